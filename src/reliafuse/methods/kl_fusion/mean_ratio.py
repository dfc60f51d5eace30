"""Stage 3 of `kl_fusion`: each mode of a source, scaled to the field's mean (Zhou et al. 2023, section 3)."""

from typing import Any, Literal

import numpy as np

from reliafuse.charts import Listing
from reliafuse.methods.common.conversion import multiplied
from reliafuse.phrasing import counted, listed, number
from reliafuse.pipeline.case import AfterIngest, Outcome
from reliafuse.pipeline.dataset import Dataset
from reliafuse.schemas.base import Probability
from reliafuse.schemas.notice import Notice
from reliafuse.stats.arrays import Floats
from reliafuse.stats.survival import rank_sum_p_value

DOUBLE_COUNTING = Notice(
    "field_data_used_twice",
    "This method shapes its prior on the field data and then updates with the same data, so its intervals are "
    "too narrow and its verdict too sure. Compare it with method=robust.",
)


def mean_ratio(
    case: AfterIngest, *, significance: Probability, without_mode: Literal["keep", "convert"]
) -> Outcome[Dataset]:
    """Multiply each mode's times by the field's mean over the source's (eq. 1); drop a source that still differs."""
    data = case.observed
    data.require_exact_times("conversion=mean_ratio")
    if not len(data.field):
        return Outcome(data, {"sources": {}}, [DOUBLE_COUNTING])
    times, counts = data.numbers("time"), data.numbers("count")
    modes, mode_of = data.labels("mode").categories.tolist(), data.labels("mode").codes
    eligible = np.array([mode != "" for mode in modes]) | (without_mode == "convert")
    rows_of = data.places

    def by_mode(source: str) -> Floats:
        rows = rows_of[source]
        sums = [np.bincount(mode_of[rows], w, len(modes)) for w in (counts[rows], counts[rows] * times[rows])]
        return np.where(eligible, sums, 0.0)

    field, multipliers, notices = by_mode(data.field_name), np.ones(len(times)), []
    sources: dict[str, dict[str, Any]] = {}
    for name in data.others:
        factors, pooled = _factors(by_mode(name), field)
        by_row = factors[mode_of[rows_of[name]]]
        multipliers[rows_of[name]] = np.nan_to_num(by_row, nan=1.0)
        if unconverted := int(np.isnan(by_row).sum()):
            message = f"{counted(unconverted, 'row')} of {name} stayed unconverted: no mode links them to the field."
            if without_mode == "keep" and data.field_name in data.without_mode:
                message += " conversion.without_mode=convert takes the rows that name no mode as one mode."
            notices.append(Notice("rows_not_converted", message))
        named = {modes[index]: float(factors[index]) for index in np.flatnonzero(~np.isnan(factors))}
        sources[name] = {
            "factors": {mode: named[mode] for mode in sorted(named, key=lambda mode: (len(mode), mode))},
            "pooled_factor": pooled,
            "rows_not_converted": unconverted,
        }

    converted = multiplied(data, multipliers)
    for name, figures in sources.items():
        before = rank_sum_p_value(data.sources[name], data.field)
        after = rank_sum_p_value(converted.sources[name], data.field)
        figures |= {"p_value_before": before, "p_value_after": after, "used": after >= significance}
        if after < significance:
            message = f"{name} was left out: it still differs from the field (p = {number(after, 2)})."
            notices.append(Notice("source_excluded", message))
    if excluded := [name for name, figures in sources.items() if not figures["used"]]:
        converted = converted.without(excluded)
    scaled = [f"{n} by about {number(row['pooled_factor'])}" for n, row in sources.items() if row["factors"]]
    findings = [f"Each mode was scaled to the field's mean: {listed(scaled)}."] if scaled else []
    charts = [_listing(sources)] if sources else []
    return Outcome(converted, {"sources": sources}, [DOUBLE_COUNTING, *notices], findings, charts)


def _factors(source: Floats, field: Floats) -> tuple[Floats, float | None]:
    """Each mode's factor, the field's mean time over the source's (eq. 1) or NaN, and the pooled factor.

    Both arguments have shape (2, modes): counts, then total times. A mode that the field lacks takes the pooled factor:
    the shared modes' converted time over their original time.
    """
    (count, total), (field_count, field_total) = source, field
    factors, shared = np.full(len(count), np.nan), (count > 0) & (field_count > 0)
    if not shared.any():
        return factors, None
    converted_total = field_total[shared] / field_count[shared] * count[shared]
    pooled = float(converted_total.sum() / total[shared].sum())
    factors[count > 0] = pooled
    factors[shared] = converted_total / total[shared]
    return factors, pooled


def _listing(sources: dict[str, dict[str, Any]]) -> Listing:
    shown = [("pooled_factor", 3), ("p_value_before", 2), ("p_value_after", 2)]
    return Listing(
        "Conversion to the field's means",
        ["Source", "Pooled factor", "p before", "p after", "Used"],
        [
            [
                name,
                *(figures[key] and number(figures[key], digits) for key, digits in shown),
                "yes" if figures["used"] else "no",
            ]
            for name, figures in sources.items()
        ],
        "A small p means that a source differs from the field. Conversion raises p by design, which proves nothing.",
    )
