"""Trials with their failures, in rows of totals or one row a trial."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from reliafuse.reading.cells.column import Floats
from reliafuse.reading.counts.count_columns import (
    counts_of,
    holds_flags,
    is_sample,
    is_within,
    possible_failures,
    possible_units,
    spare_counts,
    validate,
)
from reliafuse.reading.counts.running_totals import RowCounts
from reliafuse.reading.counts.windows import ask_if_overlapping
from reliafuse.reading.observations import signs
from reliafuse.reading.observations.doubts import Doubt, doubt, say_read, voice
from reliafuse.reading.observations.reasons import BROKEN, CLEARED
from reliafuse.reading.observations.status_answers import ways_to_read
from reliafuse.reading.observations.status_words import EMPTY, FLAGS, OTHER, status_key
from reliafuse.reading.observations.whole_numbers import is_numbering, is_timed
from reliafuse.reading.tables.answers import answer, dismissal
from reliafuse.reading.tables.columns import Column, headers_listed
from reliafuse.reading.tables.headers import spoken
from reliafuse.reading.tables.table import Table
from reliafuse.reading.wording import quoted
from reliafuse.schemas.counts import TRIALS
from reliafuse.schemas.errors import InputError

_PASSED = "pass passed success successful succeeded ok good go hit survived bestanden io reussi succes exito 成功 合格"
_FAILED = "fail failed failure unsuccessful nok nogo bad miss dud ausfall nio echec fallo falha 失败 失效 不合格"
OUTCOMES = dict.fromkeys(_PASSED.split(), False) | dict.fromkeys(_FAILED.split(), True)
_SUCCESS = signs.Sign(r"success,pass,ok\b,成功")
_NEGATED = signs.Sign(r"free\b,no\b,not\b,non\b,without,zero,un(?:succ|fail)")
_TRIED = signs.Sign(
    r"trials,demands,attempts,launches,starts,shots,tests,total,flights,missions,fired,shipped,produced,actuations"
)
_HINTS = {
    "failures": (signs.FAILED, signs.MISHAP, signs.Sign(r"non ?conform,bad\b,ng\b,nok\b,scrap,unsucc,miss(?:es|ed)")),
    "successes": (_SUCCESS, signs.PASSED),
    "trials": (_TRIED, signs.INSPECTED, signs.ON_TEST, signs.UNITS_COUNTED, signs.COUNT, signs.LOT_SIZE),
}


def read_trials(table: Table, places: pd.DataFrame) -> tuple[Floats, Floats]:
    """Each row's trials and failures."""
    _find_counts(table)
    _find_outcomes_by_cells(table)
    _find_outcomes(table)
    if "status" in table and "failures" not in table and "successes" not in table:
        trials, failures = _by_outcome(table)
    else:
        trials, failures = _by_totals(table, places)
    validate(table, TRIALS, trials=trials, failures=failures)
    return trials, failures


def _find_outcomes_by_cells(table: Table) -> None:
    """Whatever its header, a column of words such as pass and fail holds the outcomes, if nothing else does."""
    if any(table.is_settled(role) for role in ("failures", "successes")) or "status" in table.options.columns:
        return
    has_times = any(map(is_timed, table.unclaimed()))  # beside a time, 1 and F are more likely a status
    if any(map(_holds_outcomes, table.candidates.get("status", []))):
        table.narrow("status", _holds_outcomes)
    elif found := [column for column in table.unclaimed() if _holds_outcomes(column, in_words=has_times)]:
        table.candidates["status"] = found
        if len(found) == 1:
            say_read(table, found[0], "the outcome of each trial")


def _holds_outcomes(column: Column, *, in_words: bool = False) -> bool:
    known = OUTCOMES if in_words and not _asks_of_success(column) else _known_outcomes(column)
    is_known = column.cells.first(1_000).mapped(lambda text: status_key(text) in known, bool)
    return bool(is_known.sum() > len(is_known) / 2) and (column.figures is None or holds_flags(column))


def _asks_of_success(column: Column) -> bool:
    """As `Started OK?` does, with yes and no."""
    return _SUCCESS(column) and column.figures is None and holds_flags(column)


def passing_words(column: Column) -> set[str]:
    known = _known_outcomes(column) if _asks_of_success(column) else OUTCOMES
    return {word for word, fails in known.items() if not fails}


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
        table.reassign(roles[0], "status")


def _find_counts(table: Table) -> None:
    """Of the trials, the failures and the successes, two are needed. Cells must bear out what a header hints at."""
    named = {role: table.candidates[role][0] for role in _HINTS if role in table}
    if "status" in table and named.keys() <= {"trials"}:
        return  # any other column of counts is then asked about
    found: dict[str, Column] = {}
    for role in (role for role in _HINTS if not table.is_settled(role)):
        hinted = [column for column in spare_counts(table) if _hinted_role(column) == role]
        if role == "trials" and len(samples := list(filter(is_sample, hinted))) == 1:
            hinted = samples if all(signs.LOT_SIZE(each) for each in hinted if each not in samples) else hinted
        if len(hinted) == 1 and len(named | found) < 2 and _fit_together(named | found | {role: hinted[0]}):
            found[role] = hinted[0]
    counts = named | found
    is_among_count = "count" in table and len(counts) == 1 and not any(map(holds_flags, counts.values()))
    if (len(counts) > 1 and "count" not in table) or is_among_count:
        for role, column in found.items():
            table.recognise(role, column)
            say_read(table, column, f"the number of {role}")


def _hinted_role(column: Column) -> str | None:
    if is_timed(column) or signs.NOT_FAILED(column):
        return None
    return next((role for role, hints in _HINTS.items() if any(sign(column) for sign in hints)), None)


