"""The calibration of several methods, in batches, and its replay."""

import json
import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from functools import partial
from itertools import pairwise
from typing import Any

import numpy as np

from reliafuse.jobs.calibration.backtest import Backtest
from reliafuse.jobs.calibration.design import Design
from reliafuse.jobs.calibration.in_time import Cut, cuts_of, forecast_at, summary
from reliafuse.jobs.calibration.scoring import Scenario, rates, run_batch
from reliafuse.jobs.engine import Engine, Job
from reliafuse.jobs.request import Request
from reliafuse.jobs.variants import Variant, variants_of
from reliafuse.pipeline.case import STAGES, AfterIngest, Case
from reliafuse.pipeline.catalogue import Catalogue
from reliafuse.pipeline.configuration import as_stored
from reliafuse.pipeline.result import RESULT_FORMAT, plain
from reliafuse.pipeline.stages import advance, open_case
from reliafuse.progress import count_done
from reliafuse.reading.study.inputs import StudyInputs
from reliafuse.report.calibration import calibration_page, calibration_sentence
from reliafuse.schemas.errors import InputError, ReliafuseError
from reliafuse.stats.arrays import Floats
from reliafuse.store.recorder import Product, Recorder

_BATCHES, _LEAST_BATCHES = 24, 6  # in all, and of each method. Each is a Prefect task, which has its own cost
_MOST_TOGETHER = 8  # methods in one batch, each with its copy of the data
_BACKTESTS = 600  # in all, shared among the sources
_MOST_REPLAYED = 100
_LONG = 500  # studies, which repay the start of more processes


def prepare(request: Request) -> Job:
    for key, values in request.sweeps().items():
        if len(values) > 1 and (key.startswith(("calibrate.", "verdict.")) or key == "level"):
            raise InputError(f"{key} is the yardstick of a calibration, and cannot be swept. Write a list as [a,b].")
    chosen = variants_of(request)
    if chosen[0].case.config.calibrate.backtest:
        chosen = _beside_field_alone(request, chosen)
    design: Scenario | InputError
    first = advance(chosen[0].case, AfterIngest)
    cuts = cuts_of(first) if first.config.calibrate.backtest else []
    try:
        design = _scenario(first)
    except InputError as error:
        if not cuts:
            raise
        design = error
    return Job(first.study.name, [each.case.config for each in chosen], partial(calibrate, chosen, design, cuts))


def calibrate(
    variants: Sequence[Variant], design: Scenario | InputError, cuts: Sequence[Cut], recorder: Recorder, engine: Engine
) -> Product:
    """In place of a design, it takes the reason why only the `cuts` of a backtest can be tried."""
    first = variants[0].case
    run_id, simulated = recorder.begin("calibrate", first, whole=False), _for_simulation(first)
    document = _describe(simulated, run_id)
    if isinstance(design, InputError):
        document["sources_not_tried"] = str(design).removesuffix(", or drop --backtest.") + "."
    else:
        document |= design.describe(simulated) | _scored(variants, design, engine)
    if cuts:
        forecasts = list(engine.spread(partial(forecast_at, simulated, cut) for cut in cuts))
        document["in_time"] = summary(simulated, forecasts) | {"settings": first.config.deciding_settings()}
    document = plain(document)
    files = {
        "report.html": calibration_page(first, document).encode(),
        "calibration.json": json.dumps(document, indent=2, allow_nan=False).encode(),
    }
    product = Product(document, files, tags={"answer": calibration_sentence(document)})
    recorder.finish(run_id, product)
    return product


def _scored(variants: Sequence[Variant], design: Scenario, engine: Engine) -> dict[str, Any]:
    counts = [_replicates(variant.case, design) for variant in variants]
    batches, cases = _batches(counts), [_for_simulation(variant.case) for variant in variants]
    tallies: list[list[Floats]] = [[] for _ in variants]
    errors: dict[int, ReliafuseError] = {}
    done = 0
    count_done(done, sum(counts))
    pieces = (partial(run_batch, design, [(cases[index], part) for index, part in batch.items()]) for batch in batches)
    is_long = sum(counts) * len(design.columns) >= _LONG
    spread = engine.crunch if engine.crunch and is_long else engine.spread
    for batch, scores in zip(batches, spread(pieces), strict=True):
        for index, (tally, error) in zip(batch, scores, strict=True):
            tallies[index].append(tally)
            done += len(tally)
            if error:
                errors.setdefault(index, error)
        count_done(done, sum(counts))

    document: dict[str, Any] = {"methods": [], "failed": {}, "not_applicable": {}}
    for index, variant in enumerate(variants):
        tally = np.concatenate(tallies[index])
        if np.isnan(tally).all():
            skipped = variant.optional and isinstance(errors[index], InputError)
            document["not_applicable" if skipped else "failed"][variant.label] = str(errors[index])
        else:
            document["methods"].append(_summary(variant, design, tally, errors.get(index)))
    if not document["methods"]:
        raise errors[0]
    return document


