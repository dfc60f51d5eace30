"""A verdict as the result states it: the decision, its risks, and why any decision was withheld."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

from reliafuse.phrasing import listed, number, percent, rough_percent
from reliafuse.schemas.notice import Notice
from reliafuse.schemas.requirement import Requirement
from reliafuse.verdict.requirement import Decision
from reliafuse.verdict.rule import Rule

_SIDES = {"accept": "meets", "reject": "fails"}


@dataclass(frozen=True)
class Statement:
    """`amount_words` puts an amount of testing in words."""

    rule: Rule
    requirement: Requirement
    has_field: bool
    amount_words: Callable[[float], str]

    def figures(self) -> dict[str, Any]:
        rule, terms, thresholds = self.rule, self.rule.terms, self.rule.thresholds
        is_known = self.has_field and thresholds.accept.wrong is not None
        return {
            "decision": rule.decide() if self.has_field else "continue",
            "probability": rule.probability,
            "requirement": rule.target.sentence,
            **self.requirement.model_dump(exclude_none=True),
            "accept_at": terms.accept,
            "reject_at": terms.reject,
            "risk": terms.risk,
            "looks": rule.looks.name,
            "hold": "record" if rule.on_record else "worst_case",
            "accept_needs": rule.accept_at if rule.accept_at <= 1 else None,
            "reject_needs": rule.reject_at if rule.reject_at >= 0 else None,
            "wrong_accept": thresholds.accept.wrong if is_known else None,
            "wrong_reject": thresholds.reject.wrong if is_known else None,
            "worst_wrong_accept": rule.worst_wrong_accept,
            "risk_se": thresholds.standard_error if is_known else None,
            "evidence": self._evidence() if rule.needs_evidence and self.has_field else None,
            "decision_at_any_look": self._at_any_look(),
            "interim": rule.looks.is_interim,
            "reason": (self._interim() or self._withheld()) if self.has_field else None,
            "risk_note": self._risk_note() if self.has_field else None,
        }

    def notices(self) -> Iterator[Notice]:
        if (looks := self.rule.looks).is_overrun:
            yield Notice(
                "past_last_look",
                f"The test has run past its last planned look, at {self.amount_words(max(looks.planned))}. The "
                "risks allow for the planned looks and this one, and each further look adds to them. "
                "With verdict.looks=any, none does.",
            )

    def _evidence(self) -> dict[str, float]:
        accept, reject = self.rule.e_values.tolist()
        return {"accept": accept, "reject": reject, "needed": 1 / (self.rule.terms.risk or 1)}

    def _at_any_look(self) -> Decision | None:
        if self.rule.terms.risk is None:
            return None
        return self.rule.at_any_look().decide() if self.has_field else "continue"

    def _interim(self) -> str | None:
        looks = self.rule.looks
        if not looks.is_interim or looks.next_look is None:
            return None
        leaning = self.rule.decide(even_if_interim=True)
        so_far = "" if leaning == "continue" else f" So far the data point to {leaning}."
        now, due = self.amount_words(looks.amount), self.amount_words(looks.next_look)
        where = f"just short of {now}" if now == due else f"at {now}"
        return f"This is an interim look, {where}: the study next decides at {due}.{so_far}"

    def _withheld(self) -> str | None:
        rule, risk = self.rule, self.rule.terms.risk
        if not rule.is_withheld:
            return None
        accepts = rule.probability >= rule.terms.accept
        if not accepts and rule.reject_guarded:
            return rule.reject_guarded
        threshold, act = (rule.thresholds.accept, "accept") if accepts else (rule.thresholds.reject, "reject")
        if risk is None or (accepts and rule.probability >= threshold.needed and not rule.is_too_short):
            return rule.guarded
        if rule.needs_evidence and threshold.needed > 1:
            return (
                f"The probability alone would {act}. But to keep the risk within {percent(risk)} over every look, the "
                f"data must be {number(1 / risk, 2)} times as likely for equipment that {_SIDES[act]} the "
                f"requirement as for equipment on its limit. So far they are "
                f"{number(float(rule.e_values[0 if accepts else 1]), 2)} times as likely."
            )
        cap = f"above the cap of {percent(risk)}"
        if accepts and rule.is_too_short:
            cap = "so it could hardly contradict the record" if rule.on_record else cap
            return (
                "The field test is too short to accept on: equipment just on its limit would also come through it "
                f"without a failure {rule.chance_of_no_failure:.0%} of the time, {cap}."
            )
        needed = f"at least {percent(rule.accept_at)}" if accepts else f"at most {percent(rule.reject_at)}"
        cure = f"To {act}, the probability must be {needed}" if threshold.needed <= 1 else "The test is too short"
        return (
            f"The probability alone would {act}. But with these sources and a test of this size, that would {act} "
            f"equipment just on its limit {threshold.uncapped or 0:.0%} of the time, {cap}. {cure}."
        )

    def _risk_note(self) -> str:
        rule, (accepting, rejecting, _) = self.rule, self.rule.thresholds
        if rule.looks.at_any and rule.terms.risk is None:
            return "With no cap, repeated looks make a wrong decision ever more likely. Set verdict.risk."
        if accepting.wrong is None or rejecting.wrong is None:
            return (
                "The consumer's and producer's risks were not computed, and are not capped: this model is too "
                f"slow to simulate in each run. `reliafuse calibrate` measures them.{self._other_looks()}"
            )
        if rule.needs_evidence:
            chances = (
                f"However often you look, the consumer's risk is at most {percent(accepting.wrong)} and the "
                f"producer's risk at most {percent(rejecting.wrong)}, for equipment just on its limit."
            )
        else:
            planned = listed(f"{look:g}" for look in sorted(rule.looks.planned))
            chances = (
                f"{f'Over the looks at {planned}' if planned else 'At this one look'}, the consumer's risk is "
                f"{accepting.wrong:.0%} and the producer's risk {rejecting.wrong:.0%}, for equipment just on its limit."
            )
        return f"{chances}{self._on_record()} The risks rest on the model.{self._other_looks()}"

    def _on_record(self) -> str:
        if not self.rule.on_record:
            return ""
        worst = self.rule.worst_wrong_accept
        often = "more often" if worst is None else f"up to {rough_percent(worst)} of the time"
        return (
            " That is an average over how the siblings carried over from their earlier phases. In the worst case, "
            f"where this equipment is on its limit whatever its own record says, it is accepted {often}."
        )

    def _other_looks(self) -> str:
        if self.rule.looks.name != "once" or (decision := self._at_any_look()) is None:
            return ""
        also = "also " if decision == self.rule.decide() else ""
        return f" Allowing for repeated looks, the verdict would {also}be {decision}."
