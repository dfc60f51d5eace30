"""A mission's reliability, from the lives of its subsystems."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from reliafuse.charts import Branch, Listing, Tree
from reliafuse.methods.similarity.maths.phased_mission import PhasedMission
from reliafuse.phrasing import duration, exact_percent, percent
from reliafuse.pipeline.case import AfterIngest, Beliefs, Outcome
from reliafuse.schemas.mission import Task
from reliafuse.schemas.notice import Notice
from reliafuse.stats.arrays import Floats, estimate_levels, floats

_ASSUMED = "The subsystems are in series, fail independently, start new, and age only in the phases that need them."


def rolled_up(case: AfterIngest, mission: Task, each: Outcome[dict[str, Beliefs]]) -> Outcome[Beliefs]:
    """`each` holds every subsystem's beliefs, and what they show."""
    lives = {name: beliefs.posterior for name, beliefs in each.value.items()}
    phases, level, unit = list(mission.phases()), case.config.level, case.unit
    needed = np.array([[name in phase.subsystems for name in lives] for phase in phases])
    phased = PhasedMission.of(lives, floats([phase.duration or 0.0 for phase in phases]), needed, case.rng("mission"))
    logs = phased.log_reliabilities()
    chances = np.bincount(logs.argmin(axis=0), minlength=len(lives)) / logs.shape[1]
    subsystems = {
        name: {
            "running_time": age,
            "reliability": _interval(log_reliability, level),
            "mean_life": lives[name].estimate_metric(None, level)._asdict(),
            "probability_weakest": chance,
        }
        for name, age, log_reliability, chance in zip(
            lives, phased.ages[-1].tolist(), logs, chances.tolist(), strict=True
        )
    }
    weakest = list(lives)[int(np.median(logs, axis=1).argmin())]
    ends = np.cumsum(phased.durations).tolist()
    by_phase = [
        {"name": phase.name, "end": end, "reliability": _interval(phased.log_reliabilities(index).sum(axis=0), level)}
        for index, (phase, end) in enumerate(zip(phases, ends, strict=True))
    ]
    whole = _interval(logs.sum(axis=0), level)
    figures = {
        "name": mission.name,
        "duration": mission.length,
        "reliability": whole,
        "weakest": weakest,
        "assumes": _ASSUMED,
        "subsystems": subsystems,
        "phases": by_phase,
    }
    findings = [
        f"Mission reliability over {duration(mission.length, unit, 6)} is {_in_words(whole)}. {_ASSUMED}",
        f"The weakest subsystem is {weakest}, at {_in_words(subsystems[weakest]['reliability'])}; the probability "
        f"that it is the weakest is {percent(subsystems[weakest]['probability_weakest'])}.",
    ]
    caption = f"Each subsystem shows its reliability over the whole mission. The weakest, {weakest}, is marked."
    charts = [
        Tree("The mission", _branch(mission, subsystems, weakest, unit), caption),
        *_listings(case, subsystems, by_phase),
        *each.charts,
    ]
    notices = [*each.notices, *_part_missions(case, mission, needed)]
    return Outcome(Beliefs(phased.on_mission_clock()), {"mission": figures, **each.figures}, notices, findings, charts)


def _interval(log_reliability: Floats, level: float) -> dict[str, float]:
    values = np.quantile(np.exp(log_reliability), estimate_levels(level), method="hazen")
    return dict(zip(("estimate", "lower", "upper"), values.tolist(), strict=True))


def _in_words(reliability: Mapping[str, float]) -> str:
    return f"{percent(reliability['estimate'])} ({percent(reliability['lower'])} to {percent(reliability['upper'])})"


def _branch(task: Task, subsystems: Mapping[str, Any], weakest: str, unit: str) -> Branch:
    def leaf(name: str) -> Branch:
        return Branch(name, percent(subsystems[name]["reliability"]["estimate"]), stressed=name == weakest)

    below = [_branch(part, subsystems, weakest, unit) for part in task.tasks]
    below += [Branch(function, branches=[leaf(name) for name in needs]) for function, needs in task.functions.items()]
    return Branch(task.name, duration(task.length, unit, 6), branches=below)


def _listings(case: AfterIngest, subsystems: Mapping[str, Any], phases: list[dict[str, Any]]) -> Iterator[Listing]:
    unit = f" ({case.unit})" if case.unit else ""
    caption = f"With {exact_percent(case.config.level)} intervals."
    yield Listing(
        "Subsystems",
        ["Subsystem", f"Runs for{unit}", "Reliability", f"Mean life{unit}", "Probability of being the weakest"],
        [
            [
                name,
                row["running_time"],
                _in_words(row["reliability"]),
                row["mean_life"]["estimate"],
                percent(row["probability_weakest"]),
            ]
            for name, row in subsystems.items()
        ],
        caption,
    )
    yield Listing(
        "Reliability to the end of each phase",
        ["Phase", f"Ends at{unit}", "Reliability"],
        [[row["name"], row["end"], _in_words(row["reliability"])] for row in phases],
        caption,
    )


def _part_missions(case: AfterIngest, mission: Task, needed: NDArray[np.bool_]) -> Iterator[Notice]:
    requirement = case.study.requirement
    times = [*case.study.at, *([requirement.at] if requirement and requirement.at else [])]
    missions = floats(times) / mission.length
    if not needed.all() and not np.allclose(missions, missions.round()):
        yield Notice(
            "part_of_a_mission",
            f"A time of the study is not a whole number of missions of {duration(mission.length, case.unit, 6)}. "
            "For it, each subsystem's use is spread evenly over the mission. The table of phases is exact.",
        )
