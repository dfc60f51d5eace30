"""What the answer of `robust` would be without each source."""

from collections.abc import Callable, Mapping
from typing import Any

from reliafuse.pipeline.case import AfterConversion
from reliafuse.stats.posterior import Posterior
from reliafuse.verdict.rule import Rule

_SOURCE_FITS = 400  # the budget: each refit passes over all the other sources


def leave_one_out(
    case: AfterConversion,
    sizes: Mapping[str, float],
    without: Callable[[str], Posterior | None],
    with_all: Posterior,
    rule: Rule | None,
) -> list[dict[str, Any]]:
    """The requirement's metric, or the mean, without each source in turn. Of over 20, only the largest are tried."""
    field, level = case.converted.field, case.config.level
    usual = case.scale.estimate(with_all, level).estimate
    largest = sorted(sizes, key=lambda name: -sizes[name])[: max(1, _SOURCE_FITS // max(len(sizes), 1))]
    rows = []
    for name in sorted(largest):
        row: dict[str, Any] = {"without": name, "estimate": None, "lower": None, "upper": None, "change": None}
        if posterior := without(name):
            row |= case.scale.estimate(posterior, level)._asdict()
            row["change"] = row["estimate"] / usual - 1 if usual and row["estimate"] else None
            if rule and len(field):
                row |= {"probability": rule.target.probability(posterior), "verdict": rule.decide(posterior)}
        rows.append(row)
    return rows
