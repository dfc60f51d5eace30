"""A hazard that may leave the fitted curve: early failures, a flat stretch, wear.

Ages are cut into bands. In each, a source's failures are Poisson about those that the fitted curve expects, times
exp(g). Along log age, g is a Gaussian process: a straight line, plus a random walk, plus a walk of its slope. Siblings
share a part of it. Each posterior is Laplace's approximation (Rasmussen and Williams 2006, section 3.4).
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import product
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray
from scipy import special

from reliafuse.analyses.forecast.maths.lives import Lives, cumulative_hazard
from reliafuse.stats.arrays import Floats, floats, normalised, systematic_resample
from reliafuse.stats.family import Values
from reliafuse.stats.observations import Observations

_BANDS, _BANDS_BEYOND = 24, 8  # up to the field's greatest age, and past it
_YOUNG = 0.03  # of that age, added before the log is taken: the first moments are no eternity
_WALKS, _BENDS = (0.0, 0.25, 0.5, 1.0, 2.0), (0.0, 1.0, 3.0, 9.0)  # the sds of each over a unit of log age
_SHARED = (0.0, 0.5, 0.9)  # the share of the variance that siblings have in common
_LEVEL_SD, _SLOPE_SD = 4.0, 1.0
_CURVE_DRAWS = 400


@dataclass(frozen=True, eq=False)
class FittedCurve:
    """The median over the draws of the cumulative hazard, interpolated on logs."""

    log_ages: Floats
    log_hazards: Floats

    @classmethod
    def of(cls, draws: Lives, reach: float) -> Self:
        ages = reach * np.r_[np.geomspace(1e-9, 0.02, 60, endpoint=False), np.geomspace(0.02, 1, 200), 3, 30, 1e4, 1e9]
        hazards = np.median(
            cumulative_hazard(draws.at(np.arange(min(len(draws), _CURVE_DRAWS))), ages[:, None]), axis=1
        )
        rising = np.maximum.accumulate(np.clip(hazards, 1e-100, 1e100)) * (1 + 1e-9 * np.arange(len(ages)))
        return cls(np.log(ages), np.log(rising))

    def __call__(self, ages: Values) -> Floats:
        with np.errstate(divide="ignore"):  # an age of zero has no hazard behind it
            return np.exp(np.interp(np.log(ages), self.log_ages, self.log_hazards, left=-np.inf))


@dataclass(frozen=True, eq=False)
class Course:
    """Draws of the hazard: the fitted curve's, times a factor in each band. The last band has no end."""

    curve: FittedCurve
    edges: Floats
    factors: Floats  # (bands, draws)

    def __len__(self) -> int:
        return self.factors.shape[1]

    def at(self, draws: NDArray[np.intp]) -> Self:
        return replace(self, factors=self.factors[:, draws])

    def log_survival(self, time: Values) -> Floats:
        """Times of shape (..., 1) give (..., draws)."""
        ages = floats(time)[..., 0] if np.ndim(time) else floats(time)
        starts = self.curve(self.edges[:-1])
        before = np.cumsum(np.r_[np.zeros((1, len(self))), np.diff(starts)[:, None] * self.factors[:-1]], axis=0)
        band = np.searchsorted(self.edges[1:-1], ages)
        return -before[band] - (self.curve(ages) - starts[band])[..., None] * self.factors[band]


class Bands(NamedTuple):
    """One source's failures in each band of age, and those that the fitted curve expects of its units there."""

    failures: Floats
    expected: Floats


class _Fit(NamedTuple):
    """Of g under each of several priors, along the first axis."""

    log_evidence: Floats
    mode: Floats
    covariance: Floats
    weights: Floats  # the expected failures at the mode


def band_edges(oldest: float, reach: float) -> Floats:
    """Narrower among the young, where the hazard changes fastest."""
    seen = oldest * np.linspace(0, 1, _BANDS + 1) ** 1.5
    return np.r_[seen, np.geomspace(oldest, max(reach, 1.05 * oldest), _BANDS_BEYOND + 1)[1:]]


