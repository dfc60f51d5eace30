"""One assessment, from an open case to its stored files."""

import json
from contextlib import suppress
from functools import partial

from reliafuse.jobs.engine import Engine, Job, Stages
from reliafuse.jobs.integrity import listing_of
from reliafuse.jobs.request import Request
from reliafuse.pipeline.case import AfterIngest, Case
from reliafuse.pipeline.provenance import hashed
from reliafuse.pipeline.stages import advance, open_case
from reliafuse.progress import announce
from reliafuse.report.result import Result
from reliafuse.schemas.errors import InputError, ReliafuseError, as_message
from reliafuse.store.recorder import Product, Recorder


def prepare(request: Request) -> Job:
    return job_of(open_case(request.load(), request.settings()), request)


def job_of(case: Case, request: Request) -> Job:
    return Job(case.study.name, [case.config], partial(assess, case, request))


def assess(case: Case, request: Request, recorder: Recorder, engine: Engine) -> Product:
    with suppress(InputError):  # if the data are bad, the run itself says so
        case = advance(case, AfterIngest)
    named = hashed(request.name_of(request.studies[0]))
    run_id = recorder.begin("assess", case, variation=request.variation(case.config), named=named)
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
    if case.config.diagnostics:
        files["sensitivity.json"] = json.dumps(result.sensitivity(), indent=2, allow_nan=False).encode()
    tags, metrics = listing_of(document)
    return Product(document, files, metrics, tags)


def attempt(case: Case, run_id: str | None, stages: Stages) -> Product | ReliafuseError:
    """For one assessment among several, whose failure must not stop the rest."""
    try:
        return produce(case, run_id, stages)
    except Exception as error:
        return as_message(error)
