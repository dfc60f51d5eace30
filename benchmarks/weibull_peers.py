"""Our censored Weibull fit, with standard errors, beside four other libraries' on the same data.

    uv venv peers && uv pip install --python peers reliability surpyval lifelines scipy
    python benchmarks/weibull_peers.py peers/bin/python

The peers need an environment of their own, so this script runs itself in theirs. Every fit starts from
plain arrays, and its time is the best of several. Exits 1 if the answers differ or we are not 10 times as fast.
"""

import json
import subprocess
import sys
import time
import warnings
from collections.abc import Callable
from importlib.metadata import version

import numpy as np

SIZES = (30, 100_000)
LEAST_RATIO = 10
MOST_DIFFERENCE = 1e-3

# Takes times and whether each is a failure. Gives shape, scale and, where the library has them, their errors.
Fitter = Callable[[np.ndarray, np.ndarray], list[float]]


def ours() -> dict[str, Fitter]:
    from reliafuse.stats.families import WEIBULL
    from reliafuse.stats.fits.fitting import fit
    from reliafuse.stats.observations import Observations

    def by_reliafuse(times: np.ndarray, failed: np.ndarray) -> list[float]:
        found = fit(WEIBULL, Observations.right_censored(times, failed))
        shape, scale = found.parameters["shape"], found.parameters["scale"]
        return [shape, scale, shape * found.log_spread_se, scale * found.location_se]

    return {"reliafuse": by_reliafuse}


def peers() -> dict[str, Fitter]:
    import lifelines
    import surpyval
    from reliability.Fitters import Fit_Weibull_2P
    from scipy import stats

    def by_reliability(times: np.ndarray, failed: np.ndarray) -> list[float]:
        found = Fit_Weibull_2P(times[failed], times[~failed], show_probability_plot=False, print_results=False)
        return [found.beta, found.alpha, found.beta_SE, found.alpha_SE]

    def by_surpyval(times: np.ndarray, failed: np.ndarray) -> list[float]:
        found = surpyval.Weibull.fit(times, c=(~failed).astype(int))
        return [*found.params[::-1], *np.sqrt(np.diag(found.hess_inv))[::-1]]

    def by_lifelines(times: np.ndarray, failed: np.ndarray) -> list[float]:
        found = lifelines.WeibullFitter().fit(times, failed)
        return [found.rho_, found.lambda_, *np.sqrt(np.diag(found.variance_matrix_))[::-1]]

    def by_scipy(times: np.ndarray, failed: np.ndarray) -> list[float]:
        shape, _, scale = stats.weibull_min.fit(stats.CensoredData.right_censored(times, ~failed), floc=0)
        return [shape, scale]

    return {"reliability": by_reliability, "surpyval": by_surpyval, "lifelines": by_lifelines, "scipy": by_scipy}


def measure(fitters: dict[str, Fitter]) -> list[dict]:
    rows = []
    for size in SIZES:
        rng = np.random.default_rng(0)
        lives, ends = 1000 * rng.weibull(1.8, size), rng.uniform(200, 3000, size)
        times, failed = np.minimum(lives, ends), lives <= ends
        for name, fitter in fitters.items():
            seconds = []
            for _ in range(7):
                start = time.perf_counter()
                answer = fitter(times, failed)
                seconds.append(time.perf_counter() - start)
            rows.append({"size": size, "name": f"{name} {version(name)}", "seconds": min(seconds), "answer": answer})
    return rows


def main(peer_python: str) -> int:
    printed = subprocess.run([peer_python, __file__, "--peers"], check=True, stdout=subprocess.PIPE, text=True).stdout
    theirs, passed = json.loads(printed.splitlines()[-1]), True
    print("| n | library | ms | times ours | shape | scale | largest difference from ours |")
    print("|---|---|---|---|---|---|---|")
    for own in measure(ours()):
        for row in [own, *(row for row in theirs if row["size"] == own["size"])]:
            ratio, (shape, scale, *_) = row["seconds"] / own["seconds"], row["answer"]
            difference = max(abs(a / b - 1) for a, b in zip(row["answer"], own["answer"], strict=False))
            passed &= row is own or (ratio >= LEAST_RATIO and difference < MOST_DIFFERENCE)
            timing = f"{row['size']:,} | {row['name']} | {1000 * row['seconds']:.2f} | {ratio:.0f}"
            print(f"| {timing} | {shape:.5f} | {scale:.2f} | {difference:.0e} |")
    return 0 if passed else 1


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    if sys.argv[1] == "--peers":
        warnings.simplefilter("ignore")  # their optimisers' trial steps overflow
        print(json.dumps(measure(peers())))
    else:
        sys.exit(main(sys.argv[1]))
