"""The result of an assessment."""

import json
import math
from collections.abc import Mapping
from dataclasses import asdict, dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from reliafuse.pipeline.case import AfterIngest, AfterPlan
from reliafuse.pipeline.draws import curve, draws_table
from reliafuse.pipeline.field_alone import field_alone
from reliafuse.schemas.errors import FitError
from reliafuse.schemas.requirement import percentile_of
from reliafuse.stats.posterior import Posterior

RESULT_FORMAT = 1


@dataclass(frozen=True, eq=False, repr=False)
class Record:
    """What a finished case amounts to."""

    case: AfterPlan
    run_id: str | None = None

    def to_dict(self) -> dict[str, Any]:
        """The content of result.json."""
        return json.loads(self.to_json())

    def to_json(self) -> str:
        return json.dumps(self._document, indent=2, allow_nan=False)

    def draws(self) -> pd.DataFrame:
        """The posterior: one row for each component of each weighted draw."""
        return draws_table(self.case.answer)

    @cached_property
    def curve(self) -> dict[str, Any]:
        return curve(self.case)

    @cached_property
    def field_alone(self) -> Posterior | None:
        """None for a mission, whose field rows are lives of different subsystems."""
        return None if self.case.study.mission else field_alone(self.case, self.case.observed.field)

    @cached_property
    def _document(self) -> dict[str, Any]:
        case, outcomes = self.case, self.case.outcomes
        answer = answer_of(case, case.answer)
        if not case.answer.bound_only and not all(
            np.isfinite(list(m.values())).all() for m in answer["metrics"].values()
        ):
            raise FitError(f"{case.config.method} gave no finite estimate for these data.")
        document = {
            "format": RESULT_FORMAT,
            "run_id": self.run_id,
            "study": case.study.name,
            "kind": case.study.kind,
            "unit": case.unit,
            "method": case.config.method,
            "level": case.config.level,
            "seed": case.config.seed,
            **answer,
            "field_alone": answer_of(case, self.field_alone) if self.field_alone else None,
            "findings": {stage: outcome.findings for stage, outcome in outcomes.items() if outcome.findings},
            "stages": {stage: {"option": case.config.stages[stage].name, **o.figures} for stage, o in outcomes.items()},
            "warnings": [asdict(notice) for outcome in outcomes.values() for notice in outcome.notices],
        }
        return plain(document)


def answer_of(case: AfterIngest, posterior: Posterior) -> dict[str, Any]:
    """The metrics, the probabilities at the study's times, and the verdict."""
    study, level = case.study, case.config.level
    surviving = study.kind == "life"
    times = list(study.at)
    if study.requirement and study.requirement.at and study.requirement.at not in times:
        times.append(study.requirement.at)
    return {
        "metrics": {
            name: posterior.estimate_metric(percentile_of(name), level)._asdict() for name in study.all_metrics
        },
        "at": [{"time": t, **posterior.estimate_probability(t, level, surviving=surviving)._asdict()} for t in times],
        "verdict": verdict_of(case, posterior),
    }


def verdict_of(case: AfterIngest, posterior: Posterior) -> dict[str, Any] | None:
    target, requirement, thresholds = case.target, case.study.requirement, case.config.verdict
    if target is None or requirement is None:
        return None
    return {
        # Related data alone never pass or fail the equipment itself.
        "decision": target.decide(posterior, thresholds) if len(case.observed.field) else "continue",
        "probability": target.probability(posterior),
        "requirement": target.sentence,
        **requirement.model_dump(exclude_none=True),
        "accept_at": thresholds.accept,
        "reject_at": thresholds.reject,
    }


def plain(value: Any) -> Any:
    """Only JSON's own types, with null for a number that is not finite."""
    if isinstance(value, np.generic | np.ndarray):
        return plain(value.tolist())
    if isinstance(value, Mapping):
        return {str(key): plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def listed_metrics(document: Mapping[str, Any]) -> dict[str, float]:
    """A result's answer as flat numbers, under keys that MLflow accepts."""
    estimates = {**document["metrics"], **{f"at_{row['time']:.12g}".replace("+", ""): row for row in document["at"]}}
    metrics = {f"{name}.{key}": row[key] for name, row in estimates.items() for key in ("estimate", "lower", "upper")}
    metrics["verdict.probability"] = (document["verdict"] or {}).get("probability")
    return {key: value for key, value in metrics.items() if value is not None}
