"""How one parameter carries over from the earlier phases into the judged one.

Source s has the level x_s in the base phase, and y_s in the judged phase:

    x_s = μ + ω t₄
    y_s = m + δ + ρ (x_s - m) + τ t₄

δ is the judged phase's shift, τ how far sources stray from it, and ρ how much of a source's lead over the others
lasts; m is the posterior median of μ. At ρ = 0 the earlier phases predict nothing, and the siblings' y still count.
Each further earlier phase p has the value x_s + δ_p + τ_p t₄, with a shift and a stray of its own.

The phases are joined by one pass of belief propagation: no source's data enter its own prior.
"""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from reliafuse.methods.robust.phases.maths.even_grid import EvenGrid, summing_to_one
from reliafuse.methods.robust.phases.maths.scatter import Scatter, Widths
from reliafuse.stats.arrays import Floats, floats, normalised

PhaseLikelihoods = Mapping[str, Floats]  # each source's likelihood in one phase, on the grid

SLOPES = floats([0, 1 / 3, 2 / 3, 1])
COMMON_LEVEL_SCALE = 2.0  # of the Student t on μ, about the middle of all the data
_STATED_WRONGLY = 0.005  # the prior chance of it, so that siblings can overrule even a narrow statement


class CarryOverPrior(NamedTuple):
    """In the grid's units: the scales of the half-t₄ priors on ω and τ, and of the t₄ prior on each shift.

    `lasting` is the prior probability that ρ is 1; the other slopes share the rest. `stated_shift` is the centre and
    the scale of the judged phase's shift, where the study states a factor.
    """

    level: float
    stray: float
    shift: float
    lasting: float
    stated_shift: tuple[float, float] | None = None

    @property
    def slope_weights(self) -> Floats:
        return np.where(SLOPES == 1, self.lasting, (1 - self.lasting) / (len(SLOPES) - 1))


class CarryOver(NamedTuple):
    """Distributions on the grid: of the field's y, of δ, and of δ + τ t₄, which is one more source's shift.

    `centre` is m, `slope` the posterior mean of ρ, and `earlier_shifts` has δ_p for each phase but the base.
    """

    field: Floats
    shift: Floats
    next_shift: Floats
    centre: float
    slope: float
    earlier_shifts: list[Floats]


def carry_over(
    grid: EvenGrid, earlier: Sequence[PhaseLikelihoods], judged: PhaseLikelihoods, field: str, prior: CarryOverPrior
) -> CarryOver:
    """`earlier` starts with the base phase. `judged` holds the siblings alone: the field's rows there are not seen."""
    members = len(judged.keys() | {source for phase in earlier for source in phase})
    strays, common = Widths.of(grid, prior.stray, members), grid.student(0.0, COMMON_LEVEL_SCALE)
    records, earlier_shifts = dict(earlier[0]), []
    for phase in earlier[1:]:
        records, shift = _with_phase(records, phase, common, grid.student(0.0, prior.shift), strays)
        earlier_shifts.append(shift)

    population = Scatter.of(floats([*records.values()]), common, Widths.of(grid, prior.level, members))
    known = dict(zip(records, population.predictive_of_each() * floats([*records.values()]), strict=True))
    unknown = population.predictive()
    levels = summing_to_one(floats([known.get(source, unknown) for source in [field, *judged]]))
    centre = float(grid.quantiles(population.posterior.sum(axis=0), 0.5))

    shift_prior = grid.student(0.0, prior.shift)
    if prior.stated_shift:
        shift_prior = (1 - _STATED_WRONGLY) * grid.student(*prior.stated_shift) + _STATED_WRONGLY * shift_prior
    later = floats([*judged.values()]).reshape(-1, len(grid.nodes))
    log_evidence, fields, shifts, next_shifts = [], [], [], []
    for slope in SLOPES:
        carried = grid.shrunk(levels, centre, slope)
        scatter = Scatter.of(grid.subtracted(later, carried[1:]), shift_prior, strays)
        log_evidence.append(scatter.log_evidence)
        shifts.append(scatter.posterior.sum(axis=0))
        next_shifts.append(scatter.predictive())
        fields.append(grid.added(carried[0], next_shifts[-1]))
    with np.errstate(divide="ignore"):  # a slope with no prior weight keeps none
        weights = normalised(np.log(prior.slope_weights) + log_evidence)
    of_field, shift, next_shift = (summing_to_one(weights @ floats(parts)) for parts in (fields, shifts, next_shifts))
    return CarryOver(of_field, shift, next_shift, centre, float(weights @ SLOPES), earlier_shifts)


def chance_of_break(grid: EvenGrid, base: Floats, later: Floats, learned: CarryOver, prior: CarryOverPrior) -> float:
    """That a source's step from `base` to `later`, its likelihoods in two phases, is one that no sibling would take.

    On the way to the judged phase, a sibling moves by something between nothing and δ, and strays by τ t₄. This is
    the probability that the step lies beyond all that, on whichever side is likelier.
    """
    level = summing_to_one(base * grid.student(0.0, COMMON_LEVEL_SCALE))
    step = summing_to_one(grid.subtracted(later, level) * grid.student(0.0, prior.shift))
    shift = float(grid.quantiles(learned.shift, 0.5))
    beyond_shift = summing_to_one(grid.subtracted(step, learned.next_shift))
    below, above = grid.nodes < min(0.0, -shift), grid.nodes > max(0.0, -shift)
    return float(max(beyond_shift[below].sum(), beyond_shift[above].sum()))


def _with_phase(
    records: PhaseLikelihoods, phase: PhaseLikelihoods, common: Floats, shift_prior: Floats, strays: Widths
) -> tuple[dict[str, Floats], Floats]:
    """Each source's likelihood of x with one more phase counted, and the distribution of that phase's shift."""
    grid, linked = strays.grid, [source for source in phase if source in records]
    levels = summing_to_one(floats([records[source] for source in linked]).reshape(-1, len(common)) * common)
    values = floats([phase[source] for source in linked]).reshape(levels.shape)
    scatter = Scatter.of(grid.subtracted(values, levels), shift_prior, strays)
    shifts, unlinked = dict(zip(linked, scatter.predictive_of_each(), strict=True)), scatter.predictive()
    joined = dict(records)
    for source, likelihood in phase.items():
        product = records.get(source, 1.0) * grid.subtracted(likelihood, shifts.get(source, unlinked))
        joined[source] = product / product.max()
    return joined, scatter.posterior.sum(axis=0)
