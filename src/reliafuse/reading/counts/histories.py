"""The history of repairable systems: each one's ages at failure, and the ages between which it was watched."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
import pandas as pd

from reliafuse.reading.cells.column import Floats, Mask
from reliafuse.reading.counts.count_columns import counts_of, possible_failures, spare_counts
from reliafuse.reading.counts.running_totals import RowCounts, is_running, is_stated_running
from reliafuse.reading.observations import signs
from reliafuse.reading.observations.common_unit import CommonUnit
from reliafuse.reading.observations.doubts import Doubt, doubt, say_read, voice
from reliafuse.reading.observations.phases import check_ages_run_on
from reliafuse.reading.observations.possible_statuses import Offer, possible_statuses
from reliafuse.reading.observations.status_words import LIFE_WORDS, Ending
from reliafuse.reading.observations.statuses import drop_false_statuses, read_endings
from reliafuse.reading.observations.times import Times, read_times, settle_decimal, stated_units
from reliafuse.reading.tables.answers import answer
from reliafuse.reading.tables.columns import Column
from reliafuse.reading.tables.table import Table
from reliafuse.reading.wording import quoted
from reliafuse.schemas.errors import InputError

END_OF_WATCH = signs.Sign(
    r"end of (?:the )?(?:obs|watch|monitor|study|test|record|track|follow),^end(?: age| time)?$,last (?:seen|obs),"
    r"(?:obs|watch|monitor|test|study|follow ?up)\w* (?:end|until|to$|stop),(?:censor|truncat)\w* (?:time|age|at),"
    r"current (?:age|hours|mileage),(?:age|hours|mileage) (?:now|to date|at end),decommission,retire,"
    r"beobachtungsende,fin d\w* (?:l |la )?observ,观[察测]结束,截止"
)
_GAPS = signs.Sign(r"between,tbf\b,since (?:last|prev),inter ?arrival,zwischen,间隔")
_PERIOD = signs.Sign(r"^(?:month|week|quarter|year|period|monat|mois|mes|月份)$")
_LONG_FIRST_PERIOD = 5
_IF_EXPOSURES = "If each row is an exposure of its own, set `layout: long`."


def read_history(table: Table, sources: pd.Categorical, unit: CommonUnit) -> pd.DataFrame:
    """Each row as a stretch of age, from the system's last event to this one. A repair leaves it as bad as old."""
    _find_columns(table)
    table.details["layout"] = "history"
    settle_decimal(table, [column := table.column("time")])
    units = stated_units(table, sources)
    times = read_times(table, column, units, unit)
    ends = read_times(table, table.column("end"), units, unit).values if "end" in table else np.full(len(table), np.nan)
    is_unfailed = times.missing & (ends > 0)  # a system that has only the end of its watch
    is_bad = (times.missing & ~is_unfailed) | times.shorter | (times.values == 0)
    table.reject(is_bad, "the age is empty, zero or only a bound")
    count, failed = read_failures(table, replace(times, longer=times.longer | is_unfailed))
    entry = np.nan_to_num(read_times(table, table.column("entry"), units, unit).values) if "entry" in table else 0.0
    rows = pd.DataFrame({"source": sources, "system": read_systems(table), "failed": failed & ~is_unfailed})
    rows = rows.assign(time=np.where(is_unfailed, ends, times.values), count=count, row=table.rows, entry=entry)
    of_system = [rows["source"], rows["system"]]
    if _GAPS(column) and not table.options.layout:
        rows["time"] = rows["entry"] + rows["time"].groupby(of_system, observed=True).cumsum()
        table.notice("column_recognised", f"{quoted(column.title)} was read as the times between failures, in order.")
    check_ages_run_on(table, rows[["source", "system"]], rows["time"])
    table.reject(rows["entry"] > rows["time"], "its age at entry is past its time")
    ends = pd.Series(ends).groupby(of_system, observed=True).transform("max").to_numpy()
    table.reject(rows["time"] > ends, "this failure comes after the end of its system's watch")
    if "failures" in table and is_running(table, table.column("failures")):
        rows = _from_running_totals(table, rows)
    elif "failures" in table:
        places = rows[["source"]].assign(period=rows["time"])
        RowCounts(table, places, {"failures": np.where(rows["failed"], count, 0.0)}).ask_if_rising()
    if not _is_vouched_for(table):
        watched = rows["time"].mask(rows["failed"]).groupby(of_system, observed=True).transform("max")
        _check_one_end(table, rows)
        table.reject(rows["time"] > watched, "this failure comes after the end of its system's watch")
    table.finish(may_skip=False)
    _check_ages(table, rows)
    if _is_grouped(table, rows):
        rows = rows.assign(window=_windows(table, rows))
        _check_first_period(table, rows)
    return as_stretches(with_ends(rows, ends))


