"""One assessment, from an open case to its stored files."""

import json
from functools import partial

from reliafuse.jobs.engine import Engine, Job, Stages
from reliafuse.jobs.request import Request
from reliafuse.pipeline.case import Case
from reliafuse.pipeline.result import listed_metrics
from reliafuse.pipeline.stages import open_case
from reliafuse.progress import announce
from reliafuse.report.result import Result
from reliafuse.report.sentences import leading_name, leading_span
from reliafuse.schemas.errors import ReliafuseError, as_message
from reliafuse.store.recorder import Product, Recorder


def prepare(request: Request) -> Job:
    return job_of(open_case(request.load(), request.settings()))


def job_of(case: Case) -> Job:
    return Job(case.study.name, [case.config], partial(assess, case))


def assess(case: Case, recorder: Recorder, engine: Engine) -> Product:
    run_id = recorder.begin("assess", case)
    try:
        product = produce(case, run_id, engine.stages)
    except Exception as error:
        recorder.fail(run_id, error)
        raise
    recorder.finish(run_id, product)
    return product


def produce(case: Case, run_id: str | None, stages: Stages) -> Product:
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


def attempt(case: Case, run_id: str | None, stages: Stages) -> Product | ReliafuseError:
    """For one assessment among several, whose failure must not stop the rest."""
    try:
        return produce(case, run_id, stages)
    except Exception as error:
        return as_message(error)
