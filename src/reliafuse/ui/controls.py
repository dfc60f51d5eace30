"""The controls of a study, in an engineer's words. Their choices come from the kind, the schema and the catalogue."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache
from hashlib import sha256
from typing import Any, get_args

from reliafuse.kinds import kind_named
from reliafuse.phrasing import capitalised
from reliafuse.pipeline.catalogue import OURS
from reliafuse.pipeline.configuration import flattened
from reliafuse.report.first_sheet import METHODS
from reliafuse.schemas.files import DateOrder
from reliafuse.schemas.kinds import KIND_NAMES, KindName, terms_of
from reliafuse.schemas.names import name_key
from reliafuse.schemas.stress import Law
from reliafuse.schemas.study import Study
from reliafuse.ui.edits import Action, stresses_in
from reliafuse.ui.reading import Reading
from reliafuse.ui.sheet import Sheet
from reliafuse.ui.study_text import on_one_line, value_at

KINDS = {name: capitalised(kind_named(name).words.subject) for name in KIND_NAMES}
UNITS = ("min", "h", "d", "cycles", "km", "miles")  # suggestions; any other may be typed
_USUAL_FIELD = Study.model_fields["field"].default
_DATE_PARTS = {"d": "day", "m": "month", "y": "year"}
_MOST_SOURCES = 24
_STRESSES = ("Stress", "Second stress", "Third stress")


@dataclass(frozen=True)
class Control:
    """With `choices` it is a list to pick from, and otherwise a box to type in."""

    label: str
    action: Action
    path: Sequence[str]
    value: str = ""
    choices: Mapping[str, str] = field(default_factory=dict)
    hint: str = ""
    placeholder: str = ""
    suggestions: Sequence[str] = ()
    source: str | None = None

    @property
    def edit(self) -> dict[str, Any]:
        return {"action": self.action, "path": list(self.path), "source": self.source}

    @property
    def id(self) -> str:
        return "control-" + sha256(ascii(self.edit).encode()).hexdigest()[:10]

    @property
    def options(self) -> dict[str, str]:
        """With the study's own value, even if it is none of the choices."""
        return {**self.choices, self.value: self.choices.get(self.value, self.value)}


