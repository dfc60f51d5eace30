"""The study that `init` writes for each kind, and what else is taken from it."""

import re
from importlib import resources


def template(kind: str) -> bytes:
    return (resources.files("reliafuse.cli") / "templates" / f"{kind}.yaml").read_bytes()


def empty_table(kind: str) -> tuple[str, str]:
    """The name of the file that the template names, and the header of its example."""
    return _found(kind, r"^data: (\S+)"), _found(kind, r"^#   (source,\S+)") + "\n"


def requirement_hint(kind: str) -> str:
    return _found(kind, r"^(# What the equipment must meet.*\S)")


def _found(kind: str, pattern: str) -> str:
    return re.findall(pattern, template(kind).decode(), re.MULTILINE)[0]
