"""The hierarchy of `robust`, and its flat-prior baseline, as PyMC models.

Times come in standardised. Every free variable is a flat score that is close to standard normal in the posterior:
each parameter is placed where a normal approximation expects it, given those above it. The approximation only
chooses coordinates, whose Jacobian is included; the density is the exact one. It removes the funnel of a centred
hierarchy, and the narrow ridges of a non-centred one.
"""

from functools import lru_cache, partial
from typing import Any, NamedTuple

import numpy as np
import pymc as pm
import pytensor.tensor as pt
from scipy import special

from reliafuse.methods.robust.maths.hierarchy import WIDE_DEGREES
from reliafuse.methods.robust.maths.predictive_grid import HETEROGENEITY_DEGREES
from reliafuse.stats.generalised_gamma import FADING, gamma_terms, widest_spread
from reliafuse.stats.nuts import compile_model

Tensor = Any


class Structure(NamedTuple):
    """What a compiled model is fixed to. All else is data."""

    members: int  # the sources and then the field; one means a flat prior
    gaussian: bool  # or else the smallest extreme value, which is a Weibull's log time
    free_spread: bool
    walls: bool  # whether any member has only suspensions
    row_kinds: tuple[str, ...]  # of exact, right, left, interval, late
    shapes: tuple[float, ...] = ()  # of the generalised gamma, to average over


@lru_cache(maxsize=16)
def compiled(structure: Structure) -> Any:
    return compile_model(lambda: _model(structure))


class _Guess(NamedTuple):
    """A normal, which is flat at a precision of zero."""

    mean: Tensor
    precision: Tensor


def _model(structure: Structure) -> Any:
    """The PyMC model. Every vector runs over the members, with the field last."""

    def data(name: str) -> Tensor:
        return pt.specify_shape(pm.Data(name, np.ones(structure.members)), structure.members)

    def place(
        name: str, guess: _Guess, prior: _Guess, softness: Tensor | None = None, widening: Tensor = 0.0
    ) -> Tensor:
        if structure.members == 1:
            return _alone(name, guess, prior)
        return _hierarchical(name, guess, prior, data(f"{name}_borrowed"), softness, widening)

    with pm.Model() as model:
        log_spread = pt.zeros(structure.members)
        if structure.free_spread:
            common = _Guess(pm.Data("common_mean", 0.0), pm.Data("common_precision", 1.0))
            log_spread = place("log_spread", _Guess(data("spread_guess"), data("spread_precision")), common)
        spread = pt.exp(log_spread)
        guess = _Guess(
            data("location_intercept") + data("location_slope") * spread, data("location_precision") / spread**2
        )
        softness = spread + 1e12 * (1 - data("walled")) if structure.walls else None
        location = place("location", guess, _Guess(0.0, 0.0), softness, widening=spread[-1])
        pm.Deterministic("field", pt.stack([location[-1], log_spread[-1]]))
        totals = [pt.zeros(structure.members) for _ in structure.shapes or [0]]
        for kind in structure.row_kinds:
            member = pm.Data(f"{kind}_member", np.zeros(2, dtype=np.int32))
            bounds, count = pm.Data(f"{kind}_bounds", np.ones((2, 2))), pm.Data(f"{kind}_count", np.ones(2))
            lower, upper = ((bounds[end] - location[member]) / spread[member] for end in (0, 1))
            for index, q in enumerate(structure.shapes or [0]):
                family = partial(_log_gamma, q) if q else _gaussian if structure.gaussian else _extreme_value
                terms = -family("right", lower, upper) if kind == "late" else family(kind, lower, upper)
                terms = count * (terms - log_spread[member] if kind == "exact" else terms)
                totals[index] = pt.inc_subtensor(totals[index][member], terms)
        if structure.shapes:
            weights = pt.stack(
                [data(f"shape_{n}") + _log_plausibility(q, log_spread) for n, q in enumerate(structure.shapes)]
            )
            totals = [pt.logsumexp(pt.stack(totals) + weights, axis=0) - pt.logsumexp(weights, axis=0)]
        pm.Potential("likelihood", pt.sum(totals[0]))
    return model


def _alone(name: str, guess: _Guess, prior: _Guess) -> Tensor:
    """One parameter under a normal prior."""
    sd = (guess.precision + prior.precision) ** -0.5
    value = (guess.precision * guess.mean + prior.precision * prior.mean) * sd**2 + sd * pm.Flat(f"{name}_score")
    pm.Potential(f"{name}_prior", pt.sum(pt.log(sd) - prior.precision * (value - prior.mean) ** 2 / 2))
    return value


