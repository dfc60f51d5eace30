"""Where a running total starts again from zero, as a year-to-date count does each January."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import special

# A cycle's length in months, the month that it starts in, and the number of equally likely cycles that it is one of.
_CYCLES = ((12, 0, 1), *((12, month, 11) for month in range(1, 12)), (3, 0, 11), (1, 0, 11))
_STEPS_TO_A_RESTART = 3  # at the least
_LEAST_SLIP = 10  # a smaller total may be regained in one row
_IRREGULAR = 10  # the odds against restarts that follow no calendar


@dataclass(frozen=True)
class Restarts:
    at: pd.Series  # for each row, whether it starts again
    log_ways: float  # of placing such restarts, any of which chance might have suited


class Figures:
    """One column of counts, in the order of time. `rows` has each row's series, and perhaps its period in days."""

    def __init__(self, rows: pd.DataFrame, role: str) -> None:
        self._rows, self._figures = rows, rows[role]
        in_series = self._figures.groupby(rows["series"])
        self._before, self._after = in_series.shift(), in_series.shift(-1)
        self._has_before = self._before.notna()
        self._largest_rise = (self._figures - self._before).clip(lower=0).groupby(rows["series"]).transform("max")
        self.falls = self._figures < self._before

    def restarts(self) -> Restarts | None:
        """Those that account for every fall. A correction or a slip of the pen is none."""
        falls, steps = int(self.falls.sum()), int(self._has_before.sum())
        if not 0 < falls <= steps / _STEPS_TO_A_RESTART:
            return None
        if self._has_a_slip():
            return None
        is_deep = (2 * self._figures <= self._before) | (self._figures <= self._largest_rise)
        if 2 * is_deep[self.falls].sum() >= falls:
            for found in self._by_calendar():
                if found.at.sum() <= steps / _STEPS_TO_A_RESTART and self.fits(found):
                    return found
        if not is_deep[self.falls].all() or (self._after >= self._before)[self.falls].any():
            return None
        return Restarts(
            self.falls, float(np.log(_IRREGULAR / (steps + 1)) - special.betaln(falls + 1, steps - falls + 1))
        )

    def fits(self, restarts: Restarts) -> bool:
        """Whether it falls only there, and could have started again wherever it does not fall."""
        is_carried_on = restarts.at & ~self.falls & (self._figures > 2 * self._largest_rise)
        return not ((self.falls & ~restarts.at).any() or is_carried_on.any())

    def _has_a_slip(self) -> bool:
        """One low figure, from which the total leaps back to where it was."""
        rises = self._after - self._figures
        leaps = (self._after >= self._before) & (self._before >= _LEAST_SLIP) & (rises > 2 * rises[~self.falls].max())
        return bool(leaps[self.falls].any())

    def _by_calendar(self) -> Iterator[Restarts]:
        rows = self._rows
        if "period" not in rows or not (rows["period"].abs() < 1e6).all():
            return
        days = np.floor(rows["period"].to_numpy(float)).astype(np.int64).astype("datetime64[D]")
        months = pd.Series(days.astype("datetime64[M]").astype(np.int64), rows.index)
        for length, first, ways in _CYCLES:
            yield Restarts(((months - first) // length).groupby(rows["series"]).diff() > 0, float(np.log(ways)))
