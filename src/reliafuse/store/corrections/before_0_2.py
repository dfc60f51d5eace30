"""What 0.2.0 corrected."""

from reliafuse.reading.observations.signs import CUMULATIVE
from reliafuse.reading.tables.headers import spoken
from reliafuse.store.corrections import Correction
from reliafuse.store.moved import Document


def _misread(stored: Document, replayed: Document | None) -> bool:
    """Today's reader takes other columns or rows from a file, or asks about something that was passed over."""
    ingest = stored["stages"]["ingest"]
    if replayed is None:
        return ingest["zero_times"]["count"] > 2 or any(
            file["ignored_columns"] or "mode" in file["columns"] or CUMULATIVE.is_in(spoken(str(file["columns"])))
            for file in ingest["files"]
        )
    files = zip(ingest["files"], replayed["stages"]["ingest"]["files"], strict=True)
    keys = ("columns", "layout", "rows", "rows_skipped", "header_row", "encoding", "multiplied")
    return any(old.get(key) != new.get(key) for old, new in files for key in keys)


def _roll_up(stored: Document) -> Document | None:
    return stored.get("stages", {}).get("posterior", {}).get("roll_up")


def _has_no_field_failure(stored: Document) -> bool:
    ingest = stored.get("stages", {}).get("ingest", {})
    return ingest.get("sources", {}).get(ingest.get("field"), {}).get("events") == 0


_ROLL_UP = "The roll-up over many thin modes ran high, and modes of failure shared no drift."
CORRECTIONS = [
    Correction("0.2.0", "A column or a layout that changes the answer was passed over or misread.", _misread),
    Correction(
        "0.2.0",
        _ROLL_UP,
        lambda stored, replayed: bool(replayed and _roll_up(stored)),
        ("stages.posterior.modes", "stages.posterior.roll_up", "warnings.roll_up_disagrees"),
    ),
    Correction(
        "0.2.0",
        _ROLL_UP,
        lambda stored, replayed: bool(replayed and (_roll_up(stored) or {}).get("leads")),
        ("metrics", "at", "verdict", "stages.posterior", "stages.plan", "warnings"),
    ),
    Correction(
        "0.2.0",
        "The check for conflict fired merely because the field had no failure.",
        lambda stored, replayed: bool(replayed) and _has_no_field_failure(stored),
        ("warnings.prior_conflict",),
    ),
]
