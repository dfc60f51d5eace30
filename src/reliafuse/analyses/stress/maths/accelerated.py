"""An accelerated test as one source at the use level, whose likelihood has the slopes integrated out."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cache
from itertools import product
from typing import Self

import numpy as np
from scipy import special

from reliafuse.analyses.stress.maths.levels import Level, LineFit, Stated, log_likelihood, log_slope_prior, prior_of
from reliafuse.stats.arrays import Floats, floats
from reliafuse.stats.family import Family
from reliafuse.stats.observations import Observations

_MAPPED, _GAP = np.linspace(-3.3, 3.3, 23, retstep=True)  # twice their sinh reaches 27 sds
_BLOCK = 500  # pairs of parameters at once, which bounds the memory
_FEWEST_FOR_SPREAD = 3
_NUDGE, _MOST_NEWTON_STEPS = 1e-2, 15
_HERMITE_NODES = {2: 5, 3: 4}  # for each slope, by the number of stresses


@dataclass(frozen=True, eq=False, kw_only=True)
class Accelerated(Observations):
    """Its rows are the test's at the best slopes. They place searches and count events; only `levels` are weighed.

    `line` is None where there is no fit, and every slope is then `stated`.
    """

    levels: Sequence[Level] = field(repr=False)
    stated: Stated
    line: LineFit | None
    power: float = 1.0

    @classmethod
    def of(cls, levels: Sequence[Level], stated: Stated, line: LineFit | None) -> Self:
        slopes = best_slopes(stated, line)
        rows = Observations.joined(level.data.scaled(np.exp(level.log_factor(slopes))) for level in levels).tallied()
        return cls(rows.lower, rows.upper, rows.count, rows.late, levels=levels, stated=stated, line=line)

    @property
    def slopes(self) -> Floats:
        return best_slopes(self.stated, self.line)

    @property
    def assumes_spread(self) -> bool:
        """The location and each slope take up a failure, and a flat prior needs a few more."""
        return self.line is None or self.events < 1 + len(self.stated) + _FEWEST_FOR_SPREAD

    def discounted(self, power: float) -> "Accelerated":
        return replace(self, count=self.count * power, power=self.power * power)

    def log_likelihood(self, family: Family, location: Floats, spread: Floats) -> Floats:
        """At the use level, with the slopes integrated out under their prior. The arguments broadcast."""
        shape = np.broadcast_shapes(np.shape(location), np.shape(spread))
        locations, spreads = (np.broadcast_to(values, shape).reshape(-1, 1) for values in (location, spread))
        levels = [level._replace(data=level.data.merged(censored_rows=60, exact_rows=60)) for level in self.levels]
        integrated = self._over_one_slope if len(self.stated) == 1 else self._over_several_slopes
        with np.errstate(all="ignore"):  # absurd parameters get no mass
            blocks = [integrated(family, levels, locations[at], spreads[at]) for at in _blocks(len(locations))]
        return self.power * np.concatenate(blocks).reshape(shape)

    def _over_one_slope(self, family: Family, levels: Sequence[Level], location: Floats, spread: Floats) -> Floats:
        """At a column of each. The integrand is log-concave, so nodes that follow its mass soon settle."""
        centre, precision = self._expected_slopes(location, spread)
        logs, active, width = np.empty(len(location)), np.arange(len(location)), precision[:, 0] ** -0.5
        for _ in range(5):
            slopes, steps = centre + width * np.sinh(_MAPPED) * 2, width * np.cosh(_MAPPED) * 2 * _GAP
            heights = log_likelihood(family, levels, location[active], slopes[..., None], spread[active])
            log_masses = np.fmax(heights + log_slope_prior(self.stated, slopes[..., None]), -1e300) + np.log(steps)
            logs[active] = special.logsumexp(log_masses, axis=1)
            masses = special.softmax(log_masses, axis=1)
            mean = (masses * slopes).sum(axis=1, keepdims=True)
            sd = np.sqrt((masses * ((slopes - mean) ** 2 + (steps / 3) ** 2)).sum(axis=1, keepdims=True))
            moved = ((np.abs(mean - centre) > 1.5 * sd) | (np.abs(np.log(sd / width)) > 0.5))[:, 0]
            moved &= logs[active] > logs.max() - 200
            if not moved.any():
                break
            active, centre, width = active[moved], mean[moved], sd[moved]
        return logs

    def _over_several_slopes(self, family: Family, levels: Sequence[Level], location: Floats, spread: Floats) -> Floats:
        """Adaptive Gauss-Hermite quadrature, about the mode that Newton's method finds for each pair."""
        centre, expected = self._expected_slopes(location, spread)
        severities, (means, precisions) = floats([level.severity for level in levels]), prior_of(self.stated)
        precision, active = expected.copy(), np.arange(len(location))
        for _ in range(_MOST_NEWTON_STEPS):
            slopes, step = centre[active], _NUDGE * spread[active]
            nudged = location[active] + step * floats([-1, 0, 1])
            each = [
                family.log_likelihood(level.data, nudged - level.log_factor(slopes)[:, None], spread[active])
                for level in levels
            ]
            below, here, above = np.clip(np.nan_to_num(each), -1e12, 1e12).T  # each is (pairs, levels)
            gradient = (below - above) / (2 * step) @ severities - precisions * (slopes - means)
            curvatures = np.clip((2 * here - below - above) / _NUDGE**2, 0, 1e6) / spread[active] ** 2
            precision[active] = np.einsum("pl,li,lj->pij", curvatures, severities, severities)
            precision[active] += np.diag(precisions) + 1e-3 * expected[active]
            move = np.linalg.solve(precision[active], gradient[..., None])[..., 0]
            centre[active] += move / np.maximum(
                np.abs(move @ severities.T / spread[active]).max(1, keepdims=True) / 5, 1
            )
            if not len(active := active[(move * gradient).sum(axis=1) > 0.01]):
                break
        nodes, log_weights = _hermite_rule(len(self.stated))
        roots = np.linalg.cholesky(precision)
        points = centre[:, None] + nodes @ np.linalg.inv(roots)
        heights = log_likelihood(family, levels, location, points, spread) + log_slope_prior(self.stated, points)
        log_volumes = -np.log(np.diagonal(roots, axis1=1, axis2=2)).sum(axis=1)
        return special.logsumexp(np.fmax(heights, -1e300) + log_weights, axis=1) + log_volumes

    def _expected_slopes(self, location: Floats, spread: Floats) -> tuple[Floats, Floats]:
        """A normal approximation given the other two parameters: (pairs, stresses), and each pair's precision."""
        severities = floats([level.severity for level in self.levels])
        events, variance = floats([level.data.events for level in self.levels]), np.clip(spread**2, 1e-60, 1e60)
        precision = severities.T * events @ severities / variance[..., None] + np.diag(prior_of(self.stated)[1])
        centre = self.line.location if self.line else np.log(self.typical_times.max())
        pull = (location - centre) * (events @ severities) / variance
        return self.slopes + np.linalg.solve(precision, pull[..., None])[..., 0], precision


@cache
def _hermite_rule(stresses: int) -> tuple[Floats, Floats]:
    """Nodes in standard deviations, (nodes, stresses), and log weights for an integrand with no kernel taken out."""
    scores, weights = np.polynomial.hermite_e.hermegauss(_HERMITE_NODES[stresses])
    return lattice(scores, stresses), lattice(np.log(weights) + scores**2 / 2, stresses).sum(axis=1)


def lattice(values: Floats, stresses: int) -> Floats:
    """Every combination of these values, one for each stress: (combinations, stresses)."""
    return floats(list(product(values, repeat=stresses)))


def best_slopes(stated: Stated, line: LineFit | None) -> Floats:
    return line.slopes if line else prior_of(stated)[0]


def _blocks(size: int) -> Iterator[slice]:
    return (slice(start, start + _BLOCK) for start in range(0, size, _BLOCK))
