"""Draws of the field's life distribution that keep their level: the sources count as far as they agree."""

from collections.abc import Mapping, Sequence
from contextlib import suppress
from typing import NamedTuple

import numpy as np
from scipy import special

from reliafuse.schemas.errors import FitError
from reliafuse.stats.families import EXPONENTIAL
from reliafuse.stats.family import Family
from reliafuse.stats.fits.fitting import Fit, fit
from reliafuse.stats.observations import Observations
from reliafuse.stats.posterior import Posterior
from reliafuse.stats.single_source import reference_posterior
from reliafuse.stats.time_model import TimeModel

_CLEARLY_BETTER = 2.0  # in BIC
# Enough that the verdict follows the field, while a 90% interval still spans sources that contradict it.
_FIELD_SHARE = 0.8
_NEGLIGIBLE = 1e-6


class Agreed(NamedTuple):
    """`agreement` is the p-value of the test that one distribution serves all sources, and the pool's weight."""

    posterior: Posterior
    family: Family
    agreement: float


def agreed_draws(
    sources: Mapping[str, Observations], weights: Mapping[str, float], field: str, families: Sequence[Family]
) -> Agreed:
    """A mixture of reference posteriors: p × (all sources pooled) + (1 - p) × Σ share_i × (source i alone).

    p is the p-value of the likelihood-ratio test that all sources have one distribution. The shares are `weights`, with
    the field's raised to 0.8 at least. In the pool a source is discounted by its weight over the largest weight.
    Every part keeps its level when the sources agree.
    """
    family, apart = _separate_fits(list(sources.values()), families)
    agreement = 0.0
    if len(sources) > 1:
        together = fit(family, Observations.joined(sources.values()).tallied())
        gain = max(sum(separate.log_likelihood for separate in apart) - together.log_likelihood, 0)
        agreement = float(special.chdtrc((len(sources) - 1) * (1 if family.fixed_spread else 2), 2 * gain))
    most = max(weights.values())
    pool = Observations.joined(
        data if n == field else data.discounted(weights[n] / most) for n, data in sources.items()
    )
    alone = dict(weights)
    if field in sources and weights[field] < _FIELD_SHARE:
        alone = {name: weight * (1 - _FIELD_SHARE) / (1 - weights[field]) for name, weight in weights.items()}
        alone[field] = _FIELD_SHARE
    parts = [(agreement, pool.tallied()), *(((1 - agreement) * share, sources[n]) for n, share in alone.items())]
    columns = []
    for share, data in parts:
        if share > _NEGLIGIBLE:
            posterior = reference_posterior(TimeModel(family), data)
            columns.append(
                [posterior.components[0].location, posterior.components[0].spread, share * posterior.weights]
            )
    return Agreed(Posterior.of(family, *np.hstack(columns)), family, agreement)


def _separate_fits(sources: Sequence[Observations], families: Sequence[Family]) -> tuple[Family, list[Fit]]:
    """The family of least total BIC, and its fit to each source. The first of `families` holds unless beaten by 2."""
    fits = {}
    for family in dict.fromkeys(families):
        with suppress(FitError):
            fits[family] = [fit(family, data) for data in sources]
    if not fits:  # some source shows no spread
        return EXPONENTIAL, [fit(EXPONENTIAL, data) for data in sources]
    best = min(
        fits, key=lambda family: (0.0 if family is families[0] else _CLEARLY_BETTER) + sum(f.bic for f in fits[family])
    )
    return best, fits[best]