def _replicates(case: Case, design: Scenario) -> int:
    config = case.config
    usual = max(20, _BACKTESTS // len(design.columns)) if config.calibrate.backtest else config.replicates
    return config.calibrate.replicates or usual


def _batches(counts: Sequence[int]) -> list[dict[int, range]]:
    """From each variant's number of replicates. A batch maps a few variants to the replicates that they run.

    The batches shrink towards the end, so that no worker waits long for the last.
    """
    groups = np.array_split(np.arange(len(counts)), math.ceil(len(counts) / _MOST_TOGETHER))
    shares = 1 - np.linspace(1, 0, max(_BATCHES // len(groups), _LEAST_BATCHES) + 1) ** 1.5
    edges = np.unique(np.round(max(counts) * shares)).astype(int).tolist()
    batches = (
        {index: range(start, min(stop, counts[index])) for index in group.tolist() if start < counts[index]}
        for start, stop in pairwise(edges)
        for group in groups
    )
    return [batch for batch in batches if batch]


def rerun(
    inputs: StudyInputs, stored: Mapping[str, Any], replicates: int | None = None
) -> tuple[dict[str, Any], dict[str, Any]] | None:
    """A seeded part of a stored calibration, and the same again. None for one of 0.1.0 too large to run whole.

    With `replicates`, it is the stored rates, and those of at most so many replicates.
    """
    terms, methods = stored.get("settings"), stored["methods"]
    if terms is None:
        if sum(method["replicates"] * len(method["shifts"]) for method in methods) > _MOST_REPLAYED:
            return None
        truth, *modes = ({key: part[key] for key in part.keys() - {"mode", "share"}} for part in stored["truth"])
        terms = {"shifts": [row["shift"] for row in methods[0]["shifts"]], "truth": None if modes else truth}
    yardstick = {f"calibrate.{key}": value for key, value in terms.items()}
    catalogue = Catalogue(inputs.presets)
    cases = [open_case(inputs, as_stored(method["settings"] | yardstick, catalogue)) for method in methods]
    before: dict[str, Any] = {}
    again: dict[str, Any] = {}
    if in_time := stored.get("in_time"):
        dated = _for_simulation(open_case(inputs, as_stored(in_time["settings"] | yardstick, catalogue)))
        before["in time"], again["in time"] = in_time["cuts"][-1], plain(forecast_at(dated, cuts_of(dated)[-1]))
    if not methods:
        return {"methods": before}, {"methods": again}
    design = _scenario(cases[0])
    for method, case in zip(methods, cases, strict=True):
        if "first_replicate" in method and not replicates:
            key, count = "first_replicate", 1
        else:
            key, count = f"{design.column_key}s", min(method["replicates"], replicates or method["replicates"])
        tally = run_batch(design, [(_for_simulation(case), range(count))])[0].tally
        before[method["label"]] = method[key]
        again[method["label"]] = plain(_summary(Variant("", case), design, tally, None)[key])
    return {"methods": before}, {"methods": again}


def _scenario(case: Case) -> Scenario:
    read = advance(case, AfterIngest)
    return Backtest.of(read) if case.config.calibrate.backtest else Design.of(read)


def _beside_field_alone(request: Request, chosen: list[Variant]) -> list[Variant]:
    """A backtest is of the study's own method, unless others are named."""
    if chosen[0].optional:
        case = open_case(chosen[0].case.inputs, request.settings())
        chosen = [Variant(case.config.method, case)]
    if not all(variant.case.config.borrows for variant in chosen):
        return chosen
    settings = chosen[0].case.config.as_settings()
    shared = {key: value for key, value in settings.items() if key.partition(".")[0] not in [*STAGES][1:]}
    return [*chosen, Variant("field_only", open_case(chosen[0].case.inputs, shared | {"method": "field_only"}))]


def _for_simulation(case: Case) -> AfterIngest:
    return advance(replace(case, config=case.config.for_simulation()), AfterIngest)


def _describe(case: AfterIngest, run_id: str | None) -> dict[str, Any]:
    return {
        "format": RESULT_FORMAT,
        "run_id": run_id,
        "study": case.study.name,
        "kind": case.study.kind,
        "unit": case.scale.unit,
        "seed": case.config.seed,
        "level": case.config.level,
        "accept_at": case.config.verdict.accept,
        "risk": case.config.verdict.risk,
        "backtest": case.config.calibrate.backtest,
        "settings": case.config.calibrate.model_dump(),
        "metric": case.scale.name,
        **({"phase": case.observed.phase} if case.observed.earlier else {}),
        "methods": [],
        "failed": {},
        "not_applicable": {},
    }


def _summary(variant: Variant, design: Scenario, tally: Floats, error: ReliafuseError | None) -> dict[str, Any]:
    by_column = zip(design.columns, tally.transpose(1, 0, 2), strict=True)
    return {
        "label": variant.label,
        "method": variant.case.config.method,
        "settings": variant.case.config.deciding_settings(),
        "replicates": len(tally),
        "first_failure": str(error) if error else None,
        f"{design.column_key}s": [{design.column_key: column, **rates(scores)} for column, scores in by_column],
        **({"overall": rates(np.concatenate(tally))} if design.column_key == "source" else {}),
        "first_replicate": tally[0],  # for an audit to replay
    }
