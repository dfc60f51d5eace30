"""Draws of all the blocks together, weighed by any trials of the whole system.

A block with no failure is bounded only from below, and its draws above that are a wide prior's. So every question is
answered twice. The draws as they are give the lower end, and may accept. A hopeful view, in which such blocks are
perfect, gives the upper end, and may reject.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Literal, NamedTuple, Self, get_args

import numpy as np
from numpy.typing import NDArray
from scipy import special

from reliafuse.analyses.system.case import SystemCase
from reliafuse.analyses.system.maths.structure import chance_of_working, trials_log_likelihood
from reliafuse.reading.study.system_files import file_key
from reliafuse.schemas.errors import InputError
from reliafuse.stats.arrays import Floats, effective_size, floats, normalised, systematic_resample, weighted_quantile
from reliafuse.stats.posterior import Estimate, Posterior

DRAWS, FEWEST_DRAWS = 50_000, 200
_PILED_UP = 0.8  # the share of the draws that may lie below the system of typical blocks
_MOST_PULL = 0.15  # of the interval's width, by which blocks with no estimate may move the system's
_LEAST_FACTOR = 1e-5

# Which blocks count as perfect: none, those with no estimate, or all that have no upper end. The kindest view
# also takes from every other block what its prior adds, as the hopeful one does only where that piles up.
View = Literal["drawn", "loose", "hopeful", "kindest"]


class Question(NamedTuple):
    metric: str
    time: float | None = None


AVAILABILITY = Question("availability")


@dataclass(frozen=True, eq=False)
class Part:
    """The draws of one study, in the system's unit. Every block that names it, and every copy, shares them."""

    posterior: Posterior
    picks: NDArray[np.intp]
    _kept: dict[float, Floats] = field(default_factory=dict, init=False)

    @classmethod
    def of(cls, case: SystemCase, file: str, posterior: Posterior, size: int = DRAWS) -> Self:
        picks = systematic_resample(posterior.weights, size, case.rng(f"block {file}"))
        return cls(posterior.scaled(case.factors[file]), picks)

    @cached_property
    def means(self) -> Floats:
        return self.posterior.mean()[self.picks]

    @cached_property
    def reach(self) -> Estimate:
        """What the study itself would print of its mean."""
        return self.posterior.estimate_metric(None, 0.9)

    @property
    def is_flawless(self) -> bool:
        return self.posterior.bound_only or self.posterior.few_events == 0

    def surviving(self, time: float) -> Floats:
        if time not in self._kept:
            if len(self._kept) > 1:  # the first stays, since it is the mission's or the trials'
                self._kept.popitem()
            self._kept[time] = (1 - self.posterior.cdf(time))[self.picks] if time else np.ones(len(self.picks))
        return self._kept[time]


