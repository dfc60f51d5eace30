"""Trials of a whole system: whether the blocks predict them, and draws that can follow them."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
from scipy import special

from reliafuse.analyses.system.case import SystemCase, Trials
from reliafuse.analyses.system.joint import DRAWS, FEWEST_DRAWS, Joint, Question, Tilt
from reliafuse.analyses.system.part import Part
from reliafuse.phrasing import counted, duration, nines, number, rough_percent
from reliafuse.pipeline.case import Outcome
from reliafuse.schemas.errors import FitError
from reliafuse.schemas.notice import Notice
from reliafuse.stats.arrays import Floats, effective_size, floats, normalised, systematic_resample
from reliafuse.stats.bisection import bisected
from reliafuse.stats.counts import reliability_bound
from reliafuse.stats.posterior import Posterior

_CONFLICT = 0.05
_FEWEST_OF_A_BLOCK = 20
_MOST_ROUNDS = 20


class Conflict(NamedTuple):
    """The two-sided predictive p-value, and the failures that the blocks would lead one to expect."""

    p_value: float
    expected: float
    trials_are_worse: bool

    @property
    def found(self) -> bool:
        return self.p_value < _CONFLICT


def conflict_of(joint: Joint, trials: Trials) -> Conflict:
    """Trials cannot be too good for a block that has no upper end."""
    before, size = joint.without_trials(), int(trials.trials)
    failing, at_best = 1 - before.passing(trials), 1 - before.passing(trials, "optimistic")
    many = float(np.mean(special.bdtrc(trials.failures - 1, size, failing)))
    few = float(np.mean(special.bdtr(trials.failures, size, at_best)))
    are_worse = many < few
    return Conflict(min(1.0, 2 * min(many, few)), size * float(np.mean(failing if are_worse else at_best)), are_worse)


def joint_of(case: SystemCase, posteriors: Mapping[str, Posterior], size: int = DRAWS) -> Joint:
    """The blocks' draws, moved toward higher reliability if the trials are so good that too few would count."""
    joint = Joint.of(case, posteriors, size)
    if _has_enough(joint, joint.weights()) or not _are_better(joint, joint.without_trials().weights()):
        return joint
    return _following(joint)


def _following(plain: Joint) -> Joint:
    """Adaptive importance sampling by cross-entropy, with the trials' likelihood brought in by rising powers.

    Each study's proposal is its posterior times a power of its reliability, which is exact for clean trials in series.
    """
    joint, log_ratio, power = plain, np.zeros(plain.size), 0.0
    time = plain.case.all_trials[0].time
    for turn in range(_MOST_ROUNDS):
        logs = joint.log_likelihood()
        if _has_enough(joint, normalised(log_ratio + logs), least=plain.size / 20):
            return replace(joint, tilt=Tilt(log_ratio, 1.0, plain))
        power = _highest_power(joint, log_ratio, logs, power)
        weights, rng = normalised(log_ratio + power * logs), plain.case.rng(f"tilt {turn}")
        tilted = {file: _tilted(part, time, weights, rng) for file, part in joint.parts.items()}
        moved = replace(plain, parts={file: part for file, (part, _) in tilted.items()})
        moved_ratio = floats(sum(ratio for _, ratio in tilted.values())) + np.zeros(plain.size)
        if not _has_enough(moved, normalised(moved_ratio + power * moved.log_likelihood())):
            break
        joint, log_ratio = moved, moved_ratio
    logs = joint.log_likelihood()
    if _has_enough(joint, normalised(log_ratio + logs)) or not _are_better(joint, normalised(log_ratio + power * logs)):
        power = 1.0
    return replace(joint, tilt=Tilt(log_ratio, power, plain))


def _highest_power(joint: Joint, log_ratio: Floats, logs: Floats, reached: float) -> float:
    """Of the likelihood, at which a twentieth of the draws still count."""

    def is_bearable(log_power: Floats) -> Any:
        return _has_enough(joint, normalised(log_ratio + np.exp(log_power) * logs), least=joint.size / 20)

    return float(np.exp(bisected(is_bearable, floats(np.log(max(reached, 1e-12))), floats(0.0), 10) - 0.03))


