"""Stage 1: the study's tables as one validated dataset."""

from typing import Any, Literal

import numpy as np
import pandas as pd

from reliafuse.analyses.degradation.lives import as_lives
from reliafuse.analyses.stress.rows import as_tests, check_method
from reliafuse.methods.common.names import check_left_out, check_names, lookalikes, unused_statements
from reliafuse.methods.common.phase_order import by_phase
from reliafuse.methods.common.stated_sources import stated_rows
from reliafuse.phrasing import counted, duration, listed
from reliafuse.pipeline.case import Case, Outcome
from reliafuse.pipeline.dataset import Dataset, observations
from reliafuse.reading.observations.sources import read_observations
from reliafuse.schemas.errors import InputError
from reliafuse.schemas.notice import Notice
from reliafuse.schemas.stress import STRESS_COLUMNS
from reliafuse.stats import survival
from reliafuse.stats.observations import Observations

Zeros = Literal["auto", "censor", "drop", "refuse"]
_MOST_SOURCES = 200
_MOST_LISTED = 200


def table(case: Case, *, zeros: Zeros, most_zeros: float | None, outliers: Literal["flag", "drop"]) -> Outcome[Dataset]:
    read, study = read_observations(case.inputs), case.inputs.study
    if (named := read.frame["source"].nunique()) > _MOST_SOURCES:
        raise InputError(
            f"The data name {named:,} sources, and the limit is {_MOST_SOURCES}. A source is a test or a "
            "fleet, not one unit: say which column holds it with columns: {source: HEADER}."
        )
    left_out = [name for name, spec in study.sources.items() if not spec.credibility]
    check_left_out(study, left_out, read.frame["source"].cat.categories)
    rows, from_paths, paths, guards, reject_guards = as_lives(
        case, _without(read.frame, left_out), read.degradation, read.unit
    )
    if zeros == "auto" or (zeros == "censor" and most_zeros is not None):
        _ask_about_zeros(rows, study.field, 0.5 if most_zeros is None else most_zeros)
    zeros = "censor" if zeros == "auto" else zeros
    unwatched = rows[_is_unwatched(rows)] if study.forecast else None
    rows, zero_rows, zero_notices = _settle_zeros(rows, zeros)
    stress_notices: list[Notice] = []
    if study.stress:
        check_method(case)
        rows, stress_notices = as_tests(case, rows)
    kind = case.kind
    flagged = _far_out(rows, symmetric=kind.smaller_is_better, by_mode=kind.modes == "mix" or bool(study.mission))
    flagged &= not kind.counts_failures
    stated = stated_rows(case)
    dataset = Dataset(
        rows[~flagged] if outliers == "drop" else rows,
        study.field,
        read.unit,
        stated,
        unwatched=unwatched,
        paths=paths,
        guards=guards,
        reject_guards=reject_guards,
    )
    phased = by_phase(case, dataset) if study.has_phases else Outcome(dataset)
    dataset = phased.value
    sources = dataset.sources | {name: Observations.joined(levels.values()) for name, levels in dataset.tests.items()}
    if not (sources or dataset.earlier) and not any(
        spec.is_stated or spec.log_mean for spec in study.without_discredited().sources.values()
    ):
        if left_out:
            raise InputError(f"With {listed(left_out)} left out for a credibility of 0, no data remain.")
        raise InputError(f"{listed(study.file_names()) or 'The study'} has no rows of data. Add one row for each time.")
    check_names(case, dataset)

    notices = [
        *read.notices,
        *zero_notices,
        *stress_notices,
        *phased.notices,
        *lookalikes(case, dataset),
        *unused_statements(case),
    ]
    if left_out:
        notices.append(Notice("source_left_out", f"Left out, for a credibility of 0: {listed(left_out)}."))
    if flagged.any():
        notices.append(_outlier_notice(rows[flagged], read.unit, dropped=outliers == "drop"))
    if not len(dataset.field) and dataset.record_name in dataset.earlier_sources:
        message = f'"{study.field}" has no rows in {dataset.phase} yet, so this is a prediction from earlier phases.'
        notices.append(Notice("no_field_data", message))
    elif not len(dataset.field) and (dataset.others or stated or len(dataset.tests) != 1):
        others = (
            f" If one of {listed(dataset.others)} is under test, name it with field:. If they are not "
            f"sources, set `columns: {{source: []}}`."
            if dataset.others
            else ""
        )
        message = f'No row belongs to the field source "{study.field}", so this is the prior\'s prediction.{others}'
        notices.append(Notice("no_field_data", message))
    figures = {
        "files": read.files,
        "field": study.field,
        "sources": {
            name: {"observations": data.size, "events": data.events, "censored": data.count @ ~data.is_exact}
            | kind.tally(data)
            | (_path_count(dataset.rows_of(name), from_paths) if paths else {})
            for name, data in sources.items()
        },
        "stated_sources": list(stated),
        "left_out_sources": left_out,
        "zero_times": {"rule": zeros, "count": len(zero_rows), "rows": _places(zero_rows)},
        "outliers": {"rule": outliers, "count": int(flagged.sum()), "rows": _places(rows[flagged])},
    }
    if study.has_phases:
        figures["phases"] = phased.figures
    return Outcome(dataset, figures, notices)


