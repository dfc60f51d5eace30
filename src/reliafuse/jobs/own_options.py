"""Keeps a run that someone else exported from naming code to import."""

import re
from collections.abc import Iterator
from typing import Any

from reliafuse.pipeline.case import STAGES
from reliafuse.pipeline.catalogue import GROUPS, OURS
from reliafuse.reading.study.plain_yaml import parse_yaml

_PLAIN_DEFAULT = re.compile(rf"(override )?/?(({'|'.join(GROUPS)})/)?[\w-]+")
_OUR_MODULE = re.compile(r"reliafuse(\.[a-z]\w*)+")


def is_harmless(preset: str) -> bool:
    """Whether each `_target_` in a preset is a stage function of ours, and it includes no file from elsewhere."""
    from omegaconf import OmegaConf

    try:
        parse_yaml(preset, "")  # for its limits on size
        tree = OmegaConf.to_container(OmegaConf.create(preset))  # as Hydra will read it
    except Exception:
        return False
    for keys, value in _leaves(tree):
        if "defaults" in keys and not all(_PLAIN_DEFAULT.fullmatch(word) for word in [*keys, value]):
            return False
        if "hydra" in keys or ("target" in [key.strip("_") for key in keys] and not _is_ours(value)):
            return False
    return True


def _leaves(node: Any, keys: tuple[str, ...] = ()) -> Iterator[tuple[tuple[str, ...], str]]:
    if isinstance(node, dict):
        yield from (leaf for key, value in node.items() for leaf in _leaves(value, (*keys, str(key))))
    elif isinstance(node, list):
        yield from (leaf for value in node for leaf in _leaves(value, keys))
    else:
        yield keys, str(node)


def _is_ours(target: str) -> bool:
    """By the function's name, since its module may have moved."""
    ours = (OURS.option(stage, name).target for stage in STAGES for name in OURS.names(stage))
    return bool(_OUR_MODULE.fullmatch(target)) and any(own.split(".")[-1] == target.split(".")[-1] for own in ours)
