"""The thresholds of a system's verdict, with its risks capped by what the field data alone show."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import special

from reliafuse.analyses.system.field_test import FieldTest
from reliafuse.schemas.config import VerdictTerms
from reliafuse.stats.arrays import Floats
from reliafuse.stats.observations import Observations
from reliafuse.verdict.requirement import Target
from reliafuse.verdict.thresholds import NEVER, Threshold, Thresholds


@dataclass(frozen=True, eq=False)
class FieldRisks:
    """A decision needs its probability, and a p-value of the field data within the cap.

    `least` and `most` are the probabilities that the requirement is met, by which to accept and to reject.
    """

    test: FieldTest
    least: float
    most: float

    def thresholds(
        self, target: Target, terms: VerdictTerms, test: Sequence[Observations], growths: Sequence[float]
    ) -> Thresholds:
        size, risk = terms.simulations, terms.risk
        level = 1.0 if risk is None else risk - (risk * (1 - risk) / size) ** 0.5  # as for a study's simulated risks
        as_good, as_bad, probabilities = self.test.simulated(size)
        accept_p, reject_p = float(self.test.to_accept.as_good), float(self.test.to_reject.as_bad)
        accept = self._threshold(self.least, terms.accept, accept_p, level, probabilities, as_good)
        reject = self._threshold(1 - self.most, 1 - terms.reject, reject_p, level, 1 - probabilities, as_bad)
        rate = max(accept.wrong or 0, reject.wrong or 0)
        return Thresholds(accept, reject, (max(rate * (1 - rate), 1 / size) / size) ** 0.5)

    def _threshold(
        self, probability: float, least: float, p_value: float, level: float, probabilities: Floats, p_values: Floats
    ) -> Threshold:
        """The probability at which the p-value would be `level`, if both moved alike on the normal scale."""
        uncapped = max(float(np.mean(probabilities >= least)), p_value if probability >= least else 0.0)
        passes = p_values <= level
        if not self.test.borrows:  # related data may carry the probability, and then only the cap holds a test back
            passes &= probabilities >= least
        wrong = uncapped if level == 1 else float(np.mean(passes))
        if p_value <= level:
            return Threshold(least, wrong, uncapped)
        scores = special.ndtri(np.clip([probability, 1 - p_value, 1 - level], 1e-3, 1 - 1e-9))
        needed = max(float(special.ndtr(scores[0] - scores[1] + scores[2])), least)
        return Threshold(NEVER if needed <= probability or needed > 0.9999 else needed, wrong, uncapped)
