"""Runs a stored assessment or calibration again, and finds what comes out differently."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import partial
from typing import Any

from packaging.version import Version

from reliafuse.analyses.assessment import Assessment
from reliafuse.jobs.integrity import Opened
from reliafuse.pipeline.case import AfterPlan
from reliafuse.pipeline.catalogue import Catalogue
from reliafuse.pipeline.configuration import as_stored
from reliafuse.pipeline.provenance import versions
from reliafuse.pipeline.result import Record
from reliafuse.pipeline.stages import advance, open_case
from reliafuse.reading.study.inputs import StudyInputs
from reliafuse.schemas.errors import InputError
from reliafuse.store import monte_carlo
from reliafuse.store.corrections import Correction, Subject, corrections_since
from reliafuse.store.moved import Document, Moved, mismatches
from reliafuse.store.run import Runs, read_intact
from reliafuse.store.runs import RunStore
from reliafuse.store.snapshot import stored_inputs
from reliafuse.store.trust import is_our_own, without_foreign_code

_REPLICATES_COMPARED = 30
_ESTIMATED = ("metrics", "at[", "field_alone.metrics", "field_alone.at[")


@dataclass
class Findings:
    replayed: bool = False
    changed_versions: dict[str, list[str | None]] = field(default_factory=dict)
    problems: list[str] = field(default_factory=list)
    corrections: list[dict[str, Any]] = field(default_factory=list)
    within_error: list[str] = field(default_factory=list)

    def note_correction(self, run_id: str, moved: Moved, correction: Correction) -> None:
        values = {"key": moved.key, "before": moved.before, "after": moved.after}
        self.corrections.append(
            {"run_id": run_id, **values, "release": correction.release, "reason": correction.reason}
        )


def replay(
    runs: Runs, opened: Opened, found: Findings, trust_code: bool, blocks: Mapping[str, Record]
) -> Record | None:
    """Adds to what is `found`. Without `trust_code`, someone else's run may name no code but ours.

    A system is replayed from `blocks`, the replays of its children, whose findings `found` holds already.
    """
    run, stored, record = opened.run, opened.document, None
    inputs, manifest = stored_inputs(partial(read_intact, runs, run), f"Run {run.id}")
    release, now = manifest["versions"]["reliafuse"], versions()
    found.changed_versions |= {
        key: [old, now.get(key)] for key, old in manifest["versions"].items() if now.get(key) != old
    }
    is_earlier = Version(release) < Version(now["reliafuse"])
    if inputs.presets and not (trust_code or (isinstance(runs, RunStore) and is_our_own(run, inputs.presets))):
        of_methods = (method["settings"] for method in stored.get("methods", []))
        inputs = without_foreign_code(inputs, [manifest["settings"], *of_methods])
    subject = _subject_of(opened, inputs)
    again: Document | None
    try:
        if subject == "calibration":
            if (parts := _replayed_calibration(inputs, stored, is_earlier)) is None:
                return None
            again, differences = parts[1], list(mismatches(*parts))
        elif subject == "system":
            from reliafuse.jobs.system import replayed

            again = replayed(inputs, manifest["settings"], stored, blocks)
            differences = list(mismatches(stored, again))
        else:
            case = open_case(inputs, as_stored(manifest["settings"], Catalogue(inputs.presets)))
            again = (record := Assessment(advance(case, AfterPlan), run.id)).to_dict()
            differences = list(mismatches(stored, again))
    except InputError as refusal:
        if not corrections_since(release, subject, stored, None):
            raise
        again, differences = None, [Moved("result", "an answer", f"a refusal: {refusal}")]
    found.replayed = True
    corrections = corrections_since(release, subject, stored, again) + _inherited(found)
    tipped = Correction(now["reliafuse"], monte_carlo.TIPPED, _always)
    for moved in differences:
        if is_earlier and monte_carlo.is_within_error(subject, moved):
            found.within_error.append(moved.key)
        elif correction := next((known for known in corrections if moved.is_under(known.moves)), None):
            found.note_correction(run.id, moved, correction)
        elif is_earlier and again and monte_carlo.is_tipped(subject, moved, stored, again):
            found.note_correction(run.id, moved, tipped)
        else:
            found.problems.append(f"{moved.key} was {moved.before}, and replays as {moved.after}.")
    return record


def _subject_of(opened: Opened, inputs: StudyInputs) -> Subject:
    if opened.file == "calibration.json":
        return "calibration"
    return "system" if inputs.study.is_system else "study"


def _always(stored: Document, replayed: Document | None) -> bool:
    return True


def _inherited(found: Findings) -> list[Correction]:
    """A system's figures follow its blocks' estimates, but not their verdicts or plans."""
    of_blocks = (entry for entry in found.corrections if entry["key"].startswith(_ESTIMATED))
    return [Correction(entry["release"], entry["reason"], _always) for entry in of_blocks]


def _replayed_calibration(
    inputs: StudyInputs, stored: Document, is_earlier: bool
) -> tuple[dict[str, Any], dict[str, Any]] | None:
    """A later release may draw other studies from the same seed. Then the rates of a few replicates are compared."""
    from reliafuse.jobs.calibration.job import rerun

    parts = rerun(inputs, stored)
    if parts and is_earlier and any(mismatches(*parts)):
        return rerun(inputs, stored, _REPLICATES_COMPARED)
    return parts
