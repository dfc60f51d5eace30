"""A job, and what it needs from its runner."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextvars import ContextVar
from dataclasses import dataclass
from typing import Any

from reliafuse.pipeline.case import AfterPlan, Case
from reliafuse.pipeline.stages import advance
from reliafuse.schemas.config import Config
from reliafuse.store.recorder import Product, Recorder

Stages = Callable[[Case], AfterPlan]
Piece = Callable[[], Any]


def all_stages(case: Case) -> AfterPlan:
    return advance(case, AfterPlan)


def _one_by_one(pieces: Iterable[Piece]) -> Iterator[Any]:
    return (piece() for piece in pieces)


@dataclass(frozen=True)
class Engine:
    """`stages` runs a case's seven stages. `spread` runs pieces of work, maybe elsewhere, and yields in order.

    `crunch`, if there is one, does the same for long work that only computes.
    `emit` takes an event's name, the origin of its study, and its payload. Without Prefect there is none.
    """

    stages: Stages = all_stages
    spread: Callable[[Iterable[Piece]], Iterator[Any]] = _one_by_one
    emit: Callable[[str, str, dict[str, Any]], None] | None = None
    crunch: Callable[[Iterable[Piece]], Iterator[Any]] | None = None


@dataclass(frozen=True)
class Job:
    """Work whose input has been read. The first of its configs chooses the runner."""

    title: str
    configs: Sequence[Config]
    run: Callable[[Recorder, Engine], Product]


@dataclass
class Handover:
    """The command reads the input and opens the store while Prefect starts. Its flow finds both here."""

    job: Job
    recorder: Recorder
    product: Product | None = None


HANDOVER: ContextVar[Handover | None] = ContextVar("handover", default=None)
