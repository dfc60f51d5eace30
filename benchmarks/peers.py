"""Our fits beside other libraries', on the same data.

    uv venv peers && uv pip install --python peers reliability surpyval lifelines relife
    python benchmarks/peers.py peers/bin/python

The peers need an environment of their own, so this script runs itself in theirs. Every fit starts from plain arrays,
and its time is the best of several. Exits 1 unless we are 10 times as fast as each peer that gives the same answer.
"""

import json
import subprocess
import sys
import time
import warnings
from collections.abc import Callable
from importlib.metadata import version
from typing import Any

import numpy as np

LEAST_RATIO = 10
Fitters = dict[str, dict[str, Callable[..., Any]]]


def lives(size: int, latest_entry: float = 0) -> tuple[np.ndarray, ...]:
    """Times, whether each is a failure, and ages at entry."""
    rng = np.random.default_rng(0)
    entry = rng.uniform(0, latest_entry, size)
    life = 1000 * ((entry / 1000) ** 1.8 + rng.exponential(size=size)) ** (1 / 1.8)
    end = entry + rng.uniform(200, 3000, size)
    return np.minimum(life, end), life <= end, entry


def stressed_lives(size: int) -> tuple[np.ndarray, ...]:
    """Times, whether each is a failure, and two stresses on whose scales log life is linear: (rows, 2)."""
    rng = np.random.default_rng(0)
    stresses = np.resize([[first, second] for first in (1.0, 2, 3) for second in (1.0, 2)], (size, 2))
    life = np.exp(9 - stresses @ [0.8, 0.5]) * rng.weibull(2, size)
    return np.minimum(life, 2000), life <= 2000, stresses


def counts(sources: int) -> tuple[np.ndarray, ...]:
    rng = np.random.default_rng(0)
    exposure = rng.uniform(50, 150, sources)
    return rng.poisson(exposure * rng.lognormal(-2, 0.4, sources)), exposure


# The work, its data, and how far two answers may differ. SurPyval pools by a gamma, and we by a lognormal.
WORK = {
    "censored Weibull fit, 30 lives": ("censored", lives(30), 1e-3),
    "censored Weibull fit, 100,000 lives": ("censored", lives(100_000), 1e-3),
    "left-truncated fit, 30 lives": ("truncated", lives(30, 800), 1e-3),
    "left-truncated fit, 100,000 lives": ("truncated", lives(100_000, 800), 1e-3),
    "Weibull fit on two stresses, 60 lives": ("stressed", stressed_lives(60), 1e-3),
    "Bayesian interval for B10, 30 lives": ("bayesian", lives(30), 1e-2),
    "interval for one of 10 pooled rates": ("pooled", counts(10), 0.1),
}


def ours() -> Fitters:
    from reliafuse.analyses.stress.maths.levels import Level, fit_line
    from reliafuse.methods.robust.maths.hierarchy import Borrowing, robust_prior
    from reliafuse.methods.robust.maths.predictive_grid import PriorSource
    from reliafuse.stats.count_families import as_renewed
    from reliafuse.stats.families import EXPONENTIAL, WEIBULL
    from reliafuse.stats.fits.fitting import fit
    from reliafuse.stats.observations import Observations
    from reliafuse.stats.single_source import reference_posterior
    from reliafuse.stats.time_model import TimeModel

    def fitted(times: np.ndarray, failed: np.ndarray, entry: np.ndarray) -> list[float]:
        found = fit(WEIBULL, Observations.right_censored(times, failed).entering_at(entry))
        shape, scale = found.parameters["shape"], found.parameters["scale"]
        return [shape, scale, shape * found.log_spread_se, scale * found.location_se]

    def bayesian(times: np.ndarray, failed: np.ndarray, _: np.ndarray) -> Any:
        reference_posterior.cache_clear()  # or only the first call would do the work
        posterior = reference_posterior(TimeModel(WEIBULL), Observations.right_censored(times, failed))
        return posterior.estimate_metric(0.1, 0.9)[1:]

    def pooled(failures: np.ndarray, exposure: np.ndarray) -> Any:
        model, (field, *others) = TimeModel(EXPONENTIAL, counts=True), map(as_renewed, failures, exposure)
        prior = robust_prior(model, [PriorSource.of(model, data) for data in others], Borrowing(1, 1, 0.2, 1.75, 0.8))
        return 1 / np.array(prior.updated(field).posterior.estimate_metric(None, 0.9)[:0:-1])

    def stressed(times: np.ndarray, failed: np.ndarray, stresses: np.ndarray) -> list[float]:
        settings, places = np.unique(stresses, axis=0, return_inverse=True)
        levels = [
            Level(tuple(setting), setting, Observations.right_censored(times[places == k], failed[places == k]))
            for k, setting in enumerate(settings)
        ]
        line = fit_line(TimeModel(WEIBULL), levels)
        return [1 / line.spread, *line.slopes]

    fitters = {"censored": fitted, "truncated": fitted, "bayesian": bayesian, "pooled": pooled, "stressed": stressed}
    return {"reliafuse": fitters}


