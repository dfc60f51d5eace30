"""A block diagram as a list of steps whose inputs are independent, so that it evaluates exactly.

A part that stands in several places is factored out (pivotal decomposition):
R = p R(given that it works) + (1 - p) R(given that it has failed). Equal steps are kept once.
"""

from collections import Counter
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np

from reliafuse.analyses.system.maths.structure import at_least, available_in_standby, common_failure, failed_in_standby
from reliafuse.schemas.errors import InputError
from reliafuse.schemas.system import Structure, Subsystem
from reliafuse.stats.arrays import Floats, floats

Input = str | tuple[float, float]  # a block's name, or the range of an uncertain beta factor or switch
# For a block, the share of its chance of failing that has come by each point of a grid: (points, draws).
Timing = Callable[[str], Floats]

MOST_STEPS = 2000
_MOST_TRIED = 10 * MOST_STEPS
_FAILS, _WORKS = 0, 1  # the first two steps of any formula


@dataclass(frozen=True)
class _Given:
    value: Input | float


@dataclass(frozen=True)
class _Shared:
    name: str
    part: int


@dataclass(frozen=True)
class _Vote:
    needed: int
    members: tuple[int, ...]
    beta: int = _FAILS


@dataclass(frozen=True)
class _Standby:
    members: tuple[int, ...]
    switch: int
    beta: int


@dataclass(frozen=True)
class _Pivot:
    part: int
    working: int
    failed: int


_Step = _Given | _Shared | _Vote | _Standby | _Pivot


def _inputs_of(step: _Step) -> tuple[int, ...]:
    match step:
        case _Vote():
            return (*step.members, step.beta)
        case _Standby():
            return (*step.members, step.switch, step.beta)
        case _Pivot():
            return step.part, step.working, step.failed
    return ()


class _Order(NamedTuple):
    """The steps that a result needs, each after its inputs; and for each input, the last step to use it."""

    steps: list[int]
    last_use: dict[int, int]


@dataclass(frozen=True, eq=False)
class Formula:
    steps: Sequence[_Step]
    result: int

    @classmethod
    def of(cls, structure: Structure, shared: Collection[str] = ()) -> Self:
        builder = _Builder(shared)
        try:
            result = builder.factored(builder.drawn(structure))
        except RecursionError:
            raise _too_large() from None
        formula = cls(builder.steps, result)
        if formula.size > MOST_STEPS:
            raise _too_large()
        return formula

    @property
    def size(self) -> int:
        return len(self._order.steps)

    @property
    def has_standby(self) -> bool:
        return any(isinstance(step, _Standby) for step in self.steps)

    @property
    def ranges(self) -> list[tuple[float, float]]:
        return [step.value for step in self.steps if isinstance(step, _Given) and isinstance(step.value, tuple)]

    def chance_of_working(
        self, inputs: Mapping[Input, Floats], timing: Timing | None = None, repaired: Collection[str] = ()
    ) -> Floats:
        """In each draw. With no `timing` nothing ages, and the `repaired` blocks are given by their availability."""
        values: dict[int, Floats] = {}
        for place in self._order.steps:
            match step := self.steps[place]:
                case _Given(value):
                    values[place] = floats(value) if isinstance(value, float) else inputs[value]
                case _Pivot(part, working, failed):
                    values[place] = values[part] * values[working] + (1 - values[part]) * values[failed]
                case _Vote():
                    values[place] = _voting(step, values)
                case _Standby():
                    values[place] = self._standby(step, values, inputs, timing, repaired)
            for used in set(_inputs_of(step)):
                if self._order.last_use[used] == place:
                    del values[used]
        return values[self.result]

    def _standby(
        self,
        step: _Standby,
        values: Mapping[int, Floats],
        inputs: Mapping[Input, Floats],
        timing: Timing | None,
        repaired: Collection[str],
    ) -> Floats:
        members, first = [values[member] for member in step.members], self.steps[step.members[0]]
        if isinstance(first, _Given) and first.value in repaired:
            return _with_common_cause(lambda each: available_in_standby(each[0], len(each)), members, step, values)
        curves = {member: Formula(self.steps, member)._failed_by(inputs, timing) for member in set(step.members)}

        def working(each: Sequence[Floats]) -> Floats:
            """Each member's curve is scaled to end at this chance."""
            scaled = (
                curves[member] * ((1 - chance) / np.maximum(curves[member][-1], 1e-300))
                for member, chance in zip(step.members, each, strict=True)
            )
            return 1 - failed_in_standby(list(scaled), values[step.switch])

        return _with_common_cause(working, members, step, values)

    def _failed_by(self, inputs: Mapping[Input, Floats], timing: Timing | None) -> Floats:
        """The chance of having failed by each point of the grid: (points, draws)."""
        on_grid = dict(inputs)
        for step in (self.steps[place] for place in self._order.steps):
            if isinstance(step, _Given) and isinstance(step.value, str):
                on_grid[step.value] = 1 - (1 - inputs[step.value]) * (timing(step.value) if timing else np.ones((3, 1)))
        return 1 - self.chance_of_working(on_grid)

    @cached_property
    def _order(self) -> _Order:
        last_use = {self.result: len(self.steps)}
        for place in range(self.result, -1, -1):
            if place in last_use:
                for used in _inputs_of(self.steps[place]):
                    last_use.setdefault(used, place)
        return _Order(sorted(last_use), last_use)


