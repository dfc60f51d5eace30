"""What each control of the page does to the study."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from typing import Any, Literal

from pydantic import BaseModel, Field

from reliafuse.pipeline.configuration import flattened
from reliafuse.reading import limits
from reliafuse.reading.kinds import reading_of
from reliafuse.reading.study.plain_yaml import parse_yaml
from reliafuse.reading.tables.headers import matches_for, parse_header
from reliafuse.reading.tables.trial_answers import answered_keys
from reliafuse.schemas.errors import InputError
from reliafuse.schemas.files import ReadOptions
from reliafuse.schemas.kinds import KIND_NAMES
from reliafuse.ui.draft import Draft
from reliafuse.ui.requirement_form import metrics_of, takes_a_time
from reliafuse.ui.study_text import KeyPath, value_at

Change = tuple[KeyPath, Any]
Action = Literal[
    "text", "figure", "setting", "kind", "requirement", "stress", "role", "answer", "member", "rewrite", "undo"
]
LEFT_OUT = "-"  # in place of a role: the study confirms that the column is not used


class Edit(BaseModel):
    """`path` leads to a key, or holds a column's header. `source` names the file, where a study has several."""

    action: Action
    path: list[str] = Field(default=[""], min_length=1, max_length=8)
    value: str = Field(default="", max_length=limits.MAX_STUDY_BYTES)
    source: str | None = None


def apply(draft: Draft, edit: Edit) -> None:
    """A control's new value replaces its last, so a choice that the arrow keys only pass over leaves no trace."""
    control = (edit.action, *edit.path, edit.source)
    if draft.last_edit == (control, draft.text):
        draft.undo()
    before, draft.last_edit = draft.text, None
    _change(draft, edit)
    if draft.text != before and edit.action not in ("answer", "rewrite", "undo"):
        draft.last_edit = control, draft.text


def _change(draft: Draft, edit: Edit) -> None:
    value = edit.value.strip()
    match edit.action:
        case "text":
            draft.change(*_scoped(draft.keys, edit.source, [(edit.path, value or None)]))
        case "figure":
            draft.change(*_scoped(draft.keys, edit.source, [(edit.path, figure(value))]))
        case "setting":
            draft.change((_setting_path(draft.keys, edit.path[0]), figure(value)))
        case "kind":
            draft.change(*_of_kind(draft, value))
        case "requirement":
            _state_requirement(draft, edit.path[0], figure(value))
        case "stress":
            draft.change(_of_stress(draft.keys, edit.path, value))
        case "role":
            draft.change(*_scoped(draft.keys, edit.source, _of_role(draft.keys, edit.source, edit.path[0], value)))
        case "answer":
            draft.change(*_scoped(draft.keys, edit.source, list(_of_answer(draft, value))))
        case "member":
            draft.member = edit.value
        case "rewrite":  # a browser's text box has only plain line ends
            draft.rewrite(edit.value.replace("\n", "\r\n") if "\r\n" in draft.text else edit.value)
        case "undo":
            draft.undo()


def figure(text: str) -> Any:
    """A number, a word or a list, as a study would read it. Anything else stays text, for the schema to refuse."""
    with suppress(InputError):
        value = parse_yaml(f"value: {text}", "", untyped_keys=["value"])["value"]
        if isinstance(value, int | float | list):
            return value
    return text or None


def _scoped(keys: Mapping[str, Any], source: str | None, changes: list[Change]) -> Iterator[Change]:
    """Where a study has several files, a reading option goes with the one that it is about."""
    entry = None if source is None else value_at(keys, ["data", source])
    for path, value in changes:
        if source is not None and entry and path[0] in ReadOptions.model_fields:
            if isinstance(entry, str):
                entry = {"file": entry}
                yield ["data", source], entry
            path = ["data", source, *path]
        yield path, value


def _setting_path(keys: Mapping[str, Any], setting: str) -> list[str]:
    """Where the study has the setting, nested or dotted. A new one is dotted."""
    path, held = ["settings"], keys.get("settings")
    while isinstance(held, Mapping):
        outer = next((key for key in held if setting.startswith(f"{key}.") and isinstance(held[key], Mapping)), None)
        if outer is None:
            break
        path, held, setting = [*path, outer], held[outer], setting.removeprefix(f"{outer}.")
    return [*path, setting]


