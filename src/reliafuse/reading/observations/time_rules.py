"""What the reader of times needs to know of a kind."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from reliafuse.reading.observations.signs import Sign
from reliafuse.reading.observations.status_words import StatusWords


@dataclass(frozen=True)
class TimeRules:
    statuses: StatusWords
    stamp_signs: Mapping[str, Sequence[Sign]]  # of the start and of the end, the most telling first
    time_sign: Sign  # of a header that says what was timed
    counted: str  # what a row's count counts
    empty_time_cure: str
    # A time is a unit's age. So a table may have ages at entry, inspections, tallies, meter readings or a warranty
    # chart, and to skip a row with no time would lose a survivor.
    are_ages: bool
    # A time is how long a job took, so that any two stamps in its row may measure it better.
    are_jobs: bool
    may_be_accelerated: bool
