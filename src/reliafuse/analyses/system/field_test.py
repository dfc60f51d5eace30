"""What the field data alone show about a system's limit. This holds the cap, whatever the related data are."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from reliafuse.analyses.system.blocks import variance_shares
from reliafuse.analyses.system.joint import AVAILABILITY, Chances, Joint, Question
from reliafuse.analyses.system.maths.equivalent_test import (
    NO_TEST,
    Counts,
    EquivalentTest,
    Tangent,
    drawn_counts,
    equivalent_test,
    gamma_through,
    tangents,
)
from reliafuse.kinds.demand import DEMAND
from reliafuse.stats.arrays import Floats, floats, weighted_quantile
from reliafuse.stats.no_failure import shown_by
from reliafuse.stats.observations import Observations
from reliafuse.stats.posterior import Posterior
from reliafuse.verdict.evidence import CountEvidence
from reliafuse.verdict.requirement import Target

_TAIL = 0.9  # the quantile at which a gamma is matched to draws: near where a verdict turns
_CERTAIN = 1e9  # expected failures, for a limit that no rates of the tested blocks could reach


@dataclass(frozen=True, eq=False)
class FieldTest:
    """`alone` are the draws of each study's field data by themselves, where they give any.

    A study's rate is its cumulative hazard over the mission. For availability it is the inverse of its mean life, or
    its mean repair time. A study with no field rows counts as its sources predict.
    """

    joint: Joint
    alone: Mapping[str, Posterior | None]
    limit: float

    @cached_property
    def unobserved(self) -> list[str]:
        """The studies with no field rows, if they account for most of the blocks' variance. No block then counts."""
        parts = self.joint.case.parts
        unseen = [file for file in self._files if not len(parts[file].observed.field)]
        shares = variance_shares(self.joint.without_trials()) if unseen else {}
        return unseen if sum(shares[file] for file in unseen) >= sum(shares.values()) / 2 else []

    @property
    def borrows(self) -> bool:
        studies = (self.joint.case.parts[file].observed for file in self._files)
        return any(data.others or data.stated or data.tests or data.earlier for data in studies)

    @cached_property
    def to_accept(self) -> EquivalentTest:
        """At the design point that is least favourable to an accept."""
        return max(self._tests(to_accept=True), key=lambda test: float(test.as_good))

    @cached_property
    def to_reject(self) -> EquivalentTest:
        return max(self._tests(to_accept=False), key=lambda test: float(test.as_bad))

    def as_trials(self, test: EquivalentTest) -> Observations:
        """Trials of the system that have these failures, at the same cumulative hazard."""
        missions, failures = float(test.expected) / self._hazard_limit, float(test.failures)
        trials = failures / -np.expm1(-failures / missions) if failures and missions else missions
        counts = floats([failures, trials - failures])
        return Observations(floats([0, 1])[counts > 0], floats([1, np.inf])[counts > 0], counts[counts > 0])

    def evidence(self, margin: float) -> CountEvidence:
        to_accept, to_reject = self.as_trials(self.to_accept), self.as_trials(self.to_reject)
        return _TwoSidedEvidence(DEMAND, DEMAND.family, to_accept, margin, to_reject=to_reject)

    def figures(self) -> dict[str, Any]:
        trials = self.as_trials(self.to_accept)
        p_values = {"accept": float(self.to_accept.as_good), "reject": float(self.to_reject.as_bad)}
        return {"trials": trials.size, "failures": trials.events, "p_values": p_values}

    def simulated(self, size: int) -> tuple[Floats, Floats, Floats]:
        """For tests of a system at its likeliest design point: the two p-values, and the probability that it is met.

        That probability is with nothing borrowed: Jeffreys's prior for counts, or with no failure the classical bound.
        """
        rng = self.joint.case.rng("risk")
        failures, expected = floats(0.0), self._trials[1]
        if expected:
            failures = floats(rng.poisson(min(expected, 1e15), size))
        if not self._tangents:
            test = NO_TEST.with_trials(failures + np.zeros(size), expected)
            return test.as_good, test.as_bad, 1 - (test.as_good + 1 - test.as_bad) / 2
        tangent = self._tangents[0]
        drawn = drawn_counts(self._counts, tangent.rates, size, rng)
        added = np.where(drawn.failures > 0, 0.5, 1.0)
        updated = drawn._replace(failures=drawn.failures + added)
        # Real times err by about the half failure that a reject takes off them, and these gammas do not.
        as_real = drawn._replace(failures=drawn.failures + np.where(drawn.whole, 0.0, 0.5))
        accepting, rejecting, posterior = (
            equivalent_test(counts, tangent, to_accept=to_accept).with_trials(failures, expected)
            for counts, to_accept in ((drawn, True), (as_real, False), (updated, False))
        )
        return accepting.as_good, rejecting.as_bad, posterior.as_bad

    def _tests(self, *, to_accept: bool) -> list[EquivalentTest]:
        tests = [equivalent_test(self._counts, tangent, to_accept=to_accept) for tangent in self._tangents]
        if not tests and self._files and not self.unobserved:  # the plain figures settle it
            is_met = self._hazard(self._counts.failures[:, None] / self._counts.exposure[:, None]) < self._hazard_limit
            tests = [EquivalentTest(floats(0 if is_met[0] else 2 * _CERTAIN), floats(_CERTAIN), floats(1.0))]
        return [test.with_trials(*self._trials) for test in tests or [NO_TEST]]

    @cached_property
    def _question(self) -> Question:
        return self.joint.question()

    @property
    def _hazard_limit(self) -> float:
        return float(-np.log(self.limit))

    @cached_property
    def _files(self) -> list[str]:
        return self.joint.files_bearing_on(self._question)

    @cached_property
    def _tangents(self) -> list[Tangent]:
        return tangents(self._counts, self._hazard, self._hazard_limit) if self._files and not self.unobserved else []

    @cached_property
    def _trials(self) -> tuple[Floats, float]:
        """The failures in the system's own trials, and those to expect of it on its limit."""
        trials, question = self.joint.case.trials, self._question
        if not trials or question == AVAILABILITY:
            return floats(0.0), 0.0
        ratio = 1.0
        if trials.time != question.time and self.joint.case.system.is_timed:
            tried, asked = (-np.log(np.clip(values, 1e-300, 1 - 1e-15)) for values in self._trial_and_mission)
            ratio = float(np.quantile(tried / asked, 1 - _TAIL))
        return floats(trials.failures), ratio * self._hazard_limit * _exposure_of(trials.trials, trials.failures)

    @property
    def _trial_and_mission(self) -> tuple[Floats, Floats]:
        before, trials = self.joint.without_trials(), self.joint.case.trials
        assert trials is not None
        return before.passing(trials), before.values(self._question)

    @cached_property
    def _counts(self) -> Counts:
        leans_to_accept = self.joint.without_trials().chance_of_meeting(self.limit, "optimistic") >= 0.5
        failures, exposure, whole = zip(*(self._count(file, leans_to_accept) for file in self._files), strict=True)
        return Counts(floats(failures), floats(exposure), np.array(whole))

    def _count(self, file: str, leans_to_accept: bool) -> tuple[float, float, bool]:
        case, part = self.joint.case, self.joint.parts[file]
        study, factor = case.parts[file], case.factors[file]
        field = study.observed.field
        if len(field) and study.kind.counts_failures and not study.family.has_trend:
            amount = study.kind.amount(field)
            if not part.has_times:
                return field.events, _exposure_of(amount, field.events), True
            return field.events, amount * factor / (self._question.time or 1.0), True
        if len(field) and not (field.events or study.kind.smaller_is_better or study.study.mission):
            shown = shown_by(
                field.thinned, part.posterior.scaled(1 / factor).resampled(500, case.rng("untested"))
            ).scaled(factor)
            return 0.0, float(-np.log1p(-_TAIL) / np.quantile(self._rates(file, shown), _TAIL)), True
        draws = alone.scaled(factor) if (alone := self.alone[file]) else part.posterior
        share = _TAIL if leans_to_accept else 1 - _TAIL
        middle, tail = weighted_quantile(self._rates(file, draws), draws.weights, [0.5, share]).tolist()
        return *gamma_through(middle, tail, share), False

    def _rates(self, file: str, draws: Posterior) -> Floats:
        part = self.joint.parts[file]
        if self._question != AVAILABILITY or not part.has_times:
            return np.clip(-draws.log_survival(part.age(self._question.time)), 1e-100, 1e100)
        means = np.clip(draws.mean(), 1e-100, 1e100)
        return means if self.joint.case.parts[file].kind.smaller_is_better else 1 / means

    def _hazard(self, rates: Floats) -> Floats:
        joint, by_file = self.joint, dict(zip(self._files, rates, strict=True))
        chances = dict(self._stated)
        for name, file in joint.failure_files.items():
            if self._question == AVAILABILITY and (repair := joint.case.system.blocks[name].repair):
                chances[name] = 1 / (1 + (by_file[repair] + joint.case.delays[name]) * by_file[file])
            else:
                chances[name] = np.exp(-by_file[file])
        whole = joint.whole(chances, self._question, timing=self._timing)
        return -np.log(np.maximum(whole, 1e-300)) + np.zeros(rates.shape[1])

    @cached_property
    def _stated(self) -> Chances:
        """Plain figures, and the middles of ranges."""
        chances = self.joint.blocks(self._question).items()
        return {name: floats([np.median(draws)]) for name, draws in chances if name not in self.joint.failure_files}

    def _timing(self, name: str) -> Floats:
        if name not in self._timings:
            self._timings[name] = np.median(self.joint.timing(name, self._question), axis=1, keepdims=True)
        return self._timings[name]

    @cached_property
    def _timings(self) -> dict[str, Floats]:
        return {}


@dataclass(frozen=True, eq=False, kw_only=True)
class _TwoSidedEvidence(CountEvidence):
    """The test that is least favourable to an accept is not the one least favourable to a reject."""

    to_reject: Observations

    def now(self, target: Target) -> Floats:
        return floats([super().now(target)[0], CountEvidence.now(replace(self, field=self.to_reject), target)[1]])


def _exposure_of(trials: float, failures: float) -> float:
    """In which a Poisson count of these failures gives the trials' own cumulative hazard."""
    return float(failures / -np.log1p(-min(failures, trials * 0.999) / trials)) if failures else trials
