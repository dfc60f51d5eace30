"""A study for the user's own table. What is only guessed or still open stands in it as a comment."""

import re
import textwrap
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from reliafuse.cli.study_templates import requirement_hint
from reliafuse.kinds import kind_named
from reliafuse.pipeline.case import AfterIngest
from reliafuse.pipeline.stages import advance, open_case
from reliafuse.reading.kind_guess import ranked_kinds
from reliafuse.reading.observations.phases import may_be_phase
from reliafuse.reading.study.inputs import StudyInputs, parse_study
from reliafuse.reading.tables.answers import answers_in, as_yaml
from reliafuse.reading.tables.trial_answers import read_on_trial
from reliafuse.reading.wording import listed, plain_line, quoted
from reliafuse.schemas.errors import InputError
from reliafuse.schemas.kinds import KindName

_MOST_SOURCES = 12
_WIDTH = 110
_CLEAR_LEAD = 4  # in the kinds' scores: two columns' worth


@dataclass
class Draft:
    lines: list[str] = field(default_factory=list)
    guesses: list[str] = field(default_factory=list)
    questions: list[str] = field(default_factory=list)

    def guess(self, text: str) -> None:
        self.guesses.append(text)
        self.lines += ["", *_comment(f"Guess: {text}")]

    def ask(self, text: str) -> None:
        self.questions.append(text)
        self.lines += ["", *_comment(f"Question: {text}")]
        self.lines += [f"# {line}" for line in dict.fromkeys(line for lines in answers_in(text) for line in lines)]


def draft_study(file: str, content: bytes, name: str, stated: KindName | None) -> Draft:
    draft = Draft(["# A reliafuse study. Paths are relative to this file."])
    draft.lines.append("# To answer a question, take the # from the lines of one answer. Keep one line for each key.")
    draft.lines += ["format: 1", f"name: {as_yaml(name)}", f"data: {as_yaml(file)}"]
    kind = stated or _guessed_kind(draft, file, content)
    draft.lines.append(f"kind: {kind}")
    questions, case = _try_reading(file, content, kind)
    if case is None and len(questions) == 1 and not re.search(r"`|, row \d", questions[0]):
        raise InputError(questions[0])  # the file is no table
    for question in questions:
        draft.ask(question)
    if case is not None:
        _describe(draft, case, is_provisional=bool(questions))
    metric = kind_named(kind).terms.usual_metrics[0]
    draft.lines += ["", requirement_hint(kind), f"# requirement: {{metric: {metric}, limit: LIMIT}}"]
    return draft


def _guessed_kind(draft: Draft, file: str, content: bytes) -> KindName:
    (kind, score), (other, other_score), *_ = ranked_kinds(file, content)
    held, rival = (kind_named(name).reading.holds for name in (kind, other))
    if score == other_score:
        draft.ask(f"nothing shows whether the table holds {held} or {rival}. If {rival}, change the kind to {other}.")
    else:
        otherwise = f" If it holds {rival}, change the kind to {other}." if score - other_score < _CLEAR_LEAD else ""
        draft.guess(f"the table holds {held}: of all the kinds, {kind} accounts for it best.{otherwise}")
    return kind


def _try_reading(file: str, content: bytes, kind: KindName) -> tuple[list[str], AfterIngest | None]:
    def ingested(keys: Mapping[str, Any]) -> AfterIngest:
        inputs = StudyInputs(parse_study({"kind": kind, "data": file, **keys}, file), {file: content}, file)
        return advance(open_case(inputs, {}), AfterIngest)

    return read_on_trial(ingested)


def _describe(draft: Draft, case: AfterIngest, *, is_provisional: bool) -> None:
    """Nothing that rests on a trial answer becomes a key."""
    data, (account,) = case.observed, case.ingest.figures["files"]
    draft.guess(f"{'with the first answer to each question, ' if is_provisional else ''}r{account['summary'][1:]}")
    for name, observed in list(data.sources.items())[:_MOST_SOURCES]:
        draft.lines += _comment(f"{quoted(name)} has {case.kind.in_words(observed, case.unit)}.")
    for notice in case.ingest.notices:
        if notice.code.startswith("possible_") or notice.code == "stamps_disagree":
            draft.ask(notice.message)
        elif notice.code != "no_field_data":
            draft.guess(notice.message)
    for title in filter(may_be_phase, account["ignored_columns"]):
        draft.guess(f"the phases under {quoted(title)} are pooled. To judge one of them, add `phase: NAME`.")
    if not len(data.field):
        lines = " or ".join(f"`field: {as_yaml(name)}`" for name in list(data.sources)[:_MOST_SOURCES])
        draft.ask(f"which of {listed(map(quoted, data.sources))} is the equipment under test? Set {lines}.")
    if not case.kind.terms.has_times:
        return
    if not case.unit:
        draft.ask("in what unit are the times? Name it, as in `unit: h`.")
    else:
        draft.guess(f"the unit of the result, and of every time in this study, is {case.unit}.")
        draft.lines.append(f"{'# ' if is_provisional else ''}unit: {as_yaml(case.unit)}")


def _comment(text: str) -> list[str]:
    """Every line but the first is indented, so that none looks like an answer."""
    return textwrap.wrap(plain_line(text), _WIDTH, initial_indent="# ", subsequent_indent="#     ")
