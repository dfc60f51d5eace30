"""Lets a long step say what it is doing. Nobody listens unless the command line does."""

from collections.abc import Callable

listeners: list[Callable[[str, bool], None]] = []
counters: list[Callable[[int, int], None]] = []


def announce(step: str, *, slow: bool = False) -> None:
    """Only a slow step earns a line in a log; the rest are for a live display."""
    for listener in listeners:
        listener(step, slow)


def count_done(done: int, total: int) -> None:
    for counter in counters:
        counter(done, total)
