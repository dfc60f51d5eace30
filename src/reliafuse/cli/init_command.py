"""init: a study for the user's own table, or a study with a table to fill in."""

import os
import re
import shlex
import sys
from argparse import Namespace
from pathlib import Path

from reliafuse.cli.study_templates import empty_table, template
from reliafuse.reading import limits
from reliafuse.reading.formats.suffixes import STUDY_SUFFIXES, TABLE_SUFFIXES
from reliafuse.reading.study.snapshot import snapshot
from reliafuse.reading.wording import plain_line
from reliafuse.report.terminal import say
from reliafuse.schemas.base import KindName
from reliafuse.schemas.errors import InputError
from reliafuse.store.home import write_whole


def init(asked: Namespace) -> int:
    place = Path(asked.place)
    # Unlike pathlib's tests, these do not raise for a name that is too long.
    is_folder, exists = os.path.isdir(place), os.path.exists(place)  # noqa: PTH110, PTH112
    if asked.kind == "system":
        _write(place, {"study.yaml": template("system")}, "Name another folder: reliafuse init DIR.")
        say(f"Wrote {place / 'study.yaml'}. Write a study for each block with `reliafuse init`, and name them there.")
    elif not is_folder and (exists or place.suffix.lower() in TABLE_SUFFIXES):
        _for_table(place, asked.kind)
    else:
        _to_fill_in(place, asked.kind or "repair")
    return 0


def _for_table(table: Path, kind: KindName | None) -> None:
    from reliafuse.cli.study_draft import draft_study  # slow to import

    if table.suffix.lower() in STUDY_SUFFIXES:
        raise InputError(f"{table} is a study already. Name its table, or run: reliafuse assess {_typed(table)}")
    content, stem = snapshot(table, plain_line(table.name), limits.MAX_FILE_BYTES), table.name.split(".")[0] or "study"
    draft = draft_study(table.name, content, plain_line(stem)[:200] or "study", kind)
    name = f"{stem}.yaml" if os.path.lexists(table.with_name("study.yaml")) else "study.yaml"
    _write(table.parent, {name: "\n".join([*draft.lines, ""]).encode(errors="replace")}, "Rename or remove it first.")
    for text in draft.guesses:
        say(f"Guess: {text}")
    for text in draft.questions:
        say(f"Question: {text}", "yellow")
    say(f"Wrote {table.with_name(name)}.")
    steps = "Answer its questions" if draft.questions else "Check its guesses"
    say(f"{steps} and state the requirement, then run: reliafuse assess {_typed(table.with_name(name))}")


def _to_fill_in(folder: Path, kind: KindName) -> None:
    table, header = empty_table(kind)
    # The table has no rows, so that made-up ones can never be left among the real.
    _write(folder, {"study.yaml": template(kind), table: header.encode()}, "Name another folder: reliafuse init DIR.")
    say(f"Wrote {folder / 'study.yaml'} and {folder / table}.")
    say(f"Fill them in, then run: reliafuse assess {_typed(folder / 'study.yaml')}")


def _typed(path: Path) -> str:
    """As the user's shell needs it. Neither cmd nor PowerShell takes the quoting of a POSIX shell."""
    if sys.platform != "win32":
        return shlex.quote(str(path))
    return str(path) if re.fullmatch(r"[\w.:\\/-]+", str(path)) else f'"{path}"'


def _write(folder: Path, files: dict[str, bytes], cure: str) -> None:
    if taken := [str(folder / name) for name in files if os.path.lexists(folder / name)]:
        raise InputError(f"{' and '.join(taken)} would be overwritten. {cure}")
    try:
        write_whole(folder, files)
    except OSError as error:
        raise InputError(f"Cannot write to {folder}: {error.strerror}. Use a folder that you can write to.") from None
