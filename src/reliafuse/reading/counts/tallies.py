"""Trials or exposure with their failures, in rows of totals or one row a trial."""

from functools import partial

import numpy as np
import pandas as pd
import pandera.pandas as pa
from pandera.errors import SchemaErrors

from reliafuse.reading.cells.column import Floats
from reliafuse.reading.observations import signs
from reliafuse.reading.observations.common_unit import CommonUnit
from reliafuse.reading.observations.statuses import FLAGS, status_key
from reliafuse.reading.observations.times import read_times, settle_decimal, stated_units
from reliafuse.reading.tables.answers import answer, dismissal, meanings
from reliafuse.reading.tables.table import Table
from reliafuse.reading.wording import listed, quoted
from reliafuse.schemas.counts import EXPOSURES, TRIALS
from reliafuse.schemas.errors import InputError

_PASSED = "pass passed success successful succeeded ok good go hit survived bestanden io reussi succes exito 成功 合格"
_FAILED = "fail failed failure unsuccessful nok nogo bad miss dud ausfall nio echec fallo falha 失败 失效 不合格"
_OUTCOMES = dict.fromkeys(_PASSED.split(), False) | dict.fromkeys(_FAILED.split(), True)
_SUCCESS = signs.Sign(r"success,pass,ok\b,成功")
_MULTIPLIES = signs.Sign(r"units\b,fleet size,population,quantity,qty,^count$,^n$,^number of (?:sys|mach|items)")


def read_trials(table: Table) -> tuple[Floats, Floats]:
    """Each row's trials and failures."""
    for role in ("failures", "successes"):  # a column headed "failed" or "passed" may hold each trial's own outcome
        if role in table and "trials" not in table and "status" not in table and table.is_fallback(role):
            is_alone = ("failures" in table) != ("successes" in table)
            if is_alone and set(map(status_key, table.candidates[role][0].cells.distinct[1])) <= {"", *FLAGS}:
                table.recognise("status", table.candidates.pop(role)[0])
    given = {role: table.numbers(role) for role in ("trials", "failures", "successes") if role in table}
    if len(given) < 2 and "status" in table and given.keys() <= {"trials"}:
        trials = given.get("trials", table.numbers("count") if "count" in table else np.ones(len(table)))
        failures = trials * _failed(table)
        table.details["layout"] = "one row a trial"
    elif len(given) < 2:
        missing = "failures" if "trials" in given else "trials"
        raise InputError(
            f"{table.place}: no column holds the {missing}. The headers are "
            f"{listed(quoted(column.title) for column in table.columns)}. Give trials and failures, or one row for "
            f"each trial with a status; say which they are with `columns: {{{missing}: HEADER}}`."
        )
    else:
        trials = given["trials"] if "trials" in given else given["failures"] + given["successes"]
        failures = given["failures"] if "failures" in given else trials - given["successes"]
        if "successes" in given:
            successes = given["successes"]
            table.reject(
                (successes < 0) | (successes > trials),
                lambda n: f"{successes[n]:g} successes cannot come of {trials[n]:g} trials",
            )
            table.reject(
                np.abs(trials - failures - successes) > 0, "its failures and successes do not add up to its trials"
            )
        _question_unused(table, "count", "status")
    _validate(table, TRIALS, trials=trials, failures=failures)
    return trials, failures


def read_exposures(table: Table, sources: pd.Categorical, unit: CommonUnit) -> tuple[Floats, Floats]:
    """Each row's exposure and failures."""
    if "exposure" not in table and "time" in table:
        table.recognise("exposure", table.candidates.pop("time")[0])
    settle_decimal(table, [column := table.column("exposure")])
    times = read_times(table, column, stated_units(table, sources), unit)
    table.reject(times.missing | times.longer | times.shorter, "the exposure is empty, or only a bound")
    exposure, failures = times.values, table.numbers("failures")
    if "units" in table:
        exposure = exposure * table.numbers("units")
    for own in (
        own for own in table.unclaimed("count") if "units" not in table and own.figures is not None and _MULTIPLIES(own)
    ):
        raise InputError(
            f"{table.place_of(own)} may count units. If the exposure is that of each, set "
            f"{answer(table.options, units=own.title)}; if their total, set {dismissal(table.options, own.title)}."
        )
    _question_unused(table, "count")
    _validate(table, EXPOSURES, exposure=exposure, failures=failures)
    return exposure, failures


def _failed(table: Table) -> Floats:
    column = table.column("status")
    known, texts = dict(_OUTCOMES), column.cells.distinct[1]
    if bool(signs.FAILED(column)) != _SUCCESS(column):
        known |= {flag: is_set != _SUCCESS(column) for flag, is_set in FLAGS.items()}
    elif (keys := set(map(status_key, texts))) & {"p", "s"} and keys <= {"p", "s", "f", ""}:
        known |= {"p": False, "s": False, "f": True}
    known |= {status_key(text): status == "failed" for text, status in (table.options.statuses or {}).items()}
    failed = column.cells.mapped(lambda text: known.get(status_key(text), np.nan), np.float64)
    guess = meanings(table.options, {text: "failed" for text in texts[:12] if text and status_key(text) not in known})
    cure = f"Say of each whether it is failed or passed, by correcting {guess}."
    table.reject(np.isnan(failed), lambda n: f"the outcome {quoted(column.cells[n])} is not known", cure, biasing=True)
    return failed


def _question_unused(table: Table, *idle_roles: str) -> None:
    for own in (own for own in table.unclaimed(*idle_roles) if own.figures is not None and signs.FAILED(own)):
        table.notice(
            "possible_count",
            f"{quoted(own.title)} may count failures too, and was not used. If it is the count, set "
            f"{answer(table.options, failures=own.title)}; if not, {dismissal(table.options, own.title)}.",
        )


def _validate(table: Table, schema: pa.DataFrameSchema, **columns: Floats) -> None:
    """Rows that are rejected already stand aside."""
    frame = pd.DataFrame(columns)
    try:
        schema.validate(frame.dropna(), lazy=True)
    except SchemaErrors as errors:
        for cause, failed in errors.failure_cases.groupby("check", sort=False)["index"]:
            table.reject(frame.index.isin(failed), partial(_cause, str(cause), frame))


def _cause(wording: str, frame: pd.DataFrame, index: int) -> str:
    return wording.format(**frame.iloc[index])
