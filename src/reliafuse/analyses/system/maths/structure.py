"""The chance that a system works, from the chances of blocks that fail independently."""

from collections.abc import Mapping
from functools import reduce

import numpy as np
from scipy import special

from reliafuse.schemas.system import Structure
from reliafuse.stats.arrays import Floats, floats

_BINS = 40


def chance_of_working(structure: Structure, blocks: Mapping[str, Floats], common: float = 0.0) -> Floats:
    """In each draw. A share `common` of the failures of a redundant group's best member takes the whole group."""
    if isinstance(structure, str):
        return blocks[structure]
    members, needed = structure.members, structure.needed
    are_copies = all(member == members[0] for member in members)
    each = [chance_of_working(member, blocks, common) for member in members[: 1 if are_copies else None]]
    spared = floats(1.0)
    if common and needed < len(members):
        spared = 1 - common * (1 - reduce(np.maximum, each))
        each = [own / spared for own in each]
    if not are_copies:
        return spared * _at_least(needed, each)
    return spared * special.betainc(needed, len(members) - needed + 1, np.minimum(each[0], 1))


def _at_least(needed: int, each: list[Floats]) -> Floats:
    spare = len(each) - needed
    if needed <= spare:  # the working are then the quicker to count
        return 1 - _at_least(spare + 1, [1 - own for own in each])
    failed = [floats(1.0)] + [floats(0.0)] * spare  # the chance of each number of failures so far
    for own in each:
        failed = [failed[0] * own, *(failed[n] * own + failed[n - 1] * (1 - own) for n in range(1, spare + 1))]
    return np.clip(floats(sum(failed)), 0, 1)


def trials_log_likelihood(reliability: Floats, trials: float, failures: float) -> Floats:
    held = np.clip(reliability, 1e-300, 1 - 1e-16)
    return (trials - failures) * np.log(held) + failures * np.log1p(-held)


def variance_share(whole: Floats, part: Floats, weights: Floats) -> float:
    """The share of the whole's variance that knowing the part would remove: Sobol's first index, by bins."""
    centred = whole - weights @ whole
    if not (variance := weights @ centred**2):
        return 0.0
    order = np.argsort(part)
    bins = np.minimum((np.cumsum(weights[order]) * _BINS).astype(int), _BINS - 1)
    masses, sums = np.bincount(bins, weights[order]), np.bincount(bins, (weights * centred)[order])
    by_chance = (_BINS - 1) * (weights @ weights)
    return float(np.clip(np.sum(sums**2 / np.maximum(masses, 1e-300)) / variance - by_chance, 0, 1))
