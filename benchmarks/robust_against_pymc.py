"""`reliafuse.assess` with `robust` on 50 rows, against the same model under plain `pm.sample`.

    python benchmarks/robust_against_pymc.py

Both are timed warm. Ours runs all seven stages with their defaults; PyMC only builds and samples the model,
non-centred, with its default settings. Exits 1 if ours is under 100 times as fast.
"""

import sys
import time
from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

import reliafuse
from reliafuse.methods.robust.maths.hierarchy import WIDE_DEGREES, RobustPrior
from reliafuse.methods.robust.maths.predictive_grid import HETEROGENEITY_DEGREES
from reliafuse.stats.arrays import Floats
from reliafuse.stats.nuts import quiet

LEAST_RATIO = 100


def sampled_means(logs: Floats, prior: RobustPrior) -> Floats:
    """Draws of the MTTR. The field's 10 log times come first, then 20 of each source."""
    import pymc as pm

    hyper, weight = prior.hyperprior, prior.settings.weight
    with pm.Model():

        def members(name: str, common: Any, scale: float) -> Any:
            between = pm.HalfStudentT(f"{name}_between", nu=HETEROGENEITY_DEGREES, sigma=scale)
            return common + between * pm.Normal(f"{name}_scores", shape=3)

        location = members("location", pm.Flat("common_location", initval=prior.centre), hyper.location_scale)
        log_spread = members("spread", pm.Normal("common_spread", *hyper.common_log_spread), hyper.spread_scale)
        pm.Normal("sources", location[1:, None], pm.math.exp(log_spread[1:, None]), observed=logs[10:].reshape(2, 20))

        wide = pm.StudentT("wide", nu=WIDE_DEGREES, shape=2)
        sigma = pm.math.exp(pm.math.stack([log_spread[0], np.log(prior.spread) + prior.wide_spread_scale * wide[1]]))
        reach = pm.math.sqrt(prior.wide_location_scale**2 + sigma[1] ** 2)
        mu = pm.math.stack([location[0], prior.centre + reach * wide[0]])
        parts = pm.logp(pm.Normal.dist(mu, sigma), logs[:10, None]).sum(axis=0) + np.log([weight, 1 - weight])
        pm.Potential("field", pm.math.logaddexp(parts[0], parts[1]))
        pm.Deterministic("borrows", pm.math.sigmoid(parts[0] - parts[1]))
        pm.Deterministic("log_means", mu + sigma**2 / 2)
        draws = pm.sample(progressbar=False, random_seed=0).posterior
    borrows = np.random.default_rng(0).random(draws["borrows"].shape) < draws["borrows"].to_numpy()
    return np.exp(np.where(borrows, *np.moveaxis(draws["log_means"].to_numpy(), -1, 0)))


def timed(work: Callable[[], Any], repeats: int) -> tuple[float, Any]:
    """The median time after a first run, which fills the caches."""
    seconds, value = [], work()
    for _ in range(repeats):
        start = time.perf_counter()
        work()
        seconds.append(time.perf_counter() - start)
    return float(np.median(seconds)), value


def main() -> int:
    logs = np.random.default_rng(0).normal(3.4, 0.5, 50)
    frame = pd.DataFrame({"source": np.repeat(["field", "first", "second"], [10, 20, 20]), "time": np.exp(logs)})
    ours, result = timed(lambda: reliafuse.assess(frame, kind="repair"), 31)
    with quiet():
        theirs, means = timed(lambda: sampled_means(logs, result.case.fusion.value.hierarchy), 3)
    print("| engine | seconds | MTTR (90% interval) |\n|---|---|---|")
    row = "| {} | {:.3f} | {:.1f} ({:.1f} to {:.1f}) |"
    print(row.format("`reliafuse.assess`", ours, *result.to_dict()["metrics"]["mean"].values()))
    print(row.format("`pm.sample`", theirs, *np.quantile(means, [0.5, 0.05, 0.95])))
    print(f"\n{theirs / ours:.0f} times as fast")
    return 0 if theirs >= LEAST_RATIO * ours else 1


if __name__ == "__main__":
    sys.exit(main())
