"""A mission's tree of tasks, and what a study states about each subsystem."""

from collections.abc import Iterator
from typing import Annotated, Self

from pydantic import BeforeValidator, Discriminator, Field, Tag, model_validator

from reliafuse.schemas.base import Name, Positive, PositiveShare, Strict
from reliafuse.schemas.bills import BillFiles, FileName, FileWithOptions, OneFile, form_of

Names = Annotated[
    list[Name], Field(min_length=1), BeforeValidator(lambda names: names if isinstance(names, list) else [names])
]


class Task(Strict):
    """Either tasks that follow one another, or one phase: a duration, and the subsystems behind each function."""

    name: Name
    tasks: list["Task"] = []
    duration: Positive | None = None
    functions: dict[Name, Names] = {}

    def phases(self) -> Iterator["Task"]:
        """The undivided tasks, in their order."""
        if not self.tasks:
            yield self
        for task in self.tasks:
            yield from task.phases()

    @property
    def subsystems(self) -> list[str]:
        """Those that this phase needs."""
        return list(dict.fromkeys(name for needs in self.functions.values() for name in needs))

    @property
    def length(self) -> float:
        return sum(phase.duration or 0.0 for phase in self.phases())

    @model_validator(mode="after")
    def _is_divided_or_a_phase(self) -> Self:
        if self.tasks and (self.duration or self.functions):
            raise ValueError(f'"{self.name}" has tasks of its own, so state the duration and functions in those')
        if not self.tasks and self.duration is None:
            raise ValueError(f'give "{self.name}" a duration and functions, or tasks of its own')
        return self


class Subsystem(Strict):
    """How like this subsystem each source's is: by bills of materials, or as stated."""

    bom: BillFiles | None = None
    environment: OneFile | None = None
    similarity: dict[str, PositiveShare] = {}


MissionProfile = Annotated[FileName | FileWithOptions | Annotated[Task, Tag("(keys)")], Discriminator(form_of)]
