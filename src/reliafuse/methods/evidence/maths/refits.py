"""Bootstrap draws of one source's parameters."""

import numpy as np

from reliafuse.stats.arrays import Floats
from reliafuse.stats.families import Distribution
from reliafuse.stats.fits.fitting import fit_many
from reliafuse.stats.fits.goodness import as_units, simulate_like
from reliafuse.stats.observations import Observations

_MOST_SIMULATED = 200


def parameter_draws(fitted: Distribution, data: Observations, size: int, rng: np.random.Generator) -> Distribution:
    """Pivotal bootstrap draws of a fit: arrays of shape (size,), with NaN where a sample had no fit.

    With the fit (μ, σ) and a refit (μ*, σ*), a draw is (μ - (μ* - μ) σ / σ*, σ² / σ*). Small samples give too small a
    spread, so the truth lies wider than the fit; for complete data these draws give the exact classical intervals.
    """
    family = fitted.family
    location, spread, exists = fit_many(family, *_samples(fitted, data, size, rng))
    refit = Distribution(family, location, np.where(exists, spread, np.nan))
    ratio = fitted.spread / refit.spread
    # The mirror is held at the failures' own quantile. That matters only to the gamma, whose shape changes with spread.
    failures = data.where(~data.is_suspended)
    level = float(np.clip(fitted.cdf(failures.typical_times) @ failures.count / failures.size, 1e-9, 0.9))
    anchor = _position(fitted, level)
    mirrored = anchor - (_position(refit, level) - anchor) * ratio
    location = mirrored - _position(Distribution(family, 0.0, fitted.spread * ratio), level)
    return Distribution(family, np.where(np.isfinite(location), location, np.nan), fitted.spread * ratio)


def _position(distribution: Distribution, level: float) -> Floats:
    """A quantile on the family's axis, with no floor at time zero."""
    family, location, spread = distribution
    if family.on_log_time:
        return location + family.axis(family.quantile(level, 0.0, spread))
    return location + spread * family.standard_quantile(level)


def _samples(fitted: Distribution, data: Observations, size: int, rng: np.random.Generator) -> tuple[Floats, ...]:
    """Bounds and counts of new samples, one a row."""
    if data.size <= _MOST_SIMULATED:
        lower, upper = simulate_like(as_units(data, _MOST_SIMULATED, rng), *fitted, size, rng)
        return lower, upper, np.ones(lower.shape)
    # Random weights on the rows (the Bayesian bootstrap) cost the same for any count, and never lose a rare failure.
    rows = data.merged(censored_rows=60, exact_rows=100)
    return rows.lower, rows.upper, np.maximum(rng.standard_gamma(rows.count, (size, len(rows))), 1e-12)
