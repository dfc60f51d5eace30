"""The rehearsal of a roll-up. Its likelihood has too many parameters for a grid, so it is moved and narrowed whole."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from reliafuse.methods.robust.maths.mode_drift import Drifted
from reliafuse.methods.robust.maths.predictive_grid import PredictiveGrid
from reliafuse.stats.arrays import Floats, normalised, weighted_quantile
from reliafuse.stats.observations import Observations
from reliafuse.stats.posterior import Posterior
from reliafuse.stats.rehearsal import Limit
from reliafuse.stats.tempering import UNTEMPERED, Tempering

_DRAWS, _STEPS = 800, 41


@dataclass(frozen=True, eq=False)
class DriftRehearsal:
    """Another test is this one with all its times multiplied by a factor, as in Fisher's conditional inference.

    `wide` is the roll-up as if the sources did not apply, which shows the likelihood best.
    """

    wide: Posterior
    drifted: Drifted | None
    weight: float
    events: float
    tempering: Tempering = UNTEMPERED

    def on_limit(
        self, limit: Limit, test: Sequence[Observations], growths: Sequence[float], size: int, rng: np.random.Generator
    ) -> Floats:
        few = self.wide.at(np.arange(min(_DRAWS, len(self.wide))))
        metric = np.log(np.clip(few.metric(limit.percentile), 1e-300, 1e300))
        deviations = metric - np.median(metric)
        more = sum(part.size for part in test) / test[0].size if self.events else 1.0
        # Each look's error is the mean of its predecessors' and a fresh one, as a longer test contains a shorter.
        times = more * np.array(growths)[:, None]
        walks = np.cumsum(np.sqrt(np.diff(times, axis=0, prepend=0)) * rng.standard_normal((len(times), size)), axis=0)
        levels = (np.argsort(np.argsort(walks, axis=1), axis=1) + 0.5) / size
        steps, found = np.linspace(0.001, 0.999, _STEPS), []
        for growth, level in zip(times[:, 0], levels, strict=True):
            narrowed = deviations / np.sqrt(growth)
            flat = self._masses(np.zeros((len(metric), 1)), flat=True)[0]
            over = narrowed[:, None] - weighted_quantile(narrowed, flat, steps)  # each draw's log metric over the limit
            masses = self._masses(np.log(limit.time) + over - metric[:, None])
            found.append(np.interp(level, steps, (masses * ((over <= 0) == limit.at_most).T).sum(axis=1)))
        return np.array(found)

    def _masses(self, moves: Floats, *, flat: bool = False) -> Floats:
        """The draws' weights once their log times have moved. A row for each column of moves."""
        if self.drifted is None:
            return np.full(moves.T.shape, 1 / len(moves))
        wide, (shift, stretch) = self.drifted.priors[1], (own[: len(moves), None] for own in self.drifted.drifts[1])
        moved = shift + moves / self.drifted.unit
        if flat:  # in the shift, while the stretch keeps its prior
            logs = np.logaddexp(*(np.log(w * self._of_stretch(own, stretch) + 1e-300) for w, own in self._parts))
        else:
            logs = np.log(sum(w * np.exp(own.log_density(moved, stretch)) for w, own in self._parts) + 1e-300)
        return np.array([normalised(column) for column in (logs - wide.log_density(shift, stretch)).T])

    @property
    def _parts(self) -> list[tuple[float, PredictiveGrid]]:
        return list(zip((self.weight, 1 - self.weight), self.drifted.priors if self.drifted else [], strict=False))

    @staticmethod
    def _of_stretch(prior: PredictiveGrid, stretch: Floats) -> Floats:
        if prior.log_spreads is None:
            return np.ones_like(stretch)
        return np.interp(stretch, prior.log_spreads.nodes, np.exp(prior.table) @ prior.locations.lengths)
