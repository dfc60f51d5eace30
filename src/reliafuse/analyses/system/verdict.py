"""A system's verdict, and what holds a decision back."""

from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import special

from reliafuse.analyses.system.blocks import variance_shares
from reliafuse.analyses.system.case import SystemCase
from reliafuse.analyses.system.joint import Joint
from reliafuse.analyses.system.part import Part
from reliafuse.analyses.system.trials import conflict_of
from reliafuse.phrasing import duration, listed, percent
from reliafuse.reading.study.system_files import users_of
from reliafuse.stats.arrays import Floats, golden_steps
from reliafuse.stats.bisection import bisected
from reliafuse.stats.observations import Observations
from reliafuse.stats.posterior import Posterior

_RISK_NOTE = (
    "The chances of a wrong decision were not computed, and are not capped: a system can be just on "
    "its limit in many ways, each with chances of its own."
)


def has_field_data(case: SystemCase) -> bool:
    return bool(case.all_trials) or any(len(part.observed.field) for part in case.parts.values())


def verdict_of(joint: Joint) -> dict[str, Any] | None:
    case, terms = joint.case, joint.case.config.verdict
    if not (requirement := case.system.requirement):
        return None
    least = joint.chance_of_meeting(requirement.limit)
    most = max(least, joint.chance_of_meeting(requirement.limit, "optimistic"))
    leaning = "accept" if least >= terms.accept else "reject" if most <= terms.reject else "continue"
    reason = None
    if leaning != "continue":
        is_thin = _untested if leaning == "accept" else _unfair
        reason = _unobserved(joint) or _contradicted(joint, leaning) or is_thin(joint, requirement.limit)
    elif least <= terms.reject:
        reason = (
            "The lower end falls short, but that may show only that the blocks have been tested too little: at "
            f"their best, the requirement is met with probability {percent(most)}."
        )
    time = f" at {duration(requirement.at, case.unit, 6)}" if requirement.at else ""
    return {
        "decision": "continue" if reason else leaning,
        "probability": most if leaning == "reject" else least,
        "probability_range": [least, most],
        "requirement": f"{requirement.metric} at least {requirement.limit:.10g}{time}",
        **requirement.model_dump(exclude_none=True),
        "accept_at": terms.accept,
        "reject_at": terms.reject,
        **dict.fromkeys(("risk", "wrong_accept", "wrong_reject")),
        "interim": False,
        "reason": reason,
        "risk_note": _RISK_NOTE,
    }


def _unobserved(joint: Joint) -> str | None:
    """Related data alone never pass or fail equipment."""
    case = joint.case
    if not has_field_data(case):
        return "There are no field data, and related data or stated figures alone never decide."
    unseen = [file for file, part in case.parts.items() if not len(part.observed.field)]
    if not unseen or (case.trials and joint.question().metric == "reliability"):
        return None
    shares = variance_shares(joint)
    if sum(shares.get(file, 0) for file in unseen) < sum(shares.values()) / 2:
        return None
    names = listed(dict.fromkeys(name for file in unseen if file in shares for name in users_of(case.system)[file]), 4)
    return f"The answer rests mostly on blocks with no field data ({names}), and related data alone never decide."


def _contradicted(joint: Joint, leaning: str) -> str | None:
    """Where the trials and the blocks conflict, their blend decides only as each of them would."""
    trials, requirement, terms = joint.case.trials, joint.case.system.requirement, joint.case.config.verdict
    if not (trials and requirement and (conflict := conflict_of(joint, trials)).found):
        return None
    if conflict.trials_are_worse != (leaning == "accept"):
        alone = verdict_of(joint.without_trials())
        if alone and alone["decision"] == leaning:
            return None
    if joint.question() == ("reliability", trials.time or joint.case.system.mission_time):
        failing = 1 - requirement.limit
        few = special.bdtr(trials.failures, int(trials.trials), failing)
        many = special.bdtrc(trials.failures - 1, int(trials.trials), failing)
        if few <= 1 - terms.accept if leaning == "accept" else many <= terms.reject:
            return None
    return f"The probability alone would {leaning}, but the trials conflict with the blocks, and alone would not."


def _unfair(joint: Joint, limit: float) -> str | None:
    """Each block's prior adds part of a failure, and a few such parts would reject too many good systems."""
    terms = joint.case.config.verdict
    if (
        terms.risk is None
        or len(joint.failure_files) == 1
        or (most := joint.chance_of_meeting(limit, "debiased")) <= terms.reject
    ):
        return None
    return (
        "The probability alone would reject, but each block's uncertainty counts against the system, and that adds "
        f"up. Allowing for it, the requirement is met with probability {percent(most)}."
    )


def _untested(joint: Joint, limit: float) -> str | None:
    """A block with no field failure must have had a test that it would probably have failed, were it too weak."""
    case, risk = joint.case, joint.case.config.verdict.risk
    for file, study in case.parts.items():
        field, part = study.observed.field, joint.parts[file]
        if field.events or not len(field) or part.posterior.bound_only or study.study.mission or not risk:
            continue
        shown = _shown_by(field.thinned, part.posterior.scaled(1 / case.factors[file]), case.rng("untested"))
        tested = replace(joint, parts={**joint.parts, file: Part.of(case, file, shown, len(part.picks))})
        if (missed := 1 - tested.chance_of_meeting(limit)) > risk:
            return (
                f"The field test of {users_of(case.system)[file][0]} is too short to accept on: were that block weak "
                f"enough to put the system on its limit, it would still come through without a failure {missed:.0%} "
                f"of the time, above the cap of {percent(risk)}."
            )
    return None


def _shown_by(field: Observations, posterior: Posterior, rng: np.random.Generator) -> Posterior:
    """The confidence that a test with no failure gives, at the shapes that the posterior draws."""
    draws = posterior.resampled(500, rng)
    wanted = np.log(golden_steps(500))

    def is_short(log_factor: Floats) -> NDArray[np.bool_]:
        trial = draws.scaled(np.exp(log_factor))
        logs = [rows.count @ trial.log_survival(rows.lower[:, None]) if rows else 0.0 for rows in (field, field.late)]
        return ~(logs[0] - logs[1] > wanted)

    return draws.scaled(np.exp(bisected(is_short, np.full(500, -25.0), np.full(500, 25.0), 15)))
