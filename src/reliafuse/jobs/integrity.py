"""Checks what is read back from a finished run: its files, and all that the database lists for it."""

import json
import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from math import isclose
from typing import Any

from reliafuse.pipeline.provenance import hashed, short_digest
from reliafuse.pipeline.result import listed_metrics
from reliafuse.report.leading import leading_name, leading_span
from reliafuse.store.run import DamageError, Run, Runs, as_texts, read_intact
from reliafuse.store.snapshot import parameters_of, was_made_from

DOCUMENTS = ("result.json", "comparison.json", "calibration.json")
_MOVABLE_TAGS = ("named",)


@dataclass(frozen=True)
class Opened:
    """`file` is the one of `DOCUMENTS` that holds the document. `faults` are where the database disagrees with it."""

    run: Run
    file: str
    document: dict[str, Any]
    digest: str
    faults: list[str]


def listing_of(result: Mapping[str, Any]) -> tuple[dict[str, str], dict[str, float]]:
    """The tags and metrics that MLflow lists for a result of any release."""
    tags = {"answer": f"{leading_name(result)} {leading_span(result)}"}
    if result["verdict"]:
        tags["verdict"] = result["verdict"]["decision"]
    return tags, listed_metrics(result)


def open_intact(runs: Runs, run: Run) -> Opened:
    """The way to read a stored answer. It neither replays nor reads the inputs, as an audit does."""
    try:
        opened = open_run(runs, run)
        if opened.faults:
            raise DamageError(opened.faults[0])
    except DamageError as error:
        raise DamageError(f"Run {run.id[:8]} cannot be trusted. {error}") from None
    return opened


def open_run(runs: Runs, run: Run) -> Opened:
    file = next((name for name in DOCUMENTS if name in run.hashes), None)
    if file is None:
        raise DamageError("No hash of a result is recorded.")
    with well_formed():
        manifest, document = (json.loads(read_intact(runs, run, name)) for name in ("run.json", file))
        sources = was_made_from(manifest, run.hashes)
        digest = short_digest(sources, document)
        listings = [_derived(manifest, sources, file, document)]
        faults = [] if document["run_id"] == run.id else [f"Its {file} is that of run {document['run_id']}."]
        if manifest["format"] > 1:
            listings[0]["tags"]["digest"] = digest
            listings.append(json.loads(read_intact(runs, run, "listing.json")))
        elif _gist(run.tags.get("answer", "")) != _gist(answer := _answer(file, document)):
            faults.append(f'MLflow lists the tag answer as {run.tags.get("answer")}, but the run has "{answer}"')
        faults += (fault for listing in listings for fault in _disagreements(run, listing))
    return Opened(run, file, document, digest, list(dict.fromkeys(faults)))


@contextmanager
def well_formed() -> Iterator[None]:
    """A file whose hash was forged with it may hold anything."""
    try:
        yield
    except (json.JSONDecodeError, UnicodeError, LookupError, TypeError, AttributeError, StopIteration) as error:
        raise DamageError(f"Its files are not laid out as a run's are ({type(error).__name__}: {error}).") from error


def _derived(manifest: Mapping[str, Any], sources: Mapping[str, Any], file: str, document: Any) -> dict[str, Any]:
    whole = file == "result.json"
    tags = {"format": manifest["format"], "study": manifest["study"].get("name", "study"), "origin": manifest["origin"]}
    listed, metrics = listing_of(document) if whole else ({}, {})
    if whole:
        tags |= {"method": document["method"], "version": manifest["versions"]["reliafuse"]}
        tags |= {"data_hash": hashed(sources["inputs"]), "study_hash": hashed(manifest["study"])}
    return {
        "tags": as_texts(tags) | {"origin_hash": hashed(manifest["origin"]), "verdict": listed.get("verdict")},
        "parameters": as_texts(parameters_of(sources, whole=whole)),
        "metrics": metrics,
    }


def _answer(file: str, document: Any) -> str:
    """A run of format 1 kept no copy of this sentence."""
    if file == "result.json":
        return listing_of(document)[0]["answer"]
    from reliafuse.report.calibration import calibration_sentence
    from reliafuse.report.comparison import verdict_sentence

    if file == "comparison.json":
        return verdict_sentence(document["results"])
    return calibration_sentence({"backtest": False, **document})


def _gist(sentence: str) -> list[str]:
    """Its figures and verdicts, which outlast any rewording."""
    return re.findall(r"\d+(?:[.,]\d+)*|accept|reject|continue", sentence)


def _disagreements(run: Run, listing: Mapping[str, Mapping[str, Any]]) -> Iterator[str]:
    for part, noun in (("tags", "tag"), ("parameters", "parameter"), ("metrics", "metric"), ("hashes", "hash of")):
        for key, value in listing.get(part, {}).items():
            listed = getattr(run, part).get(key)
            close = part == "metrics" and listed is not None and isclose(listed, value, rel_tol=1e-9)
            if listed != value and not close and key not in _MOVABLE_TAGS:
                yield f"MLflow lists the {noun} {key} as {listed}, but the run has {value}."
