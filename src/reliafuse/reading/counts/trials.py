"""Trials with their failures, in rows of totals or one row a trial."""

from collections.abc import Iterator

import numpy as np

from reliafuse.reading.cells.column import Floats
from reliafuse.reading.counts.tallies import (
    counts_of,
    holds_flags,
    is_numbering,
    possible_failures,
    spare_counts,
    validate,
)
from reliafuse.reading.observations import signs
from reliafuse.reading.observations.doubts import Doubt, doubt, voice
from reliafuse.reading.observations.statuses import EMPTY, FLAGS, OTHER, status_key
from reliafuse.reading.tables.answers import answer, meanings
from reliafuse.reading.tables.columns import headers_listed
from reliafuse.reading.tables.table import Table
from reliafuse.reading.wording import quoted
from reliafuse.schemas.counts import TRIALS
from reliafuse.schemas.errors import InputError

_PASSED = "pass passed success successful succeeded ok good go hit survived bestanden io reussi succes exito 成功 合格"
_FAILED = "fail failed failure unsuccessful nok nogo bad miss dud ausfall nio echec fallo falha 失败 失效 不合格"
OUTCOMES = dict.fromkeys(_PASSED.split(), False) | dict.fromkeys(_FAILED.split(), True)
_SUCCESS = signs.Sign(r"success,pass,ok\b,成功")
_NEGATED = signs.Sign(r"free\b,no\b,not\b,non\b,without,zero,un(?:succ|fail)")


def read_trials(table: Table) -> tuple[Floats, Floats]:
    """Each row's trials and failures."""
    _find_outcomes(table)
    if "status" in table and "failures" not in table and "successes" not in table:
        trials, failures = _by_outcome(table)
    else:
        trials, failures = _by_totals(table)
    validate(table, TRIALS, trials=trials, failures=failures)
    return trials, failures


def _find_outcomes(table: Table) -> None:
    """A column headed "failed" or "passed" may hold each trial's own outcome."""
    roles = [role for role in ("failures", "successes") if role in table]
    if len(roles) != 1 or "trials" in table or "status" in table or not table.is_fallback(roles[0]):
        return
    if holds_flags(column := table.candidates[roles[0]][0]):
        if "count" in table and column.figures is not None:
            size = table.candidates["count"][0].title
            raise InputError(
                f"{table.place_of(column)} may count the {roles[0]} among {quoted(size)}. If so, set "
                f"{answer(table.options, trials=size, **{roles[0]: column.title})}. If it is the outcome of them all, "
                f"set {answer(table.options, count=size, status=column.title)}."
            )
        table.recognise("status", table.candidates.pop(roles[0])[0])


def _by_totals(table: Table) -> tuple[Floats, Floats]:
    given = {role: counts_of(table, role) for role in ("trials", "failures", "successes") if role in table}
    if len(given) == 1 and "trials" not in given and "count" in table:
        table.recognise("trials", table.candidates.pop("count")[0])
        given["trials"] = counts_of(table, "trials")
    if len(given) < 2:
        missing = "failures" if "trials" in given else "trials"
        raise InputError(
            f"{table.place}: no column holds the {missing}. The headers are {headers_listed(table.columns)}. Give "
            "trials and failures, or one row for each trial with a status; say which they are with "
            f"`columns: {{{missing}: HEADER}}`."
        )
    trials = given["trials"] if "trials" in given else given["failures"] + given["successes"]
    failures = given["failures"] if "failures" in given else trials - given["successes"]
    if (successes := given.get("successes")) is not None:
        table.reject(
            (successes < 0) | (successes > trials),
            lambda n: f"{successes[n]:g} successes cannot come of {trials[n]:g} trials",
        )
        table.reject(
            np.abs(trials - failures - successes) > 0, "its failures and successes do not add up to its trials"
        )
    doubts = list(possible_failures(table, trials, is_only=False))
    if table.is_stated("count"):
        trials, failures = np.array([trials, failures]) * counts_of(table, "count")
    elif "count" in table:
        column = table.candidates["count"][0]
        line = answer(table.options, count=column.title)
        doubts.append(doubt(table, column, "possible_count", "may say how often each row occurred", line, True))
    voice(table, doubts)
    return trials, failures


def _by_outcome(table: Table) -> tuple[Floats, Floats]:
    """A row is one trial, or so many with the same outcome."""
    table.details["layout"] = "one row a trial"
    role = next((role for role in ("trials", "count") if role in table), None)
    if role is None:
        voice(table, _possible_sizes(table))
        return np.ones(len(table)), _failed(table)
    trials, column = counts_of(table, role), table.column(role)
    doubts = list(possible_failures(table, trials, is_only=True, trials=column.title))
    if is_numbering(column) and not table.is_stated(role):
        line = answer(table.options, **{role: column.title})
        doubts.append(doubt(table, column, "possible_count", "may count the trials, not number them", line, True))
    voice(table, doubts)
    return trials, trials * _failed(table)


def _possible_sizes(table: Table) -> Iterator[Doubt]:
    """Where no outcome repeats within a source, the rows are surely totals."""
    keys = [table.candidates[role][0].cells.text.to_pylist() for role in ("status", "source") if role in table]
    is_summary = len(set(zip(*keys, strict=True))) == len(table)
    for column in spare_counts(table):
        is_named = signs.COUNT(column) or signs.MAYBE_COUNT(column) or signs.HOW_MANY(column)
        line = answer(table.options, count=column.title)
        yield doubt(table, column, "possible_count", "may count the trials of each row", line, is_named or is_summary)


def _failed(table: Table) -> Floats:
    column = table.column("status")
    known, texts = dict(OUTCOMES), column.cells.distinct[1]
    says_failed, says_passed = signs.FAILED(column) or signs.NOT_FAILED(column), _SUCCESS(column)
    if says_failed != says_passed:
        yes_fails = says_failed != (_NEGATED(column) or signs.NOT_FAILED(column))
        known |= {flag: is_set == yes_fails for flag, is_set in FLAGS.items()}
    elif (keys := set(map(status_key, texts))) & {"p", "s"} and keys <= {"p", "s", "f", ""}:
        known |= {"p": False, "s": False, "f": True}
    stated = {text: status == "failed" for text, status in (table.options.statuses or {}).items()}
    known |= {status_key("" if text == EMPTY else text): fails for text, fails in stated.items()}
    failed = column.cells.mapped(
        lambda text: known.get(status_key(text), stated.get(OTHER, np.nan) if text else np.nan), np.float64
    )
    guess = meanings(table.options, {text or EMPTY: "failed" for text in texts[:12] if status_key(text) not in known})
    cure = f"Say of each whether it is failed or passed, by correcting {guess}."
    table.reject(np.isnan(failed), lambda n: f"the outcome {quoted(column.cells[n])} is not known", cure, biasing=True)
    return failed
