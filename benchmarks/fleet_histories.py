"""The real fleets that were followed through time, cut at each half year."""

from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

FLEETS = Path(__file__).resolve().parents[2] / "shared" / "public" / "fleets"
LEAST_FAILURES = 10  # that a field must have shown by the cut
YEAR = pd.Timedelta(days=365)


class Cut(NamedTuple):
    field: str
    date: str
    known: pd.DataFrame  # of every source
    horizon: float
    followed: float  # the field's failures in the horizon


def subway_months() -> pd.DataFrame:
    return pd.read_csv(FLEETS / "subway_cars.csv").rename(columns={"month": "period"})


def drives() -> pd.DataFrame:
    return pd.read_csv(FLEETS / "drives.csv.gz", parse_dates=["first", "last"])


def drive_months() -> pd.DataFrame:
    units, months = drives(), []
    for month in pd.period_range("2013-04", "2017-03", freq="M"):
        start, end = month.start_time, (month + 1).start_time
        days = (units["last"].clip(upper=end) - units["first"].clip(lower=start)).dt.days.clip(lower=0)
        failed = units["failed"] * units["last"].between(start, end, inclusive="left")
        totals = pd.DataFrame({"exposure": days * units["count"], "failures": failed * units["count"]})
        months.append(totals.groupby(units["source"]).sum().reset_index().assign(period=str(month)))
    return pd.concat(months, ignore_index=True).query("exposure > 0")


def rate_cuts(months: pd.DataFrame, kept: int = 12) -> Iterator[Cut]:
    """So many months are known. A field has all of the 12 before the cut, and of the 12 after."""
    periods = sorted(months["period"].unique())
    for place in range(12, len(periods) - 11, 6):
        known = months[months["period"].isin(periods[max(place - kept, 0) : place])]
        for name, rows in months.groupby("source"):
            before, after = (rows[rows["period"].isin(periods[at : at + 12])] for at in (place - 12, place))
            if len(before) == len(after) == 12 and before["failures"].sum() >= LEAST_FAILURES:
                yield Cut(str(name), periods[place], known, after["exposure"].sum(), after["failures"].sum())


def life_cuts(*, dated: bool) -> Iterator[Cut]:
    """A cut is left out if a tenth of the running drives were retired unfailed in the year that followed."""
    units = drives()
    for date in pd.date_range("2013-10-01", "2016-04-01", freq="6MS") - pd.Timedelta(days=1):
        seen = units[units["first"] < date]
        is_running, end = seen["last"] > date, seen["last"].clip(upper=date)
        status = np.where(is_running, "running", np.where(seen["failed"], "failed", "retired"))
        known = seen[["source", "count"]].assign(status=status)
        end = end.clip(lower=seen["first"] + pd.Timedelta(hours=12))
        if dated:
            made = seen["first"] - pd.to_timedelta(seen["age"], unit="D")
            known = known.assign(start=made, entry=seen["first"], end=end)
        else:
            known = known.assign(entry=seen["age"], time=seen["age"] + (end - seen["first"]) / pd.Timedelta(days=1))
        for name, running in seen[is_running].groupby("source"):
            ended = running[running["last"] < date + YEAR]
            failed, retired = (ended["count"][ended["failed"] == flag].sum() for flag in (1, 0))
            shown = known["count"][(known["source"] == name) & (known["status"] == "failed")].sum()
            if shown >= LEAST_FAILURES and retired < 0.1 * running["count"].sum():
                yield Cut(str(name), str(date.date()), known, 365, failed)


def interval_score(lower: float, upper: float, count: float, level: float = 0.9) -> float:
    """Of Gneiting and Raftery (2007), on the log of 1 + the count. Less is better."""
    low, high, seen = np.log1p([lower, upper, count])
    return float(high - low + 2 / (1 - level) * (max(low - seen, 0) + max(seen - high, 0)))
