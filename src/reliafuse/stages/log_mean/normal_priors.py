"""Stage 4 of `kl_fusion` and `mixture_plan`: a normal prior on each source's log mean."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Any, Literal

import numpy as np
import pandas as pd

from reliafuse.case import Case, Outcome
from reliafuse.phrasing import listed, number
from reliafuse.schemas.base import DrawCount
from reliafuse.schemas.errors import FitError, InputError
from reliafuse.schemas.names import name_key
from reliafuse.schemas.notice import Notice
from reliafuse.stats import resampling
from reliafuse.stats.arrays import Floats
from reliafuse.stats.normal_mixture import Normal
from reliafuse.stats.single_source import classical_log_intervals

_MOST_TIMES = 20_000_000
_DOUBTFUL_RATIO = 1.5


@dataclass(frozen=True)
class NormalPriors:
    """`field` is the same kind of normal for the field data. It serves only to weigh the sources."""

    sources: Mapping[str, Normal]
    field: Normal | None
    log_times: Mapping[str, Floats]


def bootstrap(case: Case, *, resamples: DrawCount) -> Outcome:
    return _resampled(case, resampling.bootstrap, resamples)


def bayes_bootstrap(case: Case, *, resamples: DrawCount) -> Outcome:
    return _resampled(case, resampling.bayes_bootstrap, resamples)


def interpolated(case: Case, *, resamples: DrawCount) -> Outcome:
    return _resampled(case, resampling.interpolated, resamples)


def boltzmann(case: Case, *, resamples: DrawCount) -> Outcome:
    """A source whose sigmoid cannot be fitted takes the interpolated resampler, with a warning."""
    sigmoids, notices = {}, []

    def prior(name: str, logs: Floats) -> Normal:
        try:
            sigmoid = resampling.fit_sigmoid(logs)
        except FitError as error:
            notices.append(Notice("sigmoid_not_fitted", f"{name} took the interpolated resampler instead: {error}."))
            return resampling.interpolated(logs, resamples, case.rng("resampling"))
        sigmoids[name] = sigmoid._asdict()
        ratio = sigmoid.width * np.pi / np.sqrt(3) / logs.std(ddof=1)
        if not 1 / _DOUBTFUL_RATIO < ratio < _DOUBTFUL_RATIO:
            message = f"The sigmoid of {name} is {number(ratio, 2)} times as wide as its times, and so is its prior."
            notices.append(Notice("sigmoid_doubtful", f"{message} Compare prior=bootstrap."))
        return resampling.boltzmann(logs, sigmoid.width, resamples, case.rng("resampling"))

    outcome = _priors(case, prior)
    return replace(outcome, figures={**outcome.figures, "sigmoids": sigmoids}, notices=[*outcome.notices, *notices])


def normal(case: Case, *, variance_of: Literal["times", "mean"]) -> Outcome:
    def prior(name: str, logs: Floats) -> Normal:
        return Normal(float(logs.mean()), float(logs.std(ddof=1) / (len(logs) ** 0.5 if variance_of == "mean" else 1)))

    return _priors(case, prior)


def _resampled(case: Case, resampler: resampling.Resampler, resamples: int) -> Outcome:
    return _priors(case, lambda name, logs: resampler(logs, resamples, case.rng("resampling")))


def _priors(case: Case, prior: Callable[[str, Floats], Normal]) -> Outcome:
    data, option = case.converted, f"prior={case.config.stages['prior'].name}"
    data.require_exact_times(option)
    if case.family.name != "lognormal":
        raise InputError(f"{option} takes repair times as lognormal. Remove family={case.family.name}.")
    if data.table["count"].sum() > _MOST_TIMES:
        raise InputError(f"{option} takes at most {_MOST_TIMES:,} times. Use method=robust.")
    logs = {name: np.log(own.each_time()) for name, own in data.sources.items()}
    priors = {name: prior(name, own) for name, own in logs.items() if data.sources[name].shows_spread}
    figures: dict[str, dict[str, Any]] = {
        name: {**found._asdict(), "classical": classical_log_intervals(logs[name], case.config.level)}
        for name, found in priors.items()
    }
    field = priors.pop(data.field_name, None)
    spelt = {name_key(name): name for name in case.observed.sources}
    for name, source in sorted(case.study.sources.items()):
        name = spelt.get(name_key(name), name)
        if source.log_mean and (name in data.sources or name not in case.observed.sources):
            priors[name] = Normal(source.log_mean.mean, source.log_mean.variance**0.5)
            figures[name] = {**priors[name]._asdict(), "stated": True, "from_rows": figures.get(name)}
    notices = []
    if flat := [name for name in data.others if name not in priors]:
        notices.append(Notice("source_excluded", f"{listed(flat)} gave no prior: that takes two times that differ."))
    table = pd.DataFrame([(name, *found) for name, found in priors.items()], columns=["source", "mean", "sd"])
    return Outcome(NormalPriors(priors, field, logs), {"sources": figures}, notices, tables={"normal_priors": table})
