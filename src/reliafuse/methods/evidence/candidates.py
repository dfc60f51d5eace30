"""Stage 2 of `evidence`: each source's best fit."""

from typing import Annotated

from pydantic import Field

from reliafuse.methods.common.consistency import Candidate, Sources, by_bic, compared
from reliafuse.phrasing import listed
from reliafuse.pipeline.case import AfterIngest, Outcome
from reliafuse.schemas.base import FamilyName, Probability
from reliafuse.schemas.notice import Notice
from reliafuse.stats.families import FAMILIES
from reliafuse.stats.fits.fitting import Fit


class BestFits(dict[str, Fit]):
    """For each source, the least BIC among the candidates that pass their test."""


def candidate_fits(
    case: AfterIngest,
    *,
    significance: Probability,
    candidates: Annotated[list[FamilyName], Field(min_length=1)],
    screen: bool,
) -> Outcome[BestFits]:
    """Fit each candidate family to each source by maximum likelihood, screen by goodness of fit, and choose by BIC."""
    sources: Sources = {}
    chosen = BestFits()
    for name, data in case.observed.sources.items():
        tried = {
            family: Candidate.of(FAMILIES[family], data) for family in dict.fromkeys([*candidates, case.family.name])
        }
        sources[name] = {"fit": tried[case.family.name].figures}
        sources[name]["candidates"] = [tried[family].figures for family in dict.fromkeys(candidates)]
        ranked = by_bic(tried[family] for family in dict.fromkeys(candidates))
        if not data.shows_spread and set(candidates) != {"exponential"}:
            ranked = []  # the exponential would win only because no rival can be fitted
        passed: list[Candidate] = []
        for candidate in ranked:
            # Once one has passed, the tests of the others can move nothing.
            if not screen or ((case.config.diagnostics or not passed) and candidate.test(case) >= significance):
                passed.append(candidate)
        if ranked and (best := (passed or ranked)[0]).found:
            chosen[name] = best.found
            sources[name] |= {"best": best.figures["family"], "best_passed": bool(passed) if screen else None}
    notices = []
    if poor := [name for name, row in sources.items() if row.get("best_passed") is False]:
        message = f"No candidate family passes its test of fit for {listed(poor)}, so the least BIC stands."
        notices.append(Notice("poor_fit", message))
    return compared(case, sources, significance, notices).giving(chosen)
