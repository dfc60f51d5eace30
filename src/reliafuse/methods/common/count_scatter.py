"""Part of stage 3: counts whose machines, lots or periods differ by more than chance are worth less."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from reliafuse.phrasing import listed, number
from reliafuse.pipeline.case import AfterIngest, Outcome
from reliafuse.pipeline.dataset import Dataset, observations
from reliafuse.schemas.errors import FitError
from reliafuse.schemas.notice import Notice
from reliafuse.stats.arrays import Floats, floats
from reliafuse.stats.count_families import power_law_fit
from reliafuse.stats.scatter import Scatter, scatter

# Each column of the observations by which rows may be grouped, with the word for its groups.
_GROUPINGS = {"system": "machines", "machine": "machines", "lot": "lots", "period": "periods", "total": "rows"}
# Two or three rows with no label are as a rule one test and its sequel. A plan's last allowed failure must not void it.
_FEW_ROWS, _STRICTER = 3, 50
_FEW_GROUPS = 5


def allowing_for_scatter(case: AfterIngest, converted: Outcome[Dataset]) -> Outcome[Dataset]:
    """Each such source's counts are divided by its discount, in the data that the method and the verdict both see."""
    data, significance = converted.value, case.config.scatter
    if not (significance and case.kind.counts_failures):
        return converted
    found = {name: worst for name in data.sources if (worst := _worst_scatter(case, data.rows_of(name), significance))}
    if not found:
        return converted
    counts, figures = data.numbers("count").copy(), {}
    for name, (groups, among) in found.items():
        counts[data.places[name]] /= among.discount
        figures[name] = {"among": groups, **_figures(among)}
    notices, findings = list(converted.notices), list(converted.findings)
    if field := found.pop(data.field_name, None):
        notices.append(_field_notice(*field))
    if found:
        each = (f"{name} by {number(among.discount, 2)}" for name, (_, among) in found.items())
        findings.append(f"Counts that scatter by more than chance were divided: {listed(each)}.")
    discounted = data.with_columns(count=counts)
    return replace(
        converted,
        value=discounted,
        figures={**converted.figures, "scatter": figures},
        notices=notices,
        findings=findings,
    )


def _worst_scatter(case: AfterIngest, rows: pd.DataFrame, significance: float) -> tuple[str, Scatter] | None:
    """Among the groupings whose scatter passes chance. The groupings share the significance equally."""
    failures, amounts = np.where(np.isfinite(rows["time_upper"]), rows["count"], 0.0), _amounts(case, rows)
    tested: dict[bytes, tuple[str, Scatter]] = {}
    for column, groups in _GROUPINGS.items():
        if column not in rows or rows[column].isna().any() or (rows[column] == "").any():
            continue
        codes = pd.factorize(rows[column])[0]
        totals = floats([np.bincount(codes, amounts), np.bincount(codes, failures)])
        if among := scatter(*totals, of_trials=case.family.pass_fail):
            tested.setdefault(codes.tobytes(), (groups, among))
    passing = [
        (groups, among)
        for groups, among in tested.values()
        if among.p_value < significance / len(tested) / _strictness(groups, among)
    ]
    return max(passing, key=lambda found: found[1].discount, default=None)


def _strictness(groups: str, among: Scatter) -> float:
    return _STRICTER if groups == _GROUPINGS["total"] and among.groups <= _FEW_ROWS else 1


def _amounts(case: AfterIngest, rows: pd.DataFrame) -> Floats:
    """What each row's failures are expected to be proportional to: its trials, or its exposure under any trend."""
    counts, ends, starts = (rows[key].to_numpy() for key in ("count", "time", "entry"))
    if case.family.pass_fail:
        return counts
    try:
        beta = power_law_fit(observations(rows))["beta"] if case.family.has_trend else 1.0
    except FitError:
        beta = 1.0
    return counts * ((ends / ends.max()) ** beta - (starts / ends.max()) ** beta)


def _figures(among: Scatter) -> dict[str, Any]:
    return {**among._asdict(), "chi_square": among.chi_square, "discount": among.discount}


def _field_notice(groups: str, among: Scatter) -> Notice:
    return Notice(
        "scatter",
        f"The field's {among.groups:,} {groups} differ by more than chance (chi-square {number(among.chi_square)} on "
        f"{number(among.degrees_of_freedom)} degrees of freedom). The interval and the verdict allow for it, by "
        f"dividing the counts by {number(among.discount, 2)}. The classical bound does not. A plan takes further "
        f"testing at the same discount, as if spread over new {groups} like these: more of the same ones tells less."
        + (
            " So few may miss a rare bad one, so a wrong accept is likelier than stated."
            if among.groups <= _FEW_GROUPS
            else ""
        ),
    )