def _fit_together(columns: dict[str, Column]) -> bool:
    """No row has fewer trials than failures or successes."""
    trials = columns.get("trials")
    return trials is None or all(is_within(part, trials) for part in columns.values())


def _question_of_counts(table: Table) -> InputError:
    """Offers each pair of columns whose figures could be trials, and the failures or successes among them."""
    spare, held = spare_counts(table), {role: table.candidates[role][:1] for role in _HINTS if role in table}
    roles = [role for role in ("failures", "successes") if role in held] or ["failures", "successes"]
    ways = [
        f"If {quoted(part.title)} counts the {role} among {quoted(whole.title)}, set "
        f"{answer(table.options, trials=whole.title, **{role: part.title})}."
        for role in roles
        for whole in held.get("trials", spare)
        for part in held.get(role, spare)
        if part is not whole and is_within(part, whole)
    ]
    missing = "failures" if "trials" in held else "trials"
    general = (
        "Give trials and failures, or one row for each trial with a status; say which they are with "
        f"`columns: {{{missing}: HEADER}}`."
    )
    return InputError(
        f"{table.place}: no column holds the {missing}. The headers are {headers_listed(table.columns)}. "
        + (" ".join(ways[:4]) or general)
    )


def _by_totals(table: Table, places: pd.DataFrame) -> tuple[Floats, Floats]:
    given = {role: counts_of(table, role) for role in ("trials", "failures", "successes") if role in table}
    if len(given) == 1 and "trials" not in given and "count" in table:
        table.reassign("count", "trials")
        given["trials"] = counts_of(table, "trials")
    if len(given) < 2:
        raise _question_of_counts(table)
    counts = RowCounts(table, places, given)
    ask_if_overlapping(counts)
    given = counts.new()
    counts.ask_if_rising()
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
    doubts += _possible_samples(table, failures)
    if "units" in table:
        trials = trials * counts_of(table, "units")
    elif "trials" in table:
        doubts += possible_units(table, table.column("trials"), "trials", may_ask=False)
    if table.is_stated("count"):
        trials, failures = np.array([trials, failures]) * counts_of(table, "count")
    elif "count" in table and not _is_lot_sampled(table, table.candidates["count"][0]):
        column = table.candidates["count"][0]
        line = answer(table.options, count=column.title)
        claim = "may say how often each row occurred"
        doubts.append(doubt(table, column, "possible_count", claim, line, is_question=True))
    voice(table, doubts)
    return trials, failures


def _is_lot_sampled(table: Table, lot: Column) -> bool:
    if "trials" not in table or not signs.LOT_SIZE(lot):
        return False
    return is_sample(trials := table.column("trials")) and is_within(trials, lot)


def _possible_samples(table: Table, failures: Floats) -> Iterator[Doubt]:
    """Where the trials were taken from the size of a lot, only a sample of it may have been tested."""
    if "trials" not in table or table.is_stated("trials") or is_sample(lot := table.column("trials")):
        return
    for column in spare_counts(table):
        is_between = is_within(column, lot) and not (np.asarray(column.figures) < failures).any()
        if not is_between or np.array_equal(np.asarray(column.figures), np.asarray(lot.figures)):
            continue
        if is_sample(column) or (signs.LOT_SIZE(lot) and _hinted_role(column) in (None, "trials")):
            lines = f"{answer(table.options, trials=column.title)} and {dismissal(table.options, lot.title)}"
            claim = f"may count those of {quoted(lot.title)} that were tested"
            is_question = is_sample(column) and signs.LOT_SIZE(lot)
            yield doubt(table, column, "possible_count", claim, lines, is_question, meanwhile="all count as tested")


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
        claim = "may count the trials, not number them"
        doubts.append(doubt(table, column, "possible_count", claim, line, is_question=True))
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


def _known_outcomes(column: Column) -> dict[str, bool]:
    """Whether each cell that needs no `statuses` is a failure, by its key."""
    says_failed, says_passed = signs.FAILED(column) or signs.NOT_FAILED(column), _SUCCESS(column)
    if says_failed != says_passed:
        yes_fails = says_failed != (_NEGATED(column) or signs.NOT_FAILED(column))
        return OUTCOMES | {flag: is_set == yes_fails for flag, is_set in FLAGS.items()}
    keys = set(map(status_key, column.cells.first(1_000).distinct[1]))
    is_lettered = keys & {"p", "s"} and keys <= {"p", "s", "f", ""}
    return OUTCOMES | {"p": False, "s": False, "f": True} if is_lettered else OUTCOMES


def _failed(table: Table) -> Floats:
    column = table.column("status")
    stated = {text: status == "failed" for text, status in (table.options.statuses or {}).items()}
    known = _known_outcomes(column) | {
        status_key("" if text == EMPTY else text): fails for text, fails in stated.items()
    }
    failed = column.cells.mapped(
        lambda text: known.get(status_key(text), stated.get(OTHER, np.nan) if text else np.nan), np.float64
    )
    if np.isnan(failed).any():
        texts = list({status_key(text): text for text in column.cells.distinct[1][:1_000]}.values())
        said = {text or EMPTY: _likely_outcome(text, known, texts) for text in texts}
        cure = f"Set {ways_to_read(table.options, said, spared='passed')}."
        table.reject(
            np.isnan(failed), lambda n: f"the outcome {quoted(column.cells[n])} is not known", cure, biasing=True
        )
    return failed


def _likely_outcome(text: str, known: dict[str, bool], texts: list[str]) -> str | None:
    """`Partial failure` is a failure, and so is F, unless it stands beside T."""
    key, wording = status_key(text), spoken(text)
    if key in known:
        return "failed" if known[key] else "passed"
    if CLEARED.is_in(wording):
        return "passed"
    return "failed" if BROKEN.is_in(wording) or (key == "f" and "t" not in map(status_key, texts)) else None
