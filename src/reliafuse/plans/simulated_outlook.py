"""What the verdict on times would be after a further test, by simulation.

Each simulated test is weighed on the posterior's own draws, by Bayes's rule, so this serves any method.
"""

from bisect import bisect_left
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cache, cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import special

from reliafuse.designs.goal import Goal
from reliafuse.designs.maths.life_assurance import has_constant_rate
from reliafuse.designs.maths.risks import RAREST_OUTCOME, Flags, Graded, assurance_of
from reliafuse.designs.repairs import Statistic
from reliafuse.designs.testing import Further, Stated, Testing
from reliafuse.plans.prospect import Prospect, holds
from reliafuse.stats.arrays import Floats, floats, golden_steps
from reliafuse.stats.posterior import Posterior
from reliafuse.stats.tempering import UNTEMPERED, Tempering
from reliafuse.verdict.evidence import EvidenceNodes, e_values_of
from reliafuse.verdict.guards import Reach, Youth, nearly
from reliafuse.verdict.refit import PriorRefit
from reliafuse.verdict.rule import Rule
from reliafuse.verdict.simulation import SimulatedTests, side_shares

_TESTS, _TESTS_ON_CURVE = 1000, 300
_PATHS, _LOOKS = 600, 8  # under `any`: the tests, and the looks at each
_LEAST_NODES, _MOST_NODES, _EVIDENCE_NODES = 300, 1500, 500
_SURE, _LIKELY, _NEIGHBOURS = 0.985, 0.9, 30  # the shares that the verdict must accept within a guide, and at its edge
_LONGEST_CLEAN_RUN = 1e6  # units


class _Judged(NamedTuple):
    """For each simulated test, where it stopped: the probability of meeting the requirement, whether the evidence and
    the guards allow an accept, and the share of the test that was run."""

    tests: SimulatedTests
    probabilities: Floats
    may_accept: Flags
    shares: Floats

    def accepted(self, needed: float) -> Flags:
        return (self.probabilities >= needed) & self.may_accept