def _voting(step: _Vote, values: Mapping[int, Floats]) -> Floats:
    members = [values[member] for member in step.members]
    return _with_common_cause(lambda each: at_least(step.needed, each), members, step, values)


def _with_common_cause(
    working: Callable[[Sequence[Floats]], Floats],
    members: Sequence[Floats],
    step: _Vote | _Standby,
    values: Mapping[int, Floats],
) -> Floats:
    """(1 - βQ) R(members that each fail βQ less often). Near Q = 1 that would help the group, so it is capped."""
    apart = working(members)
    if step.beta == _FAILS:
        return apart
    common = common_failure(members, values[step.beta])
    return np.minimum((1 - common) * working([member + common for member in members]), apart)


class _Builder:
    def __init__(self, shared: Collection[str]) -> None:
        self._shared = shared
        self.steps: list[_Step] = []
        self._places: dict[_Step, int] = {}
        self._shared_in: list[frozenset[int]] = []  # for each step, the shared parts that it still holds
        self._conditioned: dict[tuple[int, int, int], int] = {}
        self._factored: dict[int, int] = {}
        self._add(_Given(0.0))
        self._add(_Given(1.0))

    def drawn(self, structure: Structure) -> int:
        """The structure as it is drawn, with its shared parts still in it."""
        if isinstance(structure, str):
            block = self._add(_Given(structure))
            return self._add(_Shared(structure, block)) if structure in self._shared else block
        members = [self.drawn(member) for member in structure.members]
        if isinstance(structure, Subsystem):
            whole = self.factored(members[0])
            return self._add(_Shared(structure.name, whole)) if structure.shared else whole
        if not (structure.standby or structure.common_cause):
            return self._vote(structure.needed, members)
        apart, beta = tuple(map(self.factored, members)), self._add(_Given(structure.common_cause or 0.0))
        if structure.standby:
            return self._add(_Standby(apart, self._add(_Given(structure.switch or 1.0)), beta))
        return self._add(_Vote(structure.needed, apart, beta))

    def factored(self, place: int) -> int:
        """The same step with no shared part left. Those that it holds must stand nowhere else."""
        if place not in self._factored:
            self._factored[place] = self._without_shared(place)
        return self._factored[place]

    def _without_shared(self, place: int) -> int:
        step = self.steps[place]
        if isinstance(step, _Shared):
            return step.part
        if not (isinstance(step, _Vote) and self._shared_in[place]):
            return place
        holders = Counter(part for member in step.members for part in self._shared_in[member])
        if not (spanning := [part for part, count in holders.items() if count > 1]):
            return self._vote(step.needed, [self.factored(member) for member in step.members])
        free = [member for member in step.members if self._shared_in[member].isdisjoint(spanning)]
        if free and step.needed in (1, len(step.members)):  # these stay out, so that what is left can recur
            tied = [member for member in step.members if member not in free]
            rest = self.factored(self._vote(min(step.needed, len(tied)), tied))
            return self._vote(min(step.needed, len(free) + 1), [*map(self.factored, free), rest])
        part = min(spanning)  # the first to be named, so that neighbours are settled together
        working, failed = (self.factored(self._given(place, part, state)) for state in (_WORKS, _FAILS))
        return working if working == failed else self._add(_Pivot(self.factored(part), working, failed))

    def _given(self, place: int, part: int, state: int) -> int:
        step, key = self.steps[place], (place, part, state)
        if not (isinstance(step, _Vote) and part in self._shared_in[place]):
            return state if place == part else place
        if key not in self._conditioned:
            members = [self._given(member, part, state) for member in step.members]
            self._conditioned[key] = self._vote(step.needed, members)
        return self._conditioned[key]

    def _vote(self, needed: int, members: list[int]) -> int:
        needed -= members.count(_WORKS)
        members = [member for member in members if member not in (_WORKS, _FAILS)]
        if not 0 < needed <= len(members):
            return _WORKS if needed <= 0 else _FAILS
        return members[0] if len(members) == 1 else self._add(_Vote(needed, tuple(sorted(members))))

    def _add(self, step: _Step) -> int:
        if step not in self._places:
            if len(self.steps) >= _MOST_TRIED:
                raise _too_large()
            self._places[step] = place = len(self.steps)
            held = (self._shared_in[used] for used in _inputs_of(step))
            self._shared_in.append(frozenset([place]) if isinstance(step, _Shared) else frozenset().union(*held))
            self.steps.append(step)
        return self._places[step]


def _too_large() -> InputError:
    return InputError(
        f"The shared blocks are too interwoven to evaluate exactly: it would take over {MOST_STEPS:,} steps. Write "
        "what is in series or parallel as such, not as a list of paths; and merge blocks that always stand together."
    )
