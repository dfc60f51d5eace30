"""The files that a study names beyond its own folder. A study from someone else could name any on the machine."""

import os
import re
from pathlib import Path, PureWindowsPath

from reliafuse.pipeline.provenance import hashed
from reliafuse.reading.study.inputs import StudyInputs
from reliafuse.store.run import Run


def outside_files(inputs: StudyInputs) -> dict[str, Path]:
    """Each such name, with the file that it leads to through any link. An example has none."""
    origins = [inputs.origin, *(inputs.origin[: mark.start()] for mark in re.finditer("#", inputs.origin))]
    study = next((Path(origin) for origin in origins if os.path.isfile(origin)), None)  # noqa: PTH113
    if study is None or not study.is_absolute():
        return {}
    paths = {name: (study.parent / name.replace("\\", "/")).resolve() for name in inputs.files}
    return {name: path for name, path in paths.items() if not path.is_relative_to(study.parent)}


def name_tag(name: str) -> str:
    """A run lists these under its tag `outside`, which has no room for whole names."""
    return hashed(name)[:12]


def lay_outside(run: Run, name: str) -> bool:
    """A run of 0.2.0 or earlier has no such tag, so there only the name can show it."""
    path = PureWindowsPath(name)
    return name_tag(name) in run.tags.get("outside", "") or bool(path.anchor) or ".." in path.parts