@dataclass(frozen=True, eq=False)
class SimulatedOutlook:
    rule: Rule
    testing: Testing
    goal: Goal
    graded: Graded
    seed: int
    _after: dict[Further, _Judged] = field(default_factory=dict, init=False)
    _reached: dict[float, Flags | None] = field(default_factory=dict, init=False)
    _needed: dict[Further, float] = field(default_factory=dict, init=False)

    def least(self, stated: Stated) -> Further | None:
        usual = self.rule.terms.accept
        for ladder in self.testing.ladders(self.goal, stated, has_constant_rate(self.graded.posterior)):
            # The threshold moves slowly with the size and costs far more to find, so it is only checked at the end.
            place, needed = 0, usual
            while place < len(ladder):
                place = bisect_left(ladder, True, lo=place, key=lambda test: self._holds(test, needed))
                if place < len(ladder) and self._holds(ladder[place], needed := self._needed_after(ladder[place])):
                    return ladder[place]
                place, needed = place + 1, needed if needed <= 1 else usual
        return None

    def first_accepting(self, tests: Sequence[Further]) -> Further | None:
        return next((test for test in tests if test.size >= self._fewest_units and self._accepted(test).any()), None)

    def prospect(self, test: Further) -> Prospect:
        accepted, judged = self._accepted(test), self._judged(test)
        # The guide speaks of the test's end, whatever an earlier look would have said.
        last = self._simulated(test, self._truths.posterior, 1) if self.rule.looks.at_any else judged
        accepted_last, failures, threshold = last.accepted(self._needed_after(test)), None, None
        if self.goal.smaller_is_better:
            threshold = guide(self._statistics(last.tests), accepted_last)
        elif (most := guide(last.tests.events[0], accepted_last)) is not None:
            failures = int(most)
        assurance = assurance_of(floats(accepted), self._truths.masses)
        expected = float(judged.shares.mean()) * test.amount
        return Prospect(test, assurance, self._passing(test), expected, failures, threshold, 0.5 / len(accepted) ** 0.5)

    def clean_run(self, hours: float) -> float | None:
        rule, posterior = self.rule, self.graded.posterior
        through, met = np.fmax(posterior.log_survival(hours), -1e3), rule.target.is_met(posterior)
        on_limit = np.fmax(rule.target.scaled_to_limit(self._truths.posterior).log_survival(hours), -1e3)
        needed = max(rule.terms.accept, rule.thresholds.accept.needed if rule.thresholds.accept.needed <= 1 else 0)
        log_weights, power = np.log(posterior.weights + 1e-300), float(self._tempering.power(rule.field.events))
        nodes = self._evidence if rule.needs_evidence else None
        units = np.geomspace(1e-3, _LONGEST_CLEAN_RUN, 200)[:, None]
        accepts = side_shares(power * units, through[None], log_weights, met)[:, 0] >= needed
        if nodes:
            cells = np.fmax(nodes.draws.log_survival(hours), -1e3)[None]
            accepts &= self._evident(side_shares(nodes.power * units, cells, nodes.log_masses, nodes.sides))[:, 0]
        if rule.terms.risk and not rule.field.events and (rule.on_record or not nodes):
            clean = (rule.chance_of_no_failure or 1) * np.exp(units * on_limit).mean(axis=1)
            accepts &= clean <= rule.most_clean_passes
        return max(float(units[accepts.argmax(), 0]), self._fewest_units) * hours if accepts.any() else None

    @cached_property
    def _fewest_units(self) -> int:
        """That a test must watch from new, after late entry."""
        return max((guard.lacking(self.rule) for guard in self.rule.guards if isinstance(guard, Youth)), default=0)

    def _holds(self, test: Further, needed: float) -> bool:
        if test.size < self._fewest_units:
            return False
        accepted, good = self._judged(test).accepted(needed), self._truths.good
        assurance = assurance_of(floats(accepted), self._truths.masses)
        if self._fewest_units and assurance.passing > 1 - RAREST_OUTCOME:  # the test is needed only to lift the guard
            return assurance.risks.consumer <= self.goal.allowed.consumer
        return holds(assurance, self.goal.allowed, float(accepted[good].mean()) if good.any() else 1.0)

    def _accepted(self, test: Further) -> Flags:
        return self._judged(test).accepted(self._needed_after(test))

    def _needed_after(self, test: Further) -> float:
        if self.rule.needs_evidence:
            return self.rule.terms.accept
        if test not in self._needed:
            self._needed[test] = self.rule.accept_at_after(self.testing.rows(test))
        return self._needed[test]

    def _judged(self, test: Further) -> _Judged:
        if test not in self._after:
            self._after[test] = self._simulated(test, self._truths.posterior)
        return self._after[test]

    def _simulated(self, test: Further, truths: Posterior, looks: int = _LOOKS) -> _Judged:
        """Under `any`, each test is looked at so many times, and stops at its first decision."""
        rule, terms, size = self.rule, self.rule.terms, len(truths)
        looks = looks if rule.looks.at_any else 1
        looks = looks if test.renewed else min(looks, test.size)
        growths, expected = (np.arange(1, looks + 1) / looks) ** 1.3, self._with_metric(rule.target.limit, 32)
        if looks > 1 and (clean := self._clean_runs(test.hours if not test.renewed else rule.target.limit)):
            whole = clean if test.renewed else np.ceil(clean / test.hours) * test.hours
            growths = np.union1d(growths, min(whole / test.amount, 1))  # one look is where a clean run would accept
        rows, rng = self.testing.rows(test), np.random.default_rng(self.seed)
        tests = SimulatedTests.of([rows], truths, growths.tolist(), size, rng, expected)
        weigh, within = self._weighing(tests), self._within_reach(test.hours)
        evidence = self._evidence if rule.needs_evidence else None
        evidence_cells = evidence.power * tests.log_cells(evidence.draws) if evidence else np.empty(0)
        probabilities, may_accept, shares = np.zeros(size), np.ones(size, dtype=bool), np.ones(size)
        going = np.arange(size)  # the tests that no look has decided
        for look, growth in enumerate(growths.tolist()):
            found = probabilities[going] = weigh(look, going, None)
            allowed = np.ones((len(going), 2), dtype=bool)
            if evidence:  # which is weighed only where the probability would decide
                close = (found >= terms.accept) | (found <= terms.reject)
                sides = side_shares(
                    tests.counts[look, going[close]], evidence_cells, evidence.log_masses, evidence.sides
                )
                allowed[close] = self._evident(sides)
            if within is not None:
                allowed[:, 0] &= weigh(look, going, within) >= nearly(rule)
            may_accept[going], shares[going] = allowed[:, 0], growth
            going = going[~(np.c_[found >= terms.accept, found <= terms.reject] & allowed).any(axis=1)]
            if not len(going):
                break
        return _Judged(tests, probabilities, may_accept, shares)

    def _weighing(self, tests: SimulatedTests) -> Callable[[int, NDArray[np.intp], Flags | None], Floats]:
        """Gives, at one look and for some of the tests, the probability of some nodes: by default, those met."""
        rule, seen, (nodes, log_masses, met, so_far) = self.rule, self.rule.field.events, self._nodes
        # The more that the test adds, the fewer of today's draws will still matter after it.
        growth = np.median(seen + tests.events[-1] + 5) / (seen + 5)
        size = int(np.clip(_LEAST_NODES * growth / 2, _LEAST_NODES, _MOST_NODES))
        cells = np.vstack([tests.log_cells(nodes.at(np.arange(size))), so_far[:size]])
        powers, refitted = self._tempering.power(seen + tests.events), None
        if isinstance(rule.refit, PriorRefit) and not rule.looks.amount:
            # Before any field test, the answer may be less doubtful than the prior that the test will meet.
            equipment = rule.refit.equipment.resampled(_LEAST_NODES, np.random.default_rng(self.seed))
            refitted = rule.refit.probabilities(rule.target, tests.discounted(powers), equipment, 2)

        def weigh(look: int, chosen: NDArray[np.intp], flags: Flags | None) -> Floats:
            if flags is None and refitted is not None:
                return refitted[look, chosen]
            power = powers[look, chosen]
            counts = np.c_[tests.counts[look, chosen] * power[:, None], power - self._tempering.power(seen)]
            return side_shares(counts, cells, log_masses[:size], (met if flags is None else flags)[:size])[:, 0]

        return weigh

    def _within_reach(self, hours: float) -> Flags | None:
        """Whether each node meets the requirement by the ages seen after runs so long. None if that asks no more."""
        if hours not in self._reached:
            reach, (nodes, _, met, _) = next((g for g in self.rule.guards if isinstance(g, Reach)), None), self._nodes
            within = reach.is_met(self.rule, nodes, hours) if reach else None
            self._reached[hours] = None if within is None or (within >= met).all() else within
        return self._reached[hours]

    def _evident(self, sides: Floats) -> Flags:
        return e_values_of(sides) * (self.rule.terms.risk or 1) >= 1

    def _passing(self, test: Further) -> Callable[[Floats], Floats]:
        """The OC curve, drawn on the probit scale through simulations at the good and bad levels and either side."""
        low, high = np.log(sorted((self.goal.good, self.goal.bad)))
        step = high - low if high - low > 1e-3 else 0.15
        logs = np.unique([low - step, low, high, high + step])
        each = [self._with_metric(float(np.exp(value)), _TESTS_ON_CURVE) for value in logs]
        judged = self._simulated(test, Posterior.mixed(each, np.ones(len(each)).tolist()))
        accepted = judged.accepted(self._needed_after(test)).reshape(len(logs), -1)
        scores = special.ndtri((accepted.sum(axis=1) + 0.5) / (_TESTS_ON_CURVE + 1))
        far = 100 * (scores[-1] - scores[0])
        knots = np.r_[logs[0] - 100 * np.ptp(logs), logs, logs[-1] + 100 * np.ptp(logs)]
        heights = np.r_[scores[0] - far, scores, scores[-1] + far]
        return lambda metric: special.ndtr(np.interp(np.log(metric), knots, heights))

    def _statistics(self, tests: SimulatedTests) -> Floats:
        """Each simulated test's own estimate of the metric, with its times at the middles of their cells."""
        edges, counts = tests.tables[0].edges, tests.counts[0]
        ends = np.log(np.r_[edges[0] ** 2 / edges[1], edges, edges[-1] ** 2 / edges[-2]])
        middles = np.exp((ends[1:] + ends[:-1]) / 2)
        return Statistic(self.goal.percentile).of_counts(middles, np.c_[counts[:, : len(edges)], counts[:, -1]])

    def _with_metric(self, time: float, size: int) -> Posterior:
        few = self._truths.at(np.arange(size))
        return few.posterior.scaled(time / np.clip(few.metric, 1e-200, 1e200))

    def _spread_over(self, weights: Floats, size: int) -> NDArray[np.intp]:
        """Any run of these draws is spread evenly over the metric, which spares most of the noise of a random few."""
        cumulative = np.cumsum(weights[self._order])
        return self._order[np.searchsorted(cumulative[:-1], cumulative[-1] * golden_steps(size))]

    @cached_property
    def _clean_runs(self) -> Callable[[float], float | None]:
        return cache(lambda hours: None if self.goal.smaller_is_better else self.clean_run(hours))

    @property
    def _tempering(self) -> Tempering:
        return self.rule.refit.tempering if self.rule.refit else UNTEMPERED

    @cached_property
    def _order(self) -> NDArray[np.intp]:
        return np.argsort(self.graded.metric, kind="stable")

    @cached_property
    def _truths(self) -> Graded:
        return self.graded.at(
            self._spread_over(self.graded.posterior.weights, _PATHS if self.rule.looks.at_any else _TESTS)
        )

    @cached_property
    def _evidence(self) -> EvidenceNodes:
        return self.rule.evidence.nodes(self.rule.target).pruned(_EVIDENCE_NODES)

    @cached_property
    def _nodes(self) -> tuple[Posterior, Floats, Floats, Floats]:
        """Draws, their log masses, whether each meets the limit, and the field's log-likelihood."""
        weights, target = self.graded.posterior.weights, self.rule.target
        met = (self.graded.metric <= target.limit) == target.at_most
        chosen, masses = self._spread_over(weights, _MOST_NODES), np.ones(_MOST_NODES)
        rare = met if weights @ met < 0.5 else ~met
        if 0 < (chance := weights @ rare) < 0.25:  # a test may revive the unlikely side, so it has every fourth draw
            is_rare = np.arange(_MOST_NODES) % 4 == 0
            for side, places, mass in ((rare, is_rare, chance), (~rare, ~is_rare, 1 - chance)):
                chosen[places], masses[places] = self._spread_over(weights * side, places.sum()), mass / places.mean()
        nodes = self.graded.posterior.at(chosen)
        component, so_far = nodes.components[0], np.zeros(_MOST_NODES)
        if self._tempering.least < 1 and len(self.rule.field) and len(nodes.components) == 1:  # its power is to grow
            so_far = component.family.log_likelihood(self.rule.field, component.location, component.spread)
        return nodes, np.log(masses), floats(met[chosen]), so_far


def guide(statistic: Floats, accepted: Flags) -> float | None:
    """The largest value of a statistic at which, and up to which, nearly every test is accepted."""
    values, place = np.unique(statistic, return_inverse=True)
    tests, passes = np.r_[0, np.cumsum(np.bincount(place))], np.r_[0, np.cumsum(np.bincount(place, accepted))]
    ends = np.arange(1, len(tests))
    sure = tests[1:] >= 10
    # All the tests so far, the last few, and those of this very value.
    near = np.maximum(np.searchsorted(tests, tests[1:] - _NEIGHBOURS, "right") - 1, 0)
    for starts, share in ((0, _SURE), (near, _LIKELY), (ends - 1, _LIKELY)):
        sure &= passes[ends] - passes[starts] >= share * (tests[ends] - tests[starts])
    return float(values[sure][-1]) if sure.any() else None
