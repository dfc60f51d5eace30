"""One assessment, from an open case to its stored files."""

from collections.abc import Mapping
from contextlib import suppress
from functools import partial
from typing import TYPE_CHECKING, Any, cast

from reliafuse.jobs.engine import Engine, Job
from reliafuse.jobs.product import product_of
from reliafuse.jobs.request import Request
from reliafuse.pipeline.case import AfterIngest, AfterPlan, Case
from reliafuse.pipeline.provenance import hashed
from reliafuse.pipeline.stages import advance, open_case
from reliafuse.reading.study.inputs import StudyInputs
from reliafuse.report.result import Result
from reliafuse.schemas.errors import InputError
from reliafuse.store.recorder import Product, Recorder

if TYPE_CHECKING:
    from reliafuse.analyses.system.case import SystemCase


def prepare(request: Request) -> Job:
    return job_of(open_study(request.load(), request.settings()), request)


def open_study(inputs: StudyInputs, overrides: Mapping[str, Any]) -> Case:
    if not inputs.study.is_system:
        return open_case(inputs, overrides)
    from reliafuse.analyses.system.case import open_system

    return open_system(inputs, overrides)


def ingested(case: Case) -> Case:
    """With its data read in, as a system's are from the start."""
    return case if case.study.is_system else advance(case, AfterIngest)


def job_of(case: Case, request: Request, computed: Result | Exception | None = None) -> Job:
    """`computed` is the outcome of `compute`, if that was called ahead. It is then only recorded."""
    return Job(case.study.name, [case.config], partial(assess, case, request.anchored(), computed))


def compute(case: Case) -> Result | Exception:
    """A study's result with no store open, so that it can be shown sooner."""
    try:
        result = Result(advance(case, AfterPlan))
        result.to_json()
        if case.config.diagnostics:
            result.sensitivity()
    except Exception as error:
        return error
    return result


def assess(
    case: Case, request: Request, computed: Result | Exception | None, recorder: Recorder, engine: Engine
) -> Product:
    with suppress(InputError):  # if the data are bad, the run itself says so
        case = ingested(case)
    named = hashed(request.name_of(request.studies[0]))
    run_id = recorder.begin("assess", case, variation=request.variation(case.config), named=named)
    try:
        if isinstance(computed, Exception):
            raise computed
        if computed:
            product = product_of(computed.recorded_as(run_id))
        elif case.study.is_system:
            from reliafuse.jobs.system import produce_system

            product = produce_system(cast("SystemCase", case), run_id, recorder, engine)
        else:
            product = product_of(Result(engine.stages(case), run_id))
    except Exception as error:
        recorder.fail(run_id, error)
        raise
    recorder.finish(run_id, product)
    return product
