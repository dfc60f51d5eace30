"""Each mode's share of the repairs."""

from typing import NamedTuple

import numpy as np

from reliafuse.case import Case
from reliafuse.dataset import Dataset
from reliafuse.phrasing import listed
from reliafuse.schemas.errors import InputError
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
        counts = [sum(own.size for own in sources.values()) for sources in data.modes.values()]
        return ModeWeights(list(rates), np.array(counts), stated=False)
    if missing := [mode for mode, rate in rates.items() if rate is None]:
        raise InputError(f"modes: no rate is stated for {listed(missing)}. State a rate for every mode, or for none.")
    return ModeWeights(list(rates), np.array(list(rates.values())), stated=True)