def peers() -> Fitters:
    import lifelines
    import pandas as pd
    import surpyval
    from reliability.ALT_fitters import Fit_Weibull_Dual_Exponential
    from reliability.Fitters import Fit_Weibull_2P
    from relife.lifetime_models import Weibull
    from scipy import stats

    def by_reliability(times: np.ndarray, failed: np.ndarray, _: np.ndarray) -> list[float]:
        found = Fit_Weibull_2P(times[failed], times[~failed], show_probability_plot=False, print_results=False)
        return [found.beta, found.alpha, found.beta_SE, found.alpha_SE]

    def by_surpyval(times: np.ndarray, failed: np.ndarray, entry: np.ndarray) -> list[float]:
        found = surpyval.Weibull.fit(times, c=(~failed).astype(int), tl=entry if entry.any() else None)
        return [*found.params[::-1], *np.sqrt(np.diag(found.hess_inv))[::-1]]

    def by_lifelines(times: np.ndarray, failed: np.ndarray, entry: np.ndarray) -> list[float]:
        found = lifelines.WeibullFitter().fit(times, failed, entry=entry if entry.any() else None)
        return [found.rho_, found.lambda_, *np.sqrt(np.diag(found.variance_matrix_))[::-1]]

    def by_relife(times: np.ndarray, failed: np.ndarray, entry: np.ndarray) -> list[float]:
        # Its search stays at its start unless the times are near 1.
        shape, rate = Weibull().fit(times / 1000, event=failed, entry=entry / 1000).get_params()
        return [shape, 1000 / rate]

    def by_scipy(times: np.ndarray, failed: np.ndarray, _: np.ndarray) -> list[float]:
        shape, _, scale = stats.weibull_min.fit(stats.CensoredData.right_censored(times, ~failed), floc=0)
        return [shape, scale]

    def bayesian(times: np.ndarray, failed: np.ndarray, _: np.ndarray) -> Any:
        return surpyval.Weibull.fit_bayes(times, c=(~failed).astype(int)).quantile_cri(0.1, alpha_ci=0.1)

    def pooled(failures: np.ndarray, exposure: np.ndarray) -> Any:
        sources = surpyval.pooled_rate(failures, exposure, alpha_ci=0.1).sources
        return sources[["shrunk_lower", "shrunk_upper"]].iloc[0].tolist()

    def stressed_by_reliability(times: np.ndarray, failed: np.ndarray, stresses: np.ndarray) -> list[float]:
        first, second = 1 / stresses.T  # its model is linear in the inverse of each
        rows = (values[chosen] for chosen in (failed, ~failed) for values in (times, first, second))
        hidden = dict.fromkeys(["show_probability_plot", "show_life_stress_plot", "print_results"], False)
        found = Fit_Weibull_Dual_Exponential(*rows, **hidden)
        return [found.beta, -found.a, -found.b]

    def stressed_by_lifelines(times: np.ndarray, failed: np.ndarray, stresses: np.ndarray) -> list[float]:
        frame = pd.DataFrame(stresses, columns=["a", "b"]).assign(time=times, failed=failed)
        found = lifelines.WeibullAFTFitter().fit(frame, "time", "failed").params_
        return [np.exp(found["rho_"].iloc[0]), *-found["lambda_"][["a", "b"]]]

    def stressed_by_surpyval(times: np.ndarray, failed: np.ndarray, stresses: np.ndarray) -> list[float]:
        found = surpyval.WeibullAFT.fit(x=times, Z=stresses, c=(~failed).astype(int))
        return list(found.params[1:])

    return {
        "reliability": {"censored": by_reliability, "stressed": stressed_by_reliability},
        "surpyval": {
            "censored": by_surpyval,
            "truncated": by_surpyval,
            "bayesian": bayesian,
            "pooled": pooled,
            "stressed": stressed_by_surpyval,
        },
        "lifelines": {"censored": by_lifelines, "truncated": by_lifelines, "stressed": stressed_by_lifelines},
        "relife": {"censored": by_relife, "truncated": by_relife},
        "scipy": {"censored": by_scipy},
    }


def measure(libraries: Fitters) -> list[dict[str, Any]]:
    rows = []
    for work, (kind, data, _) in WORK.items():
        for name in (name for name, fitters in libraries.items() if kind in fitters):
            seconds = []
            for _ in range(7):
                start = time.perf_counter()
                answer = libraries[name][kind](*data)
                seconds.append(time.perf_counter() - start)
            timing = {"seconds": min(seconds), "answer": list(map(float, answer))}
            rows.append({"work": work, "name": f"{name} {version(name)}", **timing})
    return rows


def main(peer_python: str) -> int:
    printed = subprocess.run([peer_python, __file__, "--peers"], check=True, stdout=subprocess.PIPE, text=True).stdout
    theirs, passed = json.loads(printed.splitlines()[-1]), True
    print("| work | library | ms | times ours | largest difference from ours |\n" + "|---" * 5 + "|")
    for ours_row in measure(ours()):
        ratios = []
        for row in [ours_row, *(row for row in theirs if row["work"] == ours_row["work"])]:
            ratio = row["seconds"] / ours_row["seconds"]
            difference = max(abs(a / b - 1) for a, b in zip(row["answer"], ours_row["answer"], strict=False))
            ratios += [ratio] * (row is not ours_row and difference < WORK[ours_row["work"]][2])
            print(f"| {row['work']} | {row['name']} | {1000 * row['seconds']:.2f} | {ratio:.1f} | {difference:.0e} |")
        passed &= min(ratios, default=0) >= LEAST_RATIO
    return 0 if passed else 1


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    if sys.argv[1] == "--peers":
        warnings.simplefilter("ignore")  # their optimisers' trial steps overflow
        print(json.dumps(measure(peers())))
    else:
        sys.exit(main(sys.argv[1]))
