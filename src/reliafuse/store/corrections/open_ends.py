"""Ends of an interval that only the prior set, which 0.3.0 leaves out."""

from reliafuse.store.corrections import Correction
from reliafuse.store.moved import Document


def _open_ends(document: Document) -> int:
    answers = [document, document.get("field_alone") or {}, *document["stages"]["posterior"].get("leave_one_out", [])]
    estimates = [row for answer in answers for row in answer.get("metrics", {"": answer}).values()]
    estimates += [mode.get("mean") or {} for mode in document["stages"]["posterior"].get("modes", {}).values()]
    return sum(end in row and row[end] is None for row in estimates for end in ("lower", "upper"))


CORRECTIONS = [
    Correction(
        "0.3.0",
        "An end of an interval was given where the data set none.",
        lambda stored, replayed: replayed is not None and _open_ends(replayed) > _open_ends(stored),
        (
            *("metrics", "at", "field_alone.metrics", "field_alone.at", "findings.posterior"),
            *("stages.posterior.leave_one_out", "stages.posterior.modes", "stages.posterior.roll_up"),
            *("warnings.barely_bounded", "warnings.open_ended", "warnings.open_below"),
        ),
    )
]
