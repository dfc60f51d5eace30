"""Warnings that travel with a result."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Notice:
    """Something the reader must know before trusting a result. Programs match on the code."""

    code: str
    message: str
