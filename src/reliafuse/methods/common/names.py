"""Catches names that are misspelt, and statements that would otherwise do nothing, in silence."""

import re
from collections.abc import Iterable, Iterator
from difflib import SequenceMatcher

from reliafuse.phrasing import listed
from reliafuse.pipeline.case import Case
from reliafuse.pipeline.dataset import Dataset
from reliafuse.schemas.errors import InputError, suggest
from reliafuse.schemas.names import name_key
from reliafuse.schemas.notice import Notice
from reliafuse.schemas.study import Study

_FIELD = "field"


def check_names(case: Case, dataset: Dataset) -> None:
    study, with_rows = case.study.without_discredited(), [*dataset.sources, *dataset.tests]
    with_rows += [name for phase in dataset.earlier.values() for name in phase.sources if name not in with_rows]
    present = set(map(name_key, with_rows))
    if _FIELD in present and name_key(study.field) not in present and _resembles_field(study.field):
        raise InputError(f'field: no row has the source "{study.field}". Did you mean {_FIELD}?')
    for name, spec in study.sources.items():
        is_field = name_key(name) == name_key(study.field)
        if is_field and (spec.is_stated or spec.log_mean or (spec.factor and not dataset.earlier)):
            raise InputError(f"sources.{name}: the field data are taken as they are. State this for another source.")
        if spec.is_stated and name_key(name) in present:
            raise InputError(f"sources.{name} has both rows and a stated distribution. Give them different names.")
        if not (is_field or spec.is_stated or spec.log_mean or name_key(name) in present):
            cure = suggest(name, with_rows)
            if name_key(name) in map(name_key, dataset.earlier):
                cure = f"It is a phase. State the factor from it to {dataset.phase} under sources.{study.field}."
            raise InputError(f'sources.{name}: no row has the source "{name}". {cure}')
    named = {name_key(mode) for part in (dataset, *dataset.earlier.values()) for mode in part.labels("mode").categories}
    for name in study.modes:
        if name_key(name) not in named:
            cure = suggest(name, dataset.modes) if dataset.modes else "Add a mode column."
            raise InputError(f'modes.{name}: no row has the mode "{name}". {cure}')


def check_left_out(study: Study, left_out: Iterable[str], present: Iterable[str]) -> None:
    """A misspelt name would leave the real source in."""
    for name in left_out:
        spec = study.sources[name]
        if name_key(name) == name_key(study.field):
            raise InputError(
                f"sources.{name}: the field data cannot have a credibility of 0. State it for another source."
            )
        if not (spec.is_stated or spec.log_mean or name in present):
            raise InputError(f'sources.{name}: no row has the source "{name}". {suggest(name, present)}')


def unused_statements(case: Case) -> Iterator[Notice]:
    used = case.config.uses
    unused = [
        f"{key} of {name}"
        for name, spec in case.study.without_discredited().sources.items()
        for key in spec.model_dump(exclude_defaults=True)
        if key not in used
    ]
    if unused:
        yield Notice("statement_unused", f"This method does not use the stated {listed(unused)}.")
    takes_ranges = all("factor_range" in case.config.stages[stage].uses for stage in ("fusion", "posterior"))
    ranged = [name for name, spec in case.study.sources.items() if spec.factor_doubt]
    if ranged and "factor" in used and case.config.borrows and not takes_ranges:
        message = f"This method takes a factor as certain, so the range of {listed(ranged)} counts as its middle."
        yield Notice("statement_unused", message)
    if "bom" not in used and (tables := [key for key in ("bom", "environment") if getattr(case.study, key)]):
        yield Notice("statement_unused", f"This method does not use {listed(tables)}; method=similarity does.")


def lookalikes(case: Case, dataset: Dataset) -> Iterator[Notice]:
    """Field rows under a misspelt name would count only as related data. One that the study names is meant."""
    meant, field = set(map(name_key, case.study.sources)), case.study.field
    first_spelt, pairs = {_bare(field): field}, []
    for name in sorted(dataset.others, key=lambda name: (name_key(name) not in meant, len(name))):
        twin = first_spelt.setdefault(_bare(name), name)
        if name_key(field) == _FIELD and len(dataset.field) and _resembles_field(name):
            twin = field
        if twin != name and name_key(name) not in meant:
            pairs.append(f'"{name}" from "{twin}"')
    if pairs:
        cure = "Correct the name if they are one; if not, list it in the study, as in sources: {NAME: {}}."
        yield Notice("similar_names", f"These sources were kept apart: {listed(pairs)}. {cure}")


def _bare(name: str) -> str:
    return re.sub(r"[\W_]", "", name_key(name)) or name


def _resembles_field(name: str) -> bool:
    return _bare(name).startswith(_FIELD) or SequenceMatcher(None, _bare(name), _FIELD).ratio() >= 0.8