class Form:
    def __init__(self, reading: Reading) -> None:
        self._reading, self._keys = reading, reading.keys
        self._kind = next((name for name in KIND_NAMES if name == reading.kind), None)
        settings = reading.keys.get("settings")
        self._settings = dict(flattened(settings)) if isinstance(settings, Mapping) else {}
        self._headers = {heading.title: heading.title for sheet in reading.sheets for heading in sheet.headings}

    def main(self, member: str) -> Iterator[Control]:
        reading = self._reading
        if reading.members:
            members = {value: value for value in reading.members}
            chosen = member if member in members else reading.members[0]
            yield Control("Preview for", "member", [""], chosen, members, "Record assesses every one.")
        sources = {name: name for name in reading.sources}
        if self._kind and (len(sources) > 1 or "field" in self._keys or sources.keys() - {_USUAL_FIELD}):
            unstated = next((name for name in sources if name_key(name) == name_key(_USUAL_FIELD)), None)
            choices = {"": unstated or "None yet: predict it"} | {name: name for name in sources if name != unstated}
            yield self._key("Equipment under test", "field", choices=choices, hint="The others are related data.")
        if (phases := reading.values("phase")) or "phase" in self._keys:
            choices = {"": "The latest, if numbered"} | {phase: phase for phase in phases}
            yield self._key("Phase to judge", "phase", choices=choices, hint="Earlier ones are related data.")
        if not self._kind or terms_of(self._kind).has_times:
            hint = "Of the limit and the results."
            yield self._key("Unit", "unit", placeholder=reading.unit, suggestions=UNITS, hint=hint)

    def beside(self, sheet: Sheet) -> list[Control]:
        return list(filter(self._is_called_for, self._file(sheet)))

    def _is_called_for(self, control: Control) -> bool:
        """A button cannot give a date or a name. So the box that a message asks for comes forward, and stays."""
        messages = " ".join([self._reading.problem, *self._reading.notices])
        return not control.choices and bool(control.value or f"`{control.path[0]}" in messages)

    def rare(self) -> dict[str, list[Control]]:
        groups = {
            "Name": [self._key("Name of the study", "name"), self._key("Description", "description")],
            "Analysis": [*self._analysis()],
        }
        if self._kind:
            groups["Related data"] = [*self._related(self._kind)]
            groups["Test plan"] = [*self._plan(self._kind)]
            groups["Further questions"] = [*self._further(self._kind)]
        for sheet in self._reading.sheets:
            title = f"Reading {sheet.name}" + (f" ({sheet.source})" if sheet.source else "")
            groups[title] = [control for control in self._file(sheet) if not self._is_called_for(control)]
        return {title: controls for title, controls in groups.items() if controls}

    def _analysis(self) -> Iterator[Control]:
        if self._kind:
            methods = _with_default(_methods_for(self._kind), _defaults()["method"])
            chosen = str(self._settings.get("method", _defaults()["method"]))
            yield self._setting("Method", "method", choices=methods, hint=METHODS.get(chosen, ""))
            if families := kind_named(self._kind).families:
                choices = {"": "The usual one"} | {name: _title(name) for name in families}
                yield self._setting("Distribution", "family", choices=choices)
        yield self._setting("Confidence level", "level")
        yield self._setting("Risk of a wrong verdict", "verdict.risk", hint="The most, on the limit.")
        hint = "Record allows for one look, and Reassess for many."
        looks = {"": "The usual", "once": "Once", "any": "Whenever data arrive"}
        yield self._setting("The verdict will be read", "verdict.looks", choices=looks, hint=hint)

    def _related(self, kind: KindName) -> Iterator[Control]:
        if self._reading.values("phase") or "phases" in self._keys:
            yield self._figure("Order of the phases", "phases", hint="Oldest first, as [DT, OT].")
        stated = self._keys.get("sources")
        spellings = {name_key(name): name for name in stated} if isinstance(stated, Mapping) else {}
        under_test = name_key(str(self._keys.get("field", _USUAL_FIELD)))
        names = {name_key(name): name for name in self._reading.sources} | spellings
        for name in [name for key, name in names.items() if key != under_test][:_MOST_SOURCES]:
            hint = f"{kind_named(kind).words.converted} are multiplied by this."
            yield self._figure(f"{name}: factor", "sources", name, "factor", placeholder="1", hint=hint)
            hint = "0 to 1; 0 leaves it out."
            yield self._figure(f"{name}: credibility", "sources", name, "credibility", placeholder="1", hint=hint)

    def _plan(self, kind: KindName) -> Iterator[Control]:
        yield self._setting("Kind of plan", "plan", choices={"": "The method's own"} | _titles(_plans_for(kind)))
        yield self._setting("Good equipment", "plan.good", hint="The figure that should pass.")
        yield self._setting("Producer's risk", "plan.producer_risk", hint="Of failing good equipment.")
        yield self._setting("Consumer's risk", "plan.consumer_risk", hint="Of passing bad equipment.")

    def _further(self, kind: KindName) -> Iterator[Control]:
        taken, columns = terms_of(kind).study_keys, {"": "None"} | self._headers
        hint = "One study for each value in this column."
        yield self._key("Assess a fleet, by", "each", choices=columns, hint=hint)
        if "forecast" in taken:
            yield self._figure("Forecast failures over", "forecast", "horizon", hint="Further running time.")
        if "stress" in taken:
            yield from self._stresses(columns)
        if "degradation" in taken:
            yield from self._degradation(columns)

    def _stresses(self, columns: Mapping[str, str]) -> Iterator[Control]:
        """Each that the study states, and one more."""
        models, stated = {"": "None"} | _titles(get_args(Law)), stresses_in(self._keys)
        for place, (stress, name) in enumerate(zip([*stated, None], _STRESSES, strict=False)):
            column = f"{name} column" if place else "Accelerated test: stress column"
            offered = {"column": (column, columns), "model": (f"{name} model", models), "use": (f"{name} in use", {})}
            for key, (label, choices) in offered.items():
                yield Control(label, "stress", [str(place), key], _as_typed(value_at(stress, [key])), choices)

    def _degradation(self, columns: Mapping[str, str]) -> Iterator[Control]:
        """Where the study states it: with its files, or else as a key of its own."""
        data = self._keys.get("data")
        files = [name for name in data if value_at(data, [name, "degradation"])] if isinstance(data, Mapping) else []
        places: dict[str, list[str]] = {f" ({name})": ["data", name, "degradation"] for name in files}
        if "degradation" in self._keys or not places:
            places[""] = ["degradation"]
        for of, path in places.items():
            yield self._key(f"Degradation: measured column{of}", *path, "column", choices=columns)
            yield self._figure(f"Failure threshold{of}", *path, "threshold")

    def _file(self, sheet: Sheet) -> Iterator[Control]:
        guessed = {"": "As the file shows"}
        date_orders = {order: "-".join(_DATE_PARTS[part] for part in order) for order in get_args(DateOrder)}
        offered: dict[str, tuple[str, dict[str, Any]]] = {
            "sheet": ("Sheet", {}),
            "header_row": ("Row of the headers", {}),
            "time_unit": ("Unit of the file's times", {"suggestions": UNITS}),
            "decimal": ("Decimal mark", {"choices": guessed | {".": "Point", ",": "Comma"}}),
            "date_order": ("Dates", {"choices": guessed | date_orders}),
            "since": ("Log kept since", {"hint": "A date, as 2026-01-31."}),
            "as_of": ("Exported on", {"hint": "A date, as 2026-01-31."}),
            "skip_bad_rows": ("Bad rows", {"choices": {"": "Stop at them", "true": "Leave them out"}}),
        }
        for key, (label, details) in offered.items():
            value = getattr(sheet.options, key)
            if not isinstance(value, Mapping):
                action: Action = "figure" if key == "skip_bad_rows" else "text"
                yield Control(label, action, [key], _as_typed(value), source=sheet.source, **details)

    def _key(self, label: str, *path: str, **details: Any) -> Control:
        return Control(label, "text", path, _as_typed(value_at(self._keys, path)), **details)

    def _figure(self, label: str, *path: str, **details: Any) -> Control:
        return Control(label, "figure", path, _as_typed(value_at(self._keys, path)), **details)

    def _setting(self, label: str, key: str, **details: Any) -> Control:
        value = _as_typed(self._settings.get(key))
        return Control(label, "setting", [key], value, placeholder=default_of(key), **details)


def default_of(setting: str) -> str:
    return _as_typed(_defaults().get(setting))


@cache
def _plans_for(kind: KindName) -> list[str]:
    return [name for name in OURS.names("plan") if kind in OURS.option("plan", name).kinds]


@cache
def _methods_for(kind: KindName) -> list[str]:
    return OURS.methods_for(kind)


@cache
def _defaults() -> dict[str, Any]:
    return dict(flattened(OURS.composed({})))


def _as_typed(value: Any) -> str:
    return "" if value is None else value.strip() if isinstance(value, str) else on_one_line(value)


def _title(name: str) -> str:
    return capitalised(name.replace("_", " "))


def _titles(names: Sequence[str]) -> dict[str, str]:
    return {name: _title(name) for name in names}


def _with_default(names: Sequence[str], default: str) -> dict[str, str]:
    return {"": f"{_title(default)} (the default)"} | _titles([name for name in names if name != default])
