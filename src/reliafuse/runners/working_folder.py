"""Prefect takes settings from prefect.toml, pyproject.toml and .env in the working folder, and some of them name code.

That folder may have come with someone else's study, so the command leaves it for as long as it uses Prefect.
"""

import os
import re
import sys
from collections.abc import Iterator
from contextlib import chdir, contextmanager
from pathlib import Path

from reliafuse.store.home import home

_PATHS = ("RELIAFUSE_HOME", "RELIAFUSE_ARTIFACTS", "PREFECT_HOME", "SSL_CERT_FILE", "REQUESTS_CA_BUNDLE")


@contextmanager
def out_of_the_working_folder() -> Iterator[None]:
    """The processes that we start inherit the move. The caller must hold no relative path."""
    _anchor_the_environment()
    folder = home() / "prefect"
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError:  # a server that is running already needs no home
        folder = Path(__file__).parent
    with chdir(folder):
        yield


def _anchor_the_environment() -> None:
    for name in _PATHS:
        if (value := os.environ.get(name)) and "://" not in value:
            os.environ[name] = str(Path(value).expanduser().absolute())
    if relative := re.fullmatch(r"(sqlite:///)(?![/\\]|\w:)(.+)", os.environ.get("MLFLOW_TRACKING_URI", "")):
        os.environ["MLFLOW_TRACKING_URI"] = f"{relative[1]}{Path.cwd().as_posix()}/{relative[2]}"
    if searched := os.environ.get("PYTHONPATH"):
        os.environ["PYTHONPATH"] = os.pathsep.join(str(Path(part).absolute()) for part in searched.split(os.pathsep))
    sys.path[:] = [entry if entry not in ("", ".") else str(Path.cwd()) for entry in sys.path]
