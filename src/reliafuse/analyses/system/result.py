"""The result of a system's assessment."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, field, replace
from functools import cached_property, partial
from typing import Any

import numpy as np
import pandas as pd

from reliafuse.analyses import other_readings
from reliafuse.analyses.fitted import fitted_chance
from reliafuse.analyses.system.assessed import Assessed, packed_draws
from reliafuse.analyses.system.assumptions import assumptions
from reliafuse.analyses.system.blocks import importance
from reliafuse.analyses.system.case import SystemCase, system_case
from reliafuse.analyses.system.joint import AVAILABILITY, Joint, Question
from reliafuse.analyses.system.trials import check_draws, joint_of, trials_outcome
from reliafuse.analyses.system.verdict import has_field_data, verdict_of
from reliafuse.phrasing import counted
from reliafuse.pipeline.case import AfterPlan, Case, Outcome
from reliafuse.pipeline.result import RESULT_FORMAT, Record, plain, read_line
from reliafuse.pipeline.stages import advance
from reliafuse.reading.study.inputs import StudyInputs
from reliafuse.reading.tables.summary import what_was_read
from reliafuse.schemas.doubt import open_doubts
from reliafuse.schemas.errors import ReliafuseError
from reliafuse.stats.arrays import Floats, systematic_resample, weighted_moments
from reliafuse.stats.posterior import Estimate

_CURVE_POINTS, _CURVE_DRAWS = 25, 5000


@dataclass(frozen=True, eq=False, repr=False)
class SystemRecord(Record):
    """`assessed` are its blocks' studies by their files, and `block_runs` the runs that hold them."""

    case: SystemCase  # type: ignore[assignment]
    assessed: Mapping[str, Assessed] = field(default_factory=dict)
    block_runs: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)

    def draws(self) -> pd.DataFrame:
        """One row for each weighted draw of the whole system."""
        joint = self.joint
        values = {metric: joint.values(joint.question(metric)) for metric in self.case.system.all_metrics}
        return pd.DataFrame({"draw": np.arange(joint.size), "weight": joint.weights(), **values})

    def resampled(self, size: int) -> dict[str, Floats]:
        draws = self.draws()
        picks = systematic_resample(draws["weight"].to_numpy(), size, self.case.rng("resampled"))
        return {metric: draws[metric].to_numpy()[picks] for metric in self.case.system.all_metrics}

    @cached_property
    def fitted(self) -> Outcome[None] | None:
        joint, question = self.joint, self.joint.question()
        name = "unavailability" if question == AVAILABILITY else "failure probability"
        is_bound = bool(joint.unbounded(question)) and joint.estimate(question).upper is None
        return fitted_chance(name, 1 - joint.values(question), joint.weights(), is_bound=is_bound)

    @cached_property
    def joint(self) -> Joint:
        return joint_of(self.case, {file: block.answer for file, block in self.assessed.items()})

    @cached_property
    def curve(self) -> dict[str, Any]:
        system, joint = self.case.system, self.joint
        if not (system.is_timed and system.mission_time and "reliability" in system.all_metrics):
            return {"curve": None, "unit": "", "time": [], "estimate": [], "lower": [], "upper": []}
        if not self.case.all_trials:  # whose weights would leave too few of a small sample
            joint = joint_of(self.case, {file: block.answer for file, block in self.assessed.items()}, _CURVE_DRAWS)
        times = np.linspace(0, max([2 * system.mission_time, *system.at]), _CURVE_POINTS)
        times[0] = times[1] / 100
        points = [joint.estimate(Question("reliability", time)) for time in times.tolist()]
        columns = {name: [getattr(point, name) for point in points] for name in Estimate._fields}
        return {"curve": "reliability", "unit": self.case.unit, "time": times.tolist(), **columns}

    @cached_property
    def _document(self) -> dict[str, Any]:
        case, joint, system = self.case, self.joint, self.case.system
        answer, (blocks, leaders) = self.answer_from(joint), importance(joint, self.assessed)
        tried = {trials.of: trials_outcome(joint, trials) for trials in case.all_trials}
        for name, subsystem in leaders["subsystems"].items():
            subsystem["trials"] = tried[name].figures if name in tried else None
        draws, readings = self.draws(), self._other_readings(answer["verdict"])
        document = {
            "format": RESULT_FORMAT,
            "run_id": self.run_id,
            "study": system.name,
            "kind": system.kind,
            "unit": case.unit,
            "method": case.config.method,
            "level": case.config.level,
            "seed": case.config.seed,
            "mission_time": system.mission_time,
            "read": self._read_line(),
            **answer,
            "other_readings": readings.figures["readings"],
            "moments": {
                metric: None if estimate["estimate"] is None else _moments(draws[metric], draws["weight"])
                for metric, estimate in answer["metrics"].items()
            },
            "has_field_data": has_field_data(case),
            "field_alone": self._from_the_field(),
            "borrowing_worth": None,
            "structure": case.inputs.study.model_dump(exclude_none=True)["structure"],
            "blocks": blocks.figures,
            **leaders,
            "trials": tried[""].figures if "" in tried else None,
            **({"fitted": self.fitted.figures} if self.fitted else {}),
            "block_runs": self.block_runs,
            "findings": {
                "blocks": blocks.findings,
                **({"trials": [outcome.findings[0] for outcome in tried.values()]} if tried else {}),
                "assumptions": list(assumptions(joint)),
            },
            "stages": {},
            "warnings": [
                asdict(notice) for outcome in (readings, *tried.values(), blocks) for notice in outcome.notices
            ],
        }
        doubts = open_doubts(document["warnings"], system.acknowledged)
        for file, block in self.assessed.items():
            doubts += [{**doubt, "file": file} for doubt in block.document["in_doubt"]]
        return plain(document | {"in_doubt": doubts})

    def answer_from(self, joint: Joint, *, is_field_alone: bool = False) -> dict[str, Any]:
        alone = {file: block.alone for file, block in self.assessed.items()}
        return {**estimates_of(joint), "verdict": verdict_of(joint, alone, is_field_alone=is_field_alone)}

    def _read_line(self) -> str:
        lines = [f"{file}: {line}" for file, part in self.case.parts.items() if (line := read_line(part))]
        for trials in self.case.all_trials:
            amount = f"{counted(trials.failures, 'failure')} in {counted(trials.trials, 'trial')}"
            lines.append(f"{trials.of or 'The whole system'}: {what_was_read(amount, trials.files)}")
        return " ".join(lines)

    def _other_readings(self, verdict: Mapping[str, Any] | None) -> Outcome[None]:
        """The system's verdict under each other reading of one block's files, or of its own trials."""
        case, found = self.case, list[dict[str, Any]]()
        if verdict is None:
            return other_readings.as_outcome(found)
        for file, part in case.parts.items():
            accounts = part.ingest.figures.get("files", [])
            found += other_readings.tried(
                part.inputs, accounts, verdict["decision"], partial(self._verdict_with_block, file)
            )
        if case.trials:
            found += other_readings.tried(
                case.inputs, case.trials.files, verdict["decision"], self._verdict_with_trials
            )
        return other_readings.as_outcome(found)

    def _verdict_with_block(self, file: str, inputs: StudyInputs) -> other_readings.Verdict | None:
        case = self.case
        block = Record(advance(Case(inputs, case.parts[file].config), AfterPlan))
        assessed = {**self.assessed, file: Assessed.unpacked(block.to_dict(), packed_draws(block))}
        other = system_case(case.inputs, case.config, {**case.parts, file: block.case})
        return SystemRecord(other, None, assessed)._verdict()

    def _verdict_with_trials(self, inputs: StudyInputs) -> other_readings.Verdict | None:
        return replace(self, case=system_case(inputs, self.case.config, self.case.parts))._verdict()

    def _verdict(self) -> other_readings.Verdict | None:
        verdict = self.answer_from(self.joint)["verdict"]
        return (verdict["decision"], verdict["probability"]) if verdict else None

    def _from_the_field(self) -> dict[str, Any] | None:
        """None unless the field data of every block give an answer by themselves."""
        alone = {file: block.alone for file, block in self.assessed.items() if block.alone}
        if not 0 < len(alone) == len(self.assessed):
            return None
        try:
            return self.answer_from(joint_of(self.case, alone), is_field_alone=True)
        except ReliafuseError:
            return None


def estimates_of(joint: Joint) -> dict[str, Any]:
    check_draws(joint)
    system = joint.case.system
    times = dict.fromkeys([*system.at, *filter(None, [system.mission_time])])
    if "reliability" not in system.all_metrics:
        times.clear()
    metrics = {metric: joint.estimate(joint.question(metric))._asdict() for metric in system.all_metrics}

    def at(time: float) -> dict[str, Any]:
        is_known = time == system.mission_time
        return metrics["reliability"] if is_known else joint.estimate(Question("reliability", time))._asdict()

    return {"metrics": metrics, "at": [{"time": time, **at(time)} for time in times]}


def _moments(values: pd.Series, weights: pd.Series) -> dict[str, float]:
    mean, sd = weighted_moments(values.to_numpy(), weights.to_numpy())
    return {"mean": mean, "sd": sd}
