"""The methods and stage options on offer: ours in conf, and any from the user's own folder."""

import threading
from collections.abc import Callable, Mapping
from copy import deepcopy
from dataclasses import dataclass
from functools import cache
from importlib import import_module, resources
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from pydantic import ValidationError

from reliafuse.pipeline.case import STAGES
from reliafuse.schemas.base import KindName
from reliafuse.schemas.config import Config, Option, PlanTerms
from reliafuse.schemas.errors import InputError

GROUPS = ("method", *STAGES)
_HYDRA_LOCK = threading.Lock()  # Hydra keeps its state in a global
_FIRST = ("robust", "field_only", "pooled")


@dataclass(frozen=True)
class Catalogue:
    """`presets` are the user's own files: each one's name, such as method/house.yaml, and its text."""

    presets: tuple[tuple[str, str], ...] = ()

    def __post_init__(self) -> None:
        for file, _ in self.presets:
            group, _, name = file.removesuffix(".yaml").partition("/")
            if group not in GROUPS or not name.replace("-", "_").isidentifier() or not name.isascii():
                raise InputError(f"{file}: name it GROUP/NAME.yaml, in plain letters, with one of {', '.join(GROUPS)}.")
            if name in _our_names(group):
                raise InputError(f"{file} would hide the {group} of that name that comes with reliafuse. Rename it.")

    def names(self, group: str) -> list[str]:
        theirs = (Path(file).stem for file, _ in self.presets if file.startswith(f"{group}/"))
        return sorted([*_our_names(group), *theirs])

    def methods_for(self, kind: KindName) -> list[str]:
        """The methods whose stages all serve this kind of study, the default and its baselines first."""
        configs = (typed(self.composed({"method": name})) for name in dict.fromkeys([*_FIRST, *self.names("method")]))
        return [config.method for config in configs if all(kind in option.kinds for option in config.stages.values())]

    def composed(self, choices: Mapping[str, str]) -> dict[str, Any]:
        return deepcopy(_compose(self.presets, tuple(sorted(choices.items()))))

    def option(self, stage: str, name: str) -> Option:
        return typed(self.composed({stage: name})).stages[stage]


def typed(tree: dict[str, Any]) -> Config:
    try:
        terms = {key: tree["plan"].pop(key) for key in PlanTerms.model_fields}
        stages = {stage: _option(tree.pop(stage)) for stage in STAGES}
        shared = {key.strip("_"): value for key, value in tree.items()}
        return Config.model_validate({**shared, "plan": terms, "stages": stages})
    except ValidationError as error:
        raise refusal(error) from None


def refusal(error: ValidationError, key: str = "") -> InputError:
    first = error.errors()[0]
    name = key or ".".join(map(str, first["loc"]))
    if not key and first["type"] in ("missing", "extra_forbidden"):
        fault = f"lacks _{name}_" if first["type"] == "missing" else f"has the unknown key {name}"
        return InputError(f"A file in the config folder {fault}. Compare it with those in reliafuse's conf.")
    cause = first["msg"].removeprefix("Value error, ").replace("Input should", "it should")
    return InputError(f"The setting {name} cannot be {first['input']}: {cause}.")


@cache
def stage_function(stage: str, target: str) -> Callable[..., Any]:
    """One of ours is found by its own name, so a copied or stored `_target_` outlives any move of its module."""
    module, _, name = target.rpartition(".")
    try:
        return getattr(import_module(module), name)
    except (ImportError, AttributeError, ValueError) as error:
        if (ours := _our_option(stage, target)) and ours.target != target:
            return stage_function(stage, ours.target)
        raise InputError(f"_target_ {target} cannot be imported ({error}). Install it, or correct the name.") from None


def _our_option(stage: str, target: str) -> Option | None:
    """The option of ours that runs this function, wherever its module then was."""
    if not target.startswith("reliafuse."):
        return None
    options = (OURS.option(stage, name) for name in _our_names(stage))
    return next((option for option in options if option.target.split(".")[-1] == target.split(".")[-1]), None)


def _completed_copy(stage: str, node: dict[str, Any]) -> dict[str, Any]:
    """A user's file for a function of ours gives and uses what ours does, and gains the settings that came later."""
    if (ours := _our_option(stage, str(node.get("_target_")))) is None:
        return node
    described = {"_gives_": ours.gives, "_uses_": ours.uses}
    return ours.formerly | node | {key: [*node.get(key, []), *words] for key, words in described.items()}


def _option(node: Mapping[str, Any]) -> Option:
    described = {key.strip("_"): value for key, value in node.items() if key.startswith("_")}
    return Option(**described, settings={key: value for key, value in node.items() if not key.startswith("_")})


@cache
def _our_names(group: str) -> list[str]:
    files = (resources.files("reliafuse.conf") / group).iterdir()
    return [file.name.removesuffix(".yaml") for file in files if file.name.endswith(".yaml")]


@cache
def _compose(presets: tuple[tuple[str, str], ...], choices: tuple[tuple[str, str], ...]) -> dict[str, Any]:
    """Hydra sees only the names of files, and resolves nothing, so a study cannot make it import or run anything."""
    from hydra import compose, initialize_config_module
    from hydra.core.global_hydra import GlobalHydra
    from hydra.core.override_parser.types import Quote, QuotedString
    from omegaconf import OmegaConf

    with _HYDRA_LOCK, TemporaryDirectory() as folder:
        for file, text in presets:
            Path(folder, file).parent.mkdir(exist_ok=True)
            header = "# @package _global_\n" if file.startswith("method/") else ""
            Path(folder, file).write_text(header + text, encoding="utf-8")
        words = [f"{group}={name}" for group, name in choices]
        if presets:  # the folder's path may hold an apostrophe
            searched = QuotedString(f"file://{Path(folder).as_posix()}", Quote.single).with_quotes()
            words.append(f"hydra.searchpath=[{searched}]")
        # A program that calls us may have a Hydra of its own.
        theirs, GlobalHydra.instance().hydra = GlobalHydra.instance().hydra, None
        try:
            with initialize_config_module("reliafuse.conf", version_base="1.3"):
                tree: Any = OmegaConf.to_container(compose("config", words, return_hydra_config=True))
        except Exception as error:
            cause = " ".join(str(error).replace(folder, "").split("Config search path")[0].split())[:300]
            raise InputError(f"The config folder cannot give {' '.join(words[:-1])}: {cause}") from error
        finally:
            GlobalHydra.instance().hydra = theirs
    chosen = tree.pop("hydra")["runtime"]["choices"]
    for stage in STAGES:
        if not isinstance(tree[stage], dict):
            raise InputError(f"To choose a {stage}, a preset lists `- override /{stage}: NAME` under `defaults`.")
        tree[stage]["_name_"] = chosen[stage]
        if chosen[stage] not in _our_names(stage):
            tree[stage] = _completed_copy(stage, tree[stage])
    return tree | {"method": chosen["method"]}


OURS = Catalogue()
