"""A verdict as the result states it: the decision, its risks, and why any decision was withheld."""

from collections.abc import Iterator
from math import log
from typing import Any

from reliafuse.phrasing import listed, number, percent
from reliafuse.pipeline.case import AfterIngest
from reliafuse.schemas.notice import Notice
from reliafuse.verdict.rule import Rule


def verdict_of(case: AfterIngest, rule: Rule | None) -> dict[str, Any] | None:
    requirement, has_field = case.study.requirement, bool(len(case.observed.field))
    if rule is None or requirement is None:
        return None
    (accepting, rejecting), terms = rule.cuts, rule.terms
    return {
        "decision": rule.decide() if has_field else "continue",
        "probability": rule.target.probability(rule.posterior),
        "requirement": rule.target.sentence,
        **requirement.model_dump(exclude_none=True),
        "accept_at": terms.accept,
        "reject_at": terms.reject,
        "risk": terms.risk,
        "accept_needs": rule.accept_at if rule.accept_at <= 1 else None,
        "reject_needs": rule.reject_at if rule.reject_at >= 0 else None,
        "wrong_accept": accepting.wrong,
        "wrong_reject": rejecting.wrong,
        "risk_se": None
        if accepting.wrong is None
        else _error(max(accepting.wrong, rejecting.wrong or 0), rule.simulations),
        "interim": rule.looks.is_interim,
        "reason": (_interim(case, rule) or _withheld(rule)) if has_field else None,
        "risk_note": _risk_note(rule) if has_field else None,
    }


def rule_notices(case: AfterIngest, rule: Rule | None) -> Iterator[Notice]:
    if rule and rule.looks.is_overrun:
        yield Notice(
            "past_last_look",
            f"The test has run past its last planned look, at {_amount(case, rule, max(rule.looks.planned))}. The "
            "risks allow for the planned looks and this one, and each further look adds to them.",
        )


def _error(rate: float, size: int) -> float:
    return (max(rate * (1 - rate), 1 / size) / size) ** 0.5


def _amount(case: AfterIngest, rule: Rule, amount: float) -> str:
    return case.kind.amount_words(amount, case.unit)


def _interim(case: AfterIngest, rule: Rule) -> str | None:
    looks, leaning = rule.looks, rule.decide(at_any_look=True)
    if not looks.is_interim or looks.next_look is None:
        return None
    return (
        f"This is an interim look, at {_amount(case, rule, looks.amount)}: the study next decides at "
        f"{_amount(case, rule, looks.next_look)}.{f' So far the data point to {leaning}.' * (leaning != 'continue')}"
    )


def _withheld(rule: Rule) -> str | None:
    probability, terms = rule.target.probability(rule.posterior), rule.terms
    accepts = probability >= terms.accept
    if terms.risk is None or not rule.is_withheld:
        return None
    cap = f"above the cap of {percent(terms.risk)}"
    if accepts and (untested := rule.chance_of_no_failure) > terms.risk:
        growth = log(0.93 * terms.risk) / log(untested) if untested < 0.99 else None  # the cap, less its margin
        longer = f" One {number(growth + 0.05, 2)} times its size, with no failure, would do." if growth else ""
        return (
            "The field test is too short to accept on: equipment just on its limit would also come through it "
            f"without a failure {untested:.0%} of the time, {cap}.{longer}"
        )
    cut, act, bound = (rule.cuts[0], "accept", "least") if accepts else (rule.cuts[1], "reject", "most")
    needed = percent(rule.accept_at if accepts else rule.reject_at)
    cure = f"To {act}, the probability must be at {bound} {needed}" if cut.needed <= 1 else "The test is too short"
    return (
        f"The probability alone would {act}. But with these sources and a test of this size, that would {act} "
        f"equipment just on its limit {cut.uncapped or 0:.0%} of the time, {cap}. {cure}."
    )


def _risk_note(rule: Rule) -> str:
    accepting, rejecting = rule.cuts
    if accepting.wrong is None or rejecting.wrong is None:
        return (
            "The chances of a wrong decision were not computed, and are not capped: this model is too "
            "slow to simulate in each run. `reliafuse calibrate` measures them."
        )
    planned = rule.looks.planned
    looks = f" over the looks at {listed(f'{look:g}' for look in sorted(planned))}" if planned else ""
    return (
        f"Equipment just on its limit would be accepted {accepting.wrong:.0%} of the time{looks}, and rejected "
        f"{rejecting.wrong:.0%}. These chances rest on the model."
    )
