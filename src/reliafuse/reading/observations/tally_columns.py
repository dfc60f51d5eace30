"""Find the columns of a table in which one row gives both failures and suspensions."""

from collections.abc import Iterator

import numpy as np

from reliafuse.reading.observations import signs
from reliafuse.reading.observations.doubts import Doubt, doubt
from reliafuse.reading.observations.stamp_columns import holds_stamps
from reliafuse.reading.observations.whole_numbers import (
    counts_rows,
    holds_counts,
    holds_zeros_and_ones,
    is_headed_as_time,
    known_figures,
)
from reliafuse.reading.tables.answers import answer, dismissal
from reliafuse.reading.tables.columns import Column, headers_listed
from reliafuse.reading.tables.table import Table
from reliafuse.reading.wording import quoted
from reliafuse.schemas.errors import InputError

SIDES = {"failure_time": "failures", "suspension_time": "suspensions"}  # each with the role of its counts
_TOTALS = ("inspected", "at_risk")
_MEANINGS = {
    "failure_time": "times of failure",
    "suspension_time": "times of suspension",
    "failures": "counts of failures",
    "suspensions": "counts of units that had not failed",
    "inspected": "counts of units that were each inspected once, so that a failure came at some time before",
    "at_risk": "counts of units still under observation",
    "remaining": "counts of units left after each row's failures",
}


def recognise_tallies(table: Table) -> None:
    if not any(role in table.options.columns for role in _MEANINGS):
        found = {} if table.is_stated("status") else _find(table)
        table.release(*found.values())
        for role, column in found.items():
            table.recognise(role, column)
        if found:
            read = "; ".join(f"{quoted(column.title)} as {_MEANINGS[role]}" for role, column in found.items())
            line = answer(table.options, **{role: column.title for role, column in found.items()})
            table.notice(
                "column_recognised", f"these columns were read: {read}. To confirm or change that, set {line}."
            )
    elif "failures" in table and not any(role in table for role in (*SIDES, "suspensions", "remaining", *_TOTALS)):
        table.candidates["count"] = table.candidates.pop("failures")
    if any(role in table for role in _MEANINGS):
        for role in ("status", "count", "time_upper", *(["time"] if has_sides(table) else [])):
            if role in table:
                column = table.candidates[role][0]
                raise InputError(
                    f"{table.place_of(column)}: a table that sets failures beside suspensions cannot have a {role} "
                    "column too. Head it as what it holds, such as Number of failures; if it has no bearing, "
                    f"set {dismissal(table.options, column.title)}."
                )


def has_sides(table: Table) -> bool:
    return any(role in table for role in SIDES)


def has_tallies(table: Table) -> bool:
    return any(role in table for role in _MEANINGS) and not has_sides(table)


def possible_side_counts(table: Table) -> Iterator[Doubt]:
    read = {role: table.column(role).title for role in _MEANINGS if role in table}
    for column in table.unclaimed():
        roles = [role for role in SIDES.values() if role not in table]
        if roles and _may_count(column) and _may_be_total(table, column) and not counts_rows(column):
            lines = ", or ".join(answer(table.options, **read, **{role: column.title}) for role in roles)
            claim = f"may count the {' or the '.join(roles)}"
            yield doubt(table, column, "possible_count", claim, lines, is_question=True)


def _find(table: Table) -> dict[str, Column]:
    free = table.unclaimed("time", "status", "count", "unit")
    if any(column.figures is None and column.given.any() for column in table.candidates.get("status", [])):
        return {}
    numeric = [
        column
        for column in free
        if column.figures is not None and not holds_stamps(column) and not signs.NUMBERING(column)
    ]
    lost = [column for column in numeric if signs.FAILED(column) and not signs.CUMULATIVE(column)]
    kept = [
        column
        for column in numeric
        if signs.NOT_FAILED(column) or ((signs.PASSED(column) or signs.REMAINING(column)) and _may_count(column))
    ]
    if not kept and any(not column.given.all() and not _is_counted(column) for column in lost):
        kept = [
            column for column in numeric if signs.RUNNING(column) and column not in lost and not _is_counted(column)
        ]
    clocks = [column for column in numeric if is_headed_as_time(column) or column in table.candidates.get("time", [])]
    other_times = table.is_stated("time") or any(column not in lost + kept for column in clocks)
    failed, spared = (
        [column for column in side if not _is_counted(column) and not _holds_codes(column)] for side in (lost, kept)
    )
    if len(spared) == 1 and is_headed_as_time(spared[0]) and not failed and not lost:
        failed = [column for column in table.candidates.get("time", []) if not column.given.all()]
        other_times = other_times and not failed
    has_status = any(_holds_codes(column) and not _is_counted(column) for column in lost + kept)
    if len(failed) == len(spared) == 1 and not other_times and not has_status and _are_alike(failed[0], spared[0]):
        found = {"failure_time": failed[0], "suspension_time": spared[0]}
        for (role, counted), side in zip(SIDES.items(), (lost, kept), strict=True):
            after = [column for column in numeric if column.positions[0] == found[role].positions[0] + 1]
            after = [column for column in after if _may_be_total(table, column) and column not in lost + kept]
            if counts := [*filter(_is_counted, side), *after]:
                found[counted] = counts[0]
        return found
    return _find_counts(
        table,
        numeric,
        [column for column in lost if _may_count(column)],
        [column for column in kept if _may_count(column)],
    )