def counts_by_period(table: Table, sources: pd.Categorical) -> bool:
    """Whether a header calls the times cumulative, they rise, and the failures are not left in doubt."""
    amounts = table.candidates.get("exposure") or table.candidates.get("time") or []
    if table.options.layout or len(amounts) != 1 or len(table.candidates.get("failures", [])) != 1:
        return False
    (amount,), (failures,) = amounts, table.candidates["failures"]
    if not signs.CUMULATIVE(amount) or amount.figures is None or failures.figures is None:
        return False
    systems = (np.array(column.cells.text.to_pylist()) for column in table.candidates.get("system", [])[:1])
    steps = (
        pd.DataFrame({"age": amount.figures, "failures": failures.figures}).groupby([sources.codes, *systems]).diff()
    )
    steps = steps.dropna()
    may_be_running = (steps["failures"] >= 0).all() and steps["failures"].any() and not is_running(table, failures)
    is_register = "system" not in table and any(map(signs.MACHINE, table.unclaimed()))
    return bool(len(steps) and (steps["age"] > 0).all() and not may_be_running and not is_register)


def read_systems(table: Table) -> pd.Categorical:
    _find_systems(table)
    if "system" not in table:
        return pd.Categorical(["1"] * len(table))
    table.reject(~table.column("system").cells.filled, "the system is empty")
    return table.names("system")


def with_ends(rows: pd.DataFrame, ends: Floats) -> pd.DataFrame:
    """With a suspension for each system at the end of its watch, where that is known."""
    last = rows.assign(time=ends, failed=False, count=1.0).drop_duplicates(["source", "system"], keep="last")
    return pd.concat([rows, last.dropna(subset="time")], ignore_index=True)


def as_stretches(rows: pd.DataFrame) -> pd.DataFrame:
    """From events at ages. Of several failures at one age, one ends the stretch and the rest take no time."""
    further = rows.assign(count=rows["count"] - 1).query("count > 0")
    rows = pd.concat([rows.assign(count=1.0), further]).sort_index(kind="stable")
    rows = rows.reset_index(drop=True).sort_values(["time", "failed"], ascending=[True, False], kind="stable")
    each = rows.groupby(["source", "system"], observed=True)
    rows["entry"] = np.maximum(each["time"].shift(fill_value=0.0), each["entry"].cummax())
    rows = rows[rows["failed"] | (rows["time"] > rows["entry"])].sort_index()
    if "window" in rows:
        rows = rows.assign(window=rows["window"].where(rows["failed"]))
    return rows.assign(time_upper=rows["time"].where(rows["failed"], np.inf)).drop(columns="failed")


