"""Runs a stored assessment or calibration again, and finds what comes out differently."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import partial
from math import isclose
from typing import Any

from reliafuse.analyses.assessment import Assessment
from reliafuse.jobs.integrity import Opened
from reliafuse.jobs.own_options import is_harmless
from reliafuse.pipeline.case import AfterPlan
from reliafuse.pipeline.catalogue import Catalogue
from reliafuse.pipeline.configuration import as_stored
from reliafuse.pipeline.provenance import versions
from reliafuse.pipeline.result import Record
from reliafuse.pipeline.stages import advance, open_case
from reliafuse.reading.study.study_file import StudyInputs
from reliafuse.schemas.errors import InputError
from reliafuse.store.corrections import corrections_since
from reliafuse.store.run import DamageError, Runs, read_intact
from reliafuse.store.snapshot import stored_inputs

TOLERANCE = 1e-6
_DECIDING_WORDS = ("decision", "verdict", "code", "family", "option", "block")


@dataclass
class Findings:
    replayed: bool = False
    changed_versions: dict[str, list[str | None]] = field(default_factory=dict)
    problems: list[str] = field(default_factory=list)
    corrections: list[dict[str, Any]] = field(default_factory=list)


def replay(runs: Runs, opened: Opened, found: Findings, trusted: bool, blocks: Mapping[str, Record]) -> Record | None:
    """Adds to what is `found`. Unless `trusted`, a stored preset that names other code than ours is withheld.

    A system is replayed from `blocks`, the replays of its children.
    """
    run, stored, record = opened.run, opened.document, None
    inputs, manifest = stored_inputs(partial(read_intact, runs, run), f"Run {run.id}")
    release, now = manifest["versions"]["reliafuse"], versions()
    found.changed_versions = {
        key: [old, now.get(key)] for key, old in manifest["versions"].items() if now.get(key) != old
    }
    withheld = [name for name, text in inputs.presets if not (trusted or is_harmless(text))]
    inputs = replace(inputs, presets=tuple(own for own in inputs.presets if own[0] not in withheld))
    again: Mapping[str, Any] | None
    try:
        if opened.file == "calibration.json":
            again, moved = stored, _replayed_calibration(inputs, stored)
            if moved is None:
                return None
        elif inputs.study.is_system:
            from reliafuse.jobs.system import replayed

            again = replayed(inputs, manifest["settings"], stored, blocks)
            moved = list(mismatches(stored, again))
        else:
            case = open_case(inputs, as_stored(manifest["settings"], Catalogue(inputs.presets)))
            again = (record := Assessment(advance(case, AfterPlan), run.id)).to_dict()
            moved = list(mismatches(stored, again))
    except InputError as refusal:
        if withheld:
            raise DamageError(
                f"It was not replayed: {withheld[0]} names code or files that are not reliafuse's. Read it in the "
                "archive's run.json, and pass --trust-code to let it be imported."
            ) from None
        if opened.file != "result.json" or not corrections_since(release, stored, None):
            raise
        again, moved = None, [("result", "an answer", f"a refusal: {refusal}")]
    found.replayed = True
    corrections = corrections_since(release, stored, again) if opened.file == "result.json" else []
    for key, old, new in moved:
        if own := next((own for own in corrections if key.startswith(own.moves)), None):
            why = {"release": own.release, "reason": own.reason}
            found.corrections.append({"run_id": run.id, "key": key, "before": old, "after": new, **why})
        else:
            found.problems.append(f"{key} was {old}, and replays as {new}.")
    return record


def _replayed_calibration(inputs: StudyInputs, stored: Mapping[str, Any]) -> list[tuple[str, Any, Any]] | None:
    from reliafuse.jobs.calibration.job import rerun

    parts = rerun(inputs, stored)
    return list(mismatches(*parts)) if parts else None


def mismatches(stored: Any, fresh: Any, path: str = "") -> Iterator[tuple[str, Any, Any]]:
    """Where the figures and decisions differ. A later release may add keys and warnings, and reword sentences."""
    if path == "warnings":
        lost = {own["code"] for own in stored} - {own["code"] for own in fresh}
        yield from ((f"warnings.{code}", "given", "not given") for code in sorted(lost))
    elif isinstance(stored, Mapping) and isinstance(fresh, Mapping):
        for key in (key for key in stored if key != "findings"):
            yield from mismatches(stored[key], fresh.get(key), f"{path}.{key}" if path else key)
    elif isinstance(stored, list) and isinstance(fresh, list) and len(stored) == len(fresh):
        for index, pair in enumerate(zip(stored, fresh, strict=True)):
            yield from mismatches(*pair, f"{path}[{index}]")
    elif isinstance(stored, int | float) and isinstance(fresh, int | float):
        if not isclose(stored, fresh, rel_tol=TOLERANCE, abs_tol=1e-12):
            yield path, stored, fresh
    elif stored != fresh and (not isinstance(stored, str) or path.endswith(_DECIDING_WORDS)):
        old, new = (f"{len(value)} items" if isinstance(value, list | dict) else value for value in (stored, fresh))
        yield path, old, new
