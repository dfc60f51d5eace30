"""The studies that a system's blocks name. The system's inputs hold their files, by their paths from its own."""

import posixpath
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path, PurePosixPath
from typing import cast

from reliafuse.reading import limits
from reliafuse.reading.study.inputs import StudyInputs, named_files, parse_study, study_keys, study_name
from reliafuse.reading.study.snapshot import snapshot
from reliafuse.reading.wording import printable
from reliafuse.schemas.errors import InputError, ReliafuseError
from reliafuse.schemas.files import ReadOptions
from reliafuse.schemas.study import Study
from reliafuse.schemas.system import System


def file_key(name: str, beside: str = "") -> str:
    """One spelling of a path, so that two blocks that name one study are known to."""
    return posixpath.normpath(posixpath.join(posixpath.dirname(beside), name.replace("\\", "/")))


def users_of(system: System) -> dict[str, list[str]]:
    """Each study's file, with the blocks that name it."""
    users: dict[str, list[str]] = {}
    for name, block in system.blocks.items():
        for file in block.studies.values():
            users.setdefault(file_key(file), []).append(name)
    return users


@contextmanager
def in_block(system: System, file: str) -> Iterator[None]:
    """An error then says which block it is about."""
    try:
        yield
    except ReliafuseError as error:
        block = printable(users_of(system)[file][0])
        raise type(error)(f'Block "{block}" ({printable(file)}): {error}') from None


def system_files(system: System, path: Path, label: str) -> dict[str, bytes]:
    """The blocks' studies, the files that those name, and the system's own trials."""
    texts: dict[str, bytes] = {}

    def read(file: str) -> bytes:
        texts[file] = snapshot(path.parent / file, printable(file), limits.MAX_STUDY_BYTES)
        if (path.parent / file).samefile(path):
            raise InputError("this is the system's own study, and a study cannot include itself. Name the block's own.")
        return texts[file]

    names = [file_key(name, file) for file, study in _studies(system, read).items() for name in study.file_names()]
    return texts | named_files(list(dict.fromkeys([*names, *system.file_names()])), path.parent, label)


def block_inputs(inputs: StudyInputs) -> dict[str, StudyInputs]:
    """By the study's file."""

    def read(file: str) -> bytes:
        if not isinstance(text := inputs.files.get(file), bytes):
            raise InputError("a block's study is a file, so the system must be a study file that names it.")
        return text

    return {
        file: StudyInputs(
            study,
            {name: inputs.files[file_key(name, file)] for name in study.file_names()},
            f"{inputs.origin} › {file}",
            read(file),
            inputs.presets,
        )
        for file, study in _studies(cast(System, inputs.study), read).items()
    }


def trial_inputs(inputs: StudyInputs) -> StudyInputs:
    """The trials of the whole system, as a study of pass or fail."""
    keys = inputs.study.model_dump(include={"name", "data", "field", *ReadOptions.model_fields}, exclude_unset=True)
    study = parse_study({**keys, "kind": "demand"}, inputs.study.name)
    return StudyInputs(study, {name: inputs.files[name] for name in study.file_names()}, inputs.origin)


def _studies(system: System, read: Callable[[str], bytes]) -> dict[str, Study]:
    found: dict[str, Study] = {}
    for kind, name in (named for block in system.blocks.values() for named in block.studies.items()):
        with in_block(system, file := file_key(name)):
            if file not in found:
                found[file] = _study(file, read)
            if found[file].kind != kind:
                raise InputError(f"it is named under `{kind}`, but the study has `kind: {found[file].kind}`.")
    return found


def _study(file: str, read: Callable[[str], bytes]) -> Study:
    path = PurePosixPath(file)
    if path.suffix.lower() not in (".yaml", ".yml"):
        raise InputError("a block names a study file, ending in .yaml. `reliafuse init FILE` writes one for a table.")
    label = printable(path.name)
    study = parse_study({"name": study_name(path), **study_keys(read(file), label)}, label)
    if study.is_system:
        raise InputError(
            "it is a system, and a system cannot include another, or itself. Nest its blocks under `structure`."
        )
    if study.each:
        raise InputError("it has `each`, and a block is one kind of equipment. Pick its rows with `where`.")
    return study