def _from_running_totals(table: Table, rows: pd.DataFrame) -> pd.DataFrame:
    so_far = (rows["count"] * rows["failed"]).loc[rows.sort_values("time", kind="stable").index]
    new = (so_far - so_far.groupby([rows["source"], rows["system"]], observed=True).shift(fill_value=0.0)).sort_index()
    if (new < 0).any() and is_stated_running(table, table.column("failures")):
        places = rows[["source"]].assign(period=rows["time"])
        counts = RowCounts(table, places, {"failures": so_far.sort_index().to_numpy()})
        if counts.restarts:
            new = pd.Series(counts.new()["failures"], rows.index)
    table.reject(new < 0, "its running total of failures is less than that at an earlier age")
    return rows.assign(failed=new > 0, count=new.where(new > 0, 1.0))


def _is_grouped(table: Table, rows: pd.DataFrame) -> bool:
    """A log of single failures may have the odd tie. Counts by period have many, or periods with none."""
    if "failures" not in table or not rows["failed"].any():
        return False
    last = rows.groupby(["source", "system"], observed=True)["time"].transform("max")
    has_empty_periods = (~rows["failed"] & (rows["time"] < last)).any()
    return bool(has_empty_periods or (rows["count"][rows["failed"]] > 1).mean() > 0.25)


def _windows(table: Table, rows: pd.DataFrame) -> pd.Series:
    """The length of each row's period, as a share of the age at which it ends."""
    table.details["layout"] = "counts by period"
    ordered = rows.sort_values("time", kind="stable")
    before = ordered.groupby(["source", "system"], observed=True)["time"].shift(fill_value=0.0)
    start = before.groupby([ordered["source"], ordered["system"], ordered["time"]], observed=True).transform("min")
    return 1 - np.maximum(start.sort_index(), rows["entry"]) / rows["time"]


def _check_first_period(table: Table, rows: pd.DataFrame) -> None:
    """A meter that was running before the counts began would add its earlier hours, with none of their failures."""
    if table.is_settled("entry"):
        return
    for _, system in rows.sort_values("time", kind="stable").groupby(["source", "system"], observed=True):
        ages = system["time"].to_numpy()
        if len(ages) > 3 and ages[0] > _LONG_FIRST_PERIOD * np.diff(ages).max():
            table.notice(
                "first_readings_long",
                f"the failures of row {system['row'].iloc[0]} were taken as all those since age 0, a period over "
                f"{_LONG_FIRST_PERIOD} times as long as any other. If the counts began later, give the age at which "
                f"they did in a column `entry`. If not, set {answer(table.options, entry=[])}.",
            )
            return


def failed_rows(table: Table, times: Times, other_offer: Offer | None = None) -> Mask:
    drop_false_statuses(table, LIFE_WORDS)
    if (endings := read_endings(table, LIFE_WORDS)) is None:
        voice(table, possible_statuses(table, LIFE_WORDS, times.longer, other_offer))
        return ~times.longer
    table.reject(~np.isin(endings, [Ending.FAILED, Ending.SUSPENDED]), "the status is neither failed nor suspended")
    return endings == Ending.FAILED


def read_failures(table: Table, times: Times, other_offer: Offer | None = None) -> tuple[Floats, Mask]:
    """How many rows each stands for, and whether it is a failure."""
    if "failures" in table:
        count = counts_of(table, "failures")
        count, failed = np.where(count == 0, 1, count), count != 0
    else:
        doubts = possible_failures(table, np.inf, is_only="status" not in table)
        later = [column for column in table.unclaimed() if _holds_later_ages(column, times)]
        voice(table, [*(found for found in doubts if found.column not in later), *_possible_ends(table, later)])
        count = table.numbers("count") if "count" in table else np.ones(len(table))
        failed = failed_rows(table, times, other_offer)
        count = np.where(~failed & (count == 0), 1, count)  # the end of a watch has no failure to count
    table.reject(
        (count < 1) | (count % 1 != 0) | ((count > 1) & ~failed), "its count is not a whole number of failures"
    )
    return count, failed


def _holds_later_ages(column: Column, times: Times) -> bool:
    return not signs.FAILED(column) and column.figures is not None and bool((column.figures >= times.values).all())