def _tilted(part: Part, time: float | None, weights: Floats, rng: np.random.Generator) -> tuple[Part, Floats]:
    """New draws whose mean log reliability is that of the weighted ones, and the log of their importance ratios."""
    logs = np.maximum(part.posterior.log_survival(part.age(time)), -700)
    wanted, log_masses = weights @ logs[part.picks], np.log(part.posterior.weights + 1e-300)

    def is_short(log_exponent: Floats) -> Any:
        return normalised(log_masses + np.exp(log_exponent) * logs) @ logs < wanted

    tilt = np.exp(bisected(is_short, floats(-10.0), floats(30.0), 14)) * logs
    picks = systematic_resample(normalised(log_masses + tilt), len(part.picks), rng)
    return Part(part.posterior, picks, part.has_times), -tilt[picks]


def _are_better(joint: Joint, weights: Floats) -> bool:
    """Whether the trials had fewer failures than these draws expect."""
    all_trials = joint.case.all_trials
    expected = sum(trials.trials * float(weights @ (1 - joint.passing(trials))) for trials in all_trials)
    return sum(trials.failures for trials in all_trials) < expected


def _has_enough(joint: Joint, weights: Floats, least: float = FEWEST_DRAWS) -> bool:
    """A block may have few distinct draws, which the joint ones only repeat."""
    return not joint.case.all_trials or (
        effective_size(weights) >= max(least, FEWEST_DRAWS)
        and all(
            effective_size(floats(np.bincount(part.picks, weights)))
            >= min(_FEWEST_OF_A_BLOCK, effective_size(part.posterior.weights) / 5)
            for part in joint.parts.values()
        )
    )


def check_draws(joint: Joint) -> None:
    if _has_enough(joint, joint.weights()):
        return
    trials = min(joint.case.all_trials, key=lambda trials: conflict_of(joint, trials).p_value)
    conflict, level = conflict_of(joint, trials), joint.case.config.level
    cause = f"conflict with the blocks, which predict about {number(conflict.expected, 2)}"
    raise FitError(
        f"{_whose(trials)} ({_seen(joint, trials)}) {cause if conflict.found else 'say far more than its blocks do'}. "
        "Too few effective draws remain to answer from. Alone, the trials show a reliability of at least "
        f"{nines(reliability_bound(trials.trials, trials.failures, level))}, with {number(100 * level)}% "
        "confidence. Check the structure and the blocks' studies, or assess the trials with `kind: demand`."
    )


def trials_outcome(joint: Joint, trials: Trials) -> Outcome[None]:
    conflict = conflict_of(joint, trials)
    before = joint.without_trials().estimate(Question("reliability", trials.time), trials.of)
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
    subject = f"The block “{trials.of}”, as a whole," if trials.of else "The whole system"
    finding = f"{subject} had {_seen(joint, trials)}. That {fit} what the blocks predict, and updates them."
    return Outcome(None, figures, [*_notices(joint, trials, conflict), *trials.notices], [finding])


def _notices(joint: Joint, trials: Trials, conflict: Conflict) -> Iterator[Notice]:
    if conflict.found:
        cause = (
            "Look for a way of failing that no block covers, or a cause that takes several blocks at once."
            if conflict.trials_are_worse
            else "Check that the trials were as long and as hard as service, and that no redundancy is left out."
        )
        yield Notice(
            "system_conflict",
            f"{_whose(trials)} conflict with its blocks: {_seen(joint, trials)}, where the blocks predict about "
            f"{number(conflict.expected, 2)} (p = {number(conflict.p_value, 1)}). The answer blends the two. {cause}",
        )
    if joint.tilt and joint.counts_trials_in_part and trials is joint.case.all_trials[0]:
        yield Notice(
            "trials_count_in_part",
            f"The trials are better than the blocks' draws can follow, so {rough_percent(joint.tilt.power)} of them "
            "count, and the answer is a lower bound. To count them all, assess them with `kind: demand`.",
        )


def _whose(trials: Trials) -> str:
    return f"The trials of “{trials.of}”" if trials.of else "The system's trials"


def _seen(joint: Joint, trials: Trials) -> str:
    each = f" of {duration(trials.time, joint.case.unit, 6)}" if trials.time else ""
    return f"{counted(trials.failures, 'failure')} in {counted(trials.trials, 'trial')}{each}"
