"""Shares the repairs of a test among the modes, by failure rate."""

from collections import Counter
from typing import NamedTuple

import numpy as np

from reliafuse.analyses.mode_weights import mode_weights
from reliafuse.charts import Listing
from reliafuse.phrasing import rough_percent
from reliafuse.pipeline.case import AfterPosterior
from reliafuse.stats.arrays import Floats


class TaskShares(NamedTuple):
    """With `are_components`, the modes are the posterior's own components, in their order."""

    modes: list[str]
    shares: Floats
    are_components: bool

    def order(self, size: int) -> list[int]:
        """The mode of each repair in turn, by Webster's rule, so that a longer test only adds to a shorter."""
        counts, order = np.zeros(len(self.modes)), []
        rounded = self.shares.round(12)  # equal shares must tie in every unit of time
        for _ in range(size):
            order.append(int(np.argmax(rounded / (counts + 0.5))))
            counts[order[-1]] += 1
        return order

    def tasks(self, size: int) -> dict[str, int]:
        counts = Counter(self.order(size))
        return {mode: counts[index] for index, mode in enumerate(self.modes)}

    def listing(self, size: int) -> Listing:
        rows: list[list[str | float | None]] = [
            [mode, rough_percent(float(share)), count]
            for (mode, count), share in zip(self.tasks(size).items(), self.shares, strict=True)
        ]
        caption = "The repairs of the test, shared among the modes in proportion to how often each fails."
        return Listing("Tasks by mode", ["Mode", "Share of failures", "Repairs"], rows, caption)


def task_shares(case: AfterPosterior) -> TaskShares | None:
    """None for lives, and where no row names a mode."""
    modes, posterior = case.converted.modes, case.answer
    if case.kind.modes != "mix" or not modes:
        return None
    names = [component.name for component in posterior.components]
    if len(names) > 1 and all(names) and set(names) & set(modes):
        shares = [posterior.weights @ np.broadcast_to(c.share, len(posterior)) for c in posterior.components]
        return TaskShares(names, np.array(shares), are_components=True)
    weights = mode_weights(case, case.converted)
    return TaskShares(weights.modes, weights.shares, are_components=False)
