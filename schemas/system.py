"""The study of a system: blocks that name studies of their own, and how they are joined."""

from collections import Counter
from collections.abc import Iterator
from typing import Annotated, Any, ClassVar, Literal, Self

from pydantic import AfterValidator, Field, field_validator, model_validator

from reliafuse.schemas.base import Finite, InAnyCase, Name, Positive, PositiveShare, Probability, Share, Strict
from reliafuse.schemas.errors import suggest
from reliafuse.schemas.files import ReadOptions
from reliafuse.schemas.kinds import KIND_NAMES, terms_of
from reliafuse.schemas.study import Study

MOST_BLOCKS, MOST_PLACES, MOST_LEVELS, MOST_IN_STANDBY = 200, 1000, 10, 12
_SYSTEM_KEYS = {"format", "name", "description", "kind", "unit", "data", "field", "requirement", "at", "settings"}
_SYSTEM_KEYS |= {"blocks", "structure", "trial_time", "logistics_delay", *ReadOptions.model_fields}
_FORMS = ({"series"}, {"parallel"}, {"at_least", "of"}, {"standby"})


def _rising(ends: tuple[float, float]) -> tuple[float, float]:
    if ends[0] >= ends[1]:
        raise ValueError("a range runs from low to high, as in [0.02, 0.1]")
    return ends


FileName = Annotated[str, Field(min_length=1)]
Delay = Annotated[Finite, Field(ge=0)]
ShareRange = Annotated[tuple[Probability, Probability], AfterValidator(_rising)]  # that one is 90% sure of


class Block(Strict):
    """It names studies, each under its kind; or another system; or it is a plain figure."""

    life: FileName | None = None
    rate: FileName | None = None
    demand: FileName | None = None
    repair: FileName | None = None
    system: FileName | None = None
    reliability: PositiveShare | None = None
    availability: PositiveShare | None = None
    shared: bool = False
    logistics_delay: Delay | None = None

    @property
    def studies(self) -> dict[str, str]:
        """That of its failures comes first."""
        return {kind: file for kind, file in self if kind in KIND_NAMES and file}

    @property
    def is_figure(self) -> bool:
        return bool(self.reliability or self.availability)

    @property
    def is_timed(self) -> bool:
        """Whether its chance of working falls with time."""
        return any(terms_of(kind).has_times for kind in KIND_NAMES if kind in self.studies)

    @model_validator(mode="after")
    def _fails_in_one_way(self) -> Self:
        ways = len(self.studies) - bool(self.repair) + bool(self.system) + self.is_figure
        if ways != 1:
            raise ValueError(
                "name one study of how it fails, under life, rate, demand or system; or state its reliability"
            )
        if self.repair and not (self.life or self.rate):
            raise ValueError("`repair` needs a time between failures, so it goes only with life or rate")
        if self.logistics_delay and not (self.repair or self.system):
            raise ValueError("`logistics_delay` adds to the time of a repair, so it needs a `repair` study")
        return self


class Group(Strict):
    """It works while `needed` of its members do. A repeated name is a further copy, unless its block is `shared`.

    In `standby`, each member starts when the one before it fails, if the `switch` works: a chance, or a block.
    `common_cause` is the beta factor: the share of a member's failures that take the whole group.
    """

    series: list["str | Group"] | None = None
    parallel: list["str | Group"] | None = None
    at_least: int | None = Field(default=None, ge=1)
    of: list["str | Group"] | None = None
    standby: list["str | Group"] | None = None
    switch: Annotated[Finite | ShareRange | str, Field(union_mode="left_to_right")] | None = None
    common_cause: Share | ShareRange | None = None

    @property
    def members(self) -> list["str | Group"]:
        return self.series or self.parallel or self.of or self.standby or []

    @property
    def needed(self) -> int:
        return self.at_least or (len(self.members) if self.series else 1)

    @property
    def is_redundant(self) -> bool:
        return self.needed < len(self.members)

    def with_members(self, members: list["str | Group"], **changed: Any) -> Self:
        key = next(key for key in ("series", "parallel", "of", "standby") if getattr(self, key))
        return self.model_copy(update={key: members, **changed})

    @model_validator(mode="after")
    def _has_one_form(self) -> Self:
        given = {key for form in _FORMS for key in form if getattr(self, key) is not None}
        if given not in _FORMS or not self.members:
            raise ValueError(
                "write a group as {series: [a, b]}, {parallel: [a, b]}, {at_least: 2, of: [a, b, c]} "
                "or {standby: [a, b]}"
            )
        if self.needed > len(self.members):
            raise ValueError(f"at least {self.needed} of {len(self.members)} can never work. List each copy under `of`")
        if self.standby and not 2 <= len(self.standby) <= MOST_IN_STANDBY:
            raise ValueError(f"`standby` lists the running member and its spares: from 2 to {MOST_IN_STANDBY} in all")
        if self.switch is not None and not self.standby:
            raise ValueError("`switch` goes only with `standby`")
        if isinstance(self.switch, float) and not 0 < self.switch <= 1:
            raise ValueError("`switch` is the chance that a changeover works, above 0 and up to 1, as in 0.99")
        if self.common_cause is not None and not self.is_redundant:
            raise ValueError("`common_cause` goes only with a group that has a member to spare")
        return self


