"""Finds which studies of a reassessment have changed, and what has been lost since their last run."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import asdict, dataclass, field, replace
from functools import partial
from itertools import zip_longest
from typing import Any

from reliafuse.jobs.fleet import Fleet
from reliafuse.jobs.line_of_record import Line, notes_of
from reliafuse.jobs.request import Request
from reliafuse.jobs.settled_study import settled
from reliafuse.phrasing import counted, listed
from reliafuse.pipeline.case import Case
from reliafuse.pipeline.provenance import hashed
from reliafuse.reading.tables.filters import value_key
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
    siblings: int = 0  # the other studies that its file stands for


def standings(reference: str, request: Request, recorder: Recorder, *, with_events: bool) -> Iterator[Standing]:
    """One for a study, or one for each value that a fleet has had."""
    named, store = request.name_of(reference), recorder.store
    assert store is not None
    try:
        found = settled(reference, request)
    except Exception as error:
        yield Standing(reference, named, "failed", error=as_message(error))
        return
    fleet, variation = found.fleet, request.variation(found.config)

    def with_line(own: Standing, suffix: str) -> Standing:
        with recorder.tolerated():
            if not recorder.problem:  # a dead server would cost a time-out for each study
                own.line = Line(store, own.origin, named + suffix, variation, found.config)
                if own.case:
                    _compare(own, store)
                    own.told = own.line.last_told() if with_events else None
        if recorder.problem:
            return replace(own, status="failed", case=None, error=StoreError(f"Not assessed. {recorder.problem}"))
        return own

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
        own = Standing(fleet.name_of(value), fleet.origin_of(value), notices=list(fleet.notices))
        own.tags, own.siblings = tags, len(fleet.values) + len(gone) - 1
        own.notes["values"] = [*fleet.values, *gone]
        if isinstance(case, ReliafuseError):
            own.status, own.error = "failed", case
        elif case is None:
            own.status = "gone"
            own.notices.append(_gone_notice(fleet, value))
        else:
            own.case = case
        yield with_line(own, f"#{value_key(value)}")


def _known_values(store: RunStore, tags: Mapping[str, str]) -> list[str]:
    """Each run of a fleet notes every value that it has had, and a new value makes a run."""
    known: dict[str, str] = {}
    for key, value in tags.items():
        for run in store.search(1, "finished", "", **{key: value}):
            with suppress(DamageError):
                known |= {value_key(own): own for own in (notes_of(store, run) or {}).get("values", [])}
                break
    return list(known.values())


def _gone_notice(fleet: Fleet, value: str) -> Notice:
    message = (
        f'Every row that had "{value}" under "{fleet.column}" is lost, so it has no verdict. Check the export. '
        f"If it is retired, leave it out with `where: {{{fleet.column}: {{not: VALUE}}}}`."
    )
    return Notice("rows_lost", message)


def _compare(own: Standing, store: RunStore) -> None:
    assert own.line and own.case
    line, now = own.line, fingerprint(own.case)
    own.notices += [Notice("record_damaged", f"{fault} It was passed over.") for fault in line.damage]
    own.changed = (changed_since(now, line.last.run.tags) if line.last else []) + ["record"] * bool(line.damage)
    if line.last and not own.changed:
        own.status = "unchanged"
        own.notes = dict(line.last.notes or own.notes)
    if line.last and (error := _changed_unit(own.case, line.last.document["unit"])):
        own.status, own.error = "failed", error
        return
    # An `assess` in between must not hide a loss.
    reassessed = [entry for entry in line.recent if entry.run.tags["command"] == "reassess"]
    for run in {entry.run.id: entry.run for entry in [*line.recent[:1], *reassessed[:1]]}.values():
        if "data" in changed_since(now, run.tags):
            try:
                lost = _lost_since(run, own.case, store)
            except (DamageError, InputError) as error:
                message = (
                    f"The rows cannot be compared with those of run {run.id[:8]}, so a loss would not show. {error}"
                )
                own.notices.append(Notice("rows_not_compared", message))
                continue
            if (count := sum(lost.values())) > own.notes["rows_lost"]:
                sources = listed(f"{source}: {size:,}" for source, size in lost.items())
                message = f"The data have lost {counted(count, 'row')} since run {run.id[:8]} ({sources})."
                warning = Notice("rows_lost", f"{message} Check the export; `reliafuse diff` lists them.")
                own.notes |= {"rows_lost": count, "warnings": [asdict(warning)]}


def _changed_unit(case: Case, before: str) -> InputError | None:
    now = getattr(case, "unit", "")  # a study's or a system's, once its data are read
    if not (case.study.needs_unit and before and now and before != now):
        return None
    return InputError(
        f"The times were in {before}, and are now in {now}, which would change what the study's limit means. "
        "State `unit`."
    )


def _lost_since(run: Run, case: Case, store: RunStore) -> dict[str, int]:
    """Today's study reads the old files if it can, so that a new filter or unit does not count as a loss."""
    before, _ = stored_inputs(partial(read_intact, store, run), f"Run {run.id[:8]}")
    if before.files.keys() == case.inputs.files.keys():
        with suppress(InputError):
            return lost_rows(replace(case.inputs, files=before.files), case.inputs)
    return lost_rows(before, case.inputs)