def _possible_ends(table: Table, later: list[Column]) -> Iterator[Doubt]:
    """Such a column that is the same in every row of a system."""
    systems = table.names("system").codes if "system" in table else np.zeros(len(table))
    if table.is_settled("end") or "status" in table:
        return
    for column in later:
        is_steady = (pd.Series(column.figures).groupby(systems).nunique() == 1).all()
        if is_steady and len(np.unique(systems)) < len(table) and not signs.HARMLESS(column):
            line = answer(table.options, end=column.title)
            claim = "may be the age until which each system was watched"
            yield doubt(table, column, "possible_time", claim, line, is_question=True)


def _find_systems(table: Table) -> None:
    if not table.is_settled("system"):
        table.candidates["system"] = list(filter(signs.MACHINE, table.unclaimed()))


def _find_columns(table: Table) -> None:
    drop_false_statuses(table, LIFE_WORDS)
    if "time" not in table and "exposure" in table:
        table.reassign("exposure", "time")
    for role, sign in (("entry", signs.ENTRY), ("end", END_OF_WATCH), ("time", signs.METER), ("time", _GAPS)):
        found = [column for column in table.unclaimed() if sign(column) and column.figures is not None]
        if found and not table.is_settled(role):
            table.candidates[role] = found
    if "time" not in table:
        raise InputError(
            f"{table.place}: a rate needs exposure and failures, or the age of a system at each failure. Say which "
            "columns they are with `columns: {exposure: HEADER, failures: HEADER}`, or `columns: {time: HEADER}`."
        )
    _find_systems(table)
    for role, meaning in (("entry", "came under watch"), ("end", "was last watched")):
        if role in table and not table.is_stated(role):
            say_read(table, table.column(role), f"the age at which each system {meaning}")
    claim = "may be the age at which each system came under watch"
    starts = (column for column in table.unclaimed() if column.figures is not None and signs.MAYBE_ENTRY(column))
    doubts = [
        doubt(table, column, "possible_entry", claim, answer(table.options, entry=column.title), is_question=True)
        for column in starts
    ]
    voice(table, [] if table.is_settled("entry") else doubts)
    may_have_failures = "failures" in table or ("status" not in table and any(map(signs.MISHAP, spare_counts(table))))
    periods = list(filter(_PERIOD, table.unclaimed()))
    if periods and not (table.options.layout or may_have_failures):
        raise InputError(
            f"{table.place_of(periods[0])} suggests a row for each period. {_IF_EXPOSURES} If the times are ages, set "
            "`layout: readings`."
        )


def _is_vouched_for(table: Table) -> bool:
    """Whether the study has said that a system's watch may pause, or have other events than failures."""
    return bool(table.options.layout or table.options.statuses) or "entry" in table or "failures" in table


def _check_one_end(table: Table, rows: pd.DataFrame) -> None:
    """Many units' lives, taken for one system's ages, would lose most of their exposure."""
    ends = rows[~rows["failed"]]
    if len(again := ends[ends.duplicated(["source", "system"])]):
        raise InputError(
            f"{table.place}, row {again['row'].iloc[0]}: one system's watch ends a second time. {_IF_EXPOSURES} If the "
            "times are readings along the way, set `layout: readings`. If they are of several systems, name the "
            "column with `columns: {system: HEADER}`."
        )


def _check_ages(table: Table, rows: pd.DataFrame) -> None:
    """Times between failures, taken for ages, would make the MTBF far too short."""
    steps = rows[rows["failed"]].groupby(["source", "system"], observed=True)["time"].diff()
    if table.options.layout != "readings" and (steps > 0).any() and (steps < 0).any():
        raise InputError(
            f"{table.place}, row {rows['row'][steps[steps < 0].index[0]]}: the times under "
            f"{quoted(table.column('time').title)} do not keep rising within a system. If they are ages, out of order, "
            "set `layout: readings`. If they are times between failures, set `layout: long`. "
            "If they are of several systems, name the column with `columns: {system: HEADER}`."
        )
