"""`reliafuse.assess` with phases, against the same model under plain `pm.sample`.

    python benchmarks/phases_against_pymc.py [KIND ...]

By default on `rate` and `demand`. On `repair`, PyMC takes minutes and misses the upper tail that Metropolis finds.
PyMC samples the joint model, so this also checks the single pass by which the grids join phases and parameters. The
wide part is switched off in both. Ours runs all seven stages with their defaults. Both are timed warm, in CPU seconds.
Exits 1 if a quantile differs by over a tenth of the 90% interval's width, or if ours is under 50 times as fast.
"""

import sys
import time
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

import reliafuse
from reliafuse.methods.robust.likelihood_prior import ParameterPrior
from reliafuse.methods.robust.phases import prior as phase_prior
from reliafuse.methods.robust.phases.maths.carry_over import COMMON_LEVEL_SCALE, SLOPES, CarryOver, CarryOverPrior
from reliafuse.methods.robust.phases.maths.even_grid import DEGREES
from reliafuse.methods.robust.phases.maths.record import Parameter
from reliafuse.stats.arrays import Floats
from reliafuse.stats.nuts import quiet

SOURCES, LEVELS, LEAST_RATIO = 9, (0.05, 0.5, 0.95), 50


def rows_of(kind: str, rng: np.random.Generator) -> pd.DataFrame:
    """Source 0 is the field, with a tenth as much testing in phase 2. Some cells of trials have no failure."""
    levels = rng.normal(0, 0.8, SOURCES)
    location = np.c_[levels, rng.normal(levels - 0.4, 0.35)].ravel()
    cells = pd.DataFrame({"source": np.arange(SOURCES).repeat(2), "phase": np.tile([1, 2], SOURCES)})
    share = np.where((cells["source"] == 0) & (cells["phase"] == 2), 0.1, 1.0)
    if kind == "rate":
        return cells.assign(exposure=30 * share, failures=rng.poisson(30 * share / np.exp(location)))
    if kind == "demand":
        trials = (80 * share).astype(int)
        return cells.assign(trials=trials, failures=rng.binomial(trials, special.expit(-3 - location)))
    each = cells.index.repeat((40 * share).astype(int))
    spread = 0.5 * rng.lognormal(rng.normal(0, 0.3, SOURCES).repeat(2), 0.2)
    return cells.loc[each].assign(time=rng.lognormal(3 + 0.5 * location[each], spread[each]))


def carried(name: str, parameter: Parameter, found: CarryOver, prior: CarryOverPrior) -> Any:
    """One parameter of each source in each phase: shape (sources, 2). The slope is summed out."""
    import pymc as pm

    common = pm.StudentT(f"{name}_common", nu=DEGREES, sigma=COMMON_LEVEL_SCALE)
    between = pm.HalfStudentT(f"{name}_between", nu=DEGREES, sigma=prior.level)
    shift = pm.StudentT(f"{name}_shift", nu=DEGREES, sigma=prior.shift)
    stray = pm.HalfStudentT(f"{name}_stray", nu=DEGREES, sigma=prior.stray)
    earlier = pm.StudentT(f"{name}_earlier", nu=DEGREES, mu=common, sigma=between, shape=SOURCES)
    later = pm.Flat(f"{name}_later", shape=SOURCES)
    expected = found.centre + shift + SLOPES[:, None] * (earlier - found.centre)
    by_slope = pm.logp(pm.StudentT.dist(nu=DEGREES, mu=expected, sigma=stray), later).sum(axis=1)
    pm.Potential(f"{name}_carry_over", pm.math.logsumexp(np.log(prior.slope_weights) + by_slope))
    return parameter.centre + parameter.unit * pm.math.stack([earlier, later], axis=1)


def sampled(kind: str, rows: pd.DataFrame, fit: phase_prior.PhaseFit, draws: int = 1000) -> Floats:
    """Draws of the log of the field's mean, or of its odds of success."""
    import pymc as pm

    record, learned, prior = fit.record, fit.learned, fit.question.settings.carry_over
    cell = rows["source"].to_numpy(), rows["phase"].to_numpy() - 1
    with pm.Model(), quiet():
        location = answer = carried("position", record.position, learned.position, prior)
        if kind == "rate":
            pm.Poisson(
                "failures", rows["exposure"].to_numpy() * pm.math.exp(-location[cell]), observed=rows["failures"]
            )
        elif kind == "demand":
            pm.Binomial("failures", rows["trials"].to_numpy(), logit_p=-location[cell], observed=rows["failures"])
        else:
            assert record.log_spread and learned.log_spread
            spread = pm.math.exp(carried("log_spread", record.log_spread, learned.log_spread, prior))
            location = location - record.shear * (spread - record.spread)
            pm.Normal("log_times", location[cell], spread[cell], observed=np.log(rows["time"].to_numpy()))
            answer = location + spread**2 / 2
        pm.Deterministic("answer", answer[0, 1])
        trace = pm.sample(draws, tune=draws, chains=4, cores=1, random_seed=1, progressbar=False)
    return trace.posterior["answer"].to_numpy().ravel()


def assessed(kind: str, rows: pd.DataFrame) -> reliafuse.Result:
    phase_prior._fitted.cache_clear()
    family = "lognormal" if kind == "repair" else None
    result = reliafuse.assess(rows, kind, field="0", phase=2, family=family, fusion={"record_weight": 1})
    result.to_dict()
    return result


def main(*kinds: str) -> int:
    print("| kind | ours: 5%, median, 95% | PyMC | ours (s) | PyMC (s) | ratio |\n" + "|---" * 6 + "|")
    met = []
    for kind in kinds or ("rate", "demand"):
        rows = rows_of(kind, np.random.default_rng(2026))
        case = assessed(kind, rows).case
        fit = case.fusion.holding(ParameterPrior).phases
        assert fit is not None
        sampled(kind, rows, fit, draws=5)  # compiles it
        start = time.process_time()
        theirs = np.quantile(sampled(kind, rows, fit), LEVELS)
        their_seconds, start = time.process_time() - start, time.process_time()
        for _ in range(5):
            assessed(kind, rows)
        seconds = (time.process_time() - start) / 5
        ours = np.sort(np.log(np.array(case.answer.estimate_metric(case.scale.percentile, 0.9), dtype=float)))
        shown = (", ".join(f"{value:.3g}" for value in np.exp(logs)) for logs in (ours, theirs))
        print(f"| {kind} | {' | '.join(shown)} | {seconds:.2f} | {their_seconds:.1f} | {their_seconds / seconds:.0f} |")
        met += [np.abs(ours - theirs).max() <= 0.1 * np.ptp(theirs), their_seconds >= LEAST_RATIO * seconds]
    return 0 if all(met) else 1


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
