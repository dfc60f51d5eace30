"""The age at which to replace a unit that has not failed."""

from typing import NamedTuple

import numpy as np
import scipy

from reliafuse.stats.arrays import Floats
from reliafuse.stats.posterior import Posterior

_AGES = 300


class Policy(NamedTuple):
    """Costs are for each unit of running time, in the long run. `rates` is their mean over the draws at each age."""

    ages: Floats
    rates: Floats
    best_age: float
    at_best: Floats  # in each draw
    to_failure: Floats

    @property
    def saving(self) -> float:
        return 1 - self.at_best.mean() / self.to_failure.mean()


def age_replacement(draws: Posterior, planned: float, failure: float) -> Policy:
    """The age a with the least cost on average over equally weighted draws (Barlow and Hunter's age replacement).

    In each draw the cost of a unit of running time is [failure F(a) + planned R(a)] / (the integral of R up to a).
    """
    scale = min(float(np.median(part.family.time(part.location))) for part in draws.components)
    with np.errstate(divide="ignore"):  # where some units never fail, a quantile may be endless
        early, late = draws.quantile(1e-3 * min(planned / failure, 1)), draws.quantile(0.999)
    youngest = np.clip(np.quantile(early, 0.1), 1e-9 * scale, scale)
    oldest = np.clip(np.quantile(late, 0.75), scale, 1e4 * scale)
    logs = np.linspace(np.log(youngest) - 0.1, np.log(oldest), _AGES)
    ages = np.exp(logs)[:, None]
    with np.errstate(over="ignore"):  # a draw may be absurd
        surviving = 1 - draws.cdf(ages)
    first = ages[0] * (1 + surviving[0]) / 2
    running = first + scipy.integrate.cumulative_simpson(ages * surviving, x=logs, axis=0, initial=0)
    each = (failure + (planned - failure) * surviving) / running
    rates = each.mean(axis=1)
    best = int(np.clip(rates.argmin(), 1, _AGES - 2))
    before, here, after = rates[best - 1 : best + 2]
    bend = before - 2 * here + after
    shift = float(np.clip((before - after) / (2 * bend), -1, 1)) if bend > 0 else 0.0  # to the parabola's lowest point
    at_best = np.array([shift * (shift - 1) / 2, 1 - shift**2, shift * (shift + 1) / 2]) @ each[best - 1 : best + 2]
    best_age = float(np.exp(logs[best] + shift * (logs[1] - logs[0])))
    return Policy(ages[:, 0], rates, best_age, at_best, failure / np.clip(draws.mean(), 1e-100, 1e250))
