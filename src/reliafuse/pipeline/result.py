"""The result of an assessment."""

import json
import math
from collections.abc import Mapping
from dataclasses import asdict, dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from reliafuse.metrics import MetricScale
from reliafuse.phrasing import counted
from reliafuse.pipeline.case import AfterIngest, AfterPlan, Outcome
from reliafuse.pipeline.dataset import observations
from reliafuse.pipeline.draws import curve, draws_table
from reliafuse.pipeline.field_alone import alone_rule, field_alone
from reliafuse.reading.tables.summary import what_was_read
from reliafuse.reading.wording import with_short_names
from reliafuse.schemas.doubt import open_doubts
from reliafuse.schemas.errors import FitError
from reliafuse.stats.posterior import Posterior
from reliafuse.verdict.rule import Rule

RESULT_FORMAT = 1


@dataclass(frozen=True, eq=False, repr=False)
class Record:
    """What a finished case amounts to."""

    case: AfterPlan
    run_id: str | None = None

    def to_dict(self) -> dict[str, Any]:
        """The content of result.json."""
        return json.loads(json.dumps(self._document, allow_nan=False))  # indenting would be ten times slower

    def to_json(self) -> str:
        return json.dumps(self._document, indent=2, allow_nan=False)

    def draws(self) -> pd.DataFrame:
        """The posterior: one row for each component of each weighted draw."""
        return draws_table(self.case.answer)

    @cached_property
    def addenda(self) -> dict[str, Outcome[None]]:
        """The further answers that the study asks for. `analyses.assessment` gives them."""
        return {}

    @property
    def borrowing_worth(self) -> dict[str, Any] | None:
        return None

    @cached_property
    def other_readings(self) -> Outcome[None]:
        """The verdict under each other reading of the files. `analyses.assessment` gives them."""
        return Outcome(None, {"readings": []})

    @cached_property
    def curve(self) -> dict[str, Any]:
        return curve(self.case)

    @cached_property
    def field_alone(self) -> Posterior | None:
        """None for a mission, whose field rows are lives of different subsystems."""
        return None if self.case.study.mission else field_alone(self.case, self.case.converted.field)

    @property
    def _alone_rule(self) -> Rule | None:
        """It is only shown beside the verdict, so a third of the simulations will do."""
        rule = alone_rule(self.case, self.case.converted.field, self.field_alone) if self.field_alone else None
        return rule and rule.roughly(3)

    @cached_property
    def _document(self) -> dict[str, Any]:
        case, outcomes, alone = self.case, self.case.outcomes, self.field_alone
        told = {**outcomes, **self.addenda}
        notices = [notice for outcome in (self.other_readings, *told.values()) for notice in outcome.notices]
        if statement := case.statement_of(case.rule):
            notices += statement.notices()
        names = [*case.observed.places, *case.inputs.study.sources]
        notices = [replace(notice, message=with_short_names(notice.message, names)) for notice in notices]
        answer = answer_of(case, case.answer, case.rule)
        if not all(
            value is None or math.isfinite(value)
            for estimate in answer["metrics"].values()
            for value in estimate.values()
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
            "read": read_line(case),
            **answer,
            "other_readings": self.other_readings.figures["readings"],
            "field_alone": answer_of(case, alone, self._alone_rule) if alone else None,
            "borrowing_worth": self.borrowing_worth,
            **{key: outcome.figures for key, outcome in self.addenda.items()},
            "findings": {stage: outcome.findings for stage, outcome in told.items() if outcome.findings},
            "stages": {stage: {"option": case.config.stages[stage].name, **o.figures} for stage, o in outcomes.items()},
            "warnings": list(map(asdict, notices)),
        }
        return plain(document | {"in_doubt": open_doubts(document["warnings"], case.study.acknowledged)})


def read_line(case: AfterIngest) -> str:
    """What the files held, the columns that it came from, and those that were not used."""
    data = case.observed
    sources = case.ingest.figures.get("sources", {})
    paths = {name: source["paths"] for name, source in sources.items() if "paths" in source}
    timed = data.table[~data.table["source"].isin(paths)] if paths else data.table
    amount = case.kind.in_words(observations(timed), case.unit) if len(timed) or not paths else ""
    if paths:
        amount += f"{', and ' if amount else ''}the paths of {counted(sum(paths.values()), 'unit')}"
    if len(data.places) > 1:
        amount += f" ({len(data.places)} sources)"
    if data.earlier:
        before = observations(pd.concat([phase.table for phase in data.earlier.values()]))
        amount += f" in {data.phase}, and {case.kind.in_words(before, case.unit)} before it"
    return what_was_read(amount, case.ingest.figures.get("files", []))


def answer_of(case: AfterPlan, posterior: Posterior, rule: Rule | None) -> dict[str, Any]:
    statement = case.statement_of(rule)
    return {**estimates_of(case, posterior), "verdict": statement and statement.figures()}


def estimates_of(case: AfterIngest, posterior: Posterior) -> dict[str, Any]:
    """The metrics, and the probabilities at the study's times."""
    study, level = case.study, case.config.level
    surviving = not case.kind.smaller_is_better
    times = list(study.at)
    if study.requirement and study.requirement.at and study.requirement.at not in times:
        times.append(study.requirement.at)
    return {
        "metrics": {
            name: MetricScale.of(study.kind, case.unit, name).estimate(posterior, level)._asdict()
            for name in study.all_metrics
        },
        "at": [{"time": t, **posterior.estimate_probability(t, level, surviving=surviving)._asdict()} for t in times],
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
    for key in ("probability", "wrong_accept", "wrong_reject"):
        metrics[f"verdict.{key}"] = (document["verdict"] or {}).get(key)
    return {key: value for key, value in metrics.items() if value is not None}
