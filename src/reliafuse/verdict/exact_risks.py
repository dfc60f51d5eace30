"""The risks of a verdict on trials or an exposure, summed over every count of failures. No seed plays a part."""

from bisect import bisect_left
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache

import numpy as np
from scipy import special

from reliafuse.kinds import Kind
from reliafuse.schemas.config import VerdictTerms
from reliafuse.stats.arrays import Floats, floats
from reliafuse.stats.count_process import CountProcess, process_of
from reliafuse.stats.family import Values
from reliafuse.stats.observations import Observations
from reliafuse.stats.quadrature import LogDensity
from reliafuse.verdict.refit import PriorRefit
from reliafuse.verdict.requirement import Target
from reliafuse.verdict.thresholds import NEVER, Threshold, Thresholds, log_odds

# The edges of cells of location, as distances from the limit: each is 4% wider than the last.
_EDGES = 1e-5 * np.sinh(0.04 * np.arange(405))
_MOST_WEIGHED = 200  # counts at one look. The probability after any others is interpolated
_LARGEST_COUNT = 1e9  # expected failures, beyond which a test is summed as a smaller one with the same risks


@dataclass(frozen=True, eq=False)
class ExactRisks:
    kind: Kind
    refit: PriorRefit

    @property
    def process(self) -> CountProcess:
        return process_of(self.refit.model.family)

    def probability(self, target: Target) -> Callable[[Values, Values], Floats]:
        """The probability that the requirement is met, as a function of the field's amount and failures."""
        refit, process, limit = self.refit, self.process, target.location_of_limit(self.refit.model.family)
        edges = limit + np.r_[-_EDGES[:0:-1], _EDGES]
        nodes = (edges[1:] + edges[:-1]) / 2
        pooled = (self.kind.amount(refit.pooled), refit.pooled.events) if refit.pooled else (0.0, 0.0)

        @cache
        def log_masses(log_prior: LogDensity) -> Floats:
            return np.log(np.diff(edges)) + log_prior(nodes[None], np.zeros((1, 1))).ravel()

        def after(amount: Values, failures: Values) -> Floats:
            power = refit.tempering.power(failures)
            amount, failures = floats(power * amount + pooled[0]), floats(power * failures + pooled[1])
            logs, met = process.log_likelihood(amount[..., None], failures[..., None], nodes), nodes > limit

            def posterior(log_prior: LogDensity) -> Floats:
                joint = logs + log_masses(log_prior)
                masses = np.exp(np.maximum(joint - joint.max(axis=-1, keepdims=True), -200))
                return masses / masses.sum(axis=-1, keepdims=True)

            masses = posterior(refit.log_prior)
            found = masses @ met
            if doubt := refit.doubt:
                in_wide = doubt.weight * np.exp(
                    np.minimum(log_masses(doubt.log_wide) - log_masses(refit.log_prior), 700)
                )
                classical = 1 - process.at_most(0, amount / power, limit)
                doubted = np.where(failures == 0, classical, posterior(doubt.log_estimating) @ met)
                found = found + masses @ in_wide * doubted - masses @ (in_wide * met)
            if refit.thin_prior or refit.pooled:  # with no prior, no failure gives the classical bound
                return np.where(failures == 0, np.maximum(1 - process.at_most(0, amount, limit), 0.5), found)
            return found

        return after

    def thresholds(
        self, target: Target, terms: VerdictTerms, test: Sequence[Observations], growths: Sequence[float]
    ) -> Thresholds:
        limit, probability = target.location_of_limit(self.refit.model.family), self.probability(target)
        amounts = sum(map(self.kind.amount, test)) * floats(growths)
        amounts *= min(1.0, _LARGEST_COUNT / (amounts[-1] * float(self.process.rate(limit))))
        if self.process.is_discrete:  # whole trials stay whole, and discounted ones differ by whole numbers
            amounts = np.unique(amounts[0].round(6) + (amounts - amounts[0]).round())
        looks = [_Look(self.process, amount, limit, probability) for amount in amounts.tolist()]
        return Thresholds(
            _least_threshold(looks, 1, terms.accept, terms.risk),
            _least_threshold(looks, -1, 1 - terms.reject, terms.risk),
            0.0,
        )


class _Look:
    """For each likely count at one look, from `fewest` up: the log odds that the requirement is met."""

    def __init__(
        self, process: CountProcess, amount: float, limit: float, probability: Callable[[Values, Values], Floats]
    ) -> None:
        self.process, self.amount, self.limit = process, amount, limit
        self.fewest, most = process.likely_counts(amount, limit)
        weighed = np.unique(np.linspace(self.fewest, most, _MOST_WEIGHED).round())
        scores = log_odds(probability(amount, np.minimum(weighed, amount) if process.is_discrete else weighed))
        counts = np.arange(self.fewest, most + 1)
        # Fewer failures always count for more, even where the probability rounds to certainty.
        standard = (counts - counts.mean()) / len(counts)
        self.scores = np.interp(counts, weighed, scores) - 1e-6 * standard


def _least_threshold(looks: Sequence[_Look], side: int, least: float, risk: float | None) -> Threshold:
    """The least threshold that equipment on its limit reaches, at any of the looks, within the risk.

    `side` is 1 for the probability that the requirement is met, and -1 for the probability that it is not.
    """
    steps = _steps(looks)

    @cache
    def reaching(score: float) -> float:
        """Carries the distribution of the count from look to look, and takes out what is decided at each."""
        running, start, decided = np.ones(1), 0, 0.0
        for look, (fewest, masses) in zip(looks, steps, strict=True):
            running, start = _convolved(running, masses), start + fewest
            padded = np.r_[np.zeros(max(start - look.fewest, 0)), running[max(look.fewest - start, 0) :]]
            running = np.r_[padded, np.zeros(len(look.scores))][: len(look.scores)]
            start, stops = look.fewest, side * look.scores >= score
            decided += float(running[stops].sum())
            running[stops] = 0
        return min(max(decided, 0.0), 1.0)

    lowest = float(special.logit(least))
    uncapped = reaching(lowest)
    if risk is None or uncapped <= risk:
        return Threshold(least, uncapped, uncapped)
    scores = np.unique(np.concatenate([side * look.scores for look in looks]))
    scores = scores[scores >= lowest]
    first = bisect_left(scores, True, key=lambda score: reaching(score) <= risk)
    if first == len(scores):
        return Threshold(NEVER, 0.0, uncapped)
    return Threshold(float(special.expit((scores[first - 1] + scores[first]) / 2)), reaching(scores[first]), uncapped)


def _convolved(first: Floats, second: Floats) -> Floats:
    if len(first) * len(second) < 1e6:
        return np.convolve(first, second)
    size = len(first) + len(second) - 1
    padded = 2 ** size.bit_length()
    return np.fft.irfft(np.fft.rfft(first, padded) * np.fft.rfft(second, padded), padded)[:size]


def _steps(looks: Sequence[_Look]) -> list[tuple[int, Floats]]:
    """The failures that each look may add: the fewest, and the probability of each count from there up."""
    process, limit, steps = looks[0].process, looks[0].limit, []
    for added in np.diff([0, *(look.amount for look in looks)]).tolist():
        fewest, most = process.likely_counts(added, limit)
        steps.append((fewest, process.masses(fewest, most, added, limit)))
    return steps
