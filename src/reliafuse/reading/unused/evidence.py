"""What the cells of a column show about the failures. Every array has one entry for each observation."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import special

from reliafuse.reading.cells.column import Floats, Indices, Mask
from reliafuse.stats.observations import Observations
from reliafuse.stats.survival import log_rank_p_value

_CHANCE_OF_EMPTY = 0.005


@dataclass(frozen=True)
class Observed:
    place: Indices  # of its row in the table
    stratum: Indices  # observations are compared only within one source, and one level of stress
    time: Floats
    time_upper: Floats
    entry: Floats
    count: Floats

    @property
    def failures(self) -> Floats:
        return np.where(np.isfinite(self.time_upper), self.count, 0.0)


@dataclass(frozen=True)
class Contrast:
    """Between the groups that a column's values mark."""

    p_value: float
    ratio: float  # of the failure rates of the two groups that lie furthest out
    highest: int
    lowest: int


def expected_failures(observed: Observed, among: Mask, *, has_times: bool) -> Floats:
    """The failures that each observation would have on average, were all those `among` its stratum alike.

    For times this is the Nelson-Aalen cumulative hazard over its watch, with an interval at its middle. For counts
    it is its share of the stratum's testing.
    """
    ended = np.where(np.isfinite(observed.time_upper), observed.time_upper, observed.time)
    middle = (observed.time + ended) / 2
    expected = np.zeros(len(ended))
    chosen = np.flatnonzero(among)
    for members in pd.Series(chosen).groupby(observed.stratum[chosen]).indices.values():
        rows = chosen[members]
        count, failures, entry = observed.count[rows], observed.failures[rows], observed.entry[rows]
        if has_times:
            expected[rows] = count * _cumulative_hazard(entry, middle[rows], count, failures)
        elif (testing := count * (ended[rows] - entry)).any():
            expected[rows] = testing * failures.sum() / testing.sum()
    return expected


def _cumulative_hazard(entry: Floats, time: Floats, count: Floats, failures: Floats) -> Floats:
    times, last = np.unique(time, return_inverse=True)
    first = np.where(entry > 0, np.searchsorted(times, entry, side="right"), 0)
    change = np.bincount(first, count, len(times) + 1) - np.bincount(last + 1, count, len(times) + 1)
    at_risk = np.maximum(change.cumsum()[:-1], 1)
    hazard = np.append(0.0, (np.bincount(last, failures) / at_risk).cumsum())
    return np.maximum(hazard[last + 1] - hazard[first], 0)


def contrast(observed: Observed, group: Indices, *, has_times: bool) -> Contrast | None:
    """The Poisson deviance of each group's failures from those expected: a cautious form of the log-rank test.

    `group` is -1 for an observation in none. Rows of totals may scatter by more than chance within a group, so
    there the deviance is set against that scatter, in an F test (McCullagh and Nelder's quasi-likelihood).
    """
    among = group >= 0
    expected = expected_failures(observed, among, has_times=has_times)[among]
    failures, group, place = observed.failures[among], group[among], observed.place[among]
    seen, due = np.bincount(group, failures), np.bincount(group, expected)
    if (groups := np.count_nonzero(due)) < 2:
        return None
    between = _deviance(seen, due)
    p_value = special.chdtrc(groups - 1, between)
    _, row = np.unique(place, return_inverse=True)
    if not has_times:
        if (spare_rows := row.max() + 1 - groups) < 1:
            return None
        rate = np.divide(seen, due, out=np.zeros(len(due)), where=due > 0)
        scatter = _deviance(np.bincount(row, failures), np.bincount(row, expected * rate[group])) / spare_rows
        if scatter > 1:
            p_value = special.fdtrc(groups - 1, spare_rows, between / (groups - 1) / scatter)
    scores = np.divide(seen - due, np.sqrt(due), out=np.full(len(due), np.nan), where=due > 0)
    highest, lowest = int(np.nanargmax(scores)), int(np.nanargmin(scores))
    ratio = seen[highest] / due[highest] / (max(seen[lowest], 0.5) / due[lowest])
    return Contrast(float(p_value), float(ratio), highest, lowest)


def log_rank(observed: Observed, group: Indices) -> float:
    """The p-value of groups 0 and 1 being alike: each stratum's log-rank test, joined by Fisher's method."""
    p_values = []
    for rows in pd.Series(group).groupby(observed.stratum).indices.values():
        first, second = (
            Observations(observed.time[part], observed.time_upper[part], observed.count[part]).tallied()
            for part in (rows[(group[rows] == side) & (observed.time_upper[rows] > 0)] for side in (0, 1))
        )
        if len(first) and len(second) and (p_value := log_rank_p_value(first, second)) is not None:
            p_values.append(max(p_value, 1e-300))
    return float(special.chdtrc(2 * len(p_values), -2 * np.log(p_values).sum())) if p_values else 1.0


def _deviance(seen: np.ndarray, due: np.ndarray) -> float:
    return float(2 * special.kl_div(seen, due)[due > 0].sum())


def follows_failure(observed: Observed, filled: Mask) -> bool:
    """Whether only rows with a failure are filled, beyond chance. `filled` has an entry for each row of the table."""
    read = np.bincount(observed.place, minlength=len(filled)) > 0
    unfailed = read & (np.bincount(observed.place, observed.failures, len(filled)) == 0)
    if not unfailed.any() or (filled & unfailed).any():
        return False
    rows, empty, spared = read.sum(), (read & ~filled).sum(), unfailed.sum()
    # The chance that so many rows, picked at random, would all be empty.
    ways = special.gammaln([empty + 1, rows - spared + 1]) - special.gammaln([empty - spared + 1, rows + 1])
    return bool(np.exp(ways.sum()) < _CHANCE_OF_EMPTY)


def chance_of_longest(observed: Observed, marked: Mask) -> tuple[float, bool]:
    """The chance that so many rows, picked at random, would be the longest of their strata. It is 1 if they are not.

    Also whether they are tied there, as the units are that outlast a test.
    """
    times = pd.DataFrame({"marked": observed.time, "other": observed.time})
    times = times.where(np.column_stack([marked, ~marked])).groupby(observed.stratum)
    shortest, longest, sizes = times.min(), times.max(), times.count()
    if (longest["other"] >= shortest["marked"]).any():
        return 1.0, False
    chance = np.prod(1 / special.binom(sizes["marked"] + sizes["other"], sizes["marked"]))
    is_shared = (sizes["marked"] > 1) & (sizes["other"] > 0)
    return float(chance), bool(is_shared.any() and (shortest["marked"] == longest["marked"])[is_shared].all())
