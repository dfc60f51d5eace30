"""The grids of the carry-over, against the joint model weighed by plain simulation, and against closed forms."""

import numpy as np
import pytest
from scipy import stats

from reliafuse.methods.robust.phases.maths.carry_over import COMMON_LEVEL_SCALE, SLOPES, CarryOverPrior, carry_over
from reliafuse.methods.robust.phases.maths.even_grid import EvenGrid
from reliafuse.stats.arrays import weighted_quantile

GRID, PRIOR = EvenGrid.reaching(12), CarryOverPrior(level=1.0, stray=0.5, shift=1.0, lasting=0.5)
LEVELS = [0.1, 0.5, 0.9]


def poisson(exposure, failures, location):
    return stats.poisson.pmf(failures, exposure * np.exp(-np.clip(location, -30, 30)))


def on_grid(phase):
    return {source: np.maximum(poisson(*totals, GRID.nodes), 1e-26) for source, totals in phase.items()}


def simulated(earlier, judged, centre, draws=40_000, each=25):
    """Hyperparameters from their priors, weighed by an unbiased estimate of each source's likelihood."""
    rng = np.random.default_rng(1)

    def student(scale, size=1):
        return scale * rng.standard_t(4, (draws, size))

    common, between = student(COMMON_LEVEL_SCALE), np.abs(student(PRIOR.level))
    (shift, stray), *older = ((student(PRIOR.shift), np.abs(student(PRIOR.stray))) for _ in earlier)
    slope, weights = rng.choice(SLOPES, (draws, 1), p=PRIOR.slope_weights), np.ones((draws, 1))
    for source in [*sorted({*judged, *earlier[0]} - {"field"}), "field"]:
        level = common + student(between, each)
        later = centre + shift + slope * (level - centre) + student(stray, each)
        values = [later, level, *(level + move + student(width, each) for move, width in older)]
        phases = zip([judged, *earlier], values, strict=True)
        likelihood = np.prod([poisson(*phase[source], value) for phase, value in phases if source in phase], axis=0)
        weights = weights * (likelihood if source == "field" else likelihood.mean(axis=1, keepdims=True))
    return (
        weighted_quantile(v.ravel(), w.ravel(), LEVELS) for v, w in ((later, weights), (shift, weights.sum(axis=1)))
    )


BASE = {"field": (9, 5), "a": (4, 7), "b": (6, 3), "c": (3, 0)}
JUDGED = {"a": (2, 6), "b": (4, 4), "c": (3, 1), "new": (2, 3)}


@pytest.mark.parametrize("earlier", [[BASE], [BASE, {"field": (4, 1), "a": (3, 3), "b": (5, 0)}]], ids=["two", "three"])
def test_the_prediction_and_the_shift_are_those_of_the_joint_model(earlier):
    found = carry_over(GRID, [*map(on_grid, earlier)], on_grid(JUDGED), "field", PRIOR)
    field, shift = simulated(earlier, JUDGED, found.centre)
    assert GRID.quantiles(found.field, LEVELS) == pytest.approx(field, abs=0.12)
    assert GRID.quantiles(found.shift, LEVELS) == pytest.approx(shift, abs=0.12)


def test_with_no_sibling_the_shift_keeps_its_prior():
    found = carry_over(GRID, [on_grid({"field": (9, 5)})], {}, "field", PRIOR._replace(stated_shift=(0.4, 0.2)))
    assert GRID.quantiles(found.shift, LEVELS) == pytest.approx(stats.t.ppf(LEVELS, 4, 0.4, 0.2), abs=0.005)


def test_sums_differences_and_shrinking_are_those_of_normals():
    first, second = (GRID.step * stats.norm.pdf(GRID.nodes, *terms) for terms in ((1, 0.3), (-0.5, 0.4)))
    for masses, mean, sd in (
        (GRID.added(first, second), 0.5, 0.5),
        (GRID.subtracted(first, second), 1.5, 0.5),
        (GRID.shrunk(first[None], 3, 0.5)[0], 2, 0.15),
    ):
        assert GRID.quantiles(masses, LEVELS) == pytest.approx(stats.norm.ppf(LEVELS, mean, sd), abs=0.005)
