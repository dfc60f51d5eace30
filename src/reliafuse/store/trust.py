"""Keeps a run that someone else made from naming code to import."""

import os
import re
from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

from reliafuse.pipeline.case import STAGES
from reliafuse.pipeline.catalogue import GROUPS, OURS, Catalogue, typed
from reliafuse.pipeline.provenance import hashed
from reliafuse.reading.study.inputs import StudyInputs
from reliafuse.reading.study.plain_yaml import parse_yaml
from reliafuse.schemas.errors import InputError
from reliafuse.store.home import home, user_name, write_whole
from reliafuse.store.run import DamageError, Run

Presets = tuple[tuple[str, str], ...]

_PLAIN_DEFAULT = re.compile(rf"(override )?/?(({'|'.join(GROUPS)})/)?[\w-]+")
_OUR_MODULE = re.compile(r"reliafuse(\.[a-z]\w*)+")


def note_used(presets: Presets) -> None:
    """Presets that this user has chosen to run, which an audit may then run again."""
    if presets and not (note := _note_of(presets)).exists():
        with suppress(OSError):  # at worst, the audit asks for --trust-code
            write_whole(note.parent, {note.name: b""})


def is_our_own(run: Run, presets: Presets) -> bool:
    """Anyone who shares a store can write any tag in it, so there the user's name is not proof enough."""
    if run.tags.get("user", user_name()) != user_name():
        return False
    is_in_our_home = run.folder == home() / "artifacts" / run.id / "artifacts"
    return is_in_our_home or _note_of(presets).exists() or _are_our_files(run.folder)


def _note_of(presets: Presets) -> Path:
    return home() / "presets-used" / hashed(dict(presets))


def _are_our_files(folder: Path | None) -> bool:
    with suppress(OSError, AttributeError):  # Windows has no user ids
        return folder is not None and (folder / "run.json").stat().st_uid == os.getuid()
    return False


def without_foreign_code(inputs: StudyInputs, settings: Iterable[Mapping[str, Any]]) -> StudyInputs:
    """The inputs with only their harmless presets. Each of `settings` must then compose to functions of ours alone."""
    harmless = tuple((name, text) for name, text in inputs.presets if is_harmless(text))
    withheld = [name for name, _ in inputs.presets if name not in dict(harmless)]
    for chosen in settings if inputs.presets else ():
        choices = {group: chosen[group] for group in GROUPS if group in chosen}
        if not _composes_to_ours(Catalogue(harmless), choices):
            raise DamageError(
                f"It was not replayed: {(withheld or ['a preset'])[0]} names code, files or variables that are not "
                "reliafuse's. Read it in the run's run.json, and pass --trust-code to let it be imported."
            )
    return replace(inputs, presets=harmless)


def _composes_to_ours(catalogue: Catalogue, choices: Mapping[str, Any]) -> bool:
    if choices.get("method") == "system":  # whose blocks' runs are checked, each by itself
        return True
    if any(name not in catalogue.names(group) for group, name in choices.items()):
        return False
    with suppress(InputError):
        return all(_is_ours(option.target) for option in typed(catalogue.composed(choices)).stages.values())
    return False


def is_harmless(preset: str) -> bool:
    """Whether each `_target_` in a preset is a stage function of ours, and it draws nothing from elsewhere.

    OmegaConf resolves ${...} as it merges, which can make a `_target_` that no file shows.
    """
    from omegaconf import OmegaConf

    try:
        parse_yaml(preset, "")  # for its limits on size
        tree = OmegaConf.to_container(OmegaConf.create(preset))  # as Hydra will read it
    except Exception:
        return False
    for keys, value in _leaves(tree):
        if any("${" in word for word in [*keys, value]):
            return False
        if "defaults" in keys and not all(_PLAIN_DEFAULT.fullmatch(word) for word in [*keys, value]):
            return False
        if "hydra" in keys or ("target" in [key.strip("_") for key in keys] and not _is_ours(value)):
            return False
    return not re.search(r"@package\s+hydra", preset)


def _leaves(node: Any, keys: tuple[str, ...] = ()) -> Iterator[tuple[tuple[str, ...], str]]:
    if isinstance(node, dict):
        yield from (leaf for key, value in node.items() for leaf in _leaves(value, (*keys, str(key))))
    elif isinstance(node, list):
        yield from (leaf for value in node for leaf in _leaves(value, keys))
    else:
        yield keys, str(node)


def _is_ours(target: str) -> bool:
    """By the function's name, since its module may have moved."""
    functions = {OURS.option(stage, name).target.split(".")[-1] for stage in STAGES for name in OURS.names(stage)}
    return bool(_OUR_MODULE.fullmatch(target)) and target.split(".")[-1] in functions
