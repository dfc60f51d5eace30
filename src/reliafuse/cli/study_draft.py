"""A study for the user's own table. What is only guessed or still open stands in it as a comment."""

import re
import textwrap
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

from reliafuse.phrasing import counted
from reliafuse.pipeline.case import AfterIngest
from reliafuse.pipeline.stages import advance, open_case
from reliafuse.reading.observations.kinds import guess_kind
from reliafuse.reading.study.plain_yaml import parse_yaml
from reliafuse.reading.study.study_file import StudyInputs, parse_study
from reliafuse.reading.tables.answers import answers_in, as_yaml
from reliafuse.reading.wording import listed, printable, quoted
from reliafuse.schemas.base import KindName
from reliafuse.schemas.errors import InputError
from reliafuse.schemas.requirement import USUAL_METRICS

_MOST_ROUNDS = 8
_MOST_SOURCES = 12
_WIDTH = 110
_REQUIREMENTS = {
    "repair": "What the equipment must meet: mean, median or a percentile such as p95, at most the limit.",
    "life": "What the equipment must meet: mean, median or a B-life such as b10, at least the limit.",
    "demand": "What the equipment must meet: a reliability of at least the limit, such as 0.9.",
    "rate": "What the equipment must meet: mean (the MTBF), at least the limit; or rate, at most the limit.",
}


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
    draft.lines += [
        "",
        f"# {_REQUIREMENTS[kind]}",
        f"# requirement: {{metric: {USUAL_METRICS[kind][0]}, limit: LIMIT}}",
    ]
    return draft


def _guessed_kind(draft: Draft, file: str, content: bytes) -> KindName:
    with suppress(InputError):  # to read it in full will show why
        if guessed := guess_kind(file, content):
            kind, header = guessed
            held = {"repair": "the times are repairs", "life": "the times are lives"}.get(kind, "it counts failures")
            other = " For failures in an exposure, or a repairable system's history, change the kind to rate."
            draft.guess(f"{held}, by the column {quoted(header)}.{other if kind == 'life' else ''}")
            return kind
    draft.ask("nothing shows whether the times are repairs or lives. If they are lives, change the kind to life.")
    return "repair"


def _try_reading(file: str, content: bytes, kind: KindName) -> tuple[list[str], AfterIngest | None]:
    """Each question is given its first answer on trial, to bring out those behind it."""
    keys: dict[str, Any] = {"kind": kind, "data": file}
    questions: list[str] = []
    for _ in range(_MOST_ROUNDS):
        try:
            inputs = StudyInputs(parse_study(keys, file), {file: content}, file)
            return questions, advance(open_case(inputs, {}), AfterIngest)
        except InputError as error:
            lines = str(error).splitlines()
        # Of many bad rows, the first of each cure is enough.
        by_cure = {line.partition(". ")[2] or line: line for line in reversed(lines)}
        question = " ".join(sorted(by_cure.values(), key=lines.index)) if ", row " in lines[0] else lines[0]
        if question in questions:
            break
        questions.append(question)
        if not (answers := answers_in(question)):
            break
        keys |= parse_yaml("\n".join(answers[0]), file, untyped_keys=["settings"])
    return questions, None


def _describe(draft: Draft, case: AfterIngest, *, is_provisional: bool) -> None:
    """Nothing that rests on a trial answer becomes a key."""
    data, (account,), kind = case.observed, case.ingest.figures["files"], case.study.kind
    draft.guess(f"{'with the first answer to each question, ' if is_provisional else ''}r{account['summary'][1:]}")
    for name, observed in list(data.sources.items())[:_MOST_SOURCES]:
        suspended = (
            f", of which {observed.size - observed.events:,.0f} suspended" if observed.size > observed.events else ""
        )
        held = (
            case.kind.in_words(observed, case.unit)
            if case.kind.counts_failures
            else f"{counted(observed.size, 'time')}{suspended}"
        )
        draft.lines += _comment(f"{quoted(name)} has {held}.")
    for notice in case.ingest.notices:
        if notice.code.startswith("possible_") or notice.code == "stamps_disagree":
            draft.ask(notice.message)
        elif notice.code != "no_field_data":
            draft.guess(notice.message)
    if not len(data.field):
        lines = " or ".join(f"`field: {as_yaml(name)}`" for name in list(data.sources)[:_MOST_SOURCES])
        draft.ask(f"which of {listed(map(quoted, data.sources))} is the equipment under test? Set {lines}.")
    if kind == "demand":
        return
    if not case.unit:
        draft.ask("in what unit are the times? Name it, as in `unit: h`.")
    else:
        draft.guess(f"the unit of the result, and of every time in this study, is {case.unit}.")
        draft.lines.append(f"{'# ' if is_provisional else ''}unit: {as_yaml(case.unit)}")


def _comment(text: str) -> list[str]:
    """Every line but the first is indented, so that none looks like an answer."""
    return textwrap.wrap(printable(text), _WIDTH, initial_indent="# ", subsequent_indent="#     ")
