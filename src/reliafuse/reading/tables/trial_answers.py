"""Read on past a file's questions, by giving each its first answer on trial."""

from collections.abc import Callable, Mapping
from typing import Any, TypeVar

from reliafuse.reading.study.plain_yaml import parse_yaml
from reliafuse.reading.tables.answers import answers_in
from reliafuse.schemas.errors import InputError

Read = TypeVar("Read")

_MOST_ROUNDS = 8


def answered_keys(lines: list[str]) -> dict[str, Any]:
    """The study's keys that the lines of one answer set."""
    return parse_yaml("\n".join(lines), "the answer", untyped_keys=["settings"])


def read_on_trial(read: Callable[[Mapping[str, Any]], Read]) -> tuple[list[str], Read | None]:
    """The questions in the order that they came, and the result. `read` takes the keys answered so far."""
    keys: dict[str, Any] = {}
    questions: list[str] = []
    for _ in range(_MOST_ROUNDS):
        try:
            return questions, read(keys)
        except InputError as error:
            lines = str(error).splitlines()
        # Of many bad rows, the first of each cure is enough.
        by_cure = {line.partition(". ")[2] or line: line for line in reversed(lines)}
        question = " ".join(sorted(by_cure.values(), key=lines.index)) if ", row " in lines[0] else lines[0]
        if question in questions:
            break
        questions.append(question)
        if not (answers := [found for found in map(answered_keys, answers_in(question)) if "kind" not in found]):
            break
        keys |= answers[0]
    return questions, None
