"""The regression's posterior by importance sampling on fixed, evenly spread points: no seed, and nothing to compile.

The first proposals are t distributions about the peaks. Each later one is fitted to the weighted points so far, and
all count as one mixture (the adaptive multiple importance sampling of Cornuet et al. 2012).
"""

from functools import cache
from typing import NamedTuple

import numpy as np
from scipy import special

from reliafuse.methods.similarity.maths.regression import Regression
from reliafuse.schemas.errors import FitError
from reliafuse.stats.arrays import Floats, effective_size, floats, normalised, systematic_resample
from reliafuse.stats.nuts import LEAST_EFFECTIVE_DRAWS

_POINTS = 2048  # in each round
_MOST_ROUNDS = 24
_DEGREES = 4
_R5_BASE = 1.1347241384015194  # the root of x^6 = x + 1, for the R5 low-discrepancy sequence (Roberts 2018)


class Weighing(NamedTuple):
    points: int
    effective_draws: float


class _Proposal(NamedTuple):
    centre: Floats
    root: Floats

    @classmethod
    def of(cls, centre: Floats, covariance: Floats) -> "_Proposal":
        return cls(centre, floats(np.linalg.cholesky(covariance)))

    def log_density(self, points: Floats) -> Floats:
        squares = np.square(np.linalg.inv(self.root) @ (points - self.centre[:, None])).sum(axis=0)
        return -(_DEGREES + 4) / 2 * np.log1p(squares / _DEGREES) - np.log(np.diag(self.root)).sum()


def weigh_coefficients(regression: Regression, effective: int) -> tuple[Floats, Weighing]:
    """Equally weighted draws of α1, β1, α2 and β2 in four rows, from rounds that end once so many are effective."""
    effective = max(effective, 2 * LEAST_EFFECTIVE_DRAWS)
    waiting = [_Proposal.of(peak.centre, peak.covariance) for peak in regression.peaks if peak.share > 1e-4]
    proposals: list[_Proposal] = []
    points, log_target, log_mixture = np.empty((4, 0)), np.empty(0), np.empty(0)
    while waiting:
        proposal = waiting.pop(0)
        new = proposal.centre[:, None] + proposal.root @ _standard_points(len(proposals))
        proposals.append(proposal)
        log_mixture = np.r_[
            np.logaddexp(log_mixture, proposal.log_density(points)),
            np.logaddexp.reduce([earlier.log_density(new) for earlier in proposals]),
        ]
        points, log_target = np.hstack([points, new]), np.r_[log_target, regression.log_density(new)]
        weights = normalised(log_target - log_mixture)
        if not waiting and effective_size(weights) < effective and len(proposals) < _MOST_ROUNDS:
            waiting.append(_fitted(points, weights))
    if (found := effective_size(weights)) < LEAST_EFFECTIVE_DRAWS:
        raise FitError(
            f"The regression's posterior rests on {found:.0f} effective draws, fewer than {LEAST_EFFECTIVE_DRAWS}, "
            "so there is no estimate or verdict. Use fusion=inheritance or method=robust."
        )
    chosen = systematic_resample(weights, 4 * effective, np.random.default_rng(0))
    return floats(regression.centring.coefficients(points[:, chosen])), Weighing(len(weights), found)


def _fitted(points: Floats, weights: Floats) -> _Proposal:
    while effective_size(weights) < 50:  # too few to fit a proposal to
        weights = np.maximum(weights, 1e-300) ** 0.8
    return _Proposal.of(points @ weights / weights.sum(), np.cov(points, aweights=weights))


@cache
def _standard_points(turn: int) -> Floats:
    """This round's stretch of the R5 sequence, as draws of a standard t in four dimensions."""
    index = turn * _POINTS + np.arange(1, _POINTS + 1)
    uniform = (0.5 + np.outer(_R5_BASE ** -np.arange(1.0, 6), index)) % 1
    return special.ndtri(uniform[:4]) * np.sqrt(_DEGREES / special.chdtri(_DEGREES, uniform[4]))
