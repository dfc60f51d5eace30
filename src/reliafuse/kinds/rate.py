"""Failures in an exposure, or the history of a repairable system."""

import numpy as np

from reliafuse.designs.counts import ExposureTesting
from reliafuse.kinds.base import CountKind, Defaults, Words
from reliafuse.phrasing import counted, duration
from reliafuse.stats.count_families import POWER_LAW, as_renewed
from reliafuse.stats.counts import mtbf_bound
from reliafuse.stats.families import EXPONENTIAL
from reliafuse.stats.observations import Observations


class Rate(CountKind):
    def as_test(self, data: Observations) -> Observations:
        return as_renewed(data.events, data.running_time)

    def in_words(self, data: Observations, unit: str) -> str:
        failures = counted(data.events, "failure") if data.events else "no failure"
        return f"{failures} in {duration(data.running_time, unit)}"

    def amount_words(self, amount: float, unit: str) -> str:
        return f"{duration(amount, unit)} of running time"

    def classical_bound(self, amount: float, failures: float, confidence: float) -> float:
        return mtbf_bound(amount, failures, confidence)

    def drawn_failures(self, amount: float, location: float, rng: np.random.Generator) -> int:
        return int(rng.poisson(amount / np.exp(location)))


RATE = Rate(
    name="rate",
    words=Words(
        subject="failures in service",
        row="record",
        unended=None,
        worth="failure",
        field_event="field failure",
        share_ended="Share failed",
        converted="Exposures",
        carried="MTBF",
        better="fewer failures",
    ),
    defaults=Defaults(weight=0.3, field_power=1.0, common_location=None, evidence_power=1.0, discrimination_ratio=1.5),
    family=EXPONENTIAL,
    families={family.name: family for family in (EXPONENTIAL, POWER_LAW)},
    smaller_is_better=False,
    averages_shapes=False,
    modes="compete",
    testing=ExposureTesting(),
    amount_key="exposure",
    bound_name="chi-square",
)
