"""The truncated sequential posterior-odds test.

The walk is the log likelihood ratio of bad to good. The log posterior odds are that plus ln A
(Zhang and Feng 2010, eq. 5). Its law is carried from repair to repair by quadrature, so risks have no sampling error.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cache
from typing import Literal, NamedTuple

import numpy as np
import scipy
from scipy import special

from reliafuse.designs.maths.fixed_plans import Hypotheses, safe_threshold
from reliafuse.stats.arrays import Floats

_NODES_PER_SD = 1.6
_TOLERANCE = 1e-4  # of a bound, in log odds


class Behaviour(NamedTuple):
    passing: float
    expected_size: float


@dataclass(frozen=True)
class SequentialTest:
    """Stops when the walk leaves its two bounds. At the truncation both close to `final_cut`."""

    terms: Hypotheses
    accept_below: float
    reject_above: float
    truncation: int
    final_cut: float

    def walk(self, log_times: Floats) -> Floats:
        terms = self.terms
        return np.cumsum((log_times - (terms.good + terms.bad) / 2) * (terms.bad - terms.good) / terms.sd**2)

    def boundaries(self) -> tuple[Floats, Floats]:
        """After each repair, the running log mean that accepts and the one that rejects."""
        terms, steps = self.terms, np.arange(1, self.truncation + 1)
        bounds = np.array([[self.accept_below], [self.reject_above]]).repeat(self.truncation, axis=1)
        bounds[:, -1] = self.final_cut
        accept, reject = (terms.good + terms.bad) / 2 + bounds * terms.sd**2 / ((terms.bad - terms.good) * steps)
        return accept, reject

    def follow(self, log_times: Floats) -> tuple[Literal["accept", "reject", "continue"], int]:
        """The decision on these repairs in their order, and how many it took."""
        seen = log_times[: self.truncation]
        running = np.cumsum(seen) / np.arange(1, len(seen) + 1)
        for step, (mean, accept, reject) in enumerate(zip(running, *self.boundaries(), strict=False), 1):
            if mean <= accept or mean >= reject:
                return "accept" if mean <= accept else "reject", step
        return "continue", len(seen)

    def behaviour(self, log_mean: float, done: int = 0, position: float = 0.0) -> Behaviour:
        """At a true log mean, the chance of acceptance and the repairs still to come, from a point of the walk."""
        step_sd = (self.terms.bad - self.terms.good) / self.terms.sd
        drift = float(self.walk(np.array([log_mean]))[0])
        half = (self.reject_above - self.accept_below) / 2
        nodes, masses = _legendre(8 * (2 + int(_NODES_PER_SD * 2 * half / step_sd / 8)))
        nodes = self.accept_below + half * (nodes + 1)
        # The last state is the starting point, which the walk leaves and never regains.
        centres = np.r_[nodes, position] + drift
        moves = np.zeros((len(centres), len(centres)))
        moves[:, :-1] = np.exp(-0.5 * ((nodes - centres[:, None]) / step_sd) ** 2)
        moves[:, :-1] *= masses * half / (step_sd * np.sqrt(2 * np.pi))
        going, visits = np.eye(1, len(centres), len(nodes))[0], np.zeros(len(centres))
        for _ in range(self.truncation - done - 1):
            visits += going
            going = going @ moves
        early, last = (special.ndtr((cut - centres) / step_sd) for cut in (self.accept_below, self.final_cut))
        return Behaviour(min(float(visits @ early + going @ last), 1.0), float(visits.sum() + going.sum()))


def design_sequential(terms: Hypotheses, truncation: int) -> SequentialTest | None:
    """The narrowest bounds that hold both risks, or None if no bounds do at this truncation."""
    if truncation < terms.log_mean_size:
        return None

    def producer_excess(test: SequentialTest) -> float:
        return 1 - test.behaviour(terms.good).passing - terms.producer_risk

    def consumer_excess(test: SequentialTest) -> float:
        return test.behaviour(terms.bad).passing - terms.consumer_risk

    offset = safe_threshold(terms, truncation) - (terms.good + terms.bad) / 2
    cut = truncation * offset * (terms.bad - terms.good) / terms.sd**2
    wald = -np.log(terms.consumer_risk), -np.log(terms.producer_risk)
    wide = (SequentialTest(terms, -wald[0] - room, wald[1] + room, truncation, cut) for room in (1, 4, 10))
    test = next((test for test in wide if max(producer_excess(test), consumer_excess(test)) <= 0), None)
    if test is None:
        return None
    # Drawing in one bound uses up its own risk and eases the other, so both risks hold at every turn.
    for _ in range(20):
        last = test
        test = _drawn_in(test, "reject_above", test.accept_below, producer_excess)
        test = _drawn_in(test, "accept_below", test.reject_above, consumer_excess)
        if test.accept_below - last.accept_below < 10 * _TOLERANCE:
            break
    return test


def _drawn_in(
    test: SequentialTest, bound: str, other_bound: float, excess: Callable[[SequentialTest], float]
) -> SequentialTest:
    """The test with one bound as near the other as its risk allows."""

    def moved(value: float) -> SequentialTest:
        return replace(test, **{bound: value})  # type: ignore[arg-type]

    if excess(moved(other_bound)) <= 0:
        return moved(other_bound)
    start = getattr(test, bound)
    root = scipy.optimize.brentq(lambda value: excess(moved(value)), other_bound, start, xtol=1e-10)
    return moved(root + np.clip(start - root, -_TOLERANCE, _TOLERANCE))


@cache
def _legendre(size: int) -> tuple[Floats, Floats]:
    return special.roots_legendre(size)
