"""Forecasts and histories that releases before 0.3.0 got wrong."""

from reliafuse.store.corrections import Correction
from reliafuse.store.moved import Document


def _forecast(document: Document | None) -> Document:
    return (document or {}).get("forecast") or {}


def _reads_otherwise(stored: Document, replayed: Document | None) -> bool:
    """As counts by period, or with the end of each watch."""
    files = replayed["stages"]["ingest"]["files"] if replayed and stored["kind"] == "rate" else []
    return any(file.get("layout") in ("counts by period", "dated log") or "end" in file["columns"] for file in files)


def _has_groups(stored: Document, replayed: Document | None) -> bool:
    files = replayed["stages"]["ingest"]["files"] if replayed and stored["kind"] in ("rate", "demand") else []
    return any(file.get("layout") != "history" and {"system", "lot", "period"} & set(file["columns"]) for file in files)


def _has_late_history(stored: Document, replayed: Document | None) -> bool:
    return bool(replayed) and stored["kind"] == "rate" and any("entry" in file["columns"] for file in _files(stored))


def _files(document: Document) -> list[Document]:
    return list(document["stages"]["ingest"]["files"])


CORRECTIONS = [
    Correction(
        "0.3.0",
        "Failures counted by period were put at its end, or the end of each system's watch was passed over.",
        _reads_otherwise,
    ),
    Correction(
        "0.3.0",
        "A column of machines, lots or periods was not used.",
        _has_groups,
        ("stages.ingest.files", "warnings.possible_"),
    ),
    Correction(
        "0.3.0",
        "The mean cumulative function of systems that entered late ran on the time since entry, and not on age.",
        _has_late_history,
        ("stages.consistency.sources.*.mean_cumulative", "stages.consistency.sources.*.power_law"),
    ),
    Correction(
        "0.3.0",
        "Retired units were counted as running.",
        lambda stored, replayed: bool(_forecast(replayed).get("retired")),
        ("forecast", "warnings.removed_units_counted", "warnings.retired_units", "warnings.nothing_running"),
    ),
    Correction(
        "0.3.0",
        "Replacements were followed too coarsely, and a forecast mostly beyond the data's ages had no warning.",
        lambda stored, replayed: "running" in _forecast(stored) and replayed is not None,
        ("forecast.spares", "warnings.spares_rough", "warnings.forecast_extrapolated", "warnings.removed_units_"),
    ),
]
