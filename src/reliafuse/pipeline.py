"""Runs the seven stages, checking the tables at each boundary."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

import pandas as pd
from pandera.errors import SchemaError, SchemaErrors

from reliafuse.case import Case, Outcome
from reliafuse.configuration import arguments, configure, stage_function
from reliafuse.draws import draws_table
from reliafuse.progress import announce
from reliafuse.reading.study_file import StudyInputs
from reliafuse.schemas.config import STAGES
from reliafuse.schemas.errors import FitError
from reliafuse.schemas.tables import SCHEMAS
from reliafuse.stages.plans.goal import goal_of

StageRunner = Callable[[str, Case], Case]


def open_case(inputs: StudyInputs, overrides: Mapping[str, Any]) -> Case:
    return Case(inputs, configure(inputs.study, overrides))


def run_stage(stage: str, case: Case) -> Case:
    """The case with this stage done. One that is done already, to refuse bad input early, stands."""
    if stage in case.outcomes:
        return case
    option = case.config.stages[stage]
    announce(f"{case.config.method}: {stage} ({option.name})")
    outcome: Outcome = stage_function(option)(case, **arguments(stage, option))
    for name, table in _boundary_tables(stage, outcome, case).items():
        try:
            SCHEMAS[name].validate(table, inplace=True)
        except (SchemaError, SchemaErrors) as error:
            cause = str(error).splitlines()[0][:200]
            raise FitError(f"{stage}={option.name} gave {name} that cannot be right: {cause}") from error
    case = replace(case, outcomes={**case.outcomes, stage: outcome})
    if stage == "ingest":
        goal_of(case)  # refuses a plan's contradictory settings now, not after the long stages
    return case


def run_stages(case: Case, run: StageRunner = run_stage) -> Case:
    for stage in STAGES:
        case = run(stage, case)
    return case


def _boundary_tables(stage: str, outcome: Outcome, case: Case) -> dict[str, pd.DataFrame]:
    tables = dict(outcome.tables)
    if stage == "ingest" or (stage == "conversion" and outcome.value.table is not case.observed.table):
        tables["observations"] = outcome.value.table
    if stage == "posterior":
        tables["draws"] = draws_table(outcome.value.posterior)
    return tables
