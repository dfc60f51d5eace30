"""One assessment, from an open case to its stored files."""

import json
from collections.abc import Callable

from reliafuse.case import Case
from reliafuse.jobs.engine import Engine
from reliafuse.progress import announce
from reliafuse.report.sentences import leading_name, leading_span
from reliafuse.result import Result, listed_metrics
from reliafuse.schemas.errors import ReliafuseError, as_message
from reliafuse.store.recorder import Product, Recorder


def assess(case: Case, recorder: Recorder, engine: Engine) -> Product:
    run_id = recorder.begin("assess", case)
    try:
        product = produce(case, run_id, engine.stages)
    except Exception as error:
        recorder.fail(run_id, error)
        raise
    recorder.finish(run_id, product)
    return product


def produce(case: Case, run_id: str | None, stages: Callable[[Case], Case]) -> Product:
    result = Result(stages(case), run_id)
    document = result.to_dict()
    announce("Writing the report")
    files = {
        "draws.parquet": result.draws().to_parquet(index=False),
        "curves.json": json.dumps({"format": document["format"], **result.curve}, allow_nan=False).encode(),
        "report.html": result.to_html().encode(),
        "result.json": result.to_json().encode(),
    }
    tags = {"answer": f"{leading_name(document)} {leading_span(document)}"}
    if document["verdict"]:
        tags["verdict"] = document["verdict"]["decision"]
    return Product(document, files, listed_metrics(document), tags)


def attempt(case: Case, run_id: str | None, stages: Callable[[Case], Case]) -> Product | ReliafuseError:
    """For one assessment among several, whose failure must not stop the rest."""
    try:
        return produce(case, run_id, stages)
    except Exception as error:
        return as_message(error)
