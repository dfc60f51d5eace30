"""Stage 4 of `kl_fusion`: a normal prior on each source's log mean, by resampling."""

from dataclasses import replace

import numpy as np

from reliafuse.methods.kl_fusion import resampling
from reliafuse.methods.log_mean.normal_priors import NormalPriors, normal_priors
from reliafuse.phrasing import number
from reliafuse.pipeline.case import AfterConversion, Outcome
from reliafuse.schemas.base import DrawCount
from reliafuse.schemas.errors import FitError
from reliafuse.schemas.notice import Notice
from reliafuse.stats.arrays import Floats
from reliafuse.stats.normal_mixture import Normal

_DOUBTFUL_RATIO = 1.5
_FINDING = (
    "Repair times are taken as lognormal. Each source's times are resampled many times, which gives its typical "
    "repair time and how sure that is."
)


def bootstrap(case: AfterConversion, *, resamples: DrawCount) -> Outcome[NormalPriors]:
    return _resampled(case, resampling.bootstrap, resamples)


def bayes_bootstrap(case: AfterConversion, *, resamples: DrawCount) -> Outcome[NormalPriors]:
    return _resampled(case, resampling.bayes_bootstrap, resamples)


def interpolated(case: AfterConversion, *, resamples: DrawCount) -> Outcome[NormalPriors]:
    return _resampled(case, resampling.interpolated, resamples)


def boltzmann(case: AfterConversion, *, resamples: DrawCount) -> Outcome[NormalPriors]:
    """A source whose sigmoid cannot be fitted takes the interpolated resampler, with a warning."""
    sigmoids, notices = {}, []

    def prior(name: str, logs: Floats) -> Normal:
        try:
            sigmoid = resampling.fit_sigmoid(logs, digits=11 if case.config.simulating else None)
        except FitError as error:
            notices.append(Notice("sigmoid_not_fitted", f"{name} took the interpolated resampler instead: {error}."))
            return resampling.interpolated(logs, resamples, case.rng("resampling"))
        sigmoids[name] = sigmoid._asdict()
        ratio = sigmoid.width * np.pi / np.sqrt(3) / logs.std(ddof=1)
        if not 1 / _DOUBTFUL_RATIO < ratio < _DOUBTFUL_RATIO:
            message = f"The sigmoid of {name} is {number(ratio, 2)} times as wide as its times, and so is its prior."
            notices.append(Notice("sigmoid_doubtful", f"{message} Compare prior=bootstrap."))
        return resampling.boltzmann(logs, sigmoid.width, resamples, case.seed_for("resampling"))

    outcome = replace(normal_priors(case, prior), findings=[_FINDING])
    return replace(outcome, figures={**outcome.figures, "sigmoids": sigmoids}, notices=[*outcome.notices, *notices])


def _resampled(case: AfterConversion, resampler: resampling.Resampler, resamples: int) -> Outcome[NormalPriors]:
    outcome = normal_priors(case, lambda name, logs: resampler(logs, resamples, case.rng("resampling")))
    return replace(outcome, findings=[_FINDING])
