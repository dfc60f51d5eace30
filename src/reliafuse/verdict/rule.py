"""The rule that turns a probability into a verdict, and how often it errs on equipment just on its limit."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from reliafuse.schemas.config import VerdictTerms
from reliafuse.stats.arrays import Floats
from reliafuse.stats.observations import Observations
from reliafuse.stats.posterior import Posterior
from reliafuse.verdict.evidence import Evidence
from reliafuse.verdict.looks import Looks
from reliafuse.verdict.refit import Refit
from reliafuse.verdict.requirement import Decision, Target
from reliafuse.verdict.thresholds import NEVER, RiskModel, SimulatedRisks, Threshold, Thresholds

# Gives the reason to withhold a decision that the rule would give, or None.
Guard = Callable[["Rule"], str | None]


@dataclass(frozen=True, eq=False)
class Rule:
    """With no `risks`, those of one look are not known. `field` is empty where the rows are not lives of one thing.

    With `on_record`, the cap holds on average over how the record shows earlier data to carry over, and not
    whatever they are.
    """

    target: Target
    terms: VerdictTerms
    looks: Looks
    field: Observations
    posterior: Posterior
    evidence: Evidence
    seed: int
    refit: Refit | None = None
    risks: RiskModel | None = None
    on_record: bool = False
    guards: Sequence[Guard] = ()  # on an accept, and called only then
    reject_guards: Sequence[Guard] = ()

    @cached_property
    def probability(self) -> float:
        return self.target.probability(self.posterior)

    def decide(self, posterior: Posterior | None = None, *, even_if_interim: bool = False) -> Decision:
        """On its own posterior, or by the same thresholds on another. Only a close call costs a simulation."""
        probability = self.probability if posterior is None else self.target.probability(posterior)
        if self.looks.is_interim and not even_if_interim:
            return "continue"
        if probability >= self.terms.accept and probability >= self.accept_at:
            return "accept"
        # A lower bound that falls short shows only that the test was short.
        if probability > self.terms.reject or (posterior or self.posterior).bound_only or self.reject_guarded:
            return "continue"
        return "reject" if self.terms.risk is None or probability <= self.reject_at else "continue"

    @property
    def is_withheld(self) -> bool:
        """Whether the probability alone would decide, and the cap, a guard or the planned looks forbid it."""
        would_reject = self.probability <= self.terms.reject and not self.posterior.bound_only
        return (self.probability >= self.terms.accept or would_reject) and self.decide() == "continue"

    @property
    def accept_at(self) -> float:
        """The probability that accepting needs."""
        needed = self.terms.accept if self.terms.risk is None else self._capped_accept_at
        return NEVER if self.probability >= needed and self.guarded else needed

    @property
    def reject_at(self) -> float:
        is_guarded = self.probability <= self.terms.reject and self.reject_guarded
        needed = NEVER if is_guarded else self.thresholds.reject.needed
        return self.terms.reject if needed == 1 - self.terms.reject else 1 - needed

    @cached_property
    def guarded(self) -> str | None:
        """Why a guard would withhold an accept."""
        return next(filter(None, (guard(self) for guard in self.guards)), None)

    @cached_property
    def reject_guarded(self) -> str | None:
        """Why a guard would withhold a reject."""
        return next(filter(None, (guard(self) for guard in self.reject_guards)), None)

    @property
    def needs_evidence(self) -> bool:
        """Whether e-values hold the cap, and not a threshold on the probability."""
        return self.terms.risk is not None and (self.looks.at_any or (self.on_record and bool(self.looks.planned)))

    @cached_property
    def e_values(self) -> Floats:
        """For meeting the requirement, and for failing it."""
        return self.evidence.now(self.target)

    @cached_property
    def thresholds(self) -> Thresholds:
        terms, least = self.terms, (self.terms.accept, 1 - self.terms.reject)
        if self.needs_evidence:
            accept, reject = (NEVER if not self._is_evident(side) else least[side] for side in (0, 1))
            return Thresholds(Threshold(accept, terms.risk), Threshold(reject, terms.risk), 0.0)
        if self.on_record:
            # Under a prior that the record bears out, the probability is uniform for equipment on its limit.
            accept, reject = (max(needed, 1 - (terms.risk or 1)) for needed in least)
            return Thresholds(Threshold(accept, 1 - accept, 1 - least[0]), Threshold(reject, 1 - reject, 1 - least[1]))
        if self.looks.at_any or not (self.risks and (len(self.field) or self.looks.amount)):
            return Thresholds(Threshold(least[0]), Threshold(least[1]))
        found = self.risks.thresholds(self.target, terms, [self.field], self.looks.growths)
        if not found.standard_error:
            return found
        # A simulation cannot rank tests whose probabilities all round to certainty. The evidence can.
        accept_found, reject_found = (
            Threshold(least[side], terms.risk, threshold.uncapped)
            if threshold.needed == NEVER and self._is_evident(side)
            else threshold
            for side, threshold in enumerate((found.accept, found.reject))
        )
        return found._replace(accept=accept_found, reject=reject_found)

    @cached_property
    def worst_wrong_accept(self) -> float | None:
        """Under `on_record`: how often equipment on its limit is accepted, with these very earlier data."""
        if not (self.on_record and len(self.field)):
            return None
        if self.needs_evidence:
            head_start = self.evidence.before_the_field().now(self.target)[0]
            return min(float(head_start) * (self.terms.risk or 1), 1.0)
        if self.risks is None:
            return None
        terms = self.terms.model_copy(update={"accept": self.thresholds.accept.needed, "risk": None})
        return self.risks.thresholds(self.target, terms, [self.field], self.looks.growths).accept.wrong

    def accept_at_after(self, further: Observations) -> float:
        """Unless it `needs_evidence`: the probability that accepting will need once this further test has been run."""
        if self.on_record:
            return self.thresholds.accept.needed
        if not (self.risks and self.terms.risk):
            return self.terms.accept
        test = [self.field, further] if len(self.field) else [further]
        terms = self.roughly(2).terms
        risks = replace(self.risks, is_foreseen=True) if isinstance(self.risks, SimulatedRisks) else self.risks
        return risks.thresholds(self.target, terms, test, self.looks.after(further).growths).accept.needed

    def roughly(self, factor: int) -> Self:
        """With this many times fewer simulations."""
        return replace(self, terms=self.terms.model_copy(update={"simulations": self.terms.simulations // factor}))

    def at_any_look(self) -> Self:
        return replace(self, looks=replace(self.looks, planned=[], at_any=True))

    @cached_property
    def chance_of_no_failure(self) -> float:
        """Where none was seen: that equipment on the limit would have come through the field test too."""
        if self.field.events or not len(self.field) or self.target.at_most:
            return 0.0
        rng, field = np.random.default_rng(self.seed), self.field.thinned
        truths = self.target.scaled_to_limit(self.posterior.resampled(500, rng))
        through, given = (
            rows.count @ truths.log_survival(rows.lower[:, None]) if rows else 0.0 for rows in (field, field.late)
        )
        return float(np.mean(np.exp(np.fmin(through - given, 0))))

    @property
    def is_too_short(self) -> bool:
        """No prior, however hopeful, may pass a test that equipment on its limit would too often come through."""
        return self.terms.risk is not None and self.chance_of_no_failure > self.most_clean_passes

    @property
    def most_clean_passes(self) -> float:
        """A record may carry a shorter test, but not one too short to contradict it."""
        return self.terms.clean_pass if self.on_record else self.terms.risk or 1.0

    @property
    def _capped_accept_at(self) -> float:
        return NEVER if self.is_too_short else self.thresholds.accept.needed

    def _is_evident(self, side: int) -> bool:
        return bool(self.terms.risk and self.e_values[side] * self.terms.risk >= 1)