@dataclass(frozen=True, eq=False)
class Joint:
    """`common` is the share of a redundant member's failures that take its whole group."""

    case: SystemCase
    parts: Mapping[str, Part]
    common: float = 0.0

    @classmethod
    def of(cls, case: SystemCase, posteriors: Mapping[str, Posterior], size: int = DRAWS) -> Self:
        return cls(case, {file: Part.of(case, file, own, size) for file, own in posteriors.items()})

    @cached_property
    def files(self) -> dict[str, dict[str, str]]:
        """For each block, the file of each kind of study, its failures first."""
        blocks = self.case.system.blocks.items()
        return {name: {kind: file_key(file) for kind, file in block.studies.items()} for name, block in blocks}

    def failing(self, block: str) -> Part:
        return self.parts[next(iter(self.files[block].values()))]

    def question(self, metric: str = "") -> Question:
        """By default, the one that the requirement asks."""
        system = self.case.system
        is_reliability = (metric or system.leading_metric) == "reliability"
        return Question("reliability", system.mission_time) if is_reliability else AVAILABILITY

    def blocks(self, question: Question, view: View = "drawn") -> dict[str, Floats]:
        found = {name: self.block(name, question) for name in self.files}
        lifted = self.unbounded(question, view)
        found |= {name: 1 - self._factor(question) * (1 - found[name]) for name in lifted}
        if view == "kindest" or (view == "hopeful" and self.piled_up(question) is not None):
            for name in found.keys() - lifted:
                failing = 1 - found[name]
                found[name] = 1 - failing * np.fmin(_typical(failing) / (failing.mean() + 1e-300), 1)
        return found

    def whole(self, blocks: Mapping[str, Floats]) -> Floats:
        return chance_of_working(self.case.system.structure, blocks, self.common)

    def weights(self, view: View = "drawn") -> Floats:
        return self._weights[view]

    def unbounded(self, question: Question, view: View = "hopeful") -> list[str]:
        """The blocks that this view takes as perfect."""
        return [] if view == "drawn" else [name for name in self.files if self.is_unbounded(name, question, view)]

    def is_unbounded(self, name: str, question: Question, view: View) -> bool:
        """A failure or two bound a reliability, though they may leave the mean life open."""
        part = self.failing(name)
        is_asked = part.is_flawless or question == AVAILABILITY
        return is_asked and (part.reach.estimate if view == "loose" else part.reach.upper) is None

    def piled_up(self, question: Question) -> float | None:
        """What typical blocks give, if the draws fall well short of it. Each block's prior adds part of a failure."""
        return self._piled_up[question.metric]

    def estimate(self, question: Question) -> Estimate:
        views: tuple[View, ...] = ("drawn", "loose", "hopeful")
        is_closed = not self.unbounded(question) and self.piled_up(question) is None and not self._has_hopeful_trials
        found = [self.quantiles(self.whole(self.blocks(question, v)), v) for v in views[: 1 if is_closed else 3]]
        (lower, bound, middle, top), loose, hopeful = found * 3 if is_closed else found
        if question.time == 0 and lower == 1:  # it has had no time to fail
            return Estimate(1.0, 1.0, 1.0)
        upper = None if hopeful[3] >= 1 and not is_closed else max(top, hopeful[3])
        scores = special.logit(np.clip([lower, middle, loose[2], upper or top], 1e-15, 1 - 1e-15))
        is_set = scores[2] - scores[1] <= _MOST_PULL * (scores[3] - scores[0])
        return Estimate(middle if is_set else None, bound if upper is None else lower, upper)

    def quantiles(self, values: Floats, view: View = "drawn") -> list[float]:
        """The interval's lower end, the one-sided bound, the median and the upper end."""
        level = self.case.config.level
        if view != "drawn" and effective_size(self.weights(view)) < FEWEST_DRAWS / 4:
            return [1.0] * 4
        shares = [(1 - level) / 2, 1 - level, 0.5, (1 + level) / 2]
        return list(map(float, weighted_quantile(values, self.weights(view), shares)))

    def chance_of_meeting(self, limit: float, view: View = "drawn") -> float:
        if view != "drawn" and effective_size(self.weights(view)) < FEWEST_DRAWS / 4:
            return 1.0
        return float(np.clip(self.weights(view) @ (self.whole(self.blocks(self.question(), view)) >= limit), 0, 1))

    def without_trials(self) -> Self:
        return replace(self, case=replace(self.case, trials=None))

    def block(self, name: str, question: Question) -> Floats:
        """A block of trials counts by its chance of success, whatever is asked."""
        files, part = self.files[name], self.failing(name)
        if "demand" in files or question != AVAILABILITY:
            return part.surviving(1.0 if "demand" in files else question.time or 0.0)
        down = self.parts[files["repair"]]
        if down.reach.upper is None or part.reach.lower is None:
            cause = "its data do not bound the MTTR" if down.reach.upper is None else "its model has no mean life"
            raise InputError(
                f'Block "{name}": {cause}, so there is no availability. Mend its study, or remove its `repair`.'
            )
        return 1 / (1 + down.means / np.maximum(part.means, 1e-300))

    def _factor(self, question: Question) -> Floats:
        """On a perfect block's chance of failing: zero, unless the system has failed in trials and it may be why."""
        has_failed = self.case.trials and self.case.trials.failures and question != AVAILABILITY
        return self._scale_free if has_failed else floats(0.0)

    @cached_property
    def _scale_free(self) -> Floats:
        return _LEAST_FACTOR ** self.case.rng("hopeful").random(len(next(iter(self.parts.values())).picks))

    @property
    def _has_hopeful_trials(self) -> bool:
        return bool(self.case.trials) and not np.array_equal(self.weights(), self.weights("hopeful"))

    @cached_property
    def _weights(self) -> dict[View, Floats]:
        size, trials = len(next(iter(self.parts.values())).picks), self.case.trials

        def weights(view: View) -> Floats:
            if trials is None:
                return np.full(size, 1 / size)
            whole = self.whole(self.blocks(Question("reliability", trials.time), view))
            return normalised(trials_log_likelihood(whole, trials.trials, trials.failures))

        return {view: weights(view) for view in get_args(View)}

    @cached_property
    def _piled_up(self) -> dict[str, float | None]:
        found: dict[str, float | None] = {"reliability": None}  # trials may ask for it where the study does not
        for question in map(self.question, self.case.system.all_metrics):
            blocks = self.blocks(question)
            blocks |= {name: np.ones_like(blocks[name]) for name in self.unbounded(question)}
            typical = float(self.whole({name: 1 - _typical(1 - own) for name, own in blocks.items()}))
            is_far = len(blocks) > 1 and np.mean(self.whole(blocks) < typical - 1e-12) > _PILED_UP
            found[question.metric] = typical if is_far else None
        return found


def _typical(failing: Floats) -> Floats:
    """The chance at the mean log odds, which is close to the share of failures that was seen."""
    return floats(special.expit(np.mean(special.logit(np.clip(failing, 1e-16, 1 - 1e-16)))))
