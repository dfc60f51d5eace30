"""`reliafuse.assess` on 50 repairs, on trials and on rates, against the same model under plain `pm.sample`.

    python benchmarks/robust_against_pymc.py

Both are timed warm. The repairs are stated to be lognormal. Ours runs all seven stages with their defaults; PyMC only
builds and samples the model, non-centred, with its default settings. Exits 1 if ours is under 100 times as fast.
"""

import sys
import time
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

import reliafuse
from reliafuse.methods.robust.maths.hierarchy import LEAN_FROM, WIDE_DEGREES, RobustPrior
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
        pm.Deterministic("log_means", mu + sigma**2 / 2)
        return _mixed(parts)


def timed(work: Callable[[], Any], repeats: int) -> tuple[float, Any]:
    """The median time after a first run, which fills the caches."""
    seconds, value = [], work()
    for _ in range(repeats):
        start = time.perf_counter()
        work()
        seconds.append(time.perf_counter() - start)
    return float(np.median(seconds)), value


def sampled_counts(kind: str, amounts: Floats, failures: Floats, prior: RobustPrior) -> Floats:
    """Draws of the odds of success, or of the MTBF. The field comes first."""
    import pymc as pm

    def counts(location: Any, amount: Floats) -> Any:
        if kind == "demand":
            return pm.Binomial.dist(amount, logit_p=-location)
        return pm.Poisson.dist(amount * pm.math.exp(-location))

    hyper, weight = prior.hyperprior, prior.settings.weight
    with pm.Model():
        stated = hyper.common_location
        common = pm.Normal("common", *stated) if stated else pm.Flat("common", initval=prior.centre)
        between = pm.HalfStudentT("between", nu=HETEROGENEITY_DEGREES, sigma=hyper.location_scale)
        location = common + between * pm.Normal("scores", shape=len(amounts))
        pm.Potential("sources", pm.logp(counts(location[1:], amounts[1:]), failures[1:]).sum())
        if kind == "demand":
            wide = pm.Logistic("wide")
        else:
            wide = pm.StudentT("wide", nu=WIDE_DEGREES, mu=prior.centre, sigma=np.hypot(prior.wide_location_scale, 1))
            leans = np.log(2) - pm.math.log1pexp(pm.math.stack([location[0], wide]) - prior.centre)
            pm.Potential("leans", pm.math.minimum(leans[0] + LEAN_FROM, 0) + leans[1])
        logs = pm.Deterministic("log_means", pm.math.stack([location[0], wide]))
        return _mixed(pm.logp(counts(logs, amounts[0]), failures[0]) + np.log([weight, 1 - weight]))


def _mixed(parts: Any) -> Floats:
    """Samples the open model, whose field has these two weighted log-likelihoods: borrowed, and wide."""
    import pymc as pm

    pm.Potential("field", pm.math.logaddexp(parts[0], parts[1]))
    pm.Deterministic("borrows", pm.math.sigmoid(parts[0] - parts[1]))
    draws = pm.sample(progressbar=False, random_seed=0).posterior
    borrows = np.random.default_rng(0).random(draws["borrows"].shape) < draws["borrows"].to_numpy()
    return np.exp(np.where(borrows, *np.moveaxis(draws["log_means"].to_numpy(), -1, 0)))


def main() -> int:
    logs, names = np.random.default_rng(0).normal(3.4, 0.5, 50), ["field", "first", "second"]
    amounts, failures = np.array([30, 100, 100]), np.array([2, 9, 12])
    work = {
        "repair": ({"source": np.repeat(names, [10, 20, 20]), "time": np.exp(logs)}, partial(sampled_means, logs)),
        **{
            kind: (
                {"source": names, key: amounts, "failures": failures},
                partial(sampled_counts, kind, amounts, failures),
            )
            for kind, key in (("demand", "trials"), ("rate", "exposure"))
        },
    }
    print("| kind | ours, s | `pm.sample`, s | ratio | ours (90% interval) | theirs |\n" + "|---" * 6 + "|")
    ratios = []
    for kind, (table, sampled) in work.items():
        family = "lognormal" if kind == "repair" else None
        ours, result = timed(partial(reliafuse.assess, pd.DataFrame(table), kind=kind, family=family), 31)
        with quiet():
            theirs, draws = timed(partial(sampled, result.case.fusion.value.hierarchy), 1)
        summed = result.case.answer.estimate_metric(result.case.scale.percentile, 0.9)
        ends = ("{:.1f} ({:.1f} to {:.1f})".format(*each) for each in (summed, np.quantile(draws, [0.5, 0.05, 0.95])))
        ratios.append(theirs / ours)
        print(f"| {kind} | {ours:.3f} | {theirs:.1f} | {ratios[-1]:.0f} | {' | '.join(ends)} |", flush=True)
    return 0 if min(ratios) >= LEAST_RATIO else 1


if __name__ == "__main__":
    sys.exit(main())
