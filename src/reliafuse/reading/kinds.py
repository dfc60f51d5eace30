"""How each kind of study is read. Nothing else in the reader asks which kind it has."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import assert_never

from reliafuse.reading.counts.totals import (
    CountReader,
    TotalsAsRows,
    exposures_as_rows,
    read_demands,
    read_rates,
    trials_as_rows,
)
from reliafuse.reading.kind_signs import Attempt, for_demands, for_lives, for_rates, for_repairs
from reliafuse.reading.observations import signs
from reliafuse.reading.observations.roles import DEMAND_ROLES, LIFE_ROLES, RATE_ROLES, REPAIR_ROLES
from reliafuse.reading.observations.status_words import LIFE_WORDS, REPAIR_WORDS
from reliafuse.reading.observations.time_rules import TimeRules
from reliafuse.reading.tables.bad_rows import FILL_IT
from reliafuse.reading.tables.headers import Roles
from reliafuse.schemas.base import KindName


@dataclass(frozen=True)
class KindReading:
    """No field has a default, so that the type checker names what a new kind lacks."""

    roles: Roles
    rows: TimeRules | CountReader  # the rules for a table of times, or the function that reads one of counts
    totals_as_rows: TotalsAsRows
    duration_unit: str  # for times such as `1h 30m`, where the study states no unit
    holds: str  # completes "the table holds ..."
    signs_of_kind: Callable[[Attempt], float]  # for `init`, beyond the columns that were put to use


_REPAIR = KindReading(
    roles=REPAIR_ROLES,
    rows=TimeRules(
        statuses=REPAIR_WORDS,
        stamp_signs={"start": signs.REPAIR_STARTS, "end": signs.REPAIR_ENDS},
        time_sign=signs.OF_REPAIR,
        counted="repairs",
        empty_time_cure=FILL_IT,
        are_ages=False,
        are_jobs=True,
        may_be_accelerated=False,
    ),
    totals_as_rows=exposures_as_rows,
    duration_unit="min",
    holds="repair times",
    signs_of_kind=for_repairs,
)
_LIFE = KindReading(
    roles=LIFE_ROLES,
    rows=TimeRules(
        statuses=LIFE_WORDS,
        stamp_signs={"start": signs.LIFE_STARTS, "end": signs.LIFE_ENDS},
        time_sign=signs.OF_LIFE,
        counted="units",
        empty_time_cure="Fill it in. A unit that has not failed needs its age so far, and the status suspended.",
        are_ages=True,
        are_jobs=False,
        may_be_accelerated=True,
    ),
    totals_as_rows=exposures_as_rows,
    duration_unit="h",
    holds="lives",
    signs_of_kind=for_lives,
)
_DEMAND = KindReading(
    roles=DEMAND_ROLES,
    rows=read_demands,
    totals_as_rows=trials_as_rows,
    duration_unit="",
    holds="trials that pass or fail",
    signs_of_kind=for_demands,
)
_RATE = KindReading(
    roles=RATE_ROLES,
    rows=read_rates,
    totals_as_rows=exposures_as_rows,
    duration_unit="h",
    holds="the failures of equipment in service",
    signs_of_kind=for_rates,
)


def reading_of(name: KindName) -> KindReading:
    match name:
        case "repair":
            return _REPAIR
        case "life":
            return _LIFE
        case "demand":
            return _DEMAND
        case "rate":
            return _RATE
        case _:
            assert_never(name)
