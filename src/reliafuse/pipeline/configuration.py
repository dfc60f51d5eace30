"""Composes a config from the files in conf and the user's settings, and refuses what cannot work."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import asdict
from functools import cache
from inspect import signature
from typing import Any, get_type_hints

from pydantic import TypeAdapter, ValidationError

from reliafuse.kinds import Kind, kind_named
from reliafuse.pipeline.case import STAGES
from reliafuse.pipeline.catalogue import GROUPS, OURS, Catalogue, refusal, stage_function, typed
from reliafuse.schemas.base import KindName
from reliafuse.schemas.config import Config, Option
from reliafuse.schemas.errors import InputError, suggest
from reliafuse.schemas.requirement import Requirement
from reliafuse.schemas.study import Study
from reliafuse.stats.family import Family


def configure(study: Study, overrides: Mapping[str, Any], catalogue: Catalogue = OURS) -> Config:
    """The config for a study: the defaults, then its own settings, then the overrides."""
    stated, given = dict(flattened(study.settings)), dict(flattened(overrides))
    if stated.get("dask.address"):
        # A study may come from someone else, and a scheduler receives the data and can run code here.
        raise InputError("A study file cannot set dask.address. Give it on the command line.")
    stated_choices, given_choices = _choices(stated, catalogue), _choices(given, catalogue)
    _merge(catalogue.composed(stated_choices), stated, catalogue)
    stated_method = stated_choices.get("method", "robust")
    # A study's choice of options belongs to its method, and lapses when another method is asked for.
    inherited = stated_choices if given_choices.get("method", stated_method) == stated_method else {}
    choices = inherited | given_choices
    tree = catalogue.composed(choices)
    known = dict(flattened(tree))
    _merge(tree, {key: value for key, value in stated.items() if _governing_key(key, known)}, catalogue)
    _merge(tree, given, catalogue)
    config = typed(tree)
    _check_fit_together(config, study.kind, catalogue)
    if study.mission and "mission" not in config.uses:
        raise InputError(f"{config.method} would pool the lives of a mission's subsystems. Use method=similarity.")
    for stage in ("fusion", "posterior") if study.has_phases else ():
        if "phase" not in config.stages[stage].uses:
            raise InputError(
                f"{config.method} ({stage}={config.stages[stage].name}) cannot tell one phase from another, and would "
                "pool them. Use robust or field_only, by quadrature; or remove `phase`, and choose rows with `where`."
            )
    kind = kind_named(study.kind)
    _check_family(config, study, kind)
    config = _with_defaults(config, kind)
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


def arguments(stage: str, option: Option) -> dict[str, Any]:
    """An option's settings, checked against the annotations of its function."""
    function, checked = stage_function(stage, option.target), {}
    if (taken := _parameters(function))[:1] != ["case"] or set(taken[1:]) != set(option.settings):
        raise InputError(
            f"{stage}/{option.name}.yaml sets ({', '.join(option.settings)}), and its _target_ takes "
            f"({', '.join(taken)}). It must take the case, and then just those settings."
        )
    for name, value in option.settings.items():
        try:
            checked[name] = _adapter(function, name).validate_python(value)
        except ValidationError as error:
            raise refusal(error, f"{stage}.{name}") from None
    return checked


@cache
def _parameters(function: Callable[..., Any]) -> list[str]:
    return list(signature(function).parameters)


@cache
def _adapter(function: Callable[..., Any], parameter: str) -> TypeAdapter[Any]:
    return TypeAdapter(get_type_hints(function, include_extras=True).get(parameter, Any))


def _choices(settings: Mapping[str, Any], catalogue: Catalogue) -> dict[str, str]:
    chosen = {group: str(settings[group]) for group in GROUPS if group in settings}
    for group, name in chosen.items():
        if name not in catalogue.names(group):
            raise InputError(f'There is no {group} named "{name}". {suggest(name, catalogue.names(group))}')
    return chosen


def _governing_key(key: str, known: Mapping[str, Any]) -> str | None:
    """The config key that a dotted key names, or lies under where a setting takes a mapping."""
    parts = key.split(".")
    if any(part.startswith("_") for part in parts):
        return None
    if key in known:
        return key
    parent = ".".join(parts[:2])
    return parent if len(parts) > 2 and parent in known and known[parent] is None else None


def _merge(tree: dict[str, Any], settings: Mapping[str, Any], catalogue: Catalogue) -> None:
    """Set values in place. As in struct mode, a key that the config lacks is an error."""
    known = {key: value for key, value in flattened(tree) if "._" not in f".{key}"}
    for key, value in settings.items():
        if key in GROUPS:
            continue
        if _governing_key(key, known) is None:
            raise InputError(_unknown_key(key, tree, known, catalogue))
        *parents, last = key.split(".")
        node = tree
        for parent in parents:
            node[parent] = node[parent] if isinstance(node.get(parent), dict) else {}
            node = node[parent]
        node[last] = value


