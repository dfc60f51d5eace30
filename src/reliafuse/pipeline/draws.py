"""A posterior as a table of draws, and as a curve."""

from typing import Any

import numpy as np
import pandas as pd

from reliafuse.pipeline.case import AfterPosterior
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
            "shape": np.concatenate([np.broadcast_to(getattr(c.family, "shape", np.nan), size) for c in components]),
        }
    )


def curve(case: AfterPosterior) -> dict[str, Any]:
    """Maintainability or reliability with its pointwise band. A side that the data leave open is None."""
    if not case.kind.terms.curve:
        return {"curve": None, "unit": "", "time": [], "estimate": [], "lower": [], "upper": []}
    posterior = case.answer
    if len(posterior) > 3000:
        posterior = posterior.resampled(3000, case.rng("curve"))
    typical = posterior.estimate_metric(0.98, 0.5)
    named = [*case.study.at, *([case.target.limit] if case.target else [])]
    longest = float(typical.estimate or typical.lower or case.observed.table["time"].max())
    if not case.study.mission and not case.kind.counts_failures:
        longest = max(longest, min(float(case.observed.field.typical_times.max(initial=0)), 3 * longest))
    times = np.linspace(0, 1.05 * max([longest, *(time for time in named if time < 3 * longest)]), 81)
    times[0] = times[1] / 1000
    surviving = not case.kind.smaller_is_better
    points = [posterior.estimate_probability(time, case.config.level, surviving=surviving) for time in times]
    columns = {name: [getattr(point, name) for point in points] for name in ("estimate", "lower", "upper")}
    return {"curve": case.kind.terms.curve, "unit": case.unit, "time": times.tolist(), **columns}
