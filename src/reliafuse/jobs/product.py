"""The files, tags and metrics that a result is stored as."""

import json

from reliafuse.jobs.engine import Stages
from reliafuse.jobs.integrity import listing_of
from reliafuse.pipeline.case import Case
from reliafuse.progress import announce
from reliafuse.report.result import Result
from reliafuse.schemas.errors import ReliafuseError, as_message
from reliafuse.store.recorder import Product


def product_of(result: Result) -> Product:
    document = result.to_dict()
    announce("Writing the report")
    files = {
        "draws.parquet": result.draws().to_parquet(index=False),
        "curves.json": json.dumps({"format": document["format"], **result.curve}, allow_nan=False).encode(),
        "report.html": result.to_html().encode(),
        "result.json": result.to_json().encode(),
    }
    if result.case.config.diagnostics:
        files["sensitivity.json"] = json.dumps(result.sensitivity(), indent=2, allow_nan=False).encode()
    tags, metrics = listing_of(document)
    return Product(document, files, metrics, tags)


def attempt(case: Case, run_id: str | None, stages: Stages) -> Product | ReliafuseError:
    """For one assessment among several, whose failure must not stop the rest."""
    try:
        return product_of(Result(stages(case), run_id))
    except Exception as error:
        return as_message(error)
