"""An accelerated test as one source at the use level, whose likelihood has the slope integrated out."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import Self

import numpy as np
from scipy import special

from reliafuse.analyses.stress.maths.levels import Level, LineFit, log_belief, log_likelihood
from reliafuse.stats.arrays import Floats, floats
from reliafuse.stats.family import Family
from reliafuse.stats.normal_mixture import Normal
from reliafuse.stats.observations import Observations
from reliafuse.stats.posterior import Posterior
from reliafuse.stats.single_source import TimeModel, reference_prior

_MAPPED, _GAP = np.linspace(-3.3, 3.3, 23, retstep=True)  # twice their sinh reaches 27 sds
_BLOCK = 500  # pairs of parameters at once, which bounds the memory
_FEWEST_FOR_SPREAD = 5


@dataclass(frozen=True, eq=False, kw_only=True)
class Accelerated(Observations):
    """Its rows are the test's at the best slope. They place searches and count events; only `levels` are weighed.

    `line` is None where there is no fit, and the slope is then `stated`.
    """

    levels: Sequence[Level] = field(repr=False)
    stated: Normal | None
    line: LineFit | None
    power: float = 1.0

    @classmethod
    def of(cls, levels: Sequence[Level], stated: Normal | None, line: LineFit | None) -> Self:
        slope = _best_slope(stated, line)
        rows = Observations.joined(own.data.scaled(np.exp(slope * own.severity)) for own in levels).tallied()
        return cls(rows.lower, rows.upper, rows.count, rows.late, levels=levels, stated=stated, line=line)

    @property
    def slope(self) -> float:
        return _best_slope(self.stated, self.line)

    @property
    def assumes_spread(self) -> bool:
        """The line takes up two failures, and a flat prior needs a few more."""
        return self.line is None or self.events < _FEWEST_FOR_SPREAD

    def discounted(self, power: float) -> "Accelerated":
        return replace(self, count=self.count * power, power=self.power * power)

    def log_likelihood(self, family: Family, location: Floats, spread: Floats) -> Floats:
        shape = np.broadcast_shapes(np.shape(location), np.shape(spread))
        locations, spreads = (np.broadcast_to(own, shape).reshape(-1, 1) for own in (location, spread))
        levels = [own._replace(data=own.data.merged(censored_rows=60, exact_rows=60)) for own in self.levels]
        with np.errstate(all="ignore"):  # absurd parameters get no mass
            blocks = [self._integrated(family, levels, locations[at], spreads[at]) for at in _blocks(len(locations))]
        return self.power * np.concatenate(blocks).reshape(shape)

    def _integrated(self, family: Family, levels: Sequence[Level], location: Floats, spread: Floats) -> Floats:
        """At a column of each. The integrand is log-concave, so nodes that follow its mass soon settle."""
        centre, width = self._expected_slope(location, spread)
        logs, active = np.empty(len(location)), np.arange(len(location))
        for _ in range(5):
            slopes, steps = centre + width * np.sinh(_MAPPED) * 2, width * np.cosh(_MAPPED) * 2 * _GAP
            heights = log_likelihood(family, levels, location[active], slopes, spread[active])
            log_masses = np.fmax(heights + log_belief(self.stated, slopes), -1e300) + np.log(steps)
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

    def _expected_slope(self, location: Floats, spread: Floats) -> tuple[Floats, Floats]:
        """A normal approximation, given the other two parameters."""
        severities, events = floats([(own.severity, own.data.events) for own in self.levels]).T
        from_data = severities**2 @ events / spread**2
        precision = from_data + (self.stated.sd**-2 if self.stated else 0)
        centre = self.line.location if self.line else np.log(self.typical_times.max())
        return self.slope + (location - centre) * (severities @ events) / spread**2 / precision, precision**-0.5


class StressModel(TimeModel):
    """A model that also weighs accelerated tests."""

    @classmethod
    def of(cls, model: TimeModel) -> Self:
        return cls(**vars(model))

    def log_likelihood(self, data: Observations, location: Floats, spread: Floats) -> Floats:
        if isinstance(data, Accelerated):
            return data.log_likelihood(self.family, location, spread)
        return super().log_likelihood(data, location, spread)

    def usable(self, data: Observations) -> Observations:
        return data if isinstance(data, Accelerated) else super().usable(data)


def own_posterior(model: TimeModel, test: Accelerated) -> Posterior | None:
    """At the use level, from the test alone. With no failure it is a bound, and None unless the spread is known."""
    model = StressModel.of(model)
    if test.shows_location:
        prior = reference_prior(model, test, weak=test.assumes_spread)
        return model.completed(model.posterior(model.integrate(prior, test, model.start(test)), test), test)
    if test.events or not (model.known_spread and test.stated):
        return None
    # The classical bound: the confidence that the location exceeds a value is the chance of a failure there.
    doubt = test.stated.sd * max(abs(own.severity) for own in test.levels)
    below, above = (spreads * model.known_spread + 5 * doubt for spreads in (8, 16 + np.log1p(test.size)))
    grid = np.log(test.lower.max()) + np.linspace(-below, above, 4001)
    scores = np.linspace(-5, 5, 201)[:, None]
    slopes, masses = test.stated.mean + test.stated.sd * scores, special.softmax(-(scores[:, 0] ** 2) / 2)
    rows = [own._replace(data=own.data.merged(censored_rows=8, exact_rows=8)) for own in test.levels]
    all_survive = masses @ np.exp(test.power * log_likelihood(model.family, rows, grid, slopes, model.known_spread))
    middles, confidence = (grid[1:] + grid[:-1]) / 2, np.maximum(np.diff(all_survive), 0)
    return replace(Posterior.of(model.family, middles, model.known_spread, confidence), bound_only=True)


def _best_slope(stated: Normal | None, line: LineFit | None) -> float:
    return line.slope if line else stated.mean if stated else 0.0


def _blocks(size: int) -> Iterator[slice]:
    return (slice(start, start + _BLOCK) for start in range(0, size, _BLOCK))
