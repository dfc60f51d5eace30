"""Effective draws a second on the similarity regression: our sampler against pm.sample on the paper's parameters.

Both run four chains on one core under the same prior. Seconds are CPU seconds, with warm-up and without compilation.
"""

import time

import numpy as np

from reliafuse.methods.similarity.maths.regression import COEFFICIENTS, CoefficientPrior, Rated, Regression
from reliafuse.methods.similarity.maths.regression_nuts import sample_coefficients
from reliafuse.stats.arrays import Floats
from reliafuse.stats.nuts import Diagnostics, Sampling, diagnose, quiet
from reliafuse.stats.observations import Observations

SIZES = {1.0: 2, 0.87: 6, 0.84: 6, 0.81: 6, 0.80: 5, 0.76: 5}
PRIOR = CoefficientPrior(np.zeros(4), np.full(4, 100.0))
CHAINS = 4


def simulated(rng: np.random.Generator) -> tuple[Floats, Floats, np.ndarray]:
    """Thirty lives from the paper's simulation model at its hydraulic factors, a quarter of them suspended."""
    similarity = np.repeat(list(SIZES), list(SIZES.values()))
    shape = np.exp(0.36 + 0.45 * similarity)
    times = np.exp(-(1.2 + 0.67 * similarity) / shape) * rng.weibull(shape)
    end = np.quantile(times, 0.75)
    return similarity, np.minimum(times, end), times < end


def ours(similarity: Floats, times: Floats, failed: np.ndarray) -> tuple[Diagnostics, float]:
    sources = [Rated(s, Observations.right_censored(times[similarity == s], failed[similarity == s])) for s in SIZES]
    sample_coefficients(Regression(sources, PRIOR), Sampling(2000, CHAINS, 0))  # compiles
    start = time.process_time()
    coefficients, diagnostics = sample_coefficients(Regression(sources, PRIOR), Sampling(2000, CHAINS, 1))
    seconds = time.process_time() - start
    chains = dict(zip(COEFFICIENTS, coefficients.reshape(4, CHAINS, -1), strict=True))
    return diagnose(chains, diagnostics.divergences), seconds


def plain(similarity: Floats, times: Floats, failed: np.ndarray) -> tuple[Diagnostics, float]:
    with quiet():
        import pymc as pm

        with pm.Model():
            alpha1, beta1, alpha2, beta2 = (pm.Normal(name, 0, 100) for name in COEFFICIENTS)
            log_shape = alpha1 + beta1 * similarity
            log_hazard = alpha2 + beta2 * similarity + pm.math.exp(log_shape) * np.log(times)
            pm.Potential("likelihood", (failed * (log_shape + log_hazard) - pm.math.exp(log_hazard)).sum())
            started = []

            def note_start(trace: object, draw: object) -> None:
                if not started:
                    started.append(time.process_time())

            options = {"progressbar": False, "compute_convergence_checks": False, "nuts_sampler": "pymc"}
            trace = pm.sample(chains=CHAINS, cores=1, random_seed=1, callback=note_start, **options)
    seconds = time.process_time() - started[0]
    chains = {name: trace.posterior[name].to_numpy() for name in COEFFICIENTS}
    return diagnose(chains, int(trace.sample_stats["diverging"].sum())), seconds


def main() -> None:
    similarity, times, failed = simulated(np.random.default_rng(0))
    print("| times | ours, effective draws/s | divergences | `pm.sample`, effective draws/s | divergences | ratio |")
    print("|---|---|---|---|---|---|")
    for factor in (1, 300):
        runs = [sampler(similarity, times * factor, failed) for sampler in (ours, plain)]
        rates = [diagnostics.ess_bulk / seconds for diagnostics, seconds in runs]
        cells = [f"{rate:,.1f} | {run[0].divergences}" for rate, run in zip(rates, runs, strict=True)]
        print(f"| × {factor} | {' | '.join(cells)} | {rates[0] / rates[1]:,.0f} |", flush=True)


if __name__ == "__main__":
    main()
