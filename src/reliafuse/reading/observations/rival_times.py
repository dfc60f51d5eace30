"""Ask whether another column, or a start and an end, measures the time better than the column in use."""

from collections.abc import Iterator

import numpy as np

from reliafuse.reading.cells.column import Floats, stacked
from reliafuse.reading.cells.stamps import read_stamps
from reliafuse.reading.cells.units import SECONDS
from reliafuse.reading.observations import signs
from reliafuse.reading.observations.doubts import Doubt, doubt
from reliafuse.reading.observations.stamp_columns import as_stamps, find_stamps, titles
from reliafuse.reading.observations.time_rules import TimeRules
from reliafuse.reading.tables.answers import answer
from reliafuse.reading.tables.columns import Column
from reliafuse.reading.tables.table import Table
from reliafuse.reading.wording import quoted
from reliafuse.schemas.errors import InputError

_SAMPLE_ROWS = 200


def possible_times(table: Table, rules: TimeRules, times: Floats, unit: str | None) -> Iterator[Doubt]:
    if table.is_stated("time"):
        return
    time = table.column("time")
    confirmed, meanwhile = answer(table.options, time=time.title), f"the times are those of {quoted(time.title)}"
    is_vague = signs.PLANNED(time) or signs.ANY_DURATION.is_in(time.header.stem)
    is_named = "start" in table and "end" in table
    stamps = find_stamps(table, rules)
    if all(len(columns) == 1 for columns in stamps.values()) and (is_named or rules.are_jobs):
        (start,), (end,) = stamps.values()
        is_actual = signs.ACTUAL(start) or signs.ACTUAL(end)
        is_suggested = rules.are_jobs and (is_vague or (is_actual and not signs.OF_REPAIR(time)))
        if (is_named or is_suggested) and _disagree(table, start, end, times, unit):
            claim = (
                f"disagrees with the span from {quoted(start.title)} to {quoted(end.title)}, which may be the true time"
            )
            lines = answer(table.options, start=titles(table, start), end=titles(table, end))
            is_question = (
                is_suggested and not as_stamps(start).has_dates_only and (is_named or is_actual or signs.PLANNED(time))
            )
            if is_named or not as_stamps(start).has_dates_only:
                yield doubt(table, time, "stamps_disagree", claim, lines, is_question, confirmed, meanwhile)
    for column in table.unclaimed():
        is_better = signs.ACTUAL(column) and (signs.DURATION(column) or column.header.unit) and not signs.ASIDE(column)
        is_named_so = rules.time_sign(column) and (column.header.unit or signs.DURATION(column))
        is_rival = is_better or (is_named_so and (is_vague or time.header.stem in ("time", "age")))
        if (
            is_rival
            and not (signs.PLANNED(column) or signs.LABOUR(column) or signs.NUMBER_OR_CODE(column))
            and _differs(column, times)
        ):
            claim = f"may be the true time, rather than {quoted(time.title)}"
            lines = answer(table.options, time=column.title)
            yield doubt(table, column, "possible_time", claim, lines, bool(is_better), confirmed, meanwhile)
    if signs.PLANNED(time):
        claim, lines = "may hold planned times, not measured ones", "`columns: {time: HEADER}` to the measured ones"
        yield doubt(
            table,
            time,
            "possible_time",
            claim,
            lines,
            is_question=False,
            otherwise=confirmed,
            meanwhile="they count as measured",
        )


def _disagree(table: Table, start: Column, end: Column, times: Floats, unit: str | None) -> bool:
    """In most of the first rows. Times with no unit disagree only if they do in every likely one."""
    size = min(len(table), _SAMPLE_ROWS)
    cells = stacked([as_stamps(column).cells.first(size) for column in (start, end)])
    try:
        stamps = read_stamps(
            cells, table.options.date_order, table.place, lambda seconds: seconds[size:] - seconds[:size]
        )
    except InputError:
        return False
    units = [unit] if unit in SECONDS else [] if unit else ["s", "min", "h", "d", "weeks", "months", "years"]
    spans = [(stamps.seconds[size:] - stamps.seconds[:size]) / SECONDS[each] for each in units]
    return bool(spans) and all(
        2 * np.sum(np.abs(span - times[:size]) > 0.2 * span) > np.isfinite(span).sum() for span in spans
    )


def _differs(column: Column, times: Floats) -> bool:
    """By more than a unit."""
    if column.figures is None:
        return not column.has_dates and bool(column.cells.first(_SAMPLE_ROWS).matching(r"^\d+(:\d\d| ?h)").any())
    with np.errstate(invalid="ignore", divide="ignore"):
        ratios = column.figures / times
    ratios = ratios[np.isfinite(ratios)]
    return len(ratios) > 1 and bool(np.ptp(ratios) > 0.1 * np.median(ratios))