class Subsystem(Group):
    """A block that is another system, once its own structure stands in its place."""

    name: str
    shared: bool


Structure = str | Group


def places(structure: Structure) -> Iterator[str]:
    """The block at each place, a switch included."""
    if isinstance(structure, str):
        yield structure
        return
    for member in structure.members:
        yield from places(member)
    if isinstance(structure.switch, str):
        yield structure.switch


def groups(structure: Structure) -> Iterator[Group]:
    """Every group, each before those within it."""
    if not isinstance(structure, str):
        yield structure
        for member in structure.members:
            yield from groups(member)


def _are_copies_of_a_block(members: list[Structure]) -> bool:
    return all(isinstance(member, str) and member == members[0] for member in members)


class SystemRequirement(Strict):
    metric: Annotated[Literal["reliability", "availability"], InAnyCase] = "reliability"
    limit: Probability
    at: Positive | None = None


class System(Study):
    """`data` are trials of the whole system, each as long as `trial_time` or else the mission.

    What it can answer is known only once every block that is a system has been replaced by its own blocks.
    """

    is_system: ClassVar[bool] = True

    kind: Annotated[Literal["system"], InAnyCase]  # type: ignore[assignment]
    requirement: SystemRequirement | None = None  # type: ignore[assignment]
    blocks: dict[Name, Block] = Field(min_length=1, max_length=MOST_BLOCKS)
    structure: Structure
    trial_time: Positive | None = None
    logistics_delay: Delay | None = None

    @property
    def mission_time(self) -> float | None:
        return (self.requirement and self.requirement.at) or next(filter(None, self.at), None)

    @property
    def has_times(self) -> bool:
        return True

    @property
    def is_timed(self) -> bool:
        return any(block.is_timed for block in self.blocks.values())

    @property
    def unrepaired(self) -> list[str]:
        """The blocks that fail in time and name no study of their repairs."""
        return [name for name, block in self.blocks.items() if block.is_timed and not block.repair]

    @property
    def without_reliability(self) -> list[str]:
        """The blocks that are an availability alone."""
        return [name for name, block in self.blocks.items() if block.availability and not block.reliability]

    @property
    def has_unlike_standby(self) -> bool:
        """Whether a standby group has no formula for its availability: all but copies of a block, with no switch."""
        return any(
            group.switch not in (None, 1) or not _are_copies_of_a_block(group.standby)
            for group in groups(self.structure)
            if group.standby and any(self.blocks[name].is_timed for name in places(group))
        )

    @property
    def all_metrics(self) -> list[str]:
        """Those that the blocks can give."""
        has_downtime = self.is_timed or any(block.availability for block in self.blocks.values())
        given = {
            "reliability": (self.mission_time or not self.is_timed) and not self.without_reliability,
            "availability": has_downtime and not self.unrepaired and not self.has_unlike_standby,
        }
        return [metric for metric, is_given in given.items() if is_given]

    @property
    def leading_metric(self) -> str:
        return self.requirement.metric if self.requirement else self.all_metrics[0]

    def check_answerable(self) -> None:
        metric = self.requirement and self.requirement.metric
        if metric == "availability" and self.has_unlike_standby:
            raise ValueError(
                "the availability of a `standby` group is known only for copies of one block, with no `switch`. "
                "Write it as `parallel`, which errs on the low side, or ask for the reliability"
            )
        if metric == "availability" and metric not in self.all_metrics:
            lacking = ", ".join(self.unrepaired[:8] or list(self.blocks)[:8])
            raise ValueError(f"availability needs each block's life or rate and its `repair`. Add them for: {lacking}")
        if self.without_reliability and (metric == "reliability" or not self.all_metrics):
            raise ValueError(f"state the `reliability` of: {', '.join(self.without_reliability[:8])}")
        if metric == "reliability" and self.is_timed and not (self.requirement and self.requirement.at):
            raise ValueError("write the requirement as {metric: reliability, at: TIME, limit: 0.9}")
        if not self.all_metrics:
            raise ValueError("state a time for the reliability, as in `at: [720]`, or name each block's `repair`")

    def check_parts(self) -> None:
        """What must hold of a system within another, too."""
        if self.data and self.is_timed and not (self.trial_time or self.mission_time):
            raise ValueError("say how long each trial of the whole system ran, with `trial_time`")
        if self.data and self.without_reliability:
            raise ValueError(f"trials need the `reliability` of: {', '.join(self.without_reliability[:8])}")
        if self.logistics_delay and not any(block.repair for block in self.blocks.values()):
            raise ValueError("`logistics_delay` adds to the time of a repair, and no block names a `repair` study")
        for group in groups(self.structure):
            if group.standby and any(inner.standby for member in group.standby for inner in groups(member)):
                raise ValueError("a `standby` group cannot hold another. List all the spares in one")

    @field_validator("structure", mode="before")
    @classmethod
    def _is_shallow(cls, structure: Any) -> Any:
        level = [structure]
        for _ in range(MOST_LEVELS):
            lists = (value for group in level if isinstance(group, dict) for value in group.values())
            level = [member for members in lists if isinstance(members, list) for member in members]
            if len(level) > MOST_PLACES:
                raise ValueError(f"it has more than {MOST_PLACES:,} places for blocks, which is the limit")
        if any(isinstance(member, dict) for member in level):
            raise ValueError(f"its groups nest past the limit of {MOST_LEVELS} levels. Flatten it")
        return structure

    @model_validator(mode="after")
    def _requirement_suits_the_kind(self) -> Self:
        """Replaces the study's validator of this name."""
        if foreign := self.model_fields_set - _SYSTEM_KEYS:
            raise ValueError(f"`{min(foreign)}` has no meaning for a system. State it in a block's own study")
        if self.requirement and self.requirement.metric == "availability" and self.requirement.at:
            raise ValueError("availability is that of the long run, so its requirement takes no `at`")
        if self.trial_time and not self.data:
            raise ValueError("`trial_time` goes with trials of the whole system, under `data`")
        return self

    @model_validator(mode="after")
    def _uses_its_blocks(self) -> Self:
        used = list(places(self.structure))
        if len(used) > MOST_PLACES:
            raise ValueError(f"`structure` has more than {MOST_PLACES:,} places for blocks, which is the limit")
        if unknown := [name for name in used if name not in self.blocks]:
            advice = suggest(unknown[0], self.blocks).removesuffix(".")
            raise ValueError(f'`structure` names "{unknown[0][:200]}", which is not among the `blocks`. {advice}')
        if unplaced := [name for name in self.blocks if name not in used]:
            raise ValueError(f'the block "{unplaced[0]}" has no place in `structure`. Add it there, or remove it')
        everywhere = Counter(used)
        for group in groups(self.structure):
            if isinstance(group.switch, str):
                self._check_switch(group.switch)
            if group.standby or group.common_cause:
                self._check_unshared(group, everywhere)
        return self

    def _check_switch(self, name: str) -> None:
        block = self.blocks[name]
        if block.is_timed or block.system or block.shared:
            raise ValueError(
                f'the switch "{name}" works or fails at each changeover, so it is a `demand` or a `reliability`, '
                "and is not `shared`"
            )

    def _check_unshared(self, group: Group, everywhere: Counter[str]) -> None:
        """Both models take each member as a thing apart."""
        for member in group.members:
            for name, count in Counter(places(member)).items():
                if self.blocks[name].shared and count < everywhere[name]:
                    key = "standby" if group.standby else "common_cause"
                    raise ValueError(
                        f'the shared block "{name}" stands in a member of a group with `{key}`, and elsewhere too. '
                        "Take it out of the group, and put it in series with it"
                    )
