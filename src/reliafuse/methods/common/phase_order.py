"""Puts a study's phases in order, and parts the rows of the judged phase from those before it."""

import re
from collections.abc import Collection
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from reliafuse.phrasing import counted, listed
from reliafuse.pipeline.case import Case, Outcome
from reliafuse.pipeline.dataset import Dataset
from reliafuse.schemas.errors import InputError, suggest
from reliafuse.schemas.names import name_key
from reliafuse.schemas.notice import Notice
from reliafuse.schemas.study import Study

_NUMBER = re.compile(r"\d+")
_MOST_EARLIER = 12  # older phases add next to nothing, and each costs a fit


def by_phase(case: Case, data: Dataset) -> Outcome[Dataset]:
    """The judged phase, which holds the earlier ones. `data` has the rows of every phase."""
    study, table = case.study, data.table
    names = sorted(set(table["phase"].unique()) - {""})
    judged, earlier, ordered_by = _arranged(study, names)
    notices = []
    if unphased := sorted(table["source"][table["phase"] == ""].unique()):
        message = f"Rows of {listed(unphased)} are in a file with no phase column, and count as rows of {judged}."
        notices.append(Notice("phase_assumed", message))
    if ordered_by is None:  # the last is the likeliest base, so it is the one in which the field has most failures
        failed = table[(table["source"] == data.field_name) & np.isfinite(table["time_upper"])]
        events = failed.groupby("phase", observed=True)["count"].sum()
        earlier.sort(key=lambda phase: events.get(phase, 0.0))
    for unused, reason in (
        (
            [name for name in names if name != judged and name not in earlier],
            f"only {judged} and the phases before it are used",
        ),
        (earlier[:-_MOST_EARLIER], f"only {_MOST_EARLIER} earlier phases are used"),
    ):
        if unused:
            rows = counted(table["row"][table["phase"].isin(unused)].nunique(), "row")
            notices.append(Notice("phases_left_out", f"The {rows} of {listed(unused)} had no part: {reason}."))
    parts = {phase: _of_phases(data, [phase]) for phase in earlier[-_MOST_EARLIER:]}
    parts = {phase: replace(part, stated={}, unwatched=None) for phase, part in parts.items()}
    figures: dict[str, Any] = {
        "judged": judged,
        "ordered_by": ordered_by,
        "earlier": {
            phase: {
                name: {"observations": rows.size, "events": rows.events} | case.kind.tally(rows)
                for name, rows in part.sources.items()
            }
            for phase, part in parts.items()
        },
    }
    parted = replace(_of_phases(data, [judged, ""]), phase=judged, earlier=parts, has_phase_order=bool(ordered_by))
    return Outcome(parted, figures, notices)


def _of_phases(data: Dataset, phases: Collection[str]) -> Dataset:
    def chosen(table: pd.DataFrame) -> pd.DataFrame:
        rows = table[table["phase"].isin(phases)].drop(columns="phase")
        return rows.assign(**{key: rows[key].cat.remove_unused_categories() for key in ("source", "mode")})

    return replace(
        data, columns=chosen(data.table), unwatched=None if data.unwatched is None else chosen(data.unwatched)
    )


def _arranged(study: Study, names: list[str]) -> tuple[str, list[str], str | None]:
    """The judged phase; the earlier ones, oldest first; and what gave the order, if anything did."""
    if study.phases:
        if unlisted := [name for name in names if name not in study.phases]:
            raise InputError(
                f"`phases` does not list {listed(unlisted)}, which the data have. Give every phase its place, or "
                "leave rows out with `where`."
            )
        order, ordered_by = study.phases, "study"
    elif numbered := _in_numbered_order({*names, *([study.phase] if study.phase else [])}):
        order, ordered_by = numbered, "numbers"
    elif study.phase is None:
        raise InputError(f"The data have the phases {listed(names)}. Say which to judge, as in `phase: {names[-1]}`.")
    elif study.phase in names or study.source(study.field).factor:
        return study.phase, [name for name in names if name != study.phase], None
    else:
        raise InputError(
            f'phase: no row has the phase "{study.phase}". {suggest(study.phase, names)} If nothing has reached it '
            f"yet, list them all in order, as in `phases: [{', '.join([*names[-3:], study.phase])}]`."
        )
    judged = study.phase or order[-1]
    if not (earlier := [name for name in order[: order.index(judged)] if name in names]) and judged not in names:
        raise InputError(f'phase: no row has the phase "{judged}", or an earlier one. {suggest(judged, names)}')
    return judged, earlier, ordered_by


def _in_numbered_order(names: Collection[str]) -> list[str] | None:
    """Names that differ only in their numbers, such as 2023, "build 2", "Q3 2023" or 2023-07-01; otherwise None."""
    if len({_NUMBER.sub("0", name_key(name)) for name in names}) > 1:
        return None
    numbers = {name: [int(digits[:18]) for digits in _NUMBER.findall(name)] for name in names}
    varying = [column for column in zip(*numbers.values(), strict=True) if len(set(column)) > 1]
    if len(varying) > 1 and not all(year >= 1000 for year in varying[0]):
        if len(varying) == 2 and all(year >= 1000 for year in varying[1]):
            varying.reverse()
        elif not all(re.fullmatch(r"\D*\d+(\.\d+)+", name) for name in names) or min(varying[-1]) >= 1000:
            return None  # 03/04/2023 may be in March or in April, but versions such as 1.10 are plain
    if varying and max(varying[0]) < 100 and max(np.diff(sorted(varying[0]))) > 50:
        return None  # FY99 may come before FY00
    keys = dict(zip(numbers, zip(*varying, strict=True), strict=False))
    return sorted(names, key=lambda name: (keys.get(name, ()), name))
