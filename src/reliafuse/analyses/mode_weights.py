"""Each mode's share of the repairs."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy import special

from reliafuse.phrasing import listed, percent
from reliafuse.pipeline.case import Case
from reliafuse.pipeline.dataset import Dataset
from reliafuse.schemas.errors import InputError
from reliafuse.schemas.notice import Notice
from reliafuse.stats.arrays import Floats


class ModeWeights(NamedTuple):
    modes: list[str]
    amounts: Floats  # stated failure rates, or else counts of rows
    stated: bool

    @property
    def shares(self) -> Floats:
        return self.amounts / self.amounts.sum()

    def draws(self, size: int, rng: np.random.Generator) -> Floats:
        """A row of shares for each draw. Shares that were counted are uncertain; stated ones are not."""
        return np.tile(self.shares, (size, 1)) if self.stated else rng.dirichlet(self.amounts, size)


def mode_weights(case: Case, data: Dataset) -> ModeWeights:
    """From the study's failure rates if it states them, else from how often each mode was met."""
    rates = {mode: case.study.mode(mode).rate for mode in data.modes}
    if not any(rates.values()):
        return ModeWeights(list(rates), _counts(case, data).sum(axis=0), stated=False)
    if missing := [mode for mode, rate in rates.items() if rate is None]:
        raise InputError(f"modes: no rate is stated for {listed(missing)}. State a rate for every mode, or for none.")
    return ModeWeights(list(rates), np.array(list(rates.values())), stated=True)


def mix_conflict(case: Case, data: Dataset, weights: ModeWeights) -> Iterator[Notice]:
    """The field test may have chosen its tasks, or the field may fail in other ways. The counts cannot say which."""
    counts = _counts(case, data)
    if len(data.modes) < 2 or weights.stated or not counts.sum(axis=1).all():
        return
    expected = np.outer(counts.sum(axis=1), counts.sum(axis=0)) / counts.sum()
    deviances = 2 * special.kl_div(counts, expected).sum(axis=0)
    if special.chdtrc(len(deviances) - 1, deviances.sum()) < 0.01:
        index = int(np.argmax(deviances))
        field, past = map(percent, counts[:, index] / counts.sum(axis=1))
        yield Notice(
            "mode_mix_differs",
            f"The mix of modes differs: {list(data.modes)[index]} is {field} of the field's repairs and {past} of the "
            "others'. The answer weighs modes by all their counts, and is wrong if the field's mix is the true one. "
            "State each mode's rate.",
        )


def _counts(case: Case, data: Dataset) -> Floats:
    """A row for the field and one for the other sources, with a column for each mode."""
    credible = "credibility" in case.config.uses
    counts = np.zeros((2, len(data.modes)))
    for column, sources in enumerate(data.modes.values()):
        for name, rows in sources.items():
            is_past = name != data.field_name
            credibility = case.study.source(name).credibility if is_past and credible else 1
            counts[int(is_past), column] += rows.size * credibility
    return counts
