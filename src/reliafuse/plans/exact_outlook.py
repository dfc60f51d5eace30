"""What the verdict on trials or an exposure would be after a further test, summed exactly."""

from bisect import bisect_left
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray
from scipy import special

from reliafuse.designs.goal import Goal
from reliafuse.designs.lives import LifeTesting
from reliafuse.designs.maths.boundary import Boundary
from reliafuse.designs.maths.life_plans import MOST_FAILURES
from reliafuse.designs.maths.risks import Graded, assurance_of
from reliafuse.designs.testing import Further, Stated, rounded_up
from reliafuse.plans.prospect import Prospect, holds
from reliafuse.stats.arrays import Floats, floats, weighted_quantile
from reliafuse.stats.bisection import bisected
from reliafuse.stats.family import Values
from reliafuse.verdict.evidence import CountEvidence
from reliafuse.verdict.exact_risks import ExactRisks
from reliafuse.verdict.rule import Rule

_BLOCKS = (0, 12, 32, 80, 200, 500, MOST_FAILURES)  # of further failures, searched in turn
_MOST_SEQUENTIAL = 500
_QUADRATURE_ERROR = 5e-4  # by which the probability that a later assessment finds may fall short of the exact one


@dataclass(frozen=True, eq=False)
class ExactOutlook:
    """Where the field's counts were divided by a `discount` for their scatter, further ones scatter and count alike."""

    rule: Rule
    risks: ExactRisks
    testing: LifeTesting
    goal: Goal
    graded: Graded
    discount: float = 1.0

    def least(self, stated: Stated) -> Further | None:
        """Of the tests that end just where one more failure can be accepted. Any other is longer for no gain."""
        for counts in self._blocks():
            amounts = self._accept_points(np.arange(counts[-1] + 1) if self._follows_boundary else counts)
            amounts = amounts[amounts <= self._budget]
            if len(amounts) and (amount := self._first_holding(amounts, counts)):
                return self._test(amount)
            if len(amounts) < len(counts):
                break
        return None

    def first_accepting(self, tests: Sequence[Further]) -> Further | None:
        return next((test for test in tests if self.most_failures(test) >= 0), None)

    def prospect(self, test: Further) -> Prospect:
        return self.allowing(test, self.most_failures(test))

    def allowing(self, test: Further, failures: int) -> Prospect:
        """The prospect of a test that passes with at most so many failures."""
        process = self.risks.process
        boundary = Boundary.fixed(test.amount, failures)
        if is_sequential := self.rule.looks.at_any and failures <= _MOST_SEQUENTIAL and self.discount == 1:
            boundary = self.boundary(failures, test.amount)

        def chance(locations: Floats) -> Floats:
            if not is_sequential:
                return self._at_most(failures, test.amount, locations)
            return boundary.behaviour(process, locations).accepted[-1]

        behaviour = boundary.behaviour(process, self._nodes)
        passed = self._at_draws(behaviour.accepted[-1]) if is_sequential else chance(self._locations)
        return Prospect(
            test,
            assurance_of(passed, self.graded.masses),
            lambda metric: chance(self.testing.location(self.goal, metric)),
            float(self.graded.posterior.weights @ self._at_draws(behaviour.length[-1])),
            failures,
            boundary=boundary if is_sequential else None,
        )

    def clean_run(self, hours: float) -> float | None:
        amount = float(self._accept_points(np.zeros(1), margin=0.0)[0])
        return amount if np.isfinite(amount) else None

    def boundary(self, failures: int, most: float = np.inf) -> Boundary:
        """The verdict's own accept and reject points under `any`, from today, as far as so many further failures."""
        return self._boundary(np.minimum(self._accept_points(np.arange(failures + 1.0)), most))

    def most_failures(self, test: Further) -> int:
        """That the verdict will accept after this test. -1 if it will accept none."""
        rows = self.testing.rows(test).discounted(1 / self.discount)
        needed = self.rule.terms.accept if self.rule.needs_evidence else self.rule.accept_at_after(rows)
        most = self.risks.process.likely_counts(self.discount * self._so_far[0] + test.amount, self._limit)[1]
        counts = range(int(min(most, test.amount) if self.risks.process.is_discrete else most) + 1)
        return bisect_left(counts, True, key=lambda count: not self._accepts(test.amount, count, needed)) - 1

    def _first_holding(self, amounts: Floats, counts: Floats) -> float | None:
        """`amounts` are the accept points of `counts`; under `any`, of every count up to the last of those."""
        process, masses = self.risks.process, self.graded.masses
        if self._follows_boundary:
            behaviour = self._boundary(amounts).behaviour(process, self._nodes)
            chances = behaviour.accepted[np.searchsorted(behaviour.points, amounts)]
        else:
            chances = self._at_most(counts[: len(amounts), None], amounts[:, None], self._nodes)
        for amount, count, chance in zip(amounts.tolist(), range(int(counts[0]), MOST_FAILURES), chances, strict=False):
            passed = self._at_draws(chance)
            if self._holds(passed, masses) and (
                self._follows_boundary or self._holds(self._at_most(count, amount, self._locations), masses)
            ):
                return amount
        return None

    def _at_most(self, failures: Values, amount: Values, locations: Floats) -> Floats:
        """Counts that scatter are taken as negative binomial, with a variance of `discount` times their mean."""
        if self.discount == 1:
            return self.risks.process.at_most(failures, amount, locations)
        shape = amount * self.risks.process.rate(locations) / (self.discount - 1)
        return special.betainc(shape, failures + 1, 1 / self.discount)

    def _holds(self, passed: Floats, masses: Floats) -> bool:
        good = masses[1].sum()
        return holds(assurance_of(passed, masses), self.goal.allowed, float(masses[1] @ passed / good) if good else 1.0)

    def _blocks(self) -> Iterator[Floats]:
        ends = [end for end in _BLOCKS if end <= _MOST_SEQUENTIAL or not self._follows_boundary]
        return (np.arange(start, stop, dtype=float) for start, stop in pairwise(ends))

    def _accepts(
        self, further: Values, failures: Values, needed: float, margin: float = _QUADRATURE_ERROR
    ) -> NDArray[np.bool_]:
        rule, (amount, count) = self.rule, self._after(further, failures)
        # A threshold that the cap has raised lies halfway between two counts, and needs no margin.
        accepts = self._probability(amount, count) >= needed + (margin if needed == rule.terms.accept else 0)
        if rule.terms.risk and rule.on_record:
            accepts &= self.risks.process.at_most(0, amount, self._limit) <= rule.most_clean_passes
        if rule.needs_evidence:
            return accepts & self._is_evident(amount, count, 0)
        if rule.terms.risk and not rule.on_record:
            accepts &= self.risks.process.at_most(count, amount, self._limit) <= rule.terms.risk
        return accepts

    def _rejects(self, further: Floats, failures: Floats) -> NDArray[np.bool_]:
        amount, count = self._after(further, failures)
        rejects = self._probability(amount, count) <= self.rule.terms.reject - _QUADRATURE_ERROR
        return rejects & self._is_evident(amount, count, 1) if self.rule.needs_evidence else rejects

    def _is_evident(self, amount: Floats, failures: Floats, side: int) -> NDArray[np.bool_]:
        evidence = self.rule.evidence
        assert isinstance(evidence, CountEvidence)
        return evidence.after(self.rule.target, amount, failures)[..., side] * (self.rule.terms.risk or 1) >= 1

    def _accept_points(self, failures: Floats, margin: float = _QUADRATURE_ERROR) -> Floats:
        """The least further amount that accepts each count of further failures; inf if there is none."""
        rule = self.rule
        needed = rule.thresholds.accept.needed if rule.looks.is_overrun or rule.on_record else rule.terms.accept
        needed = rule.terms.accept if needed > 1 else needed
        points = self._turning(lambda further: ~self._accepts(further, failures, needed, margin), failures)
        if self.risks.process.is_discrete:
            return np.maximum(np.ceil(points), failures + 1)
        return floats([rounded_up(point) if np.isfinite(point) else point for point in points.tolist()])

    def _boundary(self, accept_at: Floats) -> Boundary:
        failures = np.arange(len(accept_at), dtype=float)
        reject_at = self._turning(lambda further: self._rejects(further, failures), failures)
        if self.risks.process.is_discrete:
            reject_at = np.floor(reject_at)
        is_reached = (failures > 0) & (reject_at > 2 * self._span[0]) & self._rejects(reject_at * (1 - 1e-6), failures)
        return Boundary.closed(np.where(is_reached, np.minimum(reject_at, accept_at * (1 - 1e-9)), 0), accept_at)

    def _turning(self, is_short: Callable[[Floats], NDArray[np.bool_]], failures: Floats) -> Floats:
        """The further amounts at which a condition stops holding."""
        start = self._span[0] + (failures if self.risks.process.is_discrete else np.zeros_like(failures))
        high = np.full(len(failures), np.log(self._span[1]))
        found = bisected(lambda logs: is_short(np.exp(logs)), np.log(start), high, 32)
        return np.where(found > high - 1e-6, np.inf, np.exp(found))

    def _after(self, further: Values, failures: Values) -> tuple[Floats, Floats]:
        return floats(self._so_far[0] + further / self.discount), floats(self._so_far[1] + failures / self.discount)

    def _test(self, amount: float) -> Further:
        return self.testing.shared_out(self.goal, amount, Stated())

    def _at_draws(self, values: Floats) -> Floats:
        return np.interp(self._locations, self._nodes, values)

    @property
    def _follows_boundary(self) -> bool:
        """The sums from look to look are for counts that do not scatter."""
        return self.rule.needs_evidence and self.discount == 1

    @cached_property
    def _so_far(self) -> tuple[float, float]:
        return self.risks.kind.amount(self.rule.field), self.rule.field.events

    @cached_property
    def _probability(self) -> Callable[[Values, Values], Floats]:
        return self.risks.probability(self.rule.target)

    @cached_property
    def _limit(self) -> float:
        return self.rule.target.location_of_limit(self.risks.refit.model.family)

    @cached_property
    def _span(self) -> tuple[float, float]:
        """The least and the most further amount that a search tries."""
        per_failure = 1 / float(self.risks.process.rate(self._limit))
        return 1e-6 * per_failure, 100 * per_failure * (self.discount * self._so_far[1] + MOST_FAILURES)

    @property
    def _budget(self) -> float:
        return self.goal.budget * (1 if self.testing.item else self.goal.bad)

    @cached_property
    def _locations(self) -> Floats:
        return self.testing.location(self.goal, self.graded.metric)

    @cached_property
    def _nodes(self) -> Floats:
        """Locations at which to sum, between which the draws are interpolated."""
        levels = special.ndtr(np.linspace(-3.5, 3.5, 57))
        near = self._limit + np.sinh(np.linspace(-3, 3.5, 40)) / 8
        return np.union1d(weighted_quantile(self._locations, self.graded.posterior.weights, levels), near)
