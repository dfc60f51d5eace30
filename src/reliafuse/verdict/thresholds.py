"""The probability that each decision needs, so that equipment just on its limit seldom gets it."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple, Protocol, runtime_checkable

import numpy as np
from scipy import special

from reliafuse.schemas.config import VerdictTerms
from reliafuse.stats.arrays import Floats
from reliafuse.stats.observations import Observations
from reliafuse.stats.posterior import Posterior
from reliafuse.verdict.refit import Refit
from reliafuse.verdict.requirement import Target
from reliafuse.verdict.simulation import SimulatedTests

NEVER = 2.0  # a probability that none can reach
_TRUTHS = 250


class Threshold(NamedTuple):
    """The probability that a decision needs in its favour; how often it is then wrong, and would be with no cap."""

    needed: float
    wrong: float | None = None
    uncapped: float | None = None


class Thresholds(NamedTuple):
    accept: Threshold
    reject: Threshold
    standard_error: float | None = None  # of the larger chance of being wrong


class RiskModel(Protocol):
    def thresholds(
        self, target: Target, terms: VerdictTerms, test: Sequence[Observations], growths: Sequence[float]
    ) -> Thresholds:
        """For a test made of these parts, which may be decided at each of these multiples of itself."""


@runtime_checkable
class Responding(Protocol):
    """A method that cannot refit. Its probability is a `response` to that of the field `alone`."""

    @property
    def alone(self) -> Refit: ...

    @property
    def response(self) -> Callable[[Target, Floats], Floats]: ...


@dataclass(frozen=True, eq=False)
class SimulatedRisks:
    refit: Refit | Responding
    seed: int
    is_foreseen: bool = False  # whether part of the test is yet to run, and so may have failures

    def thresholds(
        self, target: Target, terms: VerdictTerms, test: Sequence[Observations], growths: Sequence[float]
    ) -> Thresholds:
        refit = self.refit.alone if isinstance(self.refit, Responding) else self.refit
        fitted, found = _on_the_limit(refit, target, tuple(test), tuple(growths), terms.simulations, self.seed)
        if isinstance(self.refit, Responding):
            found = self.refit.response(target, found)
        is_censored = any(part.is_suspended.any() for part in test) and (
            self.is_foreseen or any(part.events for part in test)
        )
        allowance = terms.censoring_allowance if is_censored and np.ptp(fitted.components[0].spread) else 1.0
        return simulated_thresholds(found.max(axis=0), found.min(axis=0), terms, allowance)


@lru_cache(maxsize=4)  # in a calibration, the field alone is the same at every shift and under several methods
def _on_the_limit(
    refit: Refit, target: Target, test: tuple[Observations, ...], growths: tuple[float, ...], size: int, seed: int
) -> tuple[Posterior, Floats]:
    """The equipment drawn, and the probabilities that `size` tests of it on its limit reach, as (looks, tests)."""
    rng = np.random.default_rng(seed)
    fitted = refit.equipment.resampled(_TRUTHS, rng)
    tests = SimulatedTests.of(test, target.scaled_to_limit(fitted), growths, size, rng)
    tests = tests.discounted(refit.tempering.power(tests.events))
    return fitted, refit.probabilities(target, tests, fitted, growths[-1] / growths[0])


def simulated_thresholds(highest: Floats, lowest: Floats, terms: VerdictTerms, allowance: float = 1.0) -> Thresholds:
    """From the highest and the lowest probability that each simulated test of equipment on its limit reached."""
    accept = _least_threshold(highest, terms.accept, terms.risk, allowance)
    reject = _least_threshold(1 - lowest, 1 - terms.reject, terms.risk, 1.0)
    rate, size = max(accept.wrong or 0, reject.wrong or 0), len(highest)
    return Thresholds(accept, reject, (max(rate * (1 - rate), 1 / size) / size) ** 0.5)


def _least_threshold(probabilities: Floats, least: float, risk: float | None, allowance: float) -> Threshold:
    """The least that keeps the risk, by one Monte Carlo error. Tests that tie pass or fail together."""
    ranked, size = np.sort(probabilities)[::-1], len(probabilities)
    reaching = np.count_nonzero(ranked >= least)
    allowed = size if risk is None else max(int((size * risk - np.sqrt(size * risk * (1 - risk))) / allowance), 0)
    uncapped = min(allowance * reaching / size, 1.0)
    if reaching <= allowed:
        return Threshold(least, uncapped, uncapped)
    scores = log_odds(ranked)
    passing = int(np.count_nonzero(scores > scores[allowed] + 1e-6))
    if not passing:
        return Threshold(NEVER, 0.0, uncapped)
    halfway = float(special.expit((scores[passing - 1] + scores[passing]) / 2))
    return Threshold(halfway, allowance * passing / size, uncapped)


def log_odds(probabilities: Floats) -> Floats:
    return special.logit(np.clip(probabilities, 1e-12, 1 - 1e-12))
