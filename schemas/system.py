"""The study of a system: blocks that name studies of their own, and how they are joined."""

from collections.abc import Iterator
from typing import Annotated, Any, ClassVar, Literal, Self

from pydantic import BeforeValidator, Field, field_validator, model_validator

from reliafuse.schemas.base import Positive, Probability, Strict
from reliafuse.schemas.errors import suggest
from reliafuse.schemas.files import ReadOptions
from reliafuse.schemas.study import Study

MOST_BLOCKS, MOST_PLACES, MOST_LEVELS = 200, 1000, 10
_OWN_KEYS = {"format", "name", "description", "kind", "unit", "data", "field", "requirement", "at", "settings"}
_OWN_KEYS |= {"blocks", "structure", "trial_time", *ReadOptions.model_fields}

Name = Annotated[str, Field(min_length=1, max_length=200)]
FileName = Annotated[str, Field(min_length=1)]


class Block(Strict):
    """Each key is the kind of the study that it names."""

    life: FileName | None = None
    rate: FileName | None = None
    demand: FileName | None = None
    repair: FileName | None = None

    @property
    def studies(self) -> dict[str, str]:
        return self.model_dump(exclude_none=True)

    @model_validator(mode="after")
    def _fails_in_one_way(self) -> Self:
        if len(self.studies.keys() - {"repair"}) != 1:
            raise ValueError("name one study of how it fails, under life, rate or demand")
        if self.demand and self.repair:
            raise ValueError("trials give no time between failures, so `repair` goes only with life or rate")
        return self


class Group(Strict):
    """It works while `needed` of its members do. A name that is repeated is a further copy of that block."""

    series: list["str | Group"] | None = None
    parallel: list["str | Group"] | None = None
    at_least: int | None = Field(default=None, ge=1)
    of: list["str | Group"] | None = None

    @property
    def members(self) -> list["str | Group"]:
        return self.series or self.parallel or self.of or []

    @property
    def needed(self) -> int:
        return self.at_least or (1 if self.parallel else len(self.members))

    @model_validator(mode="after")
    def _has_one_form(self) -> Self:
        given = {key for key in type(self).model_fields if getattr(self, key) is not None}
        if given not in ({"series"}, {"parallel"}, {"at_least", "of"}) or not self.members:
            raise ValueError("write a group as {series: [a, b]}, {parallel: [a, b]} or {at_least: 2, of: [a, b, c]}")
        if self.needed > len(self.members):
            raise ValueError(f"at least {self.needed} of {len(self.members)} can never work. List each copy under `of`")
        return self


Structure = str | Group


def places(structure: Structure) -> Iterator[str]:
    """The block at each place."""
    if isinstance(structure, str):
        yield structure
    else:
        yield from (name for member in structure.members for name in places(member))


def _lowered(word: object) -> object:
    return word.strip().lower() if isinstance(word, str) else word


class SystemRequirement(Strict):
    metric: Annotated[Literal["reliability", "availability"], BeforeValidator(_lowered)] = "reliability"
    limit: Probability
    at: Positive | None = None


class System(Study):
    """`data` are trials of the whole system, each as long as `trial_time` or else the mission."""

    is_system: ClassVar[bool] = True

    kind: Literal["system"]  # type: ignore[assignment]
    requirement: SystemRequirement | None = None  # type: ignore[assignment]
    blocks: dict[Name, Block] = Field(min_length=1, max_length=MOST_BLOCKS)
    structure: Structure
    trial_time: Positive | None = None

    @property
    def mission_time(self) -> float | None:
        return (self.requirement and self.requirement.at) or next(filter(None, self.at), None)

    @property
    def has_times(self) -> bool:
        return True

    @property
    def is_timed(self) -> bool:
        return not all(block.demand for block in self.blocks.values())

    @property
    def unrepaired(self) -> list[str]:
        """The blocks that fail in time and name no study of their repairs."""
        return [name for name, block in self.blocks.items() if not (block.demand or block.repair)]

    @property
    def all_metrics(self) -> list[str]:
        """Those that the blocks can give."""
        given = {"reliability": self.mission_time or not self.is_timed, "availability": self.is_timed}
        return [metric for metric, can in given.items() if can and not (metric == "availability" and self.unrepaired)]

    @property
    def leading_metric(self) -> str:
        return self.requirement.metric if self.requirement else self.all_metrics[0]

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
        for key in sorted(self.model_fields_set - _OWN_KEYS):
            raise ValueError(f"`{key}` has no meaning for a system. State it in a block's own study")
        metric = self.requirement and self.requirement.metric
        if metric == "availability" and self.requirement and self.requirement.at:
            raise ValueError("availability is that of the long run, so its requirement takes no `at`")
        if metric == "availability" and metric not in self.all_metrics:
            lacking = ", ".join(self.unrepaired[:8] or list(self.blocks)[:8])
            raise ValueError(f"availability needs each block's life or rate and its `repair`. Add them for: {lacking}")
        if metric == "reliability" and self.is_timed and not (self.requirement and self.requirement.at):
            raise ValueError("write the requirement as {metric: reliability, at: TIME, limit: 0.9}")
        if not self.all_metrics:
            raise ValueError("state a time for the reliability, as in `at: [720]`, or name each block's `repair`")
        if self.data and self.is_timed and not (self.trial_time or self.mission_time):
            raise ValueError("say how long each trial of the whole system ran, with `trial_time`")
        if self.trial_time and not self.data:
            raise ValueError("`trial_time` goes with trials of the whole system, under `data`")
        return self

    @model_validator(mode="after")
    def _uses_its_blocks(self) -> Self:
        used = list(places(self.structure))
        if len(used) > MOST_PLACES:
            raise ValueError(f"`structure` has more than {MOST_PLACES:,} places for blocks, which is the limit")
        for name in (name for name in used if name not in self.blocks):
            advice = suggest(name, self.blocks).removesuffix(".")
            raise ValueError(f'`structure` names "{name[:200]}", which is not among the `blocks`. {advice}')
        for name in (name for name in self.blocks if name not in used):
            raise ValueError(f'the block "{name}" has no place in `structure`. Add it there, or remove it')
        return self
