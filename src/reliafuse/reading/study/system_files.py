"""The studies that a system's blocks name. The system's inputs hold their files, by their paths from its own."""

import posixpath
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from itertools import islice
from pathlib import Path, PurePosixPath
from typing import NamedTuple, cast

from reliafuse.reading import limits
from reliafuse.reading.formats.suffixes import STUDY_SUFFIXES
from reliafuse.reading.study.inputs import StudyInputs, named_files, parse_study, study_keys, study_name
from reliafuse.reading.study.snapshot import snapshot
from reliafuse.reading.wording import plain_line
from reliafuse.schemas.errors import InputError, ReliafuseError
from reliafuse.schemas.files import ReadOptions
from reliafuse.schemas.study import Study
from reliafuse.schemas.system import MOST_BLOCKS, MOST_PLACES, Block, Structure, Subsystem, System, places

_MOST_NESTED = 5
Read = Callable[[str], bytes]


class Inner(NamedTuple):
    """A block that is a system. `system` has its blocks under their full names."""

    file: str
    block: Block
    system: System


class Layout(NamedTuple):
    """`system` has, in place of each block that is a system, that one's own blocks, named as in "skid/pump"."""

    system: System
    inner: Mapping[str, Inner]  # by name, each after those within it


def file_key(name: str, beside: str = "") -> str:
    """One spelling of a path, so that two blocks that name one study are known to."""
    return posixpath.normpath(posixpath.join(posixpath.dirname(beside), name.replace("\\", "/")))


def users_of(system: System) -> dict[str, list[str]]:
    """Each study's file, with the blocks that name it."""
    users: dict[str, list[str]] = {}
    for name, block in system.blocks.items():
        for file in block.studies.values():
            users.setdefault(file, []).append(name)
    return users


@contextmanager
def in_block(system: System, file: str) -> Iterator[None]:
    with naming_block(users_of(system)[file][0], file):
        yield


@contextmanager
def naming_block(name: str, file: str) -> Iterator[None]:
    """An error then says which block it is about."""
    try:
        yield
    except ReliafuseError as error:
        raise type(error)(f'Block "{plain_line(name)}" ({plain_line(file)}): {error}') from None


def system_files(system: System, path: Path, label: str) -> dict[str, bytes]:
    """The blocks' studies, the files that those name, and the system's own trials."""
    texts: dict[str, bytes] = {}

    def read(file: str) -> bytes:
        texts[file] = snapshot(path.parent / file, plain_line(file), limits.MAX_STUDY_BYTES)
        if (path.parent / file).samefile(path):
            raise InputError("this is the system's own study, and a study cannot include itself. Name the block's own.")
        return texts[file]

    layout = _layout(system, read)
    studies = _studies(layout.system, read) | {inner.file: inner.system for inner in layout.inner.values()}
    names = [file_key(name, file) for file, study in studies.items() for name in study.file_names()]
    return texts | named_files(list(dict.fromkeys([*names, *system.file_names()])), path.parent, label)


def layout_of(inputs: StudyInputs) -> Layout:
    return _layout(cast(System, inputs.study), _reader(inputs))


def block_inputs(inputs: StudyInputs) -> dict[str, StudyInputs]:
    """By the study's file."""
    read = _reader(inputs)
    return {
        file: StudyInputs(study, _files(inputs, study, file), f"{inputs.origin} › {file}", read(file), inputs.presets)
        for file, study in _studies(layout_of(inputs).system, read).items()
    }


def trial_inputs(inputs: StudyInputs) -> dict[str, StudyInputs]:
    """Trials of a whole system, as a study of pass or fail: by an inner system's file, and under "" the outer's."""
    systems = {"": inputs.study} | {inner.file: inner.system for inner in layout_of(inputs).inner.values()}
    found = {}
    for file, system in systems.items():
        if system.data:
            keys = system.model_dump(include={"name", "data", "field", *ReadOptions.model_fields}, exclude_unset=True)
            study = parse_study({**keys, "kind": "demand"}, system.name)
            found[file] = StudyInputs(study, _files(inputs, study, file), inputs.origin)
    return found


