"""Fusion weights that a study states in place of a method's own."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from reliafuse.phrasing import listed, percent
from reliafuse.pipeline.case import Case
from reliafuse.schemas.errors import InputError
from reliafuse.stats.arrays import Floats


def stated_weights(case: Case, sources: Sequence[str]) -> Floats | None:
    weights = {name: case.study.source(name).weight for name in sources}
    if not any(weights.values()):
        return None
    if missing := [name for name, weight in weights.items() if weight is None]:
        raise InputError(
            f"sources: no weight is stated for {listed(missing)}. State one for every source, or for none."
        )
    stated = np.array(list(weights.values()), dtype=float)
    return stated / stated.sum()


def weights_table(sources: Sequence[str], weights: Floats) -> pd.DataFrame:
    return pd.DataFrame({"source": list(sources), "weight": weights})


def weights_finding(sources: Sequence[str], weights: Floats) -> str:
    return f"Weights: {listed(f'{name} {percent(weight)}' for name, weight in zip(sources, weights, strict=True))}."
