"""Several methods on one study, as nested runs."""

import json
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import Any

from reliafuse.jobs.engine import Engine, Job
from reliafuse.jobs.product import attempt
from reliafuse.jobs.request import Request
from reliafuse.jobs.variants import Variant, variants_of
from reliafuse.pipeline.result import RESULT_FORMAT
from reliafuse.report.comparison import comparison_page, verdict_sentence
from reliafuse.schemas.errors import InputError, ReliafuseError
from reliafuse.store.recorder import Product, Recorder


def prepare(request: Request) -> Job:
    chosen = variants_of(request)
    return Job(chosen[0].case.study.name, [variant.case.config for variant in chosen], partial(compare, chosen))


def compare(variants: Sequence[Variant], recorder: Recorder, engine: Engine) -> Product:
    parent = recorder.begin("compare", variants[0].case, whole=False)
    run_ids: list[str | None] = []

    def pieces() -> Iterator[Callable[[], Product | ReliafuseError]]:
        for variant in variants:
            run_ids.append(recorder.begin("compare", variant.case, parent=parent, label=variant.label))
            yield partial(attempt, variant.case, run_ids[-1], engine.stages)

    document: dict[str, Any] = {
        "format": RESULT_FORMAT,
        "run_id": parent,
        "results": [],
        "failed": {},
        "not_applicable": {},
    }
    errors = []
    for index, outcome in enumerate(engine.spread(pieces())):
        variant, run_id = variants[index], run_ids[index]
        if isinstance(outcome, Product):
            recorder.finish(run_id, outcome)
            document["results"].append({**outcome.document, "label": variant.label})
            continue
        errors.append(outcome)
        if variant.optional and isinstance(outcome, InputError):
            recorder.discard(run_id)
            document["not_applicable"][variant.label] = str(outcome)
        else:
            recorder.fail(run_id, outcome)
            document["failed"][variant.label] = str(outcome)
    if not document["results"]:
        raise errors[0]
    files = {
        "report.html": comparison_page(variants[0].case, document).encode(),
        "comparison.json": json.dumps(document, indent=2, allow_nan=False).encode(),
    }
    product = Product(document, files, tags={"answer": verdict_sentence(document["results"])})
    recorder.finish(parent, product)
    return product
