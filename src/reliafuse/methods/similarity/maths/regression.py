"""The censored Weibull regression on the similarity factor (Hao and Pei 2025, eqs. 6-11).

At similarity s the shape is m = exp(α1 + β1 s), and reliability is exp(-exp(λ) t^m) with λ = α2 + β2 s.
A λ that is linear in s in one time unit is not so in another, so t is in multiples of a reference time.

Those coefficients are almost collinear, so all work is done in centred coordinates: the level and slope of the
log shape, and the level and slope of the log cumulative hazard at the observed times, both over standardised s.
The second pair is the first shifted by a function of the shapes, so the Jacobian is constant and the prior is kept.
"""

from collections import defaultdict
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from itertools import product
from typing import Any, NamedTuple, Self

import numpy as np
from scipy import special

from reliafuse.schemas.errors import FitError
from reliafuse.stats.arrays import Floats, floats, normalised
from reliafuse.stats.families import WEIBULL
from reliafuse.stats.fits.fitting import fit
from reliafuse.stats.observations import Observations
from reliafuse.stats.posterior import Posterior
from reliafuse.stats.single_source import assumes_spread
from reliafuse.stats.time_model import TimeModel

COEFFICIENTS = ("alpha1", "beta1", "alpha2", "beta2")
FIRM_SD = 5.0  # a prior on a slope that is this narrow ties one similarity to another by itself

_STEP = 1e-4
_CORNERS = floats([a * i + b * j for a, b, i, j in product((1, -1), (1, -1), np.eye(4) * _STEP, np.eye(4) * _STEP)])


class Rated(NamedTuple):
    """One source's data and its similarity to the equipment under test."""

    similarity: float
    data: Observations


class CoefficientPrior(NamedTuple):
    """Independent normals, in the order of COEFFICIENTS."""

    mean: Floats
    sd: Floats


class Centring(NamedTuple):
    """What defines the centred coordinates. Its fields are arrays here, and PyMC's data in the sampler."""

    centre: Any
    width: Any
    position: Any  # each source's standardised similarity
    leverage: Any  # each source's share of the failures, times the mean log time of those failures

    def coefficients(self, centred: Any, exp: Any = np.exp) -> list[Any]:
        """α1, β1, α2 and β2, from coordinates along the first axis."""
        level, slope = centred[0], centred[1]
        shift = exp(level[..., None] + slope[..., None] * self.position) * self.leverage
        hazard_level, hazard_slope = centred[2] - shift.sum(axis=-1), centred[3] - (shift * self.position).sum(axis=-1)
        beta1, beta2 = slope / self.width, hazard_slope / self.width
        return [level - beta1 * self.centre, beta1, hazard_level - beta2 * self.centre, beta2]


class Peak(NamedTuple):
    """A local maximum of the posterior, with its normal approximation in centred coordinates."""

    centre: Floats
    covariance: Floats
    share: float


def weibull_at(coefficients: Floats, similarity: float) -> tuple[Floats, Floats]:
    """The location -λ / m and spread 1 / m of log life, from coefficients of shape (4, ...)."""
    spread = np.exp(-np.clip(coefficients[0] + coefficients[1] * similarity, -100, 100))
    return -(coefficients[2] + coefficients[3] * similarity) * spread, spread


def _rounded(data: Observations) -> Observations:
    """To about ten digits. A change of unit moves the last bit of a time, and NUTS would make that another chain."""
    fraction, exponent = np.frexp([data.lower, data.upper])
    lower, upper = np.ldexp(np.round(fraction * 2**32), exponent - 32)
    return Observations(lower, upper, data.count)


