"""init: a study and a table to fill in."""

from argparse import Namespace
from importlib import resources
from pathlib import Path

from reliafuse.report.terminal import say
from reliafuse.schemas.errors import InputError
from reliafuse.store.home import write_whole

_TABLES = {"repair": ("repairs.csv", "source,time,mode\n"), "life": ("lives.csv", "source,time,status\n")}


def init(asked: Namespace) -> int:
    folder, (table, header) = Path(asked.place), _TABLES[kind := asked.kind or "repair"]
    study = (resources.files("reliafuse.cli") / "templates" / f"{kind}.yaml").read_bytes()
    # The table has no rows, so that made-up ones can never be left among the real.
    files = {"study.yaml": study, table: header.encode()}
    if taken := [str(folder / name) for name in files if (folder / name).exists()]:
        raise InputError(f"{' and '.join(taken)} would be overwritten. Name another folder: reliafuse init DIR.")
    try:
        write_whole(folder, files)
    except OSError as error:
        raise InputError(f"Cannot write to {folder}: {error.strerror}. Name a folder that you can write to.") from None
    say(f"Wrote {folder / 'study.yaml'} and {folder / table}.")
    say(f"Fill them in, then run: reliafuse assess {folder / 'study.yaml'}")
    return 0