def _find_counts(table: Table, numeric: list[Column], lost: list[Column], kept: list[Column]) -> dict[str, Column]:
    if len(lost) != 1:
        return {}
    failures, others = lost[0], [column for column in numeric if column not in lost + kept and _may_count(column)]
    risked, inspected = (list(filter(sign, others)) for sign in (signs.AT_RISK, signs.INSPECTED))
    inspected = [column for column in inspected if not counts_rows(column) and not signs.NUMBERED_INSPECTION(column)]
    if len(risked) == 1:
        return {"failures": failures, "at_risk": risked[0]}
    lost_units = np.nan_to_num(np.asarray(failures.figures))
    if len(inspected) == 1 and not (holds_zeros_and_ones(inspected[0]) and holds_zeros_and_ones(failures)):
        total, is_settled = inspected[0], True
    elif len(kept) == 1:
        is_one_status = (lost_units + np.nan_to_num(np.asarray(kept[0].figures)) == 1).all()
        is_read_already = is_one_status and len(table.candidates.get("status", [])) == 1
        return {} if is_read_already else {"failures": failures, _role_of_survivors(table, failures, kept[0]): kept[0]}
    else:
        totals = [column for column in others if _may_be_total(table, column)]
        is_status = holds_zeros_and_ones(failures) and failures in table.candidates.get("status", [])
        if len(totals) != 1 or is_status or not (np.asarray(totals[0].figures) >= lost_units).all():
            return {}
        total, is_settled = totals[0], False
    sizes = np.asarray(total.figures)
    may_be_one_group = len(sizes) > 1 and (sizes[1:] <= (sizes - lost_units)[:-1]).all()
    if is_settled and not may_be_one_group:
        return {"failures": failures, "inspected": total} | ({"suspensions": kept[0]} if kept else {})
    once, again = (answer(table.options, failures=failures.title, **{role: total.title}) for role in _TOTALS)
    ways = [
        f"If each row has other units, which were inspected once, set {once}.",
        f"If the same units were followed from row to row, set {again}.",
    ]
    raise InputError(
        f"{table.place}: {headers_listed([total, failures])} may count units and the failures among them. "
        + " ".join(reversed(ways) if may_be_one_group else ways)
    )


def _role_of_survivors(table: Table, failures: Column, kept: Column) -> str:
    """Survivors that fall with each failure are one group, counted again in every row."""
    left, lost = (np.nan_to_num(np.asarray(column.figures)) for column in (kept, failures))
    withdrawn = left[:-1] - left[1:] - lost[1:]
    if len(left) < 2 or (withdrawn < 0).any() or not left[:-1].all():
        return "suspensions"
    if signs.REMAINING(kept) and not withdrawn.any():
        return "remaining"
    if not (signs.REMAINING(kept) or (len(left) > 2 and not withdrawn.any())):
        return "suspensions"
    again, once = (
        answer(table.options, failures=failures.title, **{role: kept.title}) for role in ("remaining", "suspensions")
    )
    raise InputError(
        f"{table.place_of(kept)} may count the same units in every row. If so, set {again}. "
        f"If each row has other units, set {once}."
    )


def _may_be_total(table: Table, column: Column) -> bool:
    is_named = signs.COUNT(column) or signs.MAYBE_COUNT(column) or (signs.ON_TEST(column) and not counts_rows(column))
    return is_named or column in table.candidates.get("count", [])


def _is_counted(column: Column) -> bool:
    return signs.HOW_MANY(column) and not column.header.unit


def _may_count(column: Column) -> bool:
    return holds_counts(column) and not is_headed_as_time(column)


def _holds_codes(column: Column) -> bool:
    return not is_headed_as_time(column) and bool(np.isin(known_figures(column), (-1, 0, 1, 2)).all())


def _are_alike(failed: Column, spared: Column) -> bool:
    """Beside `Failure time`, a bare `Suspensions` may count the units that were withdrawn then."""
    if is_headed_as_time(failed) == is_headed_as_time(spared):
        return True
    first, second = sorted(np.median(known_figures(column)) for column in (failed, spared))
    return bool(first > second / 8 and min(known_figures(column).min() for column in (failed, spared)) > 0)
