"""How often each method would be right on studies shaped like this one."""

import json
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from reliafuse.jobs.engine import Engine, Job
from reliafuse.jobs.request import Request
from reliafuse.jobs.simulated_studies import Design
from reliafuse.jobs.variants import Variant, variants_of
from reliafuse.pipeline.case import AfterIngest, AfterPosterior, Case
from reliafuse.pipeline.result import RESULT_FORMAT, plain
from reliafuse.pipeline.stages import advance
from reliafuse.progress import count_done
from reliafuse.report.calibration import calibration_page, calibration_sentence
from reliafuse.schemas.errors import InputError, ReliafuseError, as_message
from reliafuse.schemas.requirement import metric_name
from reliafuse.stats.arrays import Floats
from reliafuse.store.recorder import Product, Recorder

_BATCHES = 24
_COVERED, _ERROR, _ACCEPTED = range(3)


def prepare(request: Request) -> Job:
    for key, values in request.sweeps().items():
        if len(values) > 1 and (key.startswith(("calibrate.", "verdict.")) or key == "level"):
            raise InputError(f"{key} is the yardstick of a calibration, and cannot be swept. Write a list as [a,b].")
    chosen = variants_of(request)
    design = Design.of(advance(chosen[0].case, AfterIngest))
    return Job(chosen[0].case.study.name, [own.case.config for own in chosen], partial(calibrate, chosen, design))


def calibrate(variants: Sequence[Variant], design: Design, recorder: Recorder, engine: Engine) -> Product:
    first = variants[0].case
    run_id = recorder.begin("calibrate", first, whole=False)
    batches = []
    for index, variant in enumerate(variants):
        count = variant.case.config.calibrate.replicates or variant.case.config.replicates
        batches += [(index, part.tolist()) for part in np.array_split(np.arange(count), min(count, _BATCHES))]
    cases = [_for_simulation(variant.case) for variant in variants]
    tallies: list[list[Floats]] = [[] for _ in variants]
    errors: dict[int, ReliafuseError] = {}
    count_done(0, len(batches))
    pieces = (partial(run_batch, cases[index], design, replicates) for index, replicates in batches)
    for done, ((index, _), (tally, error)) in enumerate(zip(batches, engine.spread(pieces), strict=True), 1):
        tallies[index].append(tally)
        if error:
            errors.setdefault(index, error)
        count_done(done, len(batches))

    document = _describe(cases[0], design, run_id)
    for index, variant in enumerate(variants):
        tally = np.concatenate(tallies[index])
        if np.isnan(tally).all():
            skipped = variant.optional and isinstance(errors[index], InputError)
            document["not_applicable" if skipped else "failed"][variant.label] = str(errors[index])
        else:
            document["methods"].append(_summary(variant, tally, errors.get(index)))
    if not document["methods"]:
        raise errors[0]
    document = plain(document)
    files = {
        "report.html": calibration_page(first, document).encode(),
        "calibration.json": json.dumps(document, indent=2, allow_nan=False).encode(),
    }
    product = Product(document, files, tags={"answer": calibration_sentence(document)})
    recorder.finish(run_id, product)
    return product


def run_batch(case: AfterIngest, design: Design, replicates: Sequence[int]) -> tuple[Floats, ReliafuseError | None]:
    """For each replicate and shift: whether the interval held the truth, the log error, and whether it accepted."""
    shifts, first_error = case.config.calibrate.shifts, None
    tally = np.full((len(replicates), len(shifts), 3), np.nan)
    for row, replicate in enumerate(replicates):
        for column, shift in enumerate(shifts):
            try:
                tally[row, column] = _judge(advance(design.simulate(case, shift, replicate), AfterPosterior))
            except Exception as error:
                first_error = first_error or as_message(error)
    return tally, first_error


def _judge(case: AfterPosterior) -> tuple[float, float, float]:
    target = case.target
    assert target is not None
    estimate, lower, upper = case.answer.estimate_metric(target.percentile, case.config.level)
    covered = (lower or 0) <= target.limit <= (upper or np.inf)
    error = np.log(estimate / target.limit) if estimate else np.nan
    return covered, error, target.decide(case.answer, case.config.verdict) == "accept"


def _for_simulation(case: Case) -> AfterIngest:
    return advance(replace(case, config=case.config.for_simulation()), AfterIngest)


def _describe(case: AfterIngest, design: Design, run_id: str | None) -> dict[str, Any]:
    truth = [
        {"mode": c.name, "share": c.share, "family": c.family.name, **c.family.describe(c.location[0], c.spread[0])}
        for c in design.truth.components
    ]
    return {
        "format": RESULT_FORMAT,
        "run_id": run_id,
        "study": case.study.name,
        "kind": case.study.kind,
        "unit": case.unit,
        "seed": case.config.seed,
        "level": case.config.level,
        "accept_at": case.config.verdict.accept,
        "metric": case.target.name if case.target else metric_name(case.study.kind),
        "true_value": design.true_value(case),
        "truth": truth,
        "factor_per_spread": np.exp(design.log_spread),
        "methods": [],
        "failed": {},
        "not_applicable": {},
    }


def _summary(variant: Variant, tally: Floats, error: ReliafuseError | None) -> dict[str, Any]:
    """Rates are among the replicates that gave an answer; the rest are counted."""
    rows = []
    for shift, own in zip(variant.case.config.calibrate.shifts, tally.transpose(1, 0, 2), strict=True):
        answered, errors = own[~np.isnan(own[:, _COVERED])], own[~np.isnan(own[:, _ERROR]), _ERROR]
        row: dict[str, Any] = {"shift": shift, "answered": len(answered)}
        for name, column in (("coverage", _COVERED), ("wrong_acceptance", _ACCEPTED)):
            # Agresti and Coull's adjustment keeps the error honest at a rate of 0 or 1.
            adjusted = (answered[:, column].sum() + 0.5) / (len(answered) + 1)
            row[name] = answered[:, column].mean() if len(answered) else None
            row[f"{name}_se"] = np.sqrt(adjusted * (1 - adjusted) / (len(answered) + 1))
        row |= dict.fromkeys(("bias", "rmse", "rmse_se"))
        if len(errors) > 1:
            rmse = np.sqrt(np.mean(errors**2))
            row |= {"bias": errors.mean(), "rmse": rmse, "rmse_se": np.std(errors**2) / (2 * rmse * len(errors) ** 0.5)}
        rows.append(row)
    return {
        "label": variant.label,
        "method": variant.case.config.method,
        "settings": variant.case.config.deciding_settings(),
        "replicates": len(tally),
        "first_failure": str(error) if error else None,
        "shifts": rows,
    }
