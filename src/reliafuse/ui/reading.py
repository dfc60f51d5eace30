"""A draft read as the command would read it, as far as that goes."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

from reliafuse.jobs.assessment import ingested, open_study
from reliafuse.jobs.fleet import Fleet
from reliafuse.pipeline.case import AfterIngest, Case
from reliafuse.reading.once import reading_once
from reliafuse.reading.study.inputs import StudyInputs
from reliafuse.reading.wording import plain_line
from reliafuse.schemas.errors import InputError, as_message
from reliafuse.schemas.files import ReadOptions
from reliafuse.ui.draft import Draft
from reliafuse.ui.questions import Message, message_of
from reliafuse.ui.sheet import Sheet, sheets_of
from reliafuse.ui.study_text import on_one_line


@dataclass
class Reading:
    """Either `case` is ready for its stages, or `problem` has the command's message."""

    keys: dict[str, Any] = field(default_factory=dict)
    case: Case | None = None
    problem: str = ""
    is_about_a_key: bool = False  # whether the problem came before any table was read
    sheets: list[Sheet] = field(default_factory=list)
    members: list[str] = field(default_factory=list)  # of a fleet
    notices: list[str] = field(default_factory=list)

    @property
    def kind(self) -> str:
        return str(self.keys.get("kind", "")).strip().lower()

    @property
    def unit(self) -> str:
        return str(self.keys.get("unit") or getattr(self.case, "unit", ""))

    def values(self, role: str) -> list[str]:
        return list(dict.fromkeys(value for sheet in self.sheets for value in sheet.values.get(role, [])))

    @property
    def sources(self) -> list[str]:
        if isinstance(self.case, AfterIngest):
            return list(dict.fromkeys([*self.case.ingest.figures["sources"], *self._sources_of_other_phases()]))
        return [*self.values("source"), *(sheet.source for sheet in self.sheets if sheet.source)]

    def _sources_of_other_phases(self) -> list[str]:
        return self.values("source") if self.values("phase") else []

    def faults(self) -> list[Message]:
        return list(self._messages(self.problem.splitlines()))

    def doubts(self) -> list[Message]:
        """The reader's warnings that a button can settle. The preview lists them all."""
        return [message for message in self._messages(self.notices) if message.answers]

    def _messages(self, lines: list[str]) -> Iterator[Message]:
        """A line that names no file goes on about the one before it."""
        sheet = self.sheets[0] if len(self.sheets) == 1 else None
        offered = []
        for line in lines:
            sheet = next((named for named in self.sheets if line.startswith(plain_line(named.name))), sheet)
            stated = {key: getattr(sheet.options, key) for key in ReadOptions.model_fields} if sheet else {}
            message = message_of(line, stated, sheet.source if sheet else None)
            # Each of many bad rows may offer the same answer, and the table shows them all.
            if not message.answers or (message.answers, message.source) not in offered:
                yield message
            offered.append((message.answers, message.source))


def read(draft: Draft) -> Reading:
    reading, inputs, opened = Reading(), None, None
    with reading_once():
        try:
            reading.keys = draft.keys
            inputs = draft.inputs()
            opened = open_study(_one_study(inputs, draft.member, reading), {})
            reading.case = ingested(opened)
        except Exception as error:
            reading.problem, reading.is_about_a_key = str(as_message(error)), opened is None
        accounts = []
        if isinstance(reading.case, AfterIngest):
            accounts = reading.case.ingest.figures["files"]
            reading.notices += [notice.message for notice in reading.case.ingest.notices]
        inputs = inputs or _data_alone(draft, reading.keys)
        if inputs and not inputs.study.is_system:
            reading.sheets = list(sheets_of(inputs, accounts, reading.problem))
    return reading


def _one_study(inputs: StudyInputs, member: str, reading: Reading) -> StudyInputs:
    if not inputs.study.each:
        return inputs
    fleet = Fleet(inputs)
    reading.members, reading.notices = fleet.values, [notice.message for notice in fleet.notices]
    return fleet.member(member if member in fleet.values else fleet.values[0])


def _data_alone(draft: Draft, keys: dict[str, Any]) -> StudyInputs | None:
    """So that the table stays on the page while some other key is wrong."""
    for wanted in (["kind", "data", *ReadOptions.model_fields], ["kind", "data"]):
        with suppress(InputError):
            text = on_one_line({key: keys[key] for key in wanted if key in keys})
            return Draft(draft.folder, draft.path, text, example=draft.example).inputs()
    return None
