"""Joins the posteriors of several modes into one for the whole equipment."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from reliafuse.stats.arrays import Floats, systematic_resample
from reliafuse.stats.posterior import Posterior


def mixture_of(
    modes: Mapping[str, Posterior], shares: Floats, borrowed: Sequence[float], rng: np.random.Generator
) -> Posterior:
    """A mixture with a row of `shares` for each draw.

    `borrowed` is the fraction of each mode's information that came from the prior sources. If they are
    off, they are likely off for every mode, so that fraction of the uncertainty moves in step.
    """
    size = len(shares)
    common = rng.standard_normal(size)
    components = []
    for (name, posterior), share, fraction in zip(modes.items(), shares.T, borrowed, strict=True):
        draws = systematic_resample(posterior.weights, size, rng)
        draws = draws[np.argsort(posterior.mean()[draws], kind="stable")]
        score = np.sqrt(fraction) * common + np.sqrt(1 - fraction) * rng.standard_normal(size)
        component = posterior.components[0].at(draws[np.argsort(np.argsort(score))])
        components.append(replace(component, share=np.ascontiguousarray(share), name=name))
    return Posterior(tuple(components), np.full(size, 1 / size))


def series_of(parts: Mapping[str, Posterior], size: int, rng: np.random.Generator) -> Posterior:
    """The time to the first failure among independent parts, each of one family."""
    components = tuple(replace(part.resampled(size, rng).components[0], name=name) for name, part in parts.items())
    return Posterior(components, np.full(size, 1 / size), in_series=True)
