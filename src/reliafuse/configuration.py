"""Composes a config from the files in conf and the user's settings, and refuses what cannot work."""

import threading
from collections.abc import Callable, Iterator, Mapping
from copy import deepcopy
from functools import cache
from importlib import import_module, resources
from typing import Any, get_type_hints

import yaml
from pydantic import TypeAdapter, ValidationError

from reliafuse.schemas.base import Kind
from reliafuse.schemas.config import STAGES, Config, Option, PlanTerms
from reliafuse.schemas.errors import InputError, suggest
from reliafuse.schemas.study import Requirement, Study

GROUPS = ("method", *STAGES)
_HYDRA_LOCK = threading.Lock()  # Hydra keeps its state in a global


def configure(study: Study, overrides: Mapping[str, Any]) -> Config:
    """The config for a study: the defaults, then its own settings, then the overrides."""
    own, given = dict(flattened(study.settings)), dict(flattened(overrides))
    if own.get("dask.address"):
        # A study may come from someone else, and a scheduler receives the data and can run code here.
        raise InputError("A study file cannot set dask.address. Give it on the command line.")
    own_choices, given_choices = _choices(own), _choices(given)
    _merge(_composed(own_choices), own)
    own_method = own_choices.get("method", "robust")
    # A study's choice of options belongs to its method, and lapses when another method is asked for.
    inherited = own_choices if given_choices.get("method", own_method) == own_method else {}
    choices = inherited | given_choices
    tree = _composed(choices)
    known = dict(flattened(tree))
    _merge(tree, {key: value for key, value in own.items() if _governing_key(key, known)})
    _merge(tree, given)
    config = _typed(tree)
    _check_fit_together(config, study.kind)
    if study.mission and "mission" not in config.uses:
        raise InputError(f"{config.method} would pool the lives of a mission's subsystems. Use method=similarity.")
    for stage, option in config.stages.items():
        arguments(stage, option)
    return config


