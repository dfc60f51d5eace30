"""Joins the posteriors of several modes into one for the whole equipment."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from reliafuse.stats.arrays import Floats
from reliafuse.stats.posterior import Posterior


def mixture_of(modes: Mapping[str, Posterior], shares: Floats) -> Posterior:
    """A mixture of equally weighted draws, with a row of `shares` for each."""
    components = tuple(
        replace(posterior.components[0], share=np.ascontiguousarray(share), name=name)
        for (name, posterior), share in zip(modes.items(), shares.T, strict=True)
    )
    return Posterior(components, np.full(len(shares), 1 / len(shares)))


def series_of(parts: Mapping[str, Posterior]) -> Posterior:
    """The time to the first failure among parts of one family each, from as many equally weighted draws of each."""
    components = tuple(replace(part.components[0], name=name) for name, part in parts.items())
    size = len(components[0].location)
    return Posterior(components, np.full(size, 1 / size), in_series=True)
