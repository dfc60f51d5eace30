"""The similarity regression on thin data: how often each sampler fails its checks, and how well the two agree.

    python benchmarks/similarity_thin_data.py [DATA SETS] [OF WHICH ALSO BY NUTS]

Lives are Weibull with shape 2 in every source. The gap is the largest difference in probability between the samplers,
over the 5%, 50% and 95% points of the mean life and of B10 life. NUTS's own Monte Carlo error makes about 0.01 of it.
"""

import sys
import time
from contextlib import suppress

import numpy as np

from reliafuse.methods.similarity.maths.regression import CoefficientPrior, Rated, Regression
from reliafuse.methods.similarity.maths.regression_importance import weigh_coefficients
from reliafuse.methods.similarity.maths.regression_nuts import sample_coefficients
from reliafuse.schemas.errors import FitError
from reliafuse.stats.nuts import Sampling
from reliafuse.stats.observations import Observations
from reliafuse.stats.posterior import Posterior

PRIOR = CoefficientPrior(np.zeros(4), np.full(4, 100.0))
SHARES = np.array([0.05, 0.5, 0.95])
# The units at each similarity, and the share of them that fail before the test ends.
DESIGNS = {
    "10, 20, 20; 75% fail": ({1: 10, 0.9: 20, 0.8: 20}, 0.75),
    "1, 8, 6; all fail": ({1: 1, 0.95: 8, 0.78: 6}, 0.999999),
    "2, 6, 6, 6, 5, 5; 75% fail": ({1: 2, 0.87: 6, 0.84: 6, 0.81: 6, 0.8: 5, 0.76: 5}, 0.75),
    "3, 5, 5; 60% fail": ({1: 3, 0.9: 5, 0.8: 5}, 0.6),
    "10, 20, 20; 15% fail": ({1: 10, 0.9: 20, 0.8: 20}, 0.15),
}


def simulated(sizes: dict[float, int], failing: float, rng: np.random.Generator) -> Regression:
    """Drawn again in the rare case that the data cannot identify the two lines."""
    end = 1000 * np.sqrt(-np.log1p(-failing))
    lives = {similarity: 1000 * rng.weibull(2, size) for similarity, size in sizes.items()}
    sources = [Rated(s, Observations.right_censored(np.minimum(t, end), t < end).tallied()) for s, t in lives.items()]
    model = Regression.of(sources, PRIOR)
    return model if model.is_identified else simulated(sizes, failing, rng)


def gap(fast: Posterior, nuts: Posterior) -> float:
    below = [np.mean(fast.metric(p) < np.quantile(nuts.metric(p), SHARES)[:, None], axis=1) for p in (None, 0.1)]
    return float(np.abs(below - SHARES).max())


def main(count: int = 300, by_nuts: int = 24) -> None:
    print("| units | `fast` fails | its ms, median | NUTS fails | gap, median | largest |\n" + "|---" * 6 + "|")
    for name, design in DESIGNS.items():
        rng, seconds, gaps = np.random.default_rng(0), [], []
        for index in range(count):
            model, start = simulated(*design, rng), time.process_time()
            with suppress(FitError):
                fast = model.posterior_at(weigh_coefficients(model, 2000)[0])
                seconds.append(time.process_time() - start)
                if index < by_nuts:
                    gaps.append(gap(fast, model.posterior_at(sample_coefficients(model, Sampling(2000, 4, index))[0])))
        agreement = f"{np.median(gaps):.3f} | {max(gaps):.3f}" if gaps else "|"
        print(
            f"| {name} | {count - len(seconds)} of {count} | {1000 * np.median(seconds):.0f} | "
            f"{by_nuts - len(gaps)} of {by_nuts} | {agreement} |",
            flush=True,
        )


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