def _path_count(rows: pd.DataFrame, from_paths: pd.Index) -> dict[str, int]:
    """For a source whose lives were all worked out from paths, and so are not failures that anyone saw."""
    return {"paths": len(rows)} if rows.index.isin(from_paths).all() else {}


def _without(rows: pd.DataFrame, sources: list[str]) -> pd.DataFrame:
    if not sources:
        return rows
    rows = rows[~rows["source"].isin(sources)]
    return rows.assign(**{name: rows[name].cat.remove_unused_categories() for name in ("source", "mode")})


def _ask_about_zeros(rows: pd.DataFrame, field: str, most: float) -> None:
    """Many logs write 0 where nobody entered a time."""
    for name, part in ((f'the source "{field}"', rows[rows["source"] == field]), ("the data", rows)):
        zeros, size = part["count"] @ (part["time_upper"] == 0), part["count"].sum()
        if size > zeros > max(most * size, 2):
            raise InputError(
                f"In {name}, {zeros:,.0f} of {size:,.0f} times are zero (row "
                f"{listed(part['row'][part['time_upper'] == 0], 5)}). "
                'If zero means "not recorded", set `settings: {ingest: {zeros: drop}}`. If it means "too short to '
                'measure", set `settings: {ingest: {zeros: censor}}`. On the command line, write ingest.zeros=drop or '
                "ingest.zeros=censor."
            )


def _places(rows: pd.DataFrame) -> list[dict[str, Any]]:
    return rows[["source", "row", "time"]].head(_MOST_LISTED).to_dict("records") if len(rows) else []


def _is_unwatched(rows: pd.DataFrame) -> pd.Series:
    return (rows["time"] == rows["entry"]) & np.isinf(rows["time_upper"])


def _settle_zeros(rows: pd.DataFrame, rule: Zeros) -> tuple[pd.DataFrame, pd.DataFrame, list[Notice]]:
    """The table with its rule for zero times applied, and the rows that it applied to."""
    ended, unused = rows["time_upper"] == 0, _is_unwatched(rows)
    notices = []
    if unused.any():
        message = f"{counted(unused.sum(), 'row')} suspended after no time at all (row {listed(rows['row'][unused])})"
        notices.append(Notice("zero_suspensions", f"{message} can tell nothing, and had no part in the estimate."))
    if not ended.any():
        return rows[~unused] if unused.any() else rows, rows.iloc[:0], notices
    zero_rows = rows[ended]
    by_source = listed(f"{name}: {size:,}" for name, size in zero_rows.groupby("source", observed=True).size().items())
    found = f"The time is zero in {counted(len(zero_rows), 'row')} ({by_source}; row {listed(zero_rows['row'], 5)})."
    positive = rows["time"].where(rows["time"] > 0, rows["time_upper"].where(~ended & ~unused))
    if rule == "refuse" or positive.isna().all():
        raise InputError(f"{found} Correct them" + (", or set ingest.zeros=censor." if positive.notna().any() else "."))
    if rule == "drop":
        notices.append(Notice("zero_times", f"{found} They were left out, as ingest.zeros=drop asks."))
        return rows[~ended & ~unused], zero_rows, notices
    shortest = positive.groupby(rows["source"], observed=True).transform("min").fillna(positive.min())
    rule_text = "Each counts as shorter than its source's shortest other time; ingest.zeros=drop leaves them out."
    notices.append(Notice("zero_times", f"{found} {rule_text}"))
    return rows.assign(time_upper=rows["time_upper"].mask(ended, shortest))[~unused], zero_rows, notices


def _far_out(rows: pd.DataFrame, *, symmetric: bool, by_mode: bool) -> np.ndarray:
    """Outliers, each judged within its source, phase and level of stress, and mode if that sets its distribution."""
    flagged, everything = np.zeros(len(rows), dtype=bool), observations(rows)
    keys = [
        rows["source"],
        *[rows["mode"]] * by_mode,
    ]
    keys += [rows[column].fillna(np.inf) for column in STRESS_COLUMNS if column in rows]
    if "phase" in rows:
        keys.append(rows["phase"])
    for members in rows.groupby(keys, observed=True).indices.values():
        flagged[members] = survival.outliers(everything.where(members), symmetric=symmetric)
    return flagged


def _outlier_notice(rows: pd.DataFrame, unit: str, *, dropped: bool) -> Notice:
    shown = (f"{row.source} row {row.row} ({duration(row.time, unit)})" for row in rows.head(4).itertuples())
    more = f" and {len(rows) - 4:,} more" if len(rows) > 4 else ""
    fate = "They were left out, as ingest.outliers=drop asks." if dropped else "They were kept: check them."
    return Notice("outliers", f"Times far from the rest: {listed(shown)}{more}. {fate}")
