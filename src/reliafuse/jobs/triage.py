"""Finds which studies of a reassessment have changed, and what has been lost since their last run."""

import os
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import asdict, dataclass, field, replace
from functools import partial
from itertools import zip_longest
from pathlib import Path
from typing import Any

from reliafuse.jobs.fleet import Fleet
from reliafuse.jobs.line_of_record import Line, last_run, notes_of
from reliafuse.jobs.request import Request
from reliafuse.jobs.settled_study import settled
from reliafuse.phrasing import counted, listed, printable
from reliafuse.pipeline.case import Case
from reliafuse.pipeline.provenance import hashed
from reliafuse.reading import limits
from reliafuse.reading.study.inputs import study_keys, study_name
from reliafuse.reading.study.snapshot import snapshot
from reliafuse.reading.tables.filters import value_key
from reliafuse.schemas.doubt import open_doubts
from reliafuse.schemas.errors import InputError, ReliafuseError, as_message
from reliafuse.schemas.notice import Notice
from reliafuse.store.difference import lost_rows
from reliafuse.store.home import StoreError
from reliafuse.store.recorder import Recorder
from reliafuse.store.run import DamageError, Run, read_intact
from reliafuse.store.runs import RunStore
from reliafuse.store.snapshot import changed_since, fingerprint, stored_inputs


@dataclass
class Standing:
    """One study in a reassessment. `notes` go with its run, and `notices` are about this reassessment alone."""

    name: str
    origin: str
    status: str = "assessed"
    case: Case | None = None
    line: Line | None = None
    error: ReliafuseError | None = None
    changed: list[str] = field(default_factory=list)
    tags: dict[str, str] = field(default_factory=dict)
    notes: dict[str, Any] = field(default_factory=lambda: {"rows_lost": 0, "warnings": []})
    notices: list[Notice] = field(default_factory=list)
    told: dict[str, Any] | None = None  # the result that events last spoke for
    previous_run_id: str | None = None
    siblings: int = 0  # the other studies that its file stands for


def standings(reference: str, request: Request, recorder: Recorder, *, with_events: bool) -> Iterator[Standing]:
    """One for a study, or one for each value that a fleet has had."""
    named, store = request.name_of(reference), recorder.store
    assert store is not None
    try:
        found = settled(reference, request)
    except Exception as error:
        yield from _unread(reference, request, recorder, as_message(error))
        return
    fleet, variation = found.fleet, request.variation(found.config)

    def with_line(standing: Standing, suffix: str) -> Standing:
        with recorder.tolerated():
            if not recorder.problem:  # a dead server would cost a time-out for each study
                standing.line = Line(store, standing.origin, named + suffix, variation, found.config)
                standing.previous_run_id = standing.line.last.run.id if standing.line.last else None
                if standing.case:
                    _compare(standing, store)
                    standing.told = standing.line.last_told() if with_events else None
        if recorder.problem:
            return replace(standing, status="failed", case=None, error=StoreError(f"Not assessed. {recorder.problem}"))
        return standing

    if fleet is None:
        for case in found.cases:
            assert isinstance(case, Case)
            yield with_line(Standing(case.study.name, case.inputs.origin, case=case), "")
        return
    tags = {"fleet": hashed(fleet.inputs.origin), "fleet_named": hashed(named)}
    known: list[str] = []
    with recorder.tolerated():
        known = [] if recorder.problem else _known_values(store, tags)
    gone = fleet.gone(known)
    for value, case in zip_longest([*fleet.values, *gone], found.cases):
        standing = Standing(fleet.name_of(value), fleet.origin_of(value), notices=list(fleet.notices))
        standing.tags, standing.siblings = tags, len(fleet.values) + len(gone) - 1
        standing.notes["values"] = [*fleet.values, *gone]
        if isinstance(case, ReliafuseError):
            standing.status, standing.error = "failed", case
        elif case is None:
            standing.status = "gone"
            standing.notices.append(_gone_notice(fleet, value))
        else:
            standing.case = case
        yield with_line(standing, f"#{value_key(value)}")


def _unread(reference: str, request: Request, recorder: Recorder, error: ReliafuseError) -> Iterator[Standing]:
    """A study that cannot be read keeps the name and origin of its last run. So does each study of a fleet."""
    named, path, store = request.name_of(reference), request.path_of(reference), recorder.store
    origin = str(path.resolve()) if path and "#" not in named.removeprefix(os.path.normpath(path)) else named
    last_runs: list[Run] = []
    with recorder.tolerated():
        if store and not recorder.problem:
            values = _known_values(store, {"fleet": hashed(origin), "fleet_named": hashed(named)})
            suffixes = [f"#{value_key(value)}" for value in values] or [""]
            found = (last_run(store, origin + suffix, named + suffix) for suffix in suffixes)
            last_runs = [run for run in found if run]
    for run in last_runs:
        yield Standing(run.tags["study"], run.tags["origin"], "failed", error=error, previous_run_id=run.id)
    if not last_runs:
        yield Standing(_stated_name(reference, path), origin, "failed", error=error)


