"""What the JSON of a result or a job says of itself: its kind, its level, and whether it borrows."""

from collections.abc import Mapping, Sequence
from typing import Any

from reliafuse.kinds import Kind, kind_named
from reliafuse.phrasing import exact_percent

Document = Mapping[str, Any]

VERDICTS = {"accept": "accept", "reject": "reject", "continue": "continue testing"}


def is_system(document: Document) -> bool:
    """Whether a result is of a block diagram, whose blocks each have a kind while it has none."""
    return document["kind"] == "system"


def kind_of(document: Document) -> Kind:
    """Of any result but a system's."""
    return kind_named(document["kind"])


def has_only_probabilities(document: Document) -> bool:
    return is_system(document) or not kind_of(document).terms.has_times


def what_varies(rows: Sequence[Document]) -> str:
    """What to call the rows of a comparison or a calibration. A sweep of seeds or settings is not one of methods."""
    return "method" if len({row["method"] for row in rows}) == len(rows) else "variant"


def level_of(document: Document) -> str:
    return exact_percent(document["level"])


def has_field_data(document: Document) -> bool:
    if is_system(document):
        return bool(document["has_field_data"])
    ingest = document["stages"]["ingest"]
    return ingest["field"] in ingest["sources"]


def borrows(document: Document) -> bool:
    """Whether the answer rests on anything but the field data, so that it is worth setting beside theirs."""
    alone = document.get("field_alone")
    if "field_alone" not in document or (alone and alone["metrics"] == document["metrics"]):
        return False
    if is_system(document):
        return True
    return bool(document.get("borrowing_worth") or document["stages"]["ingest"].get("phases"))