def banded(data: Observations, curve: FittedCurve, edges: Floats) -> Bands:
    """A failure known only to an interval is shared among its bands as the curve would have it."""
    data, marks = data.finely_thinned, curve(edges)

    def passed(rows: Observations) -> Floats:
        return rows.count @ np.diff(np.minimum(curve(rows.lower)[:, None], marks), axis=1)

    exact, _, between = data.by_kind
    failures = np.histogram(exact.lower * (1 - 1e-12), edges, weights=exact.count)[0]
    start, stop = curve(between.lower)[:, None], curve(between.upper)[:, None]
    within, whole = np.clip(marks, start, stop) - start, np.maximum(-np.expm1(start - stop), 1e-300)
    shares = -np.diff(np.expm1(-within), axis=1) / whole
    waited = np.maximum(shares - np.exp(start - stop) * np.diff(within, axis=1) / whole, 0)
    expected = passed(data) + between.count @ waited - (passed(data.late) if data.late else 0)
    failures = failures + between.count @ shares
    return Bands(failures, np.maximum(expected, 1e-12 * failures))


@dataclass(frozen=True, eq=False)
class Hazards:
    """Each source's failures by age, fitted on their own. The field comes first."""

    curve: FittedCurve
    edges: Floats
    bands: list[Bands]
    fits: list[_Fit]

    @classmethod
    def of(cls, draws: Lives, field: Observations, siblings: Sequence[Observations], reach: float) -> Self:
        """`reach` is the greatest age that the forecast asks about."""
        oldest = float(field.typical_times.max())
        farthest = max([3 * oldest, *(float(sibling.typical_times.max()) for sibling in siblings)])
        edges = band_edges(oldest, min(reach, farthest))
        curve = FittedCurve.of(draws, edges[-1])
        bands = [banded(source, curve, edges) for source in (field, *siblings)]
        level, shapes = _covariances(edges)
        return cls(curve, edges, bands, [_laplace(each, np.zeros(shapes.shape[:2]), level + shapes) for each in bands])

    @property
    def log_odds_of_a_bend(self) -> Floats:
        """For each source, the log Bayes factor against a straight line."""
        evidence = np.array([fit.log_evidence for fit in self.fits])
        return special.logsumexp(evidence[:, 1:], axis=1, b=1 / (evidence.shape[1] - 1)) - evidence[:, 0]

    def best(self, source: int) -> Course:
        """One source's most likely hazard, as a single draw."""
        fit = self.fits[source]
        return Course(self.curve, self.edges, np.exp(np.clip(fit.mode[fit.log_evidence.argmax()], -200, 200))[:, None])

    def course(self, draws: Lives, rng: np.random.Generator) -> Course:
        """The field's hazard, given its own failures and the part of their shape that its siblings share.

        Each draw of it expects as many failures of the field's past as that draw of the answer does. So the answer,
        with whatever it borrowed, sets the level, and the course sets only how that is spread over the ages.
        """
        field, edges = self.bands[0], self.edges
        means, covariances, beforehand = _field_priors(self.bands[1:], self.fits[1:], *_covariances(edges))
        fit = _laplace(field, means, covariances)
        chosen = systematic_resample(normalised(fit.log_evidence + np.log(beforehand)), len(draws), rng)
        logs = np.empty((len(edges) - 1, len(draws)))
        for prior in np.unique(chosen):
            variances, axes = np.linalg.eigh(fit.covariance[prior])
            members = chosen == prior
            noise = np.sqrt(np.maximum(variances, 0))[:, None] * rng.standard_normal((len(logs), members.sum()))
            logs[:, members] = fit.mode[prior, :, None] + axes @ noise
        factors = np.exp(np.clip(logs, -200, 200))
        by_answer = np.diff(np.minimum(cumulative_hazard(draws, edges[:, None]), 1e100), axis=0)
        past = (field.expected / np.maximum(np.diff(self.curve(edges)), 1e-300)) @ by_answer
        return Course(self.curve, edges, factors * past / np.maximum(field.expected @ factors, 1e-300))


