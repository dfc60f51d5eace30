"""Stages 2 to 5 of `mixture_plan`."""

from dataclasses import replace
from itertools import combinations, product
from typing import Literal

from reliafuse.methods.common.consistency import rank_sum
from reliafuse.methods.log_mean.normal_fusion import MixturePrior, fused, single
from reliafuse.methods.log_mean.normal_priors import NormalPriors, normal_priors
from reliafuse.phrasing import listed
from reliafuse.pipeline.case import AfterConversion, AfterIngest, AfterPrior, Outcome
from reliafuse.pipeline.dataset import Dataset
from reliafuse.schemas.base import Probability
from reliafuse.schemas.notice import Notice
from reliafuse.stats import normal_weights
from reliafuse.stats.arrays import Floats
from reliafuse.stats.families import LOGNORMAL
from reliafuse.stats.fits.fitting import fit
from reliafuse.stats.fits.goodness import pearson_chi_square
from reliafuse.stats.normal_mixture import Normal
from reliafuse.stats.survival import rank_sum_p_value


def chi_square(case: AfterIngest, *, significance: Probability) -> Outcome[None]:
    """The rank-sum test of each source against the field, and Pearson's χ² test of a lognormal for each source."""
    outcome = rank_sum(case, significance=significance)
    tests: dict[str, dict[str, float] | None] = {}
    for name, data in () if case.config.simulating else case.observed.others.items():
        test = pearson_chi_square(fit(LOGNORMAL, data), data) if data.shows_spread else None
        tests[name] = test._asdict() if test else None
    notices = list(outcome.notices)
    if failed := [name for name, test in tests.items() if test and test["p_value"] < significance]:
        notices.append(Notice("chi_square_failed", f"Pearson's test rejects a lognormal for {listed(failed)}."))
    if small := [name for name, test in tests.items() if test is None]:
        message = f"Pearson's test needs 20 times, four of them distinct, so it was not made for {listed(small)}."
        notices.append(Notice("chi_square_skipped", message))
    return replace(outcome, figures={**outcome.figures, "chi_square": tests}, notices=notices)


def pool(case: AfterIngest, *, significance: Probability) -> Outcome[Dataset]:
    """Zhang and Feng 2010, 1.1. Groups join, the most alike first, only if every pair across them passes."""
    data = case.observed
    data.require_exact_times("conversion=pool")
    others = data.others
    p_values = {pair: rank_sum_p_value(others[pair[0]], others[pair[1]]) for pair in combinations(others, 2)}
    # A source keeps its own name where a later stage acts on something stated about it.
    used = case.config.uses
    groups = {n: {n} for n in others if used.isdisjoint(case.study.source(n).model_dump(exclude_defaults=True))}
    for first, second in sorted(p_values, key=lambda pair: -p_values[pair]):
        if first in groups and second in groups and first not in groups[second]:
            across = product(groups[first], groups[second])
            if all(p_values[min(pair), max(pair)] >= significance for pair in across):
                joined = groups[first] | groups[second]
                groups |= dict.fromkeys(joined, joined)
    names = {name: " + ".join(sorted(members)) for name, members in groups.items() if len(members) > 1}
    pooled = sorted(set(names.values()))
    return Outcome(
        data.renamed(names) if names else data,
        {
            "pairs": [{"first": a, "second": b, "p_value": p} for (a, b), p in p_values.items()],
            "pooled": pooled,
        },
        findings=[f"Sources that agree were taken as one: {listed(pooled)}."] if pooled else [],
    )


def normal(case: AfterConversion, *, variance_of: Literal["times", "mean"]) -> Outcome[NormalPriors]:
    """A normal prior with each source's mean log time, and the variance s² of its log times, or s² / n."""

    def prior(name: str, logs: Floats) -> Normal:
        return Normal(float(logs.mean()), float(logs.std(ddof=1) / (len(logs) ** 0.5 if variance_of == "mean" else 1)))

    width = "the scatter of its times" if variance_of == "times" else "the error of that average"
    finding = f"Repair times are taken as lognormal. Each source gives its typical time, as uncertain as {width}."
    return replace(normal_priors(case, prior), findings=[finding])


def dispersion(case: AfterPrior) -> Outcome[MixturePrior]:
    """Weigh each prior by 1 / (1 + S), where S is the mean squared distance of its log times from the grand mean.

    Zhang and Feng 2010, eq. 2. A source that is only stated has no times, so its prior's quantiles stand for them.
    """
    priors = case.prior.holding(NormalPriors)
    samples = [
        priors.log_times[name] if name in priors.log_times else single(prior).nodes(50)[0]
        for name, prior in priors.sources.items()
    ]
    distances = normal_weights.dispersions(samples).tolist() if samples else []
    return fused(case, "dispersion", dict(zip(priors.sources, distances, strict=True)), [])
