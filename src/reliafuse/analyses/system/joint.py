"""Draws of all the blocks together, weighed by any trials of a whole system.

A block with no failure is bounded only from below, and its draws above that are a wide prior's. So every question is
answered twice. The posterior draws give the lower end, and may accept. An optimistic view, in which such blocks are
perfect, gives the upper end, and may reject.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal, NamedTuple, Self, get_args

import numpy as np
from scipy import special

from reliafuse.analyses.system.case import SystemCase, Trials
from reliafuse.analyses.system.maths.formula import Formula, Input, Timing
from reliafuse.analyses.system.maths.structure import trials_log_likelihood
from reliafuse.analyses.system.part import GRID, Part
from reliafuse.schemas.errors import InputError
from reliafuse.stats.arrays import Floats, effective_size, even_levels, floats, normalised, weighted_quantile
from reliafuse.stats.posterior import Estimate, Posterior

DRAWS, FEWEST_DRAWS = 50_000, 200
_COSTLY_DRAWS, _MANY_STEPS = 10_000, 300  # for standby, and for a formula of more steps
_BIASED = 0.8  # the share of the draws that may lie below the system of typical blocks
_MOST_PULL = 0.15  # of the interval's width, by which blocks with no estimate may move the system's
_LEAST_FACTOR = 1e-5

# Which blocks count as perfect: none, those with no estimate, or all that have no upper end. The optimistic view
# also removes the bias of the other blocks' priors, where that adds up.
View = Literal["posterior", "unestimated_perfect", "optimistic"]
Chances = dict[Input, Floats]


class Question(NamedTuple):
    metric: str
    time: float | None = None


AVAILABILITY = Question("availability")


class Tilt(NamedTuple):
    """Draws that were moved to follow the trials: the log of each one's importance ratio, and the plain draws.

    A `power` under 1 is the share of the trials that the draws could follow.
    """

    log_ratio: Floats
    power: float
    plain: "Joint"


@dataclass(frozen=True, eq=False)
class Joint:
    case: SystemCase
    parts: Mapping[str, Part]
    size: int
    formula: Formula
    tilt: Tilt | None = None

    @classmethod
    def of(cls, case: SystemCase, posteriors: Mapping[str, Posterior], size: int = DRAWS) -> Self:
        formula = case.formulas[""]
        if formula.has_standby or (case.shared and formula.size > _MANY_STEPS):
            size = min(size, _COSTLY_DRAWS)
        parts = {file: Part.of(case, file, posterior, size) for file, posterior in posteriors.items()}
        return cls(case, parts, size, formula)

    @cached_property
    def failure_files(self) -> dict[str, str]:
        """For each block that names a study of how it fails."""
        blocks = self.case.system.blocks.items()
        return {name: next(iter(block.studies.values())) for name, block in blocks if block.studies}

    def files_bearing_on(self, question: Question) -> list[str]:
        """The studies that the answer depends on. Those of repairs bear only on availability."""
        failing = set(self.failure_files.values())
        return [file for file in self.parts if question == AVAILABILITY or file in failing]

    def question(self, metric: str = "") -> Question:
        """By default, the one that the requirement asks."""
        system = self.case.system
        is_reliability = (metric or system.leading_metric) == "reliability"
        return Question("reliability", system.mission_time) if is_reliability else AVAILABILITY

    def block(self, name: str, question: Question) -> Floats:
        """A block of trials, or a plain reliability, counts by its chance of success whatever is asked."""
        block = self.case.system.blocks[name]
        if block.is_figure:
            return np.full(self.size, (question == AVAILABILITY and block.availability) or block.reliability)
        part = self.parts[self.failure_files[name]]
        if question != AVAILABILITY or not block.repair:
            return part.surviving(question.time)
        repair = self.parts[block.repair]
        if repair.reach.upper is None or part.reach.lower is None:
            cause = "its data do not bound the MTTR" if repair.reach.upper is None else "its model has no mean life"
            raise InputError(
                f'Block "{name}": {cause}, so there is no availability. Mend its study, or remove its `repair`.'
            )
        return 1 / (1 + (repair.means + self.case.delays[name]) / np.maximum(part.means, 1e-300))

    def blocks(self, question: Question, view: View = "posterior") -> Chances:
        """Each block's chance of working, and each uncertain beta factor or switch."""
        found = {name: self.block(name, question) for name in self._giving(question)}
        lifted = self.unbounded(question, view)
        found |= {name: 1 - self._factor(question) * (1 - found[name]) for name in lifted}
        if view == "optimistic" and self.typical_if_biased(question) is not None:
            for name in self.failure_files.keys() - lifted:
                failing = 1 - found[name]
                found[name] = 1 - failing * np.fmin(_typical(failing) / (failing.mean() + 1e-300), 1)
        return {**found, **self._ranges}  # type: ignore[dict-item]

    def whole(self, blocks: Chances, question: Question, of: str = "", timing: Timing | None = None) -> Floats:
        """The system's chance of working, or that of the inner system `of`."""
        formula = self.case.formulas[of] if of else self.formula
        if question == AVAILABILITY:
            return formula.chance_of_working(blocks, repaired=self.case.delays.keys())
        return formula.chance_of_working(blocks, timing or (lambda name: self.timing(name, question)))

    def timing(self, name: str, question: Question) -> Floats:
        file = self.failure_files.get(name)
        return self.parts[file].timing(question.time or 0.0) if file else np.ones_like(GRID)

    def values(self, question: Question, view: View = "posterior", of: str = "") -> Floats:
        return self.whole(self.blocks(question, view), question, of)

    def weights(self, view: View = "posterior") -> Floats:
        return self._weights[view]

    def log_likelihood(self, view: View = "posterior") -> Floats:
        """Of all the trials, in each draw."""
        logs = np.zeros(self.size)
        for trials in self.case.all_trials:
            logs += trials_log_likelihood(self.passing(trials, view), trials.trials, trials.failures)
        return logs

    def passing(self, trials: Trials, view: View = "posterior") -> Floats:
        return self.values(Question("reliability", trials.time), view, trials.of)

    def unbounded(self, question: Question, view: View = "optimistic") -> list[str]:
        """The blocks that this view takes as perfect."""
        if view == "posterior":
            return []
        return [name for name in self.failure_files if self.is_unbounded(name, question, view)]

    def is_unbounded(self, name: str, question: Question, view: View) -> bool:
        """A failure or two bound a reliability, though they may leave the mean life open."""
        if name not in self.failure_files:
            return False
        part = self.parts[self.failure_files[name]]
        is_asked = part.is_flawless or question == AVAILABILITY
        return is_asked and (part.reach.estimate if view == "unestimated_perfect" else part.reach.upper) is None

    def typical_if_biased(self, question: Question) -> float | None:
        """What typical blocks give, if the draws fall well short of it. Each block's prior adds part of a failure."""
        return self._typical_if_biased[question.metric]

    def estimate(self, question: Question, of: str = "") -> Estimate:
        is_closed = not (
            self.unbounded(question) or self.typical_if_biased(question) is not None or self._trials_differ_by_view
        )
        lower, bound, middle, top = unestimated = optimistic = self.quantiles(self.values(question, "posterior", of))
        if not is_closed:
            unestimated = self.quantiles(self.values(question, "unestimated_perfect", of), "unestimated_perfect")
            optimistic = self.quantiles(self.values(question, "optimistic", of), "optimistic")
        if question.time == 0 and lower == 1:  # it has had no time to fail
            return Estimate(1.0, 1.0, 1.0)
        if self.counts_trials_in_part:
            return Estimate(None, bound, None)
        upper = None if optimistic[3] >= 1 and not is_closed else max(top, optimistic[3])
        scores = special.logit(np.clip([lower, middle, unestimated[2], upper or top], 1e-15, 1 - 1e-15))
        is_set = scores[2] - scores[1] <= _MOST_PULL * (scores[3] - scores[0])
        return Estimate(middle if is_set else None, bound if upper is None else lower, upper)

    def quantiles(self, values: Floats, view: View = "posterior") -> list[float]:
        """The interval's lower end, the one-sided bound, the median and the upper end."""
        level = self.case.config.level
        if self._is_too_thin(view):
            return [1.0] * 4
        shares = [(1 - level) / 2, 1 - level, 0.5, (1 + level) / 2]
        return list(map(float, weighted_quantile(values, self.weights(view), shares)))

    def chance_of_meeting(self, limit: float, view: View = "posterior") -> float:
        if self._is_too_thin(view):
            return 1.0
        return float(np.clip(self.weights(view) @ (self.values(self.question(), view) >= limit), 0, 1))

    def without_trials(self) -> "Joint":
        plain = self.tilt.plain if self.tilt else self
        return replace(plain, case=replace(self.case, all_trials=()))

    @property
    def counts_trials_in_part(self) -> bool:
        return bool(self.tilt and self.tilt.power < 1)

    def _giving(self, question: Question) -> list[str]:
        """An inner system's trials may ask for a reliability that some block outside it lacks."""
        system = self.case.system
        return [name for name in system.blocks if question == AVAILABILITY or name not in system.without_reliability]

    def _is_too_thin(self, view: View) -> bool:
        if view == "posterior":
            return False
        return self.counts_trials_in_part or effective_size(self.weights(view)) < FEWEST_DRAWS / 4

    def _factor(self, question: Question) -> Floats:
        """On a perfect block's chance of failing: zero, unless the system has failed in trials and it may be why."""
        has_failed = any(trials.failures for trials in self.case.all_trials) and question != AVAILABILITY
        return self._scale_free if has_failed else floats(0.0)

    @cached_property
    def _scale_free(self) -> Floats:
        return _LEAST_FACTOR ** self.case.rng("hopeful").random(self.size)

    @cached_property
    def _ranges(self) -> Chances:
        """Each is normal on the log odds, with 90% between its ends."""
        found: Chances = {}
        for ends in self.formula.ranges:
            low, high = special.logit(ends)
            scores = self.case.rng(f"range {ends}").permutation(special.ndtri(even_levels(self.size)))
            found[ends] = special.expit((low + high) / 2 + (high - low) / 2 * scores / special.ndtri(0.95))
        return found

    @property
    def _trials_differ_by_view(self) -> bool:
        return bool(self.case.all_trials) and not np.array_equal(self.weights(), self.weights("optimistic"))

    @cached_property
    def _weights(self) -> dict[View, Floats]:
        log_ratio, power = (self.tilt.log_ratio, self.tilt.power) if self.tilt else (0.0, 1.0)
        return {view: normalised(log_ratio + power * self.log_likelihood(view)) for view in get_args(View)}

    @cached_property
    def _typical_if_biased(self) -> dict[str, float | None]:
        if self.tilt:
            return self.tilt.plain._typical_if_biased
        found: dict[str, float | None] = {"reliability": None}  # trials may ask for it where the study does not
        for question in map(self.question, self.case.system.all_metrics):
            blocks = self.blocks(question)
            blocks |= {name: np.ones(self.size) for name in self.unbounded(question)}
            typical_blocks = blocks | {name: 1 - _typical(1 - blocks[name]) for name in self.failure_files}
            typical = self.whole(typical_blocks, question)
            is_far = len(self.failure_files) > 1 and np.mean(self.whole(blocks, question) < typical - 1e-12) > _BIASED
            found[question.metric] = float(np.mean(typical)) if is_far else None
        return found


def _typical(failing: Floats) -> Floats:
    """The chance at the mean log odds, which is close to the share of failures that was seen."""
    return floats(special.expit(np.mean(special.logit(np.clip(failing, 1e-16, 1 - 1e-16)))))
