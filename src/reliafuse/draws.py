"""A posterior as a table."""

import numpy as np
import pandas as pd

from reliafuse.stats.posterior import Posterior


def draws_table(posterior: Posterior) -> pd.DataFrame:
    """One row for each component of each draw."""
    size, components = len(posterior), posterior.components

    def labels(names: list[str]) -> pd.Categorical:
        return pd.Categorical(names).repeat(size)

    return pd.DataFrame(
        {
            "draw": np.tile(np.arange(size, dtype=np.int64), len(components)),
            "component": labels([c.name for c in components]),
            "family": labels([c.family.name for c in components]),
            "weight": np.tile(posterior.weights, len(components)),
            "share": np.concatenate([np.broadcast_to(c.share, size) for c in components], dtype=float),
            "location": np.concatenate([c.location for c in components]),
            "spread": np.concatenate([c.spread for c in components]),
        }
    )
