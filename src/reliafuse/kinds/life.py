"""Lives of units that have failed, or are still running."""

from reliafuse.designs.lives import LifeTesting
from reliafuse.kinds.base import Defaults, Kind, Words
from reliafuse.phrasing import counted, duration
from reliafuse.stats.extended_weibull import Limited, Threshold
from reliafuse.stats.families import EXPONENTIAL, LOGNORMAL, NORMAL, WEIBULL
from reliafuse.stats.observations import Observations
from reliafuse.stats.weibull_mixture import MIXTURE


class Life(Kind):
    def in_words(self, data: Observations, unit: str) -> str:
        return f"{counted(data.size, 'unit')} with {counted(data.events, 'failure')}"

    def amount_words(self, amount: float, unit: str) -> str:
        return f"{duration(amount, unit)} of running time"


LIFE = Life(
    name="life",
    words=Words(
        subject="lifetimes",
        row="unit",
        unended=None,
        worth="failure",
        field_event="field failure",
        share_ended="Share failed",
        converted="Times",
        carried="lives",
        better="the longer life",
    ),
    defaults=Defaults(weight=0.3, field_power=0.7, common_location=None, evidence_power=1.0, discrimination_ratio=1.5),
    family=WEIBULL,
    families={
        **{family.name: family for family in (WEIBULL, LOGNORMAL, EXPONENTIAL, NORMAL, MIXTURE)},
        Limited.name: Limited,
        Threshold.name: Threshold,
    },
    smaller_is_better=False,
    averages_shapes=False,
    modes="compete",
    testing=LifeTesting(),
)
