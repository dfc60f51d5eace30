"""Two of the comparators of Pei et al. 2025: maximum likelihood on one level alone.

The paper gives them no intervals. Ours are the classical ones, from a flat prior.
"""

import numpy as np

from reliafuse.analyses.mode_weights import ModeWeights
from reliafuse.methods.melding.fusion import Fused, Part
from reliafuse.methods.melding.maths.conflict import PsiMixture, Tilted
from reliafuse.methods.melding.maths.conjugate import Conjugate, GammaRate, NormalInverseGamma, Statistic
from reliafuse.methods.melding.maths.conjugate_priors import discounted_prior
from reliafuse.methods.melding.operation_priors import NaturalPriors
from reliafuse.methods.melding.operations import WHOLE, Levels, titled
from reliafuse.phrasing import counted, listed, percent
from reliafuse.pipeline.case import AfterPrior, Case, Outcome
from reliafuse.schemas.errors import InputError
from reliafuse.schemas.notice import Notice
from reliafuse.stats.arrays import floats
from reliafuse.stats.families import EXPONENTIAL, LOGNORMAL
from reliafuse.stats.family import Family
from reliafuse.stats.observations import Observations
from reliafuse.stats.posterior import Component, Posterior

_DRAWS = 20_000


def system_fit(case: AfterPrior) -> Outcome[Fused]:
    """Method 1: a lognormal fitted to the system-level times."""
    levels: Levels = case.prior.holding(NaturalPriors).levels
    times = Observations.joined(levels.system.values()).tallied()
    if not len(times) and levels.operations[0].name == WHOLE:
        times = levels.operations[0].history
    if not times.shows_spread:
        raise InputError(
            "fusion=system_fit needs system-level times that differ. Add prior rows that name no mode, "
            "or name a source in prior.system."
        )
    fused = _fitted(case, {WHOLE: (LOGNORMAL, times)}, ModeWeights([WHOLE], floats([1.0]), stated=True))
    notice = Notice("field_data_unused", "This comparator ignores the field data: its verdict is on the history.")
    finding = f"The answer is a lognormal fitted to {counted(times.size, 'system-level time')}."
    return Outcome(fused, _figures(fused), [notice], [finding])


def field_fit(case: AfterPrior) -> Outcome[Fused]:
    """Method 2: each operation fitted to its field times."""
    levels: Levels = case.prior.holding(NaturalPriors).levels
    met = np.array([len(operation.field) > 0 for operation in levels.operations])
    if not met.any():
        raise InputError(f'fusion=field_fit needs field times, and no row has the source "{case.study.field}".')
    samples = {each.name: (each.family, each.field) for each in levels.operations if len(each.field)}
    fused = _fitted(case, samples, ModeWeights(list(samples), levels.weights.amounts[met], levels.weights.stated))
    notices = list(case.prior.holding(NaturalPriors).disagreement)
    if unmet := [titled(each.name) for each in levels.operations if each.name not in samples]:
        share = percent(levels.weights.shares[~met].sum())
        message = f"The field test never met {listed(unmet)} ({share} by weight), which this comparator leaves out."
        notices.append(Notice("mode_not_in_field", message))
    if flat := [
        titled(name) for name, (family, times) in samples.items() if not (family.fixed_spread or times.shows_spread)
    ]:
        notices.append(
            Notice("spread_assumed", f"The field times of {listed(flat)} show no spread, so one is assumed.")
        )
    finding = f"The answer comes from the field times of {counted(len(samples), 'operation')} alone."
    return Outcome(fused, _figures(fused), notices, [finding])


def _fitted(case: Case, samples: dict[str, tuple[Family, Observations]], weights: ModeWeights) -> Fused:
    parts, points = [], []
    for (name, (family, times)), share in zip(samples.items(), weights.shares, strict=True):
        posterior, (location, spread) = _flat_posterior_and_peak(family, times)
        parts.append(Part(name, PsiMixture(Tilted.sampled(posterior, None, _DRAWS, case.rng(f"fit of {name}")))))
        points.append(Component(family, floats([location]), floats([spread]), float(share), name))
    return Fused(parts, weights, point=Posterior(tuple(points), np.ones(1)))


def _flat_posterior_and_peak(family: Family, times: Observations) -> tuple[Conjugate, tuple[float, float]]:
    """The posterior under the reference prior, and the maximum-likelihood location and spread."""
    size, mean, squares = Statistic.of(family, times)
    if family is EXPONENTIAL:
        return GammaRate(family, size, size * mean), (float(np.log(mean)), 1.0)
    if size < 2:
        assumed = discounted_prior(family, times, np.inf)
        return assumed, assumed.centre()
    return NormalInverseGamma.of(family, mean, size, size - 1, squares), (float(mean), float(np.sqrt(squares / size)))


def _figures(fused: Fused) -> dict[str, object]:
    components = fused.point.components if fused.point else ()
    fits = {c.name: {"family": c.family.name, **c.family.describe(c.location[0], c.spread[0])} for c in components}
    return {"fits": fits}
