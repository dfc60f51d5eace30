"""A system's verdict, by the rule and in the words of a study's."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import special

from reliafuse.analyses.system.case import SystemCase
from reliafuse.analyses.system.field_risks import FieldRisks
from reliafuse.analyses.system.field_test import FieldTest
from reliafuse.analyses.system.joint import AVAILABILITY, Joint, View
from reliafuse.analyses.system.trials import conflict_of
from reliafuse.kinds.demand import DEMAND
from reliafuse.phrasing import duration, listed, percent
from reliafuse.pipeline.case import AfterIngest, AfterPosterior
from reliafuse.pipeline.field_alone import alone_rule
from reliafuse.pipeline.stages import advance
from reliafuse.reading.study.system_files import in_block, users_of
from reliafuse.schemas.requirement import Requirement
from reliafuse.stats.arrays import Floats, floats
from reliafuse.stats.bisection import bisected
from reliafuse.stats.posterior import Posterior
from reliafuse.verdict.looks import Looks
from reliafuse.verdict.requirement import Decision, Target
from reliafuse.verdict.rule import Rule
from reliafuse.verdict.statement import Statement

_MANY_WAYS = (
    " A system can be on its limit in many ways: the cap is held for the least favourable that the data allow, with "
    "any stated figure taken as given."
)


def has_field_data(case: SystemCase) -> bool:
    return bool(case.all_trials) or any(len(part.observed.field) for part in case.parts.values())


def verdict_of(
    joint: Joint, alone: Mapping[str, Posterior | None], *, is_field_alone: bool = False
) -> dict[str, Any] | None:
    """`alone` are the draws of each study's field data by themselves."""
    case = joint.case
    if not (requirement := case.system.requirement):
        return None
    if only := _only_study(joint, requirement.limit):
        file, limit = only
        figures = _of_the_block(case, file, limit, alone[file] if is_field_alone else None)
    else:
        figures = _of_many(FieldTest(joint, alone, requirement.limit))
    time = f" at {duration(requirement.at, case.unit, 6)}" if requirement.at else ""
    words = {"requirement": f"{requirement.metric} at least {requirement.limit:.10g}{time}"}
    figures.pop("at", None)
    return figures | words | requirement.model_dump(exclude_none=True)


def _only_study(joint: Joint, limit: float) -> tuple[str, float] | None:
    """Where the system's reliability follows from that of one study: its file, and its reliability on the limit."""
    files, question = set(joint.failure_files.values()), joint.question()
    is_plain = not (joint.case.all_trials or joint.formula.ranges or joint.formula.has_standby)
    if len(files) != 1 or question == AVAILABILITY or not is_plain:
        return None
    figures = {name: draws[:1] for name, draws in joint.blocks(question).items()}

    def is_short(log_odds: Floats) -> NDArray[np.bool_]:
        return joint.whole(figures | dict.fromkeys(joint.failure_files, special.expit(log_odds)), question) < limit

    log_odds = float(bisected(is_short, floats([-26.0]), floats([26.0]), 60)[0])
    return (files.pop(), round(float(special.expit(log_odds)), 13)) if abs(log_odds) < 25 else None


def _of_the_block(case: SystemCase, file: str, limit: float, alone: Posterior | None) -> dict[str, Any]:
    """The block's own verdict on the requirement that the system's puts on it, under the system's terms."""
    part, mission = case.parts[file], case.system.mission_time
    time = mission / case.factors[file] if mission and part.kind.terms.has_times else None
    requirement = Requirement(metric="reliability", limit=limit, at=time)
    study = part.inputs.study.model_copy(update={"requirement": requirement})
    config = part.config.model_copy(update={"verdict": case.config.verdict})
    with in_block(case.system, file):
        judged = advance(AfterIngest(replace(part.inputs, study=study), config, part.ingest), AfterPosterior)
    statement = judged.statement_of(alone_rule(judged, judged.observed.field, alone) if alone else judged.rule)
    assert statement is not None
    figures = statement.figures()
    most = 1.0 if statement.rule.posterior.bound_only else figures["probability"]
    if not statement.has_field:
        figures["reason"] = _unobserved(case, [file])
    return figures | {"probability_range": [figures["probability"], most], "equivalent_test": None}


