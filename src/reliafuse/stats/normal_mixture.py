"""A mixture of normals, as a prior or posterior for the mean of log time."""

from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np
import scipy
from numpy.typing import ArrayLike
from scipy import special

from reliafuse.stats.arrays import Floats, even_levels, floats, normalised


class Normal(NamedTuple):
    mean: float
    sd: float

    def log_kernel(self, values: Floats) -> Floats:
        """The log density, less its constant."""
        return -0.5 * ((values - self.mean) / self.sd) ** 2


@dataclass(frozen=True, eq=False)
class NormalMixture:
    weights: Floats
    means: Floats
    sds: Floats

    @classmethod
    def of(cls, *, weights: ArrayLike = 1.0, means: ArrayLike, sds: ArrayLike) -> Self:
        mass, centres, widths = np.broadcast_arrays(*(np.atleast_1d(floats(a)) for a in (weights, means, sds)))
        if not ((mass >= 0).all() and mass.sum() > 0 and (widths > 0).all()):
            raise ValueError("a mixture needs weights that are not negative and sds that are positive")
        kept = mass > 0
        return cls(mass[kept] / mass.sum(), centres[kept], widths[kept])

    @property
    def mean(self) -> float:
        return float(self.weights @ self.means)

    @property
    def sd(self) -> float:
        return float(np.sqrt(self.weights @ (self.sds**2 + (self.means - self.mean) ** 2)))

    def _scores(self, values: ArrayLike) -> Floats:
        return (floats(values)[..., None] - self.means) / self.sds

    def _log_terms(self, scores: Floats) -> Floats:
        return np.log(self.weights / (self.sds * np.sqrt(2 * np.pi))) - scores**2 / 2

    def log_density(self, values: ArrayLike) -> Floats:
        return special.logsumexp(self._log_terms(self._scores(values)), axis=-1)

    def density(self, values: ArrayLike) -> Floats:
        return np.exp(np.maximum(self._log_terms(self._scores(values)), -700)) @ np.ones(len(self.weights))

    def cdf(self, values: ArrayLike) -> Floats:
        return special.ndtr(self._scores(values)) @ self.weights

    def quantile(self, probability: float) -> float:
        each = self.means + self.sds * special.ndtri(probability)
        margin = self.sds.min()
        return scipy.optimize.brentq(lambda x: self.cdf(x) - probability, each.min() - margin, each.max() + margin)

    def updated(self, sample_mean: float, size: float, sampling_sd: float) -> "NormalMixture":
        """The posterior after `size` normal observations of known sd."""
        error = sampling_sd**2 / size
        total = self.sds**2 + error
        evidence = -0.5 * (np.log(total) + (sample_mean - self.means) ** 2 / total)
        gain = self.sds**2 / total
        return NormalMixture.of(
            weights=normalised(np.log(self.weights) + evidence),
            means=self.means + gain * (sample_mean - self.means),
            sds=np.sqrt(gain * error),
        )

    def robustified(self, vague: "NormalMixture", weight: float) -> "NormalMixture":
        """This mixture, with `weight` moved to a vague one."""
        return NormalMixture.of(
            weights=np.r_[(1 - weight) * self.weights, weight * vague.weights],
            means=np.r_[self.means, vague.means],
            sds=np.r_[self.sds, vague.sds],
        )

    def elir_sample_size(self, sampling_sd: float) -> float:
        """The expected local information ratio (Neuenschwander et al. 2020), in observations."""
        # The expected curvature of the log density equals its expected squared slope.
        centre, step = self.means[np.argmax(self.weights / self.sds)], self.sds.min()
        reach = np.arcsinh(np.max(np.abs(self.means - centre) + 8 * self.sds) / step)
        mapped = np.linspace(-reach, reach, 601)
        scores = self._scores(centre + step * np.sinh(mapped))
        terms = np.exp(self._log_terms(scores))
        slope, density = (terms * scores) @ (1 / self.sds), terms.sum(axis=1)
        information = np.trapezoid(slope**2 / np.maximum(density, 1e-300) * step * np.cosh(mapped), mapped)
        return float(information * sampling_sd**2)

    def elir_of_trials(self) -> float:
        """The same for a prior on log odds, in trials. A trial tells nothing far out, so the tails are cut."""
        centre, step = self.means[np.argmax(self.weights / self.sds)], self.sds.min()
        logits = centre + 2 * step * np.sinh(np.linspace(-1, 1, 801) * np.arcsinh(10 / step))
        density, shares = np.maximum(self.density(logits), 1e-300), self.cdf(logits)
        curvature = -np.gradient(np.gradient(np.log(density), logits), logits) * ((shares > 5e-4) & (shares < 1 - 5e-4))
        return max(float(np.trapezoid(density * curvature * (2 + 2 * np.cosh(logits)), logits)), 0.0)

    def nodes(self, each: int) -> tuple[Floats, Floats]:
        """Evenly spaced quantiles of every component, and their weights."""
        scores = special.ndtri(even_levels(each))
        return (self.means[:, None] + self.sds[:, None] * scores).ravel(), np.repeat(self.weights / each, each)
