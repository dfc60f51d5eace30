"""Judge equipment from few field observations and related data."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from reliafuse.schemas.errors import FitError, InputError, ReliafuseError

if TYPE_CHECKING:
    from reliafuse.api import assess
    from reliafuse.report.result import Result

__all__ = ["FitError", "InputError", "ReliafuseError", "Result", "assess"]


def __getattr__(name: str) -> Any:
    # pandas and scipy load on first use, so that the command's help is instant.
    if name == "__version__":
        return import_module("importlib.metadata").version("reliafuse")
    if module := {"assess": "api", "Result": "report.result"}.get(name):
        return getattr(import_module(f"reliafuse.{module}"), name)
    raise AttributeError(f"module 'reliafuse' has no attribute {name!r}")