def _covariances(edges: Floats) -> tuple[Floats, Floats]:
    """That of the level, and those of the shape under each roughness: (priors, bands, bands). The first is straight."""
    position = np.log((edges[1:] + edges[:-1]) / 2 / edges[_BANDS] + _YOUNG)
    position = position - np.log(0.5)  # the walks leave the middle of the field's ages in both directions
    distance, same_side = np.abs(position), np.outer(position, position) > 0
    near, far = np.minimum.outer(distance, distance), np.maximum.outer(distance, distance)
    walk, bend = same_side * near, same_side * near**2 * (3 * far - near) / 6
    line = _SLOPE_SD**2 * np.outer(position, position)
    shapes = [line + rough**2 * walk + bent**2 * (bend + line) for rough, bent in product(_WALKS, _BENDS)]
    return np.full(line.shape, _LEVEL_SD**2), np.array(shapes)


def _field_priors(
    siblings: Sequence[Bands], fits: Sequence[_Fit], level: Floats, shapes: Floats
) -> tuple[Floats, Floats, Floats]:
    """The means, covariances and prior weights of the field's g, for each roughness and each share in common."""
    if not siblings:
        return np.zeros(shapes.shape[:2]), level + shapes, np.ones(len(shapes))
    roughness = np.mean([np.full(len(shapes), 1 / len(shapes)), *(normalised(f.log_evidence) for f in fits)], axis=0)
    identity, means, covariances = np.eye(len(level)), [], []
    for share in _SHARED:
        precision, pull = np.zeros(shapes.shape), np.zeros(shapes.shape[:2])
        for bands, fit in zip(siblings, fits, strict=True):
            best = int(fit.log_evidence.argmax())
            weights = fit.weights[best]
            # A sibling that is rougher than the field is taken to be so on its own account.
            apart = level + (1 - share) * shapes + np.where(_is_rougher(best)[:, None, None], shapes[best], 0)
            blur = np.linalg.inv(identity + weights[:, None] * apart)
            precision += blur * weights
            pull += blur @ (weights * fit.mode[best] + bands.failures - weights)
        common = share * shapes @ np.linalg.inv(identity + precision @ (share * shapes))
        means.append((common @ pull[..., None])[..., 0])
        covariances.append(level + (1 - share) * shapes + (common + common.swapaxes(1, 2)) / 2)
    return np.concatenate(means), np.concatenate(covariances), np.tile(roughness, len(_SHARED))


def _is_rougher(prior: int) -> NDArray[np.bool_]:
    """Than each of the priors, in its walk or in its bend."""
    sds = floats(list(product(_WALKS, _BENDS)))
    return np.any(sds[prior] > sds, axis=1)


def _laplace(bands: Bands, means: Floats, covariances: Floats) -> _Fit:
    """By Newton's method from the crude ratios, with steps of bounded length."""
    failures, expected = bands
    identity = np.eye(len(failures))
    overall = (failures.sum() + 0.5) / max(expected.sum(), 1e-200)
    mode = np.broadcast_to(np.log(overall * (failures + 0.5) / (overall * expected + 0.5)), means.shape)
    for _ in range(60):
        weights = expected * np.exp(mode)
        system = identity + weights[..., None] * covariances
        pull = np.linalg.solve(system, (weights * (mode - means) + failures - weights)[..., None])
        step = means + (covariances @ pull)[..., 0] - mode
        if np.abs(step).max() < 1e-3:
            break
        mode = mode + step / np.maximum(np.where(expected > 0, step, 0).max(axis=1, keepdims=True) / 2, 1)
    misfit = np.sum(pull[..., 0] * (mode - means), axis=1)
    log_evidence = mode @ failures - weights.sum(axis=1) - (misfit + np.linalg.slogdet(system)[1]) / 2
    covariance = covariances @ np.linalg.inv(system)
    return _Fit(log_evidence, mode, (covariance + covariance.swapaxes(1, 2)) / 2, weights)