def _hierarchical(
    name: str, guess: _Guess, prior: _Guess, borrowed: Tensor, softness: Tensor | None, widening: Tensor
) -> Tensor:
    """One parameter of every member, normal about a common value.

    Where `borrowed` is zero the member comes instead from the wide Student t: a normal whose precision is gamma.
    Suspensions alone make a wall at the guess in place of a peak, and `softness` is its width.
    """
    scale = pm.Data(f"{name}_heterogeneity_scale", 1.0)
    between = scale * pm.HalfStudentT(f"{name}_heterogeneity", nu=HETEROGENEITY_DEGREES, sigma=1)
    mixing = pm.Gamma(f"{name}_mixing", WIDE_DEGREES / 2, WIDE_DEGREES / 2)
    wide = pt.sqrt((pm.Data(f"{name}_wide_scale", 1.0) ** 2 + widening**2) / mixing)
    weight = borrowed * guess.precision / (1 + guess.precision * between**2)
    common = _alone(f"{name}_common", _Guess(pt.sum(weight * guess.mean) / pt.sum(weight), pt.sum(weight)), prior)
    pm.Deterministic(f"{name}_parent", pt.stack([common, between]))

    mean, sd = borrowed * common, borrowed * between + (1 - borrowed) * wide
    shrinkage, offset = 1 / (1 + guess.precision * sd**2), (guess.mean - mean) / sd
    score = pm.Flat(f"{name}_score", shape=borrowed.type.shape)
    deviation, stretch = offset * guess.precision * sd**2 * shrinkage + pt.sqrt(shrinkage) * score, pt.sqrt(shrinkage)
    if softness is not None:
        # The score slows down as it nears the wall, so that a step of the usual length cannot run into it.
        slowing, depth = 1 - softness / pt.sqrt(softness**2 + sd**2), 2 * (offset - deviation)
        deviation, stretch = deviation + slowing * pt.softplus(depth) / 2, stretch * (1 - slowing * pt.sigmoid(depth))
    pm.Potential(f"{name}_scatter", pt.sum(pt.log(stretch) - deviation**2 / 2))
    return mean + sd * deviation


def _gaussian(kind: str, lower: Tensor, upper: Tensor) -> Tensor:
    """Each row's log-likelihood under the standard normal, up to a constant. The bounds are vectors of scores."""

    def log_cdf(score: Tensor) -> Tensor:
        # Each branch sees only scores that are safe for it, so that neither spoils the gradient.
        low, high = pt.minimum(score, 0) / np.sqrt(2), pt.maximum(score, 0) / np.sqrt(2)
        return pt.switch(score < 0, pt.log(pt.erfcx(-low) / 2) - low**2, pt.log1p(-pt.erfc(high) / 2))

    if kind == "exact":
        return -(lower**2) / 2
    if kind != "interval":
        return log_cdf(-lower if kind == "right" else upper)
    # An interval is mirrored into the lower tail, where the difference does not cancel.
    mirrored = lower + upper > 0
    start, end = log_cdf(pt.switch(mirrored, -upper, lower)), log_cdf(pt.switch(mirrored, -lower, upper))
    return end + pt.log(-pt.expm1(start - end))


def _extreme_value(kind: str, lower: Tensor, upper: Tensor) -> Tensor:
    """The same under the smallest extreme value distribution, whose survival is exp(-exp(z))."""
    if kind == "exact":
        return lower - pt.exp(lower)
    if kind == "right":
        return -pt.exp(lower)
    # Beyond these limits the chance of failing by the end is one, or equals the hazard, to the last digit.
    log_hazard = upper if kind == "left" else upper + pt.log(-pt.expm1(lower - upper))
    fails = pt.switch(log_hazard < -30, log_hazard, pt.log(-pt.expm1(-pt.exp(pt.clip(log_hazard, -30, 5)))))
    return fails if kind == "left" else fails - pt.exp(lower)


def _log_gamma(q: float, kind: str, lower: Tensor, upper: Tensor) -> Tensor:
    """With the constant that sets it beside `_gaussian`, since shapes are weighed against each other."""
    k, start, slope = gamma_terms(q)
    if kind == "exact":
        constant = np.log(abs(slope) * np.sqrt(2 * np.pi)) - special.gammaln(k)
        return k * (start + slope * lower) - pt.exp(pt.minimum(start + slope * lower, 300)) + constant

    def tail(score: Tensor, later: bool) -> Tensor:
        return (pt.gammaincc if later == (q > 0) else pt.gammainc)(k, pt.exp(pt.clip(start + slope * score, -200, 6)))

    if kind != "interval":
        return pt.log(1e-300 + (tail(lower, True) if kind == "right" else tail(upper, False)))
    early, late = tail(upper, False) - tail(lower, False), tail(lower, True) - tail(upper, True)
    return pt.log(1e-300 + pt.switch(lower + upper > 0, late, early))


def _log_plausibility(q: float, log_spread: Tensor) -> Tensor:
    if q >= 0:
        return 0.0
    return -pt.softplus(FADING * (log_spread + pm.Data(f"log_unit_{q}", 0.0) - np.log(widest_spread(q))))
