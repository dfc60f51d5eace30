"""Table 4 of Hao and Pei (2025): the mean relative deviation of the posterior means of m and λ, over 100 data sets."""

import numpy as np

from reliafuse.methods.similarity.maths.inheritance import inherit
from reliafuse.methods.similarity.maths.regression import CoefficientPrior, Rated, Regression, weibull_at
from reliafuse.methods.similarity.maths.regression_importance import weigh_coefficients
from reliafuse.schemas.errors import FitError
from reliafuse.stats.families import WEIBULL
from reliafuse.stats.observations import Observations
from reliafuse.stats.posterior import Posterior

REPLICATES = 100
LEVEL = 0.9
TRUTH = np.array([0.36, 0.45, 1.2, 0.67])
PRIOR = CoefficientPrior(np.zeros(4), np.full(4, 100.0))
SUBSYSTEMS = {"under test": (1.0, 1), "1": (0.78, 6), "2": (0.95, 8)}
PRINTED = {
    "regression": [(-0.029, -0.027), (-0.035, -0.074), (-0.076, -0.037)],
    "inheritance": [(0.054, 0.178), (0.315, 0.162), (0.263, 0.236)],
}


def by_regression(sources: list[Rated], rng: np.random.Generator) -> list[Posterior]:
    model = Regression.of(sources, PRIOR, reference_time=1)  # the paper's form
    coefficients, _ = weigh_coefficients(model, 2000)
    return [model.posterior_at(coefficients, source.similarity) for source in sources]


def by_inheritance(sources: list[Rated], rng: np.random.Generator) -> list[Posterior]:
    """The paper gives no similarity between subsystems 1 and 2, so each pair has 1 less the gap in their factors."""

    def others(source: Rated) -> list[Rated]:
        return [Rated(1 - abs(s.similarity - source.similarity), s.data) for s in sources if s is not source]

    return [inherit(others(source), source.data, rng)[1].posterior for source in sources]


def scores(posterior: Posterior, truth: Posterior) -> list[float]:
    """The relative deviations of m and λ, and whether the interval for the mean life covers."""

    def paper_parameters(draws: Posterior) -> np.ndarray:
        (weibull,) = draws.components
        return np.array([1 / weibull.spread, -weibull.location / weibull.spread]) @ draws.weights

    _, lower, upper = posterior.estimate_metric(None, LEVEL)
    return [*(paper_parameters(posterior) / paper_parameters(truth) - 1), lower <= truth.mean()[0] <= upper]


def main() -> None:
    rng = np.random.default_rng(0)
    truths = [Posterior.of(WEIBULL, *weibull_at(TRUTH, similarity)) for similarity, _ in SUBSYSTEMS.values()]
    data_sets = [
        [
            Rated(similarity, Observations.exact(truth.at(np.zeros(size, int)).sample(rng)))
            for truth, (similarity, size) in zip(truths, SUBSYSTEMS.values(), strict=True)
        ]
        for _ in range(REPLICATES)
    ]
    print("| fusion | subsystem | m | printed | λ | printed | 90% interval covers the mean life | fits refused |")
    print("|---|---|---|---|---|---|---|---|")
    for method, estimate in (("regression", by_regression), ("inheritance", by_inheritance)):
        results = []
        for sources in data_sets:
            try:
                results.append(list(map(scores, estimate(sources, rng), truths)))
            except FitError:
                continue
        means, errors = np.mean(results, axis=0), np.std(results, axis=0, ddof=1) / np.sqrt(len(results))
        for name, mean, error, printed in zip(SUBSYSTEMS, means, errors, PRINTED[method], strict=True):
            cells = " | ".join(f"{mean[i]:+.2f} ± {error[i]:.2f} | {printed[i]:+.3f}" for i in (0, 1))
            print(f"| {method} | {name} | {cells} | {mean[2]:.2f} | {REPLICATES - len(results)} |", flush=True)


if __name__ == "__main__":
    main()
