"""The histories of repairable systems, from a source's rows."""

import numpy as np
import pandas as pd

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
