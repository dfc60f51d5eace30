"""The histories of repairable systems, from a source's rows."""

import numpy as np
import pandas as pd

from reliafuse.stats.arrays import floats
from reliafuse.stats.history import History


def history_of(rows: pd.DataFrame) -> History | None:
    """None where any row is a total."""
    if (rows["system"] == "").any():
        return None
    rows = rows.assign(system=pd.factorize(rows["system"])[0]).sort_values(["system", "time", "entry"], kind="stable")
    starts, ends, counts = (rows[key].to_numpy() for key in ("entry", "time", "count"))
    windows = ends * np.nan_to_num(rows["window"].to_numpy()) if "window" in rows else np.zeros(len(rows))
    failures = np.where(np.isfinite(rows["time_upper"]), counts, 0.0)
    return History(rows["system"].to_numpy(), starts, ends, failures, windows)


def history_of_periods(rows: pd.DataFrame) -> History | None:
    """Totals by period, as the history of one system whose age is their exposure so far. None if any lacks a period."""
    if "period" not in rows or rows["period"].isna().any():
        return None
    periods = np.unique(rows["period"], return_inverse=True)[1]
    exposures = floats(np.bincount(periods, rows["count"] * rows["time"]))
    failures = floats(np.bincount(periods, np.where(np.isfinite(rows["time_upper"]), rows["count"], 0.0)))
    ends = np.cumsum(exposures)
    return History(np.zeros(len(ends), np.intp), ends - exposures, ends, failures, exposures)
