"""Stage 6 of `kl_fusion` and `mixture_plan`: the normal mixture on the log mean, updated by the field data."""

from collections.abc import Iterator
from functools import lru_cache, partial
from typing import Annotated, Any

import numpy as np
from pydantic import Field
from scipy import special

from reliafuse.analyses.reruns import with_risks
from reliafuse.methods.log_mean.normal_fusion import MixturePrior
from reliafuse.methods.log_mean.normal_priors import NormalPriors
from reliafuse.phrasing import number
from reliafuse.pipeline.case import AfterFusion, Beliefs, Outcome
from reliafuse.pipeline.field_alone import unborrowed
from reliafuse.schemas.errors import InputError
from reliafuse.schemas.notice import Notice
from reliafuse.stats.arrays import Floats, even_levels, golden_steps
from reliafuse.stats.families import LOGNORMAL
from reliafuse.stats.family import safe_exp, safe_log
from reliafuse.stats.normal_mixture import NormalMixture
from reliafuse.stats.posterior import Posterior
from reliafuse.stats.time_model import TimeModel
from reliafuse.verdict.refit import PriorRefit

_SURPRISING = 0.01


def posterior(case: AfterFusion, *, log_variance: Annotated[float, Field(ge=1e-12, le=25)] | None) -> Outcome[Beliefs]:
    """The papers take the variance of log time as known. Where it is only estimated, the draws carry its error."""
    prior = case.fusion.holding(MixturePrior).mixture
    priors = case.prior.holding(NormalPriors)
    if prior is None:
        unused = Notice("statement_unused", "With no prior to update, posterior.log_variance was not used.")
        alone = Outcome(Beliefs(unborrowed(case, case.converted.field)), notices=[unused] if log_variance else [])
        return with_risks(case, alone)
    degrees = sum(len(logs) - 1 for logs in priors.log_times.values())
    squares = sum(len(logs) * float(logs.var()) for logs in priors.log_times.values())
    if log_variance is None and not any(source.shows_spread for source in case.converted.sources.values()):
        raise InputError(
            "No source has two times that differ, so the data cannot show the variance of log repair time. "
            "State it, as in posterior.log_variance=0.45."
        )
    variance = log_variance or squares / degrees
    each = max(500, 6000 // len(prior.weights))
    variances = np.full(each, variance) if log_variance else squares / _chi_squares(degrees, each)

    field = priors.log_times.get(case.converted.field_name)
    if field is None:
        return Outcome(Beliefs(_draws(prior, variances)), _figures(prior, variance, None))
    answer = _draws(prior, variances, field)
    model = TimeModel(LOGNORMAL, log_variance**0.5 if log_variance else None)
    log_prior = partial(_log_prior, prior, degrees - len(field) + 1, squares - len(field) * float(field.var()))
    owes_field = any(
        notice.code == "field_data_used_twice" for stage in case.outcomes.values() for notice in stage.notices
    )
    rule = case.rule_for(answer, None if owes_field else PriorRefit(model, log_prior, answer))
    beliefs = Beliefs(answer, _draws(prior, variances), rule)
    notices = list(_conflicts(prior, field, variance, None if log_variance else degrees))
    return with_risks(case, Outcome(beliefs, _figures(prior, variance, field), notices))


def _figures(prior: NormalMixture, variance: float, field: Floats | None) -> dict[str, Any]:
    sd = variance**0.5
    updated = prior if field is None else prior.updated(float(field.mean()), len(field), sd)
    return {
        "log_variance": variance,
        "log_mean": {"mean": updated.mean, "sd": updated.sd},
        "components": [
            {"weight": weight, "mean": mean, "sd": width}
            for weight, mean, width in zip(updated.weights, updated.means, updated.sds, strict=True)
        ],
        "prior_effective_sample_size": prior.elir_sample_size(sd),
    }


@lru_cache(maxsize=32)
def _chi_squares(degrees: int, size: int) -> Floats:
    """χ² quantiles at a golden-ratio low-discrepancy sequence, so that they pair evenly with the log mean's."""
    return special.chdtri(degrees, golden_steps(size))


@lru_cache(maxsize=8)
def _scores(size: int) -> Floats:
    return special.ndtri(even_levels(size))


def _log_prior(prior: NormalMixture, degrees: int, squares: float, location: Floats, log_spread: Floats) -> Floats:
    """log p(μ, log σ) = log mixture(μ) - degrees × log σ - squares / 2σ², from the other sources' log times."""
    return safe_log(prior.density(location) + 1e-300) - degrees * log_spread - squares / 2 * safe_exp(-2 * log_spread)


def _draws(prior: NormalMixture, variances: Floats, field: Floats | None = None) -> Posterior:
    """The conjugate update of every component at each of `variances`, with one quantile of the log mean from each.

    For n field log times with mean y, component N(m, v) becomes N(m + v (y - m) / (v + e), v e / (v + e)), where
    e = variance / n, and its weight is multiplied by N(y; m, v + e). The arrays have shape (components, variances).
    """
    weights, means, widths = prior.weights[:, None], prior.means[:, None], prior.sds[:, None] ** 2
    if field is not None:
        error, gap = variances / len(field), field.mean() - means
        total = widths + error
        weights = special.softmax(np.log(weights) - 0.5 * (np.log(total) + gap**2 / total), axis=0)
        means, widths = means + widths / total * gap, widths / total * error
    return Posterior.of(LOGNORMAL, means + np.sqrt(widths) * _scores(len(variances)), np.sqrt(variances), weights)


def _conflicts(prior: NormalMixture, field: Floats, variance: float, degrees: int | None) -> Iterator[Notice]:
    """Two-sided predictive tests at 1%: of the field's mean log time, and of its variance (χ², or beta if pooled).

    This update cannot let go of its prior or its variance, so the reader must know when they are wrong.
    """
    sds = np.sqrt(prior.sds**2 + variance / len(field))
    below = float(NormalMixture.of(weights=prior.weights, means=prior.means, sds=sds).cdf(field.mean()))
    if 2 * min(below, 1 - below) < _SURPRISING:
        yield Notice(
            "prior_conflict",
            f"The field's times are far {'longer' if below > 0.5 else 'shorter'} than the prior expects, and this "
            "method borrows from it regardless. Compare it with method=robust.",
        )
    field_degrees = len(field) - 1
    if field_degrees < 1 or field_degrees == degrees:
        return
    ratio = float(field.var(ddof=1)) / variance
    if degrees is None:
        below = special.chdtr(field_degrees, field_degrees * ratio)
    else:  # the field's share of the pooled sum of squares
        below = special.betainc(
            field_degrees / 2, (degrees - field_degrees) / 2, min(ratio * field_degrees / degrees, 1.0)
        )
    if 2 * min(below, 1 - below) < _SURPRISING:
        yield Notice(
            "spread_differs",
            f"The field's log times have a variance of {number(ratio * variance, 2)}, and this method works with "
            f"{number(variance, 2)}, so the MTTR and the percentiles may be far off. Compare it with method=robust.",
        )
