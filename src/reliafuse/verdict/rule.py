"""The rule that turns a probability into a verdict, and how often it errs on equipment just on its limit."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import special

from reliafuse.schemas.config import VerdictTerms
from reliafuse.stats.arrays import Floats
from reliafuse.stats.observations import Observations
from reliafuse.stats.posterior import Posterior
from reliafuse.stats.rehearsal import Rehearsal
from reliafuse.verdict.looks import Looks
from reliafuse.verdict.requirement import Decision, Target

_NEVER = 2.0  # a probability that none can reach


class Cut(NamedTuple):
    """The probability that a decision needs in its favour; how often it is then wrong, and would be with no cap."""

    needed: float
    wrong: float | None = None
    uncapped: float | None = None


@dataclass(frozen=True, eq=False)
class Rule:
    """With no `rehearsal`, the risks are not known. `field` is empty where the rows are not lives of one thing."""

    target: Target
    terms: VerdictTerms
    looks: Looks
    field: Observations
    posterior: Posterior
    rehearsal: Rehearsal | None
    seed: int

    @property
    def simulations(self) -> int:
        return self.terms.simulations

    def decide(self, posterior: Posterior | None = None, *, at_any_look: bool = False) -> Decision:
        """On its own posterior, or by the same thresholds on another. Only a close call costs a simulation."""
        posterior = posterior or self.posterior
        probability = self.target.probability(posterior)
        if self.looks.is_interim and not at_any_look:
            return "continue"
        if probability >= self.terms.accept and (self.terms.risk is None or probability >= self.accept_at):
            return "accept"
        # A lower bound that falls short shows only that the test was short.
        if probability > self.terms.reject or posterior.bound_only:
            return "continue"
        return "reject" if self.terms.risk is None or probability <= self.reject_at else "continue"

    @property
    def is_withheld(self) -> bool:
        """Whether the probability alone would decide, and the cap or the planned looks forbid it."""
        probability, terms = self.target.probability(self.posterior), self.terms
        would = probability >= terms.accept or (probability <= terms.reject and not self.posterior.bound_only)
        return would and self.decide() == "continue"

    @property
    def accept_at(self) -> float:
        """No prior, however hopeful, may pass a test that equipment on its limit would too often come through."""
        is_too_short = self.terms.risk is not None and self.chance_of_no_failure > self.terms.risk
        return _NEVER if is_too_short else self.cuts[0].needed

    @property
    def reject_at(self) -> float:
        return self.terms.reject if self.cuts[1].needed == 1 - self.terms.reject else 1 - self.cuts[1].needed

    @cached_property
    def cuts(self) -> tuple[Cut, Cut]:
        """For accepting and for rejecting."""
        if self.rehearsal and len(self.field):
            return self._cuts([self.field], self.looks.growths, self.simulations)
        return Cut(self.terms.accept), Cut(1 - self.terms.reject)

    def accept_at_after(self, further: Observations) -> float:
        """The probability that accepting will need once this further test has been run."""
        if not (self.rehearsal and self.terms.risk):
            return self.terms.accept
        test = [self.field, further] if len(self.field) else [further]
        return self._cuts(test, self.looks.after(further).growths, self.simulations // 2)[0].needed

    @cached_property
    def chance_of_no_failure(self) -> float:
        """Where none was seen: that equipment on the limit would have come through the field test too."""
        if self.field.events or not len(self.field) or self.target.at_most:
            return 0.0
        rng, field = np.random.default_rng(self.seed), self.field.thinned
        truths = self.posterior.resampled(500, rng).with_metric(self.target.percentile, self.target.limit)
        logs = [own.count @ truths.log_survival(own.lower[:, None]) if own else 0.0 for own in (field, field.late)]
        return float(np.mean(np.exp(np.fmin(logs[0] - logs[1], 0))))

    def _cuts(self, test: list[Observations], growths: list[float], size: int) -> tuple[Cut, Cut]:
        assert self.rehearsal is not None
        found = self.rehearsal.on_limit(self.target.bound, test, growths, size, np.random.default_rng(self.seed))
        is_censored = any(part.is_suspended.any() for part in test) and any(part.events for part in test)
        excess = self.terms.censoring_allowance if is_censored and np.ptp(self.posterior.components[0].spread) else 1.0
        accepting = _cut(found.max(axis=0), self.terms.accept, self.terms.risk, excess)
        return accepting, _cut(1 - found.min(axis=0), 1 - self.terms.reject, self.terms.risk)


def _cut(probabilities: Floats, least: float, risk: float | None, excess: float = 1.0) -> Cut:
    """The least threshold that keeps the risk, by one Monte Carlo error. Tests that tie pass or fail together."""
    ranked, size = np.sort(probabilities)[::-1], len(probabilities)
    reaching = np.count_nonzero(ranked >= least)
    allowed = size if risk is None else max(int((size * risk - np.sqrt(size * risk * (1 - risk))) / excess), 0)
    uncapped = min(excess * reaching / size, 1.0)
    if reaching <= allowed:
        return Cut(least, uncapped, uncapped)
    scores = special.logit(np.clip(ranked, 1e-12, 1 - 1e-12))
    passing = int(np.count_nonzero(scores > scores[allowed] + 1e-6))
    if not passing:
        return Cut(_NEVER, 0.0, uncapped)
    return Cut(float(special.expit((scores[passing - 1] + scores[passing]) / 2)), excess * passing / size, uncapped)
