"""The risks of a verdict whose method cannot refit a simulated test, from a few reruns at its fast settings."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from reliafuse.analyses.variations import related_sources, with_field_scaled, without
from reliafuse.pipeline.case import AfterConversion, AfterIngest, AfterPosterior, Beliefs, Outcome
from reliafuse.pipeline.stages import advance
from reliafuse.pipeline.time_model import time_model
from reliafuse.schemas.config import VerdictTerms
from reliafuse.schemas.errors import FitError, InputError
from reliafuse.stats.no_failure import no_failure_confidence
from reliafuse.stats.observations import Observations
from reliafuse.stats.posterior import Posterior
from reliafuse.stats.single_source import reference_posterior, reference_prior
from reliafuse.verdict.refit import PriorRefit
from reliafuse.verdict.requirement import Target
from reliafuse.verdict.response import RankedRisks, Response, ResponseRefit
from reliafuse.verdict.rule import Rule
from reliafuse.verdict.thresholds import RiskModel, SimulatedRisks, Threshold, Thresholds


def with_risks(case: AfterConversion, outcome: Outcome[Beliefs]) -> Outcome[Beliefs]:
    """A posterior stage's outcome, with a rule that states and caps its risks."""
    beliefs = outcome.value
    return outcome.giving(replace(beliefs, rule=risked(case, beliefs.rule or case.rule_for(beliefs.posterior))))


def risked(case: AfterConversion, rule: Rule | None) -> Rule | None:
    """The same rule, if it knows its risks already."""
    if rule is None or rule.risks or rule.terms.reruns is None or not len(case.converted.field):
        return rule
    risks = _RerunRisks(case, rule.posterior, rule.seed)
    return replace(rule, risks=risks, guards=[*rule.guards, risks.unranked])


@dataclass(frozen=True, eq=False)
class _RerunRisks:
    """Nothing is fitted until a threshold is asked for, as most simulated studies and all the reruns never do."""

    case: AfterConversion
    answer: Posterior
    seed: int

    def thresholds(
        self, target: Target, terms: VerdictTerms, test: Sequence[Observations], growths: Sequence[float]
    ) -> Thresholds:
        if self._model is None:
            return Thresholds(Threshold(terms.accept), Threshold(1 - terms.reject))
        return self._model.thresholds(target, terms, test, growths)

    def unranked(self, rule: Rule) -> str | None:
        if self._model or rule.terms.risk is None:
            return None
        return (
            "An accept would rest on the related sources: the field data alone give no answer, so its risk cannot be "
            "capped. Test until each part has failed in the field, or set verdict.risk=null."
        )

    @cached_property
    def _model(self) -> RiskModel | None:
        case, field = self.case, self.case.converted.field
        if case.extension and not related_sources(case):  # the answer is the field alone's
            return RankedRisks(Response(self.answer, self.answer, self._rerun, 0), self.seed, case.extension.is_regular)
        is_roll_up = len(self.answer.components) > 1 and bool(self.answer.components[0].name)
        if case.study.mission or (is_roll_up and field.events):
            if alone := _answer(without(case, *related_sources(case))):
                return RankedRisks(self._response(alone), self.seed)
            if case.study.mission:
                return None
        try:
            return self._of_one_distribution(field)
        except FitError:
            return None

    def _of_one_distribution(self, field: Observations) -> RiskModel | None:
        model = time_model(self.case)
        if not field.events:
            weak = model.weak_spread_prior(field)
            alone = no_failure_confidence(model, field, weak.log_kernel, model.known_spread or float(np.exp(weak.mean)))
            return RankedRisks(self._response(alone), self.seed)
        if not model.shows_location(field):
            return None
        alone = reference_posterior(model, field)
        if family := self.case.extension:
            return RankedRisks(self._response(alone), self.seed, family.is_regular)
        if self.case.family.has_trend:
            return RankedRisks(self._response(alone), self.seed)
        flat, thin = (reference_prior(model, field, weak=weak) for weak in (False, True))
        return SimulatedRisks(
            ResponseRefit(PriorRefit(model, flat, alone, thin_prior=thin), self._response(alone)), self.seed
        )

    def _response(self, alone: Posterior) -> Response:
        config = self.case.config
        # The reruns move no decision, which is all that a simulated study is asked for.
        return Response(self.answer, alone, self._rerun, 0 if config.simulating else config.verdict.reruns or 0)

    def _rerun(self, factor: float) -> Posterior | None:
        return _answer(with_field_scaled(self.case, factor))


def _answer(case: AfterIngest) -> Posterior | None:
    try:
        return advance(case, AfterPosterior).answer
    except (InputError, FitError):
        return None
