"""Times to repair."""

from reliafuse.designs.repairs import RepairTesting
from reliafuse.kinds.base import Defaults, Kind, Words
from reliafuse.phrasing import counted
from reliafuse.stats.families import EXPONENTIAL, LOGNORMAL, NORMAL, WEIBULL
from reliafuse.stats.observations import Observations


class Repair(Kind):
    def in_words(self, data: Observations, unit: str) -> str:
        unfinished = data.size - data.events
        return counted(data.size, self.words.row) + (f", {unfinished:,.0f} of them unfinished" if unfinished else "")

    def amount_words(self, amount: float, unit: str) -> str:
        return counted(amount, self.words.row)


REPAIR = Repair(
    name="repair",
    words=Words(
        subject="repair times",
        row="repair",
        unended="unfinished",
        worth="repair",
        field_event="finished field repair",
        share_ended="Share finished",
        converted="Times",
        carried="repair times",
        better="the shorter repair time",
    ),
    # No family is quite right, and a few field times cannot show how. So each counts as less than one.
    defaults=Defaults(weight=0.3, field_power=0.6, common_location=None, evidence_power=0.7, discrimination_ratio=1.2),
    family=LOGNORMAL,
    families={family.name: family for family in (LOGNORMAL, WEIBULL, EXPONENTIAL, NORMAL)},
    smaller_is_better=True,
    averages_shapes=True,
    modes="mix",
    testing=RepairTesting("repair"),
)
