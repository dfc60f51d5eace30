"""A censored regression of log life on several stresses, with the derivatives that Newton's method needs."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from reliafuse.schemas.errors import FitError
from reliafuse.stats.arrays import Floats, floats
from reliafuse.stats.family import Family
from reliafuse.stats.observations import Observations

_STEP = 1e-4
# Central differences in a row's location, in spreads, and in the log spread.
_ACROSS, _UP = _STEP * floats([[0, 1, -1, 0, 0, 1, -1], [0, 0, 0, 1, -1, 1, -1]])[:, :, None]
_MOST_STEPS = 200


@dataclass(frozen=True, eq=False)
class Regression:
    """The exact times come first, then the suspensions, then the intervals; `ends` says where the first two end.

    A row's location is its line of `design`, (rows, 1 + stresses), times the location in use and the slopes, less its
    offset. An age at entry is a suspension with a negative count.
    """

    family: Family
    lower: Floats
    upper: Floats
    count: Floats
    design: Floats
    offsets: Floats
    ends: tuple[int, int]

    @classmethod
    def of(cls, family: Family, levels: Sequence[tuple[object, Floats, Observations, float]]) -> Self:
        parts = [(severity, offset, data, 1) for _, severity, data, offset in levels]
        parts += [(severity, offset, data.late, -1) for _, severity, data, offset in levels if data.late]
        lower, upper, count = np.concatenate(
            [[rows.lower, rows.upper, sign * rows.count] for *_, rows, sign in parts], 1
        )
        terms = floats([[offset, 1, *-severity] for severity, offset, _, _ in parts])
        terms = terms.repeat([len(rows) for _, _, rows, _ in parts], axis=0)
        sort = np.where(lower == upper, 0, np.where(np.isinf(upper), 1, 2))
        order = np.argsort(sort, kind="stable")
        ends = int(np.sum(sort < 1)), int(np.sum(sort < 2))
        return cls(family, lower[order], upper[order], count[order], terms[order, 1:], terms[order, 0], ends)

    def derivatives(self, parameters: Floats) -> tuple[float, Floats, Floats]:
        """The log-likelihood, its gradient and minus its Hessian, in the location, the slopes and the log spread."""
        spread = np.exp(parameters[-1])
        locations = self.design @ parameters[:-1] - self.offsets + spread * _ACROSS
        here, right, left, above, below, both, neither = self._logs(locations, spread * np.exp(_UP)) * self.count
        across, up = right + left - 2 * here, above + below - 2 * here
        mixed = (both + neither - 2 * here - across - up) / 2
        scaled = self.design / spread
        gradient = np.append((right - left) @ scaled, (above - below).sum()) / (2 * _STEP)
        hessian = np.empty((len(parameters), len(parameters)))
        hessian[:-1, :-1], hessian[-1, -1] = scaled.T * across @ scaled, up.sum()
        hessian[-1, :-1] = hessian[:-1, -1] = mixed @ scaled
        return float(here.sum()), gradient, -hessian / _STEP**2

    def _logs(self, locations: Floats, spreads: Floats) -> Floats:
        family, (exact, suspended) = self.family, self.ends
        logs = [family.log_density(self.lower[:exact], locations[:, :exact], spreads)]
        if suspended > exact:
            logs.append(family.log_survival(self.lower[exact:suspended], locations[:, exact:suspended], spreads))
        if len(self.lower) > suspended:
            bounds = self.lower[suspended:], self.upper[suspended:]
            logs.append(family.log_between(*bounds, locations[:, suspended:], spreads))
        return np.concatenate(logs, axis=1)


def newton_maximum(
    derivatives_at: Callable[[Floats], tuple[float, Floats, Floats]], point: Floats, longest: float
) -> tuple[Floats, float, Floats]:
    """The highest point, its height and minus the Hessian there.

    `derivatives_at` gives the height, the gradient and minus the Hessian.
    Where the surface is not concave, each curvature counts by its size. A step is halved until it climbs.
    """
    height, gradient, curvature = derivatives_at(point)
    for _ in range(_MOST_STEPS):
        if not np.isfinite(curvature).all():
            break
        sizes, axes = np.linalg.eigh(curvature)
        step = axes @ (gradient @ axes / np.maximum(np.abs(sizes), 1e-9))
        if step @ gradient < 1e-10:
            return point, height, curvature
        step *= min(1.0, longest / np.abs(step).max())
        for _ in range(30):
            if (found := derivatives_at(point + step))[0] >= height - 1e-12 * abs(height):
                break
            step /= 2
        else:
            break
        point, (height, gradient, curvature) = point + step, found
    raise FitError("the likelihood has no clear maximum")
