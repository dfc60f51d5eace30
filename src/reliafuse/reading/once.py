"""Lets the studies of one job share what was read from the same file."""

from collections.abc import Callable, Hashable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Any, TypeVar

Made = TypeVar("Made")

_MOST_KEPT = 8  # of each kind, so that memory stays level however many files there are
_KEPT: ContextVar[dict[str, dict[Hashable, Any]] | None] = ContextVar("kept", default=None)


@contextmanager
def reading_once() -> Iterator[None]:
    outer = _KEPT.get()
    token = _KEPT.set({} if outer is None else outer)
    try:
        yield
    finally:
        _KEPT.reset(token)


def once(kind: str, key: Hashable, make: Callable[[], Made]) -> Made:
    """Inside `reading_once`, what was lately made for this key. The caller must not change it."""
    if (kinds := _KEPT.get()) is None:
        return make()
    kept = kinds.setdefault(kind, {})
    kept[key] = kept.pop(key) if key in kept else make()
    if len(kept) > _MOST_KEPT:
        del kept[next(iter(kept))]
    return kept[key]