def _unknown_key(key: str, tree: Mapping[str, Any], known: Mapping[str, Any], catalogue: Catalogue) -> str:
    stage, _, name = key.partition(".")
    if key in Study.model_fields or stage in Study.model_fields:
        return f'"{key}" is not a setting. It belongs at the top level of the study file.'
    if key in Requirement.model_fields:
        return f'"{key}" is not a setting. State it in a study file, as in requirement: {{metric: mean, limit: 40}}.'
    if stage not in STAGES:
        return f'There is no setting "{key}". {suggest(key, {*known, *GROUPS})}'
    owners = [
        f"{stage}={option}" for option in catalogue.names(stage) if name in catalogue.option(stage, option).settings
    ]
    near = [other for other in known if other.startswith(f"{stage}.")]
    cure = f"It belongs to {' or '.join(owners)}." if owners else suggest(key, near) if near else "It has none."
    return f'{stage}={tree[stage]["_name_"]} has no setting "{key}". {cure}'


def _check_fit_together(config: Config, kind: KindName, catalogue: Catalogue) -> None:
    given: set[str] = set()

    def works(option: Option) -> bool:
        return kind in option.kinds and given.issuperset(option.needs)

    if not all(
        kind in option.kinds for option in config.stages.values()
    ) and config.method not in catalogue.methods_for(kind):
        raise InputError(
            f"{config.method} does not assess {kind} data. Choose from: {', '.join(catalogue.methods_for(kind))}."
        )
    for position, (stage, option) in enumerate(config.stages.items()):
        if not works(option):
            instead = [name for name in catalogue.names(stage) if works(catalogue.option(stage, name))]
            cures = [f"use {stage}={' or '.join(instead)}"] if instead else []
            cause = f"does not serve {kind} data"
            if kind in option.kinds:
                missing = set(option.needs) - given
                for earlier in list(STAGES)[:position]:
                    options = [catalogue.option(earlier, name) for name in catalogue.names(earlier)]
                    if names := [o.name for o in options if kind in o.kinds and missing & set(o.gives)]:
                        cause = f"cannot follow {earlier}={config.stages[earlier].name}"
                        cures.append(f"precede it by {earlier}={' or '.join(names)}")
            raise InputError(f"{stage}={option.name} {cause}. To go on, {'; or '.join(cures)}.")
        given.update(option.gives)


def as_stored(settings: Mapping[str, Any], catalogue: Catalogue) -> dict[str, Any]:
    """A stored run's settings. A key that came later takes the value under `_formerly_`, which was then implied."""
    config = typed(catalogue.composed(_choices(settings, catalogue)))
    former = {f"{stage}.{key}": old for stage, option in config.stages.items() for key, old in option.formerly.items()}
    return {**config.formerly, **former, **settings}


def _check_family(config: Config, study: Study, kind: Kind) -> None:
    if config.family is None:
        return
    if (family := kind.families.get(config.family)) is None:
        cure = suggest(config.family, kind.families) if kind.families else "Remove it."
        raise InputError(f"family={config.family} does not serve {kind.name} data. {cure}")
    is_mixed = isinstance(family, Family) and family.has_populations
    if is_mixed and (study.stress or study.has_phases or config.stages["prior"].settings.get("shape")):
        raise InputError(f"family={config.family} takes no stress, phases or prior.shape. Remove one of them.")
    is_plain = isinstance(family, Family) and not is_mixed
    if not (is_plain or all("extended_family" in config.stages[s].uses for s in ("prior", "posterior"))):
        raise InputError(f"family={config.family} is for robust or its baselines, by quadrature. Remove it.")
    if not family.has_mean and study.requirement and study.requirement.metric == "mean":
        raise InputError(
            "Where some units never fail there is no mean life. Require a B-life, or reliability at a time."
        )


def _with_defaults(config: Config, kind: Kind) -> Config:
    """The settings that were left to the kind, filled in, so that a stored run outlives a change of default."""
    defaults, fusion = asdict(kind.defaults), config.stages["fusion"]
    if config.family:  # to state a family is to vouch for it
        defaults |= {"field_power": 1.0, "evidence_power": 1.0}
    if "kind_defaults" in fusion.uses:
        unset = {key: defaults[key] for key, value in fusion.settings.items() if value is None and defaults.get(key)}
        config = config.with_settings("fusion", **unset)
    ratio = config.plan.discrimination_ratio or kind.defaults.discrimination_ratio
    power = config.verdict.evidence_power or defaults["evidence_power"]
    plan = config.plan.model_copy(update={"discrimination_ratio": ratio})
    verdict = config.verdict.model_copy(update={"evidence_power": power})
    return config.model_copy(update={"plan": plan, "verdict": verdict})
