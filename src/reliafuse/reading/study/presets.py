"""Read the user's own folder of presets and options."""

from pathlib import Path

from reliafuse.reading import limits
from reliafuse.reading.formats.decoding import decode
from reliafuse.reading.study.snapshot import snapshot
from reliafuse.schemas.errors import InputError


def read_presets(folder: str | Path | None) -> tuple[tuple[str, str], ...]:
    """The name of each file, such as method/house.yaml, with its text."""
    if folder is None:
        return ()
    paths = {path.relative_to(folder).as_posix(): path for path in sorted(Path(folder).glob("[!.]*/[!.]*.y*ml"))}
    if not paths:
        raise InputError(f"--config-dir {folder} holds no presets. Give the folder above method/NAME.yaml.")
    contents = {name: snapshot(path, name, limits.MAX_STUDY_BYTES) for name, path in paths.items()}
    return tuple((name, decode(content, name, may_be_stated=False).text) for name, content in contents.items())