def _stated_name(reference: str, path: Path | None) -> str:
    """That in the study's file, if so much can be read."""
    with suppress(InputError):
        if path and path.suffix.lower() in (".yaml", ".yml"):
            keys = study_keys(snapshot(path, path.name, limits.MAX_STUDY_BYTES), reference)
            return printable(str(keys.get("name") or study_name(path)))[:200]
    return printable(Path(reference).name)[:200]


def _known_values(store: RunStore, tags: Mapping[str, str]) -> list[str]:
    """Each run of a fleet notes every value that it has had, and a new value makes a run."""
    known: dict[str, str] = {}
    for key, tag in tags.items():
        for run in store.search(1, "finished", "", **{key: tag}):
            with suppress(DamageError):
                known |= {value_key(value): value for value in (notes_of(store, run) or {}).get("values", [])}
                break
    return list(known.values())


def _gone_notice(fleet: Fleet, value: str) -> Notice:
    message = (
        f'Every row that had "{value}" under "{fleet.column}" is lost, so it has no verdict. Check the export. '
        f"If it is retired, leave it out with `where: {{{fleet.column}: {{not: VALUE}}}}`."
    )
    return Notice("rows_lost", message)


def _compare(standing: Standing, store: RunStore) -> None:
    assert standing.line and standing.case
    line, now = standing.line, fingerprint(standing.case)
    standing.notices += [Notice("record_damaged", f"{fault} It was passed over.") for fault in line.damage]
    standing.changed = changed_since(now, line.last.run.tags) if line.last else []
    if line.damage:
        standing.changed.append("record")
    if line.last and not standing.changed:
        standing.status = "unchanged"
        standing.notes = dict(line.last.notes or standing.notes)
    if line.last and (error := _changed_unit(standing.case, line.last.document["unit"])):
        standing.status, standing.error = "failed", error
    elif standing.changed or not (line.last and line.last.notes):
        standing.notes |= _losses(standing.case, line, store, now)


def _losses(case: Case, line: Line, store: RunStore, now: Mapping[str, str]) -> dict[str, Any]:
    """Notes on lost rows. Later runs look back to `lost_since` until they return, or it is acknowledged."""
    # An `assess` in between must not hide a loss.
    reassessed = [entry for entry in line.recent if entry.run.tags["command"] == "reassess"]
    earlier = [entry.run for entry in [*line.recent[:1], *reassessed[:1]]]
    if reassessed and (since := (reassessed[0].notes or {}).get("lost_since")) and (baseline := store.get(since)):
        earlier.insert(0, baseline)
    notes: dict[str, Any] = {"rows_lost": 0, "warnings": []}
    for run in {run.id: run for run in earlier}.values():
        if "data" not in changed_since(now, run.tags):
            continue
        count, warning = _loss_since(run, case, store)
        if warning is None:
            continue
        is_open = bool(open_doubts([asdict(warning)], case.study.acknowledged))
        if not notes["warnings"] or (is_open, count) > (bool(notes["lost_since"]), notes["rows_lost"]):
            notes = {"rows_lost": count, "warnings": [asdict(warning)], "lost_since": run.id if is_open else None}
    return notes


def _loss_since(run: Run, case: Case, store: RunStore) -> tuple[int, Notice | None]:
    try:
        lost = _lost_rows(run, case, store)
    except (DamageError, InputError) as error:
        message = f"The rows cannot be compared with those of run {run.id[:8]}, so a loss would not show. {error}"
        return 0, Notice("rows_not_compared", message)
    if not (count := sum(lost.values())):
        return 0, None
    sources = listed(f"{source}: {size:,}" for source, size in lost.items())
    message = f"The data have lost {counted(count, 'row')} since run {run.id[:8]} ({sources})."
    return count, Notice("rows_lost", f"{message} Check the export; `reliafuse diff` lists them.")


def _changed_unit(case: Case, before: str) -> InputError | None:
    now = getattr(case, "unit", "")  # a study's or a system's, once its data are read
    if not (case.study.needs_unit and before and now and before != now):
        return None
    return InputError(
        f"The times were in {before}, and are now in {now}, which would change what the study's limit means. "
        "State `unit`."
    )


def _lost_rows(run: Run, case: Case, store: RunStore) -> dict[str, int]:
    """Today's study reads the old files if it can, so that a new filter or unit does not count as a loss."""
    before, _ = stored_inputs(partial(read_intact, store, run), f"Run {run.id[:8]}")
    if before.files.keys() == case.inputs.files.keys():
        with suppress(InputError):
            return lost_rows(replace(case.inputs, files=before.files), case.inputs)
    return lost_rows(before, case.inputs)
