"""Trials of the whole system: whether the blocks predict them, and whether the draws can follow them."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from scipy import special

from reliafuse.analyses.system.joint import FEWEST_DRAWS, Joint, Question
from reliafuse.phrasing import counted, duration, nines, number
from reliafuse.pipeline.case import Outcome
from reliafuse.schemas.errors import FitError
from reliafuse.schemas.notice import Notice
from reliafuse.stats.arrays import effective_size, floats
from reliafuse.stats.counts import reliability_bound

_CONFLICT = 0.05
_FEWEST_OF_A_BLOCK = 20


class Conflict(NamedTuple):
    """The two-sided predictive p-value, and the failures that the blocks would lead one to expect."""

    p_value: float
    expected: float
    trials_are_worse: bool

    @property
    def found(self) -> bool:
        return self.p_value < _CONFLICT


def conflict_of(joint: Joint) -> Conflict:
    """Trials cannot be too good for a block that has no upper end."""
    trials, before = joint.case.trials, joint.without_trials()
    assert trials is not None
    question, size = Question("reliability", trials.time), int(trials.trials)
    drawn, hopeful = (1 - before.whole(before.blocks(question, view)) for view in ("drawn", "hopeful"))
    many = float(np.mean(special.bdtrc(trials.failures - 1, size, drawn)))
    few = float(np.mean(special.bdtr(trials.failures, size, hopeful)))
    return Conflict(min(1.0, 2 * min(many, few)), size * float(np.mean(drawn if many < few else hopeful)), many < few)


def check_draws(joint: Joint) -> None:
    """A block may have few distinct draws, which the joint ones only repeat."""
    if not (trials := joint.case.trials):
        return
    weights = joint.weights()
    is_thin = (
        effective_size(floats(np.bincount(own.picks, weights)))
        < min(_FEWEST_OF_A_BLOCK, effective_size(own.posterior.weights) / 5)
        for own in joint.parts.values()
    )
    if effective_size(weights) < FEWEST_DRAWS or any(is_thin):
        conflict, level = conflict_of(joint), joint.case.config.level
        cause = f"conflict with the blocks, which predict about {number(conflict.expected, 2)}"
        raise FitError(
            f"The system's trials ({_seen(joint)}) {cause if conflict.found else 'say far more than its blocks do'}. "
            "Too few effective draws remain to answer from. Alone, the trials show a reliability of at least "
            f"{nines(reliability_bound(trials.trials, trials.failures, level))}, with {number(100 * level)}% "
            "confidence. Check the structure and the blocks' studies, or assess the trials with `kind: demand`."
        )


def trials_outcome(joint: Joint) -> Outcome[None] | None:
    if not (trials := joint.case.trials):
        return None
    conflict = conflict_of(joint)
    before = joint.without_trials().estimate(Question("reliability", trials.time))
    figures: dict[str, Any] = {
        "trials": trials.trials,
        "failures": trials.failures,
        "time": trials.time,
        "predicted": before._asdict(),
        "p_value": conflict.p_value,
        "conflict": conflict.found,
        "effective_draws": effective_size(joint.weights()),
        "files": trials.files,
    }
    fit = "conflicts with" if conflict.found else "agrees with"
    finding = f"The whole system had {_seen(joint)}. That {fit} what the blocks predict, and updates them."
    return Outcome(None, figures, [*_notices(joint, conflict), *trials.notices], [finding])


def _notices(joint: Joint, conflict: Conflict) -> Iterator[Notice]:
    if conflict.found:
        cause = (
            "Look for a way of failing that no block covers, or a cause that takes several blocks at once."
            if conflict.trials_are_worse
            else "Check that the trials were as long and as hard as service, and that no redundancy is left out."
        )
        yield Notice(
            "system_conflict",
            f"The system's trials conflict with its blocks: {_seen(joint)}, where the blocks predict about "
            f"{number(conflict.expected, 2)} (p = {number(conflict.p_value, 1)}). The answer blends the two. {cause}",
        )


def _seen(joint: Joint) -> str:
    trials = joint.case.trials
    assert trials is not None
    each = f" of {duration(trials.time, joint.case.unit, 6)}" if trials.time else ""
    return f"{counted(trials.failures, 'failure')} in {counted(trials.trials, 'trial')}{each}"