@dataclass(frozen=True, eq=False)
class Regression:
    """The sources' times are in multiples of `reference_time`. Ask `is_identified` before anything of the posterior."""

    sources: Sequence[Rated]
    prior: CoefficientPrior
    reference_time: float = 1.0

    @classmethod
    def of(cls, sources: Sequence[Rated], prior: CoefficientPrior, reference_time: float | None = None) -> Self:
        """From times in the study's unit. The reference is by default the geometric mean failure time."""
        if reference_time == 1:
            return cls(sources, prior)
        ended = Observations.joined(data.where(~data.is_suspended) for _, data in sources)
        reference = reference_time or float(np.exp(np.log(ended.typical_times) @ ended.count / (ended.size or 1)))
        return cls([Rated(s, _rounded(data.scaled(1 / reference))) for s, data in sources], prior, reference)

    def posterior_at(self, coefficients: Floats, similarity: float = 1.0) -> Posterior:
        """In the study's unit."""
        return Posterior.of(WEIBULL, *weibull_at(coefficients, similarity)).scaled(self.reference_time)

    @cached_property
    def pooled(self) -> list[Rated]:
        """Sources of one similarity as one."""
        groups = defaultdict(list)
        for similarity, data in self.sources:
            groups[round(similarity, 6)].append(data)
        return [Rated(similarity, Observations.joined(parts)) for similarity, parts in groups.items()]

    @property
    def is_identified(self) -> bool:
        """Whether the data pin both lines at two places. If not, a diffuse prior gives a sure and absurd answer."""
        located = [data for _, data in self.pooled if data.shows_location]
        shaped = sum(map(_shows_shape, located))
        needed = 1 if self.prior.sd[1] <= FIRM_SD else 2
        return (len(located) >= 2 and shaped >= needed) or len(located) > len(COEFFICIENTS)

    @cached_property
    def centring(self) -> Centring:
        similarity = floats([source.similarity for source in self.sources])
        ended = [source.data.where(~source.data.is_suspended) for source in self.sources]
        events = floats([data.size for data in ended])
        centre = similarity @ events / events.sum()
        width = np.sqrt((similarity - centre) ** 2 @ events / events.sum())
        log_times = floats([np.log(data.typical_times) @ data.count for data in ended])
        return Centring(centre, width, (similarity - centre) / width, log_times / events.sum())

    @property
    def own_share(self) -> float:
        """The part of the information at s = 1 that comes from failures there: their leverage on the line."""
        at_one = sum(source.data.events for source in self.sources if source.similarity == 1)
        position = (1 - self.centring.centre) / self.centring.width
        return float(min(1.0, at_one * (1 + position**2) / sum(source.data.events for source in self.sources)))

    def log_density(self, centred: Floats) -> Floats:
        """The log posterior, up to a constant, at centred coordinates of shape (4, points)."""
        with np.errstate(all="ignore"):  # a search may try absurd shapes, which get no mass
            coefficients = floats(self.centring.coefficients(centred))
            total = -0.5 * (((coefficients.T - self.prior.mean) / self.prior.sd) ** 2).sum(axis=-1)
            for similarity, data in self.sources:
                total = total + WEIBULL.log_likelihood(data, *weibull_at(coefficients, similarity))
        return np.where(np.isfinite(total), np.maximum(total, -1e100), -1e100)

    @cached_property
    def peaks(self) -> list[Peak]:
        """The highest first. With three or more similarities, a shape that rises and one that falls may both fit."""
        found: list[tuple[Floats, Floats]] = []
        for slope in (0.0, -0.5, 0.5):
            if (peak := self._climb(floats([0.0, slope, 0.0, 0.0]))) is None:
                continue
            gaps = [peak[0] - centre for centre, _ in found]
            if all(gap @ np.linalg.solve(peak[1], gap) > 1 for gap in gaps):
                found.append(peak)
        if not found:
            raise FitError("The regression on similarity has no peak for these data. Use method=robust.")
        masses = [self.log_density(centre[:, None])[0] + np.linalg.slogdet(spread)[1] / 2 for centre, spread in found]
        peaks = [Peak(*peak, share) for peak, share in zip(found, normalised(floats(masses)).tolist(), strict=True)]
        return sorted(peaks, key=lambda peak: -peak.share)

    def lack_of_fit_p_value(self) -> float | None:
        """The likelihood-ratio test of the two lines against a Weibull for each similarity that can have one."""
        coefficients = floats(self.centring.coefficients(self.peaks[0].centre))
        gains = []
        for similarity, data in self.pooled:
            if not assumes_spread(TimeModel(WEIBULL), data):
                on_line = WEIBULL.log_likelihood(data, *weibull_at(coefficients, similarity))
                with suppress(FitError):
                    gains.append(fit(WEIBULL, data).log_likelihood - float(on_line))
        return float(special.chdtrc(2 * len(gains) - 4, 2 * max(sum(gains), 0))) if len(gains) > 2 else None

    def _climb(self, point: Floats) -> tuple[Floats, Floats] | None:
        """Newton's method, with every step length tried at once and negative curvature turned round."""
        lengths = 2.0 ** -np.arange(24)
        for _ in range(200):
            gradient, hessian = self._derivatives(point)
            curvature, axes = np.linalg.eigh(-hessian)
            covariance = (axes / np.maximum(np.abs(curvature), 1e-6)) @ axes.T
            step = covariance @ gradient
            if step @ gradient < 1e-5:
                return (point, covariance) if curvature.min() > 0 else None
            trials = point[:, None] + np.outer(step / max(1.0, np.abs(step[:2]).max()), lengths)
            point = trials[:, np.argmax(self.log_density(trials))]
        return None

    def _derivatives(self, point: Floats) -> tuple[Floats, Floats]:
        """The gradient (4,) and Hessian (4, 4) of the log posterior, by central differences."""
        values = self.log_density((point + _CORNERS).T).reshape(2, 2, 4, 4)
        gradient = np.diag(values[0, 0] - values[1, 1]) / (4 * _STEP)
        return gradient, (values[0, 0] - values[0, 1] - values[1, 0] + values[1, 1]) / (4 * _STEP**2)


def _shows_shape(data: Observations) -> bool:
    """One exact failure will do, if some other unit outlived it."""
    return data.shows_spread and (bool(data.is_exact.any()) or not assumes_spread(TimeModel(WEIBULL), data))


def highest_density_interval(draws: Floats, level: float) -> tuple[float, float]:
    """The shortest interval that holds this share of equally weighted draws."""
    ordered = np.sort(draws)
    inside = min(int(level * len(ordered)), len(ordered) - 1)
    start = int(np.argmin(ordered[inside:] - ordered[: len(ordered) - inside]))
    return float(ordered[start]), float(ordered[start + inside])
