"""The robust prior of a roll-up's draws, once all their times are multiplied by a factor."""

import numpy as np
from numpy.typing import NDArray

from reliafuse.methods.robust.maths.mode_drift import Drifted
from reliafuse.stats.arrays import Floats


def log_prior_of_moves(drifted: Drifted, weight: float, places: NDArray[np.intp], moves: Floats) -> Floats:
    """For the draws of the wide part at these places, each moved by so much on log time.

    It is the robust density of the moved shift and the stretch, over the wide density of the stretch alone.
    """
    shift, stretch = (values[places, None] for values in drifted.drifts[1])
    moved = shift + moves[:, None] / drifted.unit
    borrowed, wide = (np.exp(prior.log_density(moved, stretch))[:, 0] for prior in drifted.priors)
    grid, of_stretch = drifted.priors[1], np.ones(len(places))
    if grid.log_spreads:
        of_stretch = np.interp(stretch[:, 0], grid.log_spreads.nodes, np.exp(grid.table) @ grid.locations.lengths)
    return np.log((weight * borrowed + (1 - weight) * wide + 1e-300) / (of_stretch + 1e-300))
