"""Stage 1: the study's tables as one validated dataset."""

from typing import Any, Literal

import numpy as np
import pandas as pd

from reliafuse.analyses.degradation.lives import as_lives
from reliafuse.analyses.stress.rows import as_tests, check_method
from reliafuse.methods.common.names import check_left_out, check_names, lookalikes, unused_statements
from reliafuse.methods.common.phase_order import by_phase
from reliafuse.methods.common.stated_sources import stated_rows
from reliafuse.methods.common.zero_times import Zeros, ask_about_zeros, is_unwatched, settle_zeros
from reliafuse.phrasing import duration, listed
from reliafuse.pipeline.case import Case, Outcome
from reliafuse.pipeline.dataset import Dataset, observations
from reliafuse.reading.observations.sources import read_observations
from reliafuse.schemas.errors import InputError
from reliafuse.schemas.notice import Notice
from reliafuse.schemas.stress import STRESS_COLUMNS
from reliafuse.stats import survival
from reliafuse.stats.observations import Observations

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
        ask_about_zeros(rows, study.field, 0.5 if most_zeros is None else most_zeros)
    zeros = "censor" if zeros == "auto" else zeros
    unwatched = rows[is_unwatched(rows)] if study.forecast else None
    rows, zero_rows, zero_notices = settle_zeros(rows, zeros)
    stress_notices: list[Notice] = []
    if study.stress:
        check_method(case)
        rows, stress_notices = as_tests(case, rows)
    kind = case.kind
    flagged = np.zeros(len(rows), dtype=bool)
    if not kind.counts_failures:
        flagged = _far_out(rows, symmetric=kind.smaller_is_better, by_mode=kind.modes == "mix" or bool(study.mission))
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


def _places(rows: pd.DataFrame) -> list[dict[str, Any]]:
    return rows[["source", "row", "time"]].head(_MOST_LISTED).to_dict("records") if len(rows) else []


def _far_out(rows: pd.DataFrame, *, symmetric: bool, by_mode: bool) -> np.ndarray:
    """Outliers, each judged within its source, phase and level of stress, and mode if that sets its distribution."""
    flagged, everything = np.zeros(len(rows), dtype=bool), observations(rows)
    keys = [rows["source"], rows["mode"]] if by_mode else [rows["source"]]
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