def _files(inputs: StudyInputs, study: Study, file: str) -> dict[str, bytes]:
    return {name: cast(bytes, inputs.files[file_key(name, file) if file else name]) for name in study.file_names()}


def _reader(inputs: StudyInputs) -> Read:
    def read(file: str) -> bytes:
        if not isinstance(text := inputs.files.get(file), bytes):
            raise InputError("a block's study is a file, so the system must be a study file that names it.")
        return text

    return read


def _layout(outer: System, read: Read) -> Layout:
    inner: dict[str, Inner] = {}
    names: set[str] = set()

    def expanded(system: System, prefix: str, files: list[str]) -> System:
        """`files` are those of the systems that lead here."""
        blocks: dict[str, Block] = {}
        standing: dict[str, Structure] = {}
        for short_name, block in system.blocks.items():
            if (name := prefix + short_name) in names:
                raise InputError(f'two blocks would be called "{plain_line(name)}". Rename one.')
            names.add(name)
            if len(names) > MOST_BLOCKS:
                raise InputError(f"the systems have more than {MOST_BLOCKS} blocks in all, which is the limit.")
            if not block.system:
                paths = {kind: file_key(file, files[-1]) for kind, file in block.studies.items()}
                blocks[name], standing[short_name] = block.model_copy(update=paths), name
                continue
            with naming_block(short_name, file := file_key(block.system, files[-1])):
                within = expanded(_inner_system(file, files, read), f"{name}/", [*files, file])
            inner[name] = Inner(file, block, within)
            blocks |= within.blocks
            standing[short_name] = Subsystem(series=[within.structure], name=name, shared=block.shared)
        system = system.model_copy(update={"blocks": blocks, "structure": _replaced(system.structure, standing)})
        _check(system, is_outer=not prefix)
        return system

    return Layout(expanded(outer, "", [""]), inner)


def _check(system: System, *, is_outer: bool) -> None:
    if next(islice(places(system.structure), MOST_PLACES, None), None):
        raise InputError(f"with its inner systems, `structure` has more than {MOST_PLACES:,} places, the limit.")
    try:
        if is_outer:
            system.check_answerable()
        system.check_parts()
    except ValueError as error:
        raise InputError(plain_line(f"{system.name}: {error}." if is_outer else f"{error}.")) from None


def _replaced(structure: Structure, standing: Mapping[str, Structure]) -> Structure:
    if isinstance(structure, str):
        return standing[structure]
    switch = standing[structure.switch] if isinstance(structure.switch, str) else structure.switch
    return structure.with_members([_replaced(member, standing) for member in structure.members], switch=switch)


def _inner_system(file: str, outer_files: list[str], read: Read) -> System:
    if file in outer_files:
        raise InputError("a system cannot include itself. Name the inner system's own study.")
    if len(outer_files) > _MOST_NESTED:
        raise InputError(f"systems nest past the limit of {_MOST_NESTED} levels. Flatten them.")
    if not (study := _study(file, read)).is_system:
        raise InputError(f"it is named under `system`, but the study has `kind: {study.kind}`.")
    return cast(System, study)


def _studies(system: System, read: Read) -> dict[str, Study]:
    found: dict[str, Study] = {}
    for kind, file in (named for block in system.blocks.values() for named in block.studies.items()):
        with in_block(system, file):
            if file not in found:
                found[file] = _study(file, read)
            if found[file].kind != kind:
                raise InputError(f"it is named under `{kind}`, but the study has `kind: {found[file].kind}`.")
    return found


def _study(file: str, read: Read) -> Study:
    path = PurePosixPath(file)
    if path.suffix.lower() not in STUDY_SUFFIXES:
        raise InputError("a block names a study file, ending in .yaml. `reliafuse init FILE` writes one for a table.")
    label = plain_line(path.name)
    study = parse_study({"name": study_name(path), **study_keys(read(file), label)}, label)
    if study.each:
        raise InputError("it has `each`, and a block is one kind of equipment. Pick its rows with `where`.")
    return study
