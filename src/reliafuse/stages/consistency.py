"""Stage 2: each source's fit, and whether it agrees with the field."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Annotated, Any

import pandas as pd
from pydantic import Field

from reliafuse.case import Case, Outcome
from reliafuse.phrasing import listed, number
from reliafuse.schemas.base import FamilyName, Probability
from reliafuse.schemas.errors import FitError
from reliafuse.schemas.notice import Notice
from reliafuse.stats.families import FAMILIES, LOGNORMAL, Family
from reliafuse.stats.fitting import Fit, fit
from reliafuse.stats.goodness import bootstrap_p_value, pearson_chi_square
from reliafuse.stats.observations import Observations
from reliafuse.stats.survival import log_rank_p_value, rank_sum_p_value


def agreement(case: Case, *, significance: Probability) -> Outcome:
    """Reports only: the fusion stage decides what to borrow."""
    rivals = list(FAMILIES.values()) if case.study.kind == "life" and case.config.diagnostics else []
    return _compare(case, significance, rivals, test_rivals=False)


def rank_sum(case: Case, *, significance: Probability) -> Outcome:
    case.observed.require_exact_times(case.config.method)
    return agreement(case, significance=significance)


def chi_square(case: Case, *, significance: Probability) -> Outcome:
    outcome = rank_sum(case, significance=significance)
    tests = {}
    for name, data in case.observed.others.items():
        test = pearson_chi_square(fit(LOGNORMAL, data), data.each_time()) if data.shows_spread else None
        tests[name] = test._asdict() if test else None
    notices = list(outcome.notices)
    if failed := [name for name, test in tests.items() if test and test["p_value"] < significance]:
        notices.append(Notice("chi_square_failed", f"Pearson's test rejects a lognormal for {listed(failed)}."))
    if small := [name for name, test in tests.items() if test is None]:
        message = f"Pearson's test needs 20 times that differ; {listed(small)} had the bootstrap test alone."
        notices.append(Notice("chi_square_skipped", message))
    return replace(outcome, figures={**outcome.figures, "chi_square": tests}, notices=notices)


def candidate_fits(
    case: Case, *, significance: Probability, candidates: Annotated[list[FamilyName], Field(min_length=1)]
) -> Outcome:
    """Its value is each source's best fit: the least BIC among the candidates that pass their test."""
    return _compare(case, significance, [FAMILIES[name] for name in candidates], test_rivals=True)


def agreement_p_value(case: Case, first: Observations, second: Observations) -> tuple[str, float | None]:
    if case.study.kind == "repair" and not (first.is_suspended.any() or second.is_suspended.any()):
        return "rank_sum", rank_sum_p_value(first, second)
    return "log_rank", log_rank_p_value(first, second)


def _compare(case: Case, significance: float, rivals: Sequence[Family], *, test_rivals: bool) -> Outcome:
    data = case.observed
    sources: dict[str, dict[str, Any]] = {}
    chosen: dict[str, Fit] = {}
    tested = rivals if test_rivals else [case.family] if case.config.diagnostics else []
    for name, observed in data.sources.items():
        tried = {family: _try_fit(case, name, family, family in tested) for family in {case.family, *rivals}}
        sources[name] = {"fit": tried[case.family][1]}
        if rivals:
            sources[name]["candidates"] = [tried[family][1] for family in rivals]
            fits = [(found, row["p_value"]) for found, row in (tried[family] for family in rivals) if found]
            passed = [found for found, p in fits if not test_rivals or p is None or p >= significance]
            if fits:
                chosen[name] = min(passed or [found for found, _ in fits], key=lambda found: found.bic)
                sources[name] |= {"best": chosen[name].family.name, "best_passed": bool(passed)}
        if name != data.field_name and len(data.field):
            test, p_value = agreement_p_value(case, observed, data.field)
            sources[name] |= {"test": test, "p_value": p_value}
    p_values = {name: row["p_value"] for name, row in sources.items() if "test" in row}
    table = pd.DataFrame({"source": list(p_values), "p_value": list(p_values.values())})
    notices = _notices(case, sources, significance, any_family=test_rivals)
    return Outcome(chosen, {"significance": significance, "sources": sources}, notices, tables={"agreement": table})


def _try_fit(case: Case, source: str, family: Family, tested: bool) -> tuple[Fit | None, dict[str, Any]]:
    """A family that cannot be fitted gives its reason, and does not stop the others."""
    data = case.observed.sources[source]
    try:
        found = fit(family, data)
    except FitError as error:
        return None, {"family": family.name, "problem": str(error)}
    return found, {
        "family": family.name,
        **found.parameters,
        "location_se": found.location_se,
        "log_spread_se": found.log_spread_se,
        "log_likelihood": found.log_likelihood,
        "bic": found.bic,
        "p_value": bootstrap_p_value(found, data, case.rng(f"fit of {family.name}")) if tested else None,
    }


def _notices(case: Case, sources: dict[str, dict[str, Any]], significance: float, *, any_family: bool) -> list[Notice]:
    notices, field, family = [], case.observed.field_name, case.family.name
    differing = [
        f"{name} (p = {number(row['p_value'], 2)})"
        for name, row in sources.items()
        if row.get("p_value") is not None and row["p_value"] < significance
    ]
    if differing:
        notices.append(
            Notice("sources_differ", f"Before any conversion, the field data differ from {listed(differing)}.")
        )
    if problem := sources.get(field, {}).get("fit", {}).get("problem"):
        notices.append(Notice("no_field_fit", f"The field data have no maximum-likelihood fit: {problem}."))
    if any_family:
        if poor := [name for name, row in sources.items() if row.get("best_passed") is False]:
            notices.append(Notice("poor_fit", f"No candidate family passes its test of fit for {listed(poor)}."))
    elif poor := [name for name, row in sources.items() if (row["fit"].get("p_value") or 1) < significance]:
        notices.append(
            Notice(
                "poor_fit",
                f"A {family} distribution fits {listed(poor)} poorly, so the mean and the tails may be far off. "
                "See the probability plot, and try another family= or name the modes.",
            )
        )
    return notices
