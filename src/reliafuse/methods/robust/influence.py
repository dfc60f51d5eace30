"""What the answer of `robust` would be without each source."""

from collections.abc import Mapping, Sequence
from typing import Any

from reliafuse.charts import Listing
from reliafuse.methods.robust.likelihood_prior import ParameterPrior
from reliafuse.methods.robust.maths.hierarchy import RobustPrior, can_lend, robust_prior
from reliafuse.methods.robust.maths.predictive_grid import PriorSource
from reliafuse.phrasing import axis_label, percent
from reliafuse.pipeline.case import AfterConversion, AfterIngest
from reliafuse.pipeline.field_alone import field_alone
from reliafuse.schemas.errors import FitError
from reliafuse.schemas.requirement import metric_name
from reliafuse.stats.observations import Observations
from reliafuse.stats.posterior import Posterior

_SOURCE_FITS = 400  # the budget: each refit passes over all the other sources


def leave_one_out(case: AfterConversion, prior: ParameterPrior, with_all: Posterior) -> list[dict[str, Any]]:
    """The requirement's metric, or the mean, without each source in turn. Of over 20, only the largest are tried."""
    assert prior.hierarchy is not None
    target, level = case.target, case.config.level
    field, percentile = prior.model.usable(case.converted.field), target.percentile if target else None
    usual = with_all.estimate_metric(percentile, level).estimate
    sources = dict(zip(prior.sources, prior.hierarchy.sources, strict=True))
    largest = sorted(sources, key=lambda name: -sources[name].data.events)[: max(1, _SOURCE_FITS // len(sources))]
    rows = []
    for name in sorted(largest):
        rest = [source for other, source in sources.items() if other != name]
        row: dict[str, Any] = {"without": name, "estimate": None, "lower": None, "upper": None, "change": None}
        if posterior := _refitted(case, prior.hierarchy, rest, field):
            row |= posterior.estimate_metric(percentile, level)._asdict()
            row["change"] = row["estimate"] / usual - 1 if usual and row["estimate"] else None
            if target and len(field):
                verdict = target.decide(posterior, case.config.verdict)
                row |= {"probability": target.probability(posterior), "verdict": verdict}
        rows.append(row)
    return rows


def _refitted(
    case: AfterConversion, full: RobustPrior, rest: Sequence[PriorSource], field: Observations
) -> Posterior | None:
    if not can_lend(full.model, (source.data for source in rest)):
        return field_alone(case, case.converted.field)
    try:
        return robust_prior(full.model, rest, full.settings).updated(field).posterior
    except FitError:
        return None


def influence_listing(case: AfterIngest, rows: Sequence[Mapping[str, Any]]) -> Listing:
    name = case.target.name if case.target else metric_name(case.study.kind)
    columns = ["Without", axis_label(name, case.unit), "Lower", "Upper", "Change"]
    judged = any("verdict" in row for row in rows)
    cells = []
    for row in rows:
        change = None if row["change"] is None else f"{row['change']:+.1%}"
        verdict = [percent(row["probability"]), row["verdict"]] if "verdict" in row else [None, None]
        cells.append([row["without"], row["estimate"], row["lower"], row["upper"], change, *verdict * judged])
    caption = "The analysis again, with one source left out. A dash means that the rest give no such figure."
    return Listing("The influence of each source", columns + ["Chance it is met", "Verdict"] * judged, cells, caption)
