"""Tables that releases before 0.3.0 misread."""

from reliafuse.store.corrections import Correction
from reliafuse.store.moved import Document

_OF_GROUPS = {"system", "lot", "period"}  # these have a narrower correction of their own


def _files(document: Document) -> list[Document]:
    return list(document["stages"]["ingest"].get("files", []))


def _has_unused_columns(stored: Document) -> bool:
    return any(file["ignored_columns"] for file in _files(stored))


def _how_read(file: Document) -> tuple[object, ...]:
    columns = {role: title for role, title in file["columns"].items() if role not in _OF_GROUPS}
    return columns, file["header_row"], file["rows"], file["delimiter"]


def _is_read_otherwise(stored: Document, replayed: Document | None) -> bool:
    return replayed is not None and list(map(_how_read, _files(stored))) != list(map(_how_read, _files(replayed)))


def _added_running_totals(stored: Document, replayed: Document | None) -> bool:
    return replayed is not None and any("running_totals" in file for file in _files(replayed))


def _has_a_column(stored: Document, *roles: str) -> bool:
    return any(role in file["columns"] for file in _files(stored) for role in roles)


def _joined_figures(stored: Document, replayed: Document | None) -> bool:
    titles = (file["columns"].get(role, "") for file in _files(stored) for role in ("time", "exposure", "failures"))
    return replayed is not None and any(" + " in title for title in titles)


CORRECTIONS = [
    Correction("0.3.0", "Figures in two columns, such as 20 and 300, were read as one, 20300.", _joined_figures),
    Correction("0.3.0", "Running totals were added up, as if each row's were new.", _added_running_totals),
    Correction(
        "0.3.0",
        "Counts that may be running totals, or of periods that overlap, were added up with no question.",
        lambda stored, replayed: replayed is None and _has_a_column(stored, "trials", "failures", "successes"),
    ),
    Correction(
        "0.3.0",
        "A repair's status that may mean complete was read as unfinished, with no question.",
        lambda stored, replayed: replayed is None and stored["kind"] == "repair" and _has_a_column(stored, "status"),
    ),
    Correction(
        "0.3.0",
        "A column that may change the answer, such as a number of units or a second stress, was passed over.",
        lambda stored, replayed: replayed is None and _has_unused_columns(stored),
    ),
    Correction("0.3.0", "A table's header, one of its rows or one of its columns was misread.", _is_read_otherwise),
    Correction(
        "0.3.0",
        "An unused column was judged by its header, and the line that was offered for it could mislead.",
        lambda stored, replayed: replayed is not None and _has_unused_columns(stored),
        ("warnings.possible_count", "warnings.possible_status", "warnings.possible_stress"),
    ),
]
