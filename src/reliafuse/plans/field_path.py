"""The field test as a path of failures against the amount of testing, and what a table of points makes of it."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from reliafuse.designs.maths.boundary import Boundary
from reliafuse.designs.plan import Decision
from reliafuse.pipeline.case import AfterIngest
from reliafuse.pipeline.dataset import observations
from reliafuse.stats.arrays import Floats, floats


class Path(NamedTuple):
    """The totals after each step. A step's failures came at its end if it `is_timed`, and otherwise somewhere in it."""

    amounts: Floats
    failures: Floats
    is_timed: bool


class Standing(NamedTuple):
    """Where a path was decided, or else where it ends. `decision` is None where the rows cannot show it."""

    decision: Decision | None
    amount: float
    failures: int


def field_path(case: AfterIngest, shape: float, reference: float) -> Path:
    """Totals are taken in the order of the file, and lives and histories by age, as if all units started together."""
    rows = case.observed.rows_of(case.observed.field_name)
    if not len(rows):
        return Path(np.zeros(0), np.zeros(0), is_timed=True)
    if case.kind.counts_failures and (rows["system"] == "").any():
        return _of_totals(case, rows)
    data = observations(rows)
    clocks, entries = (reference * (floats(ages) / reference) ** shape for ages in (data.typical_times, rows["entry"]))
    marks, place = np.unique(np.r_[clocks, entries], return_inverse=True)
    on_test = np.cumsum(np.bincount(place, np.r_[-data.count, data.count]))
    amounts = np.r_[0, np.cumsum(on_test[:-1] * np.diff(marks))]
    failed = np.bincount(place[: len(data)], data.count * ~data.is_suspended, len(marks))
    kept = (failed > 0) | (marks == marks[-1])
    return Path(amounts[kept], np.cumsum(failed)[kept], is_timed=True)


def _of_totals(case: AfterIngest, rows: pd.DataFrame) -> Path:
    counts, numbers = rows["count"].to_numpy(), rows["row"].to_numpy()
    amounts = counts if case.kind.testing.item else counts * (rows["time"] - rows["entry"]).to_numpy()
    ends = np.append(numbers[1:] != numbers[:-1], True)
    amounts, failures = np.cumsum(amounts)[ends], np.cumsum(counts * np.isfinite(rows["time_upper"].to_numpy()))[ends]
    has_failures = np.diff(failures, prepend=0) > 0
    is_timed = bool(case.kind.testing.item) and (np.diff(amounts, prepend=0)[has_failures] == 1).all()
    return Path(amounts, failures, bool(is_timed or not has_failures.any()))


def followed(boundary: Boundary, path: Path) -> Standing:
    """Where the times of failures are not known, the table is read only at the end of each step."""
    last, before = len(boundary.accept_at) - 1, 0
    for amount, failures in zip(path.amounts.tolist(), path.failures.round().astype(int).tolist(), strict=True):
        accept_at = float(boundary.accept_at[min(before, last)])
        if (accept_at <= amount * (1 + 1e-12) and failures == before) or (accept_at < amount and path.is_timed):
            return Standing("accept", accept_at, before)
        if amount <= boundary.reject_at[min(failures, last)] * (1 + 1e-12):
            return Standing("reject", amount, failures)
        if amount * (1 + 1e-12) >= boundary.accept_at[min(failures, last)]:
            return Standing("accept", amount, failures)
        if amount > boundary.end:  # the test ended within this step, with an unknown share of its failures
            return Standing(None, amount, failures)
        before = failures
    return Standing("continue", float(path.amounts[-1]) if len(path.amounts) else 0.0, before)