def flattened(settings: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    """Nested settings as dotted keys."""
    for key, value in settings.items():
        if isinstance(value, Mapping) and value:
            yield from flattened(value, f"{prefix}{key}.")
        else:
            yield f"{prefix}{key}", value


@cache
def option_names(group: str) -> tuple[str, ...]:
    folder = resources.files("reliafuse.conf") / group
    return tuple(sorted(file.name.removesuffix(".yaml") for file in folder.iterdir() if file.name.endswith(".yaml")))


def methods_for(kind: Kind) -> list[str]:
    """The methods whose stages all serve this kind of study, the default and its baselines first."""
    first = ["robust", "field_only", "pooled"]
    names = [*first, *(name for name in option_names("method") if name not in first)]
    return [name for name in names if all(kind in o.kinds for o in _typed(_composed({"method": name})).stages.values())]


def default_replicates(method: str) -> int:
    return int(_composed({"method": method})["_replicates_"])


def stage_function(option: Option) -> Callable[..., Any]:
    module, _, name = option.target.rpartition(".")
    return getattr(import_module(module), name)


def arguments(stage: str, option: Option) -> dict[str, Any]:
    """An option's settings, checked against the annotations of its function."""
    checked = {}
    for name, value in option.settings.items():
        try:
            checked[name] = _adapter(stage_function(option), name).validate_python(value)
        except ValidationError as error:
            raise _refusal(error, f"{stage}.{name}") from None
    return checked


@cache
def _adapter(function: Callable[..., Any], parameter: str) -> TypeAdapter[Any]:
    return TypeAdapter(get_type_hints(function, include_extras=True)[parameter])


def _choices(settings: Mapping[str, Any]) -> dict[str, str]:
    chosen = {group: str(settings[group]) for group in GROUPS if group in settings}
    for group, name in chosen.items():
        if name not in option_names(group):
            raise InputError(f'There is no {group} named "{name}". {suggest(name, option_names(group))}')
    return chosen


def _composed(choices: Mapping[str, str]) -> dict[str, Any]:
    return deepcopy(_compose(tuple(sorted(choices.items()))))


@cache
def _compose(choices: tuple[tuple[str, str], ...]) -> dict[str, Any]:
    """Hydra sees only names of our own files, so nothing that a user wrote is resolved or imported."""
    from hydra import compose, initialize_config_module
    from hydra.core.global_hydra import GlobalHydra
    from omegaconf import OmegaConf

    with _HYDRA_LOCK:
        # A program that calls us may have a Hydra of its own.
        theirs, GlobalHydra.instance().hydra = GlobalHydra.instance().hydra, None
        try:
            with initialize_config_module("reliafuse.conf", version_base="1.3"):
                composed = compose("config", [f"{group}={name}" for group, name in choices], return_hydra_config=True)
        finally:
            GlobalHydra.instance().hydra = theirs
    tree: Any = OmegaConf.to_container(composed)
    chosen = tree.pop("hydra")["runtime"]["choices"]
    for stage in STAGES:
        tree[stage]["_name_"] = chosen[stage]
    return tree


def _governing_key(key: str, known: Mapping[str, Any]) -> str | None:
    """The config key that a dotted key names, or lies under where a setting takes a mapping."""
    parts = key.split(".")
    if any(part.startswith("_") for part in parts):
        return None
    if key in known:
        return key
    parent = ".".join(parts[:2])
    return parent if len(parts) > 2 and parent in known and known[parent] is None else None


def _merge(tree: dict[str, Any], settings: Mapping[str, Any]) -> None:
    """Set values in place. As in struct mode, a key that the config lacks is an error."""
    known = {key: value for key, value in flattened(tree) if not key.rpartition(".")[2].startswith("_")}
    for key, value in settings.items():
        if key in GROUPS:
            continue
        if _governing_key(key, known) is None:
            raise InputError(_unknown_key(key, tree, known))
        *parents, last = key.split(".")
        node = tree
        for parent in parents:
            node[parent] = node[parent] if isinstance(node.get(parent), dict) else {}
            node = node[parent]
        node[last] = value


def _unknown_key(key: str, tree: Mapping[str, Any], known: Mapping[str, Any]) -> str:
    stage, _, name = key.partition(".")
    if key in Study.model_fields or stage in Study.model_fields:
        return f'"{key}" is not a setting. It belongs at the top level of the study file.'
    if key in Requirement.model_fields:
        return f'"{key}" is not a setting. State it in a study file, as in requirement: {{metric: mean, limit: 40}}.'
    if stage not in STAGES:
        return f'There is no setting "{key}". {suggest(key, {*known, *GROUPS})}'
    owners = [f"{stage}={option}" for option in option_names(stage) if name in _described(stage, option).settings]
    near = [other for other in known if other.startswith(f"{stage}.")]
    cure = f"It belongs to {' or '.join(owners)}." if owners else suggest(key, near) if near else "It has none."
    return f'{stage}={tree[stage]["_name_"]} has no setting "{key}". {cure}'


def _option(node: Mapping[str, Any]) -> Option:
    described = {key.strip("_"): value for key, value in node.items() if key.startswith("_")}
    return Option(**described, settings={key: value for key, value in node.items() if not key.startswith("_")})


@cache
def _described(stage: str, name: str) -> Option:
    text = (resources.files("reliafuse.conf") / stage / f"{name}.yaml").read_text(encoding="utf-8")
    return _option({**yaml.safe_load(text), "_name_": name})


def _typed(tree: dict[str, Any]) -> Config:
    terms = {key: tree["plan"].pop(key) for key in PlanTerms.model_fields}
    stages = {stage: _option(tree.pop(stage)) for stage in STAGES}
    del tree["_replicates_"]
    try:
        return Config.model_validate({**tree, "plan": terms, "stages": stages})
    except ValidationError as error:
        raise _refusal(error) from None


def _refusal(error: ValidationError, key: str = "") -> InputError:
    first = error.errors()[0]
    name = key or ".".join(map(str, first["loc"]))
    cause = first["msg"].removeprefix("Value error, ").replace("Input should", "it should")
    return InputError(f"The setting {name} cannot be {first['input']}: {cause}.")


def _check_fit_together(config: Config, kind: Kind) -> None:
    given: set[str] = set()

    def works(option: Option) -> bool:
        return kind in option.kinds and given.issuperset(option.needs)

    if not all(kind in option.kinds for option in config.stages.values()) and config.method not in methods_for(kind):
        raise InputError(f"{config.method} does not assess {kind} data. Choose from: {', '.join(methods_for(kind))}.")
    for position, (stage, option) in enumerate(config.stages.items()):
        if not works(option):
            instead = [name for name in option_names(stage) if works(_described(stage, name))]
            cures = [f"use {stage}={' or '.join(instead)}"] if instead else []
            cause = f"does not serve {kind} data"
            if kind in option.kinds:
                missing = set(option.needs) - given
                for earlier in STAGES[:position]:
                    options = [_described(earlier, name) for name in option_names(earlier)]
                    if names := [o.name for o in options if kind in o.kinds and missing & set(o.gives)]:
                        cause = f"cannot follow {earlier}={config.stages[earlier].name}"
                        cures.append(f"precede it by {earlier}={' or '.join(names)}")
            raise InputError(f"{stage}={option.name} {cause}. To go on, {'; or '.join(cures)}.")
        given.update(option.gives)
