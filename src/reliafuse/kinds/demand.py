"""Trials that pass or fail."""

import numpy as np
from scipy import special

from reliafuse.designs.counts import TrialTesting
from reliafuse.kinds.base import CountKind, Defaults, Words
from reliafuse.phrasing import counted
from reliafuse.stats.count_families import BINOMIAL
from reliafuse.stats.counts import reliability_bound
from reliafuse.stats.observations import Observations


class Demand(CountKind):
    def in_words(self, data: Observations, unit: str) -> str:
        return f"{counted(data.events, 'failure') if data.events else 'no failure'} in {counted(data.size, 'trial')}"

    def amount_words(self, amount: float, unit: str) -> str:
        return counted(amount, "trial")

    def classical_bound(self, amount: float, failures: float, confidence: float) -> float:
        return reliability_bound(amount, failures, confidence)

    def drawn_failures(self, amount: float, location: float, rng: np.random.Generator) -> int:
        return int(rng.binomial(round(amount), special.expit(-location)))


DEMAND = Demand(
    name="demand",
    words=Words(
        subject="pass or fail trials",
        row="trial",
        unended=None,
        worth="trial",
        field_event="field failure",
        share_ended="Share failed",
        converted="The odds of success",
        carried="odds of success",
        better="fewer failures",
    ),
    # A run of successes fits any hopeful source far better than it fits the uniform, so trials start with less trust.
    # And a flat prior on the common log odds would let sources that never failed promise perfection.
    defaults=Defaults(
        weight=0.15, field_power=1.0, common_location=[2.0, 3.0], evidence_power=1.0, discrimination_ratio=2.0
    ),
    family=BINOMIAL,
    families={},
    smaller_is_better=False,
    averages_shapes=False,
    modes="compete",
    testing=TrialTesting(),
    amount_key="trials",
    bound_name="binomial",
)
