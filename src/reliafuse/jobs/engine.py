"""What a job needs from its runner."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from typing import Any

from reliafuse.case import Case
from reliafuse.pipeline import run_stages


def _one_by_one(pieces: Iterable[Callable[[], Any]]) -> Iterator[Any]:
    return (piece() for piece in pieces)


@dataclass(frozen=True)
class Engine:
    """`stages` runs a case's seven stages. `spread` runs pieces of work, maybe elsewhere, and yields in order."""

    stages: Callable[[Case], Case] = run_stages
    spread: Callable[[Iterable[Callable[[], Any]]], Iterator[Any]] = _one_by_one