def _of_many(test: FieldTest) -> dict[str, Any]:
    """The system is judged as pass or fail trials would be, with its own draws and its equivalent test."""
    joint, terms = test.joint, test.joint.case.config.verdict
    least, most = _probabilities(joint, test.limit)
    leaning = _leaning(joint, test.limit)
    contradiction = None if leaning == "continue" else _contradicted(joint, test.limit, leaning)
    may_reject = leaning == "reject" and not contradiction
    draws = replace(_as_odds(joint, "optimistic" if leaning == "reject" else "posterior"), bound_only=not may_reject)
    requirement, field = Requirement(metric="reliability", limit=test.limit), test.as_trials(test.to_accept)
    rule = Rule(
        Target.of(requirement, DEMAND, ""),
        terms,
        Looks.of(terms.looks, by_count=True).after(field),
        field,
        draws,
        test.evidence(terms.evidence_margin),
        seed=0,
        risks=FieldRisks(test, least, most),
        guards=[lambda _: contradiction, lambda _: _extrapolated(joint, test.limit)],
    )
    statement = Statement(rule, requirement, bool(len(field)), lambda amount: DEMAND.amount_words(amount, ""))
    figures = statement.figures()
    if not len(field):
        figures["reason"] = _unobserved(joint.case, test.unobserved)
    elif figures["decision"] == "continue" and not figures["reason"]:
        figures["reason"] = contradiction or (_may_be_untested(most) if least <= terms.reject < most else None)
    if figures["risk_note"] and terms.risk:
        figures["risk_note"] += _MANY_WAYS
        if test.borrows and not rule.needs_evidence:
            figures["risk_note"] += " The chances are the most that related data could bring about."
    return figures | {"probability_range": [least, most], "equivalent_test": test.figures() if len(field) else None}


def _probabilities(joint: Joint, limit: float) -> tuple[float, float]:
    """That the requirement is met: as drawn, and at best."""
    least = joint.chance_of_meeting(limit)
    return least, max(least, joint.chance_of_meeting(limit, "optimistic"))


def _leaning(joint: Joint, limit: float) -> Decision:
    (least, most), terms = _probabilities(joint, limit), joint.case.config.verdict
    return "accept" if least >= terms.accept else "reject" if most <= terms.reject else "continue"


def _as_odds(joint: Joint, view: View) -> Posterior:
    values = np.clip(joint.values(joint.question(), view), 1e-300, 1 - 1e-16)
    return Posterior.of(DEMAND.family, special.logit(values), 1.0, joint.weights(view))


def _may_be_untested(most: float) -> str:
    return (
        "The lower end falls short, but that may show only that the blocks have been tested too little: at "
        f"their best, the requirement is met with probability {percent(most)}."
    )


def _unobserved(case: SystemCase, files: list[str]) -> str:
    if not files:
        return "No field data bear on the requirement, and stated figures alone never decide."
    names = listed(dict.fromkeys(name for file in files for name in users_of(case.system)[file]), 4)
    return f"The answer rests mostly on blocks with no field data ({names}), and related data alone never decide."


def _contradicted(joint: Joint, limit: float, leaning: Decision) -> str | None:
    """Where trials and the blocks conflict, their blend decides only as each of them would."""
    terms = joint.case.config.verdict
    for trials in joint.case.all_trials:
        if not (conflict := conflict_of(joint, trials)).found:
            continue
        if conflict.trials_are_worse != (leaning == "accept") and _leaning(joint.without_trials(), limit) == leaning:
            continue
        if not trials.of and joint.question() == ("reliability", trials.time or joint.case.system.mission_time):
            few = special.bdtr(trials.failures, int(trials.trials), 1 - limit)
            many = special.bdtrc(trials.failures - 1, int(trials.trials), 1 - limit)
            decide_alone = (few <= 1 - terms.accept) if leaning == "accept" else (many <= terms.reject)
            if decide_alone:
                continue
        return f"The probability alone would {leaning}, but the trials conflict with the blocks, and alone would not."
    return None


def _extrapolated(joint: Joint, limit: float) -> str | None:
    """An accept must stand if no life of a block counts beyond `verdict.reach` times its oldest age."""
    case, question, reach = joint.case, joint.question(), joint.case.config.verdict.reach
    if not reach:
        return None
    tried = (case.trials and case.trials.time) or 0
    for file, longest in case.longest_lives.items():
        part, names, furthest = joint.parts[file], users_of(case.system)[file], reach * max(longest, tried)
        if np.ptp(part.posterior.components[0].spread) == 0 or furthest >= (question.time or np.inf):
            continue
        chances = joint.blocks(question)
        for name in names:
            # The odds of being up are in proportion to the mean life.
            up = chances[name] * np.minimum(furthest / part.means, 1) if question == AVAILABILITY else 0 * chances[name]
            chances[name] = up / (up + 1 - chances[name] + 1e-300)
        if joint.weights() @ (joint.whole(chances, question) >= limit) < case.config.verdict.accept:
            return (
                f"The probability alone would accept, but no unit of {listed(names, 4)} has run past "
                f"{duration(longest, case.unit)}, so that would rest on its fitted curve beyond the data. Run some for "
                "longer, or state its shape."
            )
    return None