def stresses_in(keys: Mapping[str, Any]) -> list[Any]:
    stated = keys.get("stress") or []
    return stated if isinstance(stated, list) else [stated]


def _of_stress(keys: Mapping[str, Any], path: KeyPath, text: str) -> Change:
    """`path` is a stress's place and one of its keys. A second stress makes a list, and an emptied one leaves it."""
    place, key = path[0], path[-1]
    value = figure(text) if key == "use" else text or None
    if place == "0" and not isinstance(keys.get("stress"), list):
        return ["stress", key], value
    stresses = {str(index): stress for index, stress in enumerate(stresses_in(keys))}
    stated = stresses[place] if isinstance(stresses.get(place), Mapping) else {}
    stresses[place] = {name: item for name, item in (dict(stated) | {key: value}).items() if item is not None}
    kept = list(filter(None, stresses.values()))
    return ["stress"], kept[0] if len(kept) == 1 else kept or None


def _of_kind(draft: Draft, name: str) -> Iterator[Change]:
    """A role or a metric that the new kind lacks goes, since no control would be left to remove it."""
    if name not in KIND_NAMES:
        raise InputError(f"Choose a kind from: {', '.join(KIND_NAMES)}.")
    keys, draft.requirement = draft.keys, {}
    yield ["kind"], name
    if isinstance(columns := keys.get("columns"), Mapping):
        yield from ((["columns", role], None) for role in columns if role not in ("phase", *reading_of(name).roles))
    metric = value_at(keys, ["requirement", "metric"])
    if metric not in metrics_of(name) or takes_a_time(name, metric) != bool(value_at(keys, ["requirement", "at"])):
        yield ["requirement"], None


def _state_requirement(draft: Draft, key: str, value: Any) -> None:
    """It enters the study once it has a limit. Until then the page gives estimates."""
    kind, stated = str(draft.keys.get("kind")).lower(), draft.keys.get("requirement")
    entered = {"metric": next(iter(metrics_of(kind)), None)}
    entered |= (stated if isinstance(stated, dict) else draft.requirement) | {key: value}
    if key == "metric" and not takes_a_time(kind, str(value)):
        entered["at"] = None
    draft.requirement = {name: item for name, item in entered.items() if item is not None}
    if "limit" in draft.requirement:
        # With the unit stated, no later export or column can change what the limit means.
        unit: list[Change] = [(["unit"], draft.unit)] if draft.unit and not draft.keys.get("unit") else []
        draft.change(*unit, *((["requirement", name], item) for name, item in entered.items()))
    else:
        draft.change((["requirement"], None))


def _of_role(keys: Mapping[str, Any], source: str | None, title: str, role: str) -> list[Change]:
    """With no role, the column goes back to the reader's guess."""
    entry = None if source is None else value_at(keys, ["data", source])
    shared_columns, file_columns = keys.get("columns") or {}, value_at(entry, ["columns"]) or {}

    def others(headers: Any) -> list[Any]:
        headers = headers if isinstance(headers, list) else [headers]
        return [name for name in headers if name != title and not matches_for(str(name), [parse_header(title)])]

    changes: list[Change] = []
    for name, headers in (shared_columns | file_columns).items():
        if name != role and (kept := others(headers)) != (headers if isinstance(headers, list) else [headers]):
            is_inherited = entry and name in shared_columns
            changes.append((["columns", name], kept or ([] if is_inherited else None)))
    ignored = others(value_at(entry, ["ignore_columns"]) or keys.get("ignore_columns") or [])
    if role == LEFT_OUT:
        ignored.append(title)
    elif role:
        changes.append((["columns", role], title))
    return [*changes, (["ignore_columns"], ignored or ([] if entry and keys.get("ignore_columns") else None))]


def _of_answer(draft: Draft, lines: str) -> Iterator[Change]:
    """The lines of a study that a message offers. The study's other settings stay."""
    keys = answered_keys(lines.splitlines())
    if not isinstance(keys, dict):
        return
    for key, value in keys.items():
        if key == "settings" and isinstance(value, Mapping):
            yield from ((_setting_path(draft.keys, setting), item) for setting, item in flattened(value))
        else:
            yield [key], figure(value) if value in ("true", "false") else value
