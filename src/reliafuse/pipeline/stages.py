"""Runs the seven stages, checking the tables at each boundary."""

from collections.abc import Mapping, Sequence
from typing import Any, TypeVar

import pandas as pd
from pandera.errors import SchemaError, SchemaErrors
from pandera.pandas import DataFrameSchema

from reliafuse.pipeline.case import STAGES, AfterIngest, Beliefs, Case, Outcome
from reliafuse.pipeline.catalogue import Catalogue, stage_function
from reliafuse.pipeline.configuration import arguments, configure
from reliafuse.pipeline.dataset import Dataset
from reliafuse.pipeline.draws import draws_table
from reliafuse.progress import announce
from reliafuse.reading.study.inputs import StudyInputs
from reliafuse.schemas.errors import FitError, InputError
from reliafuse.schemas.tables import SCHEMAS
from reliafuse.verdict.goal_levels import goal_levels

Later = TypeVar("Later", bound=Case)


def open_case(inputs: StudyInputs, overrides: Mapping[str, Any]) -> Case:
    return Case(inputs, configure(inputs.study, overrides, Catalogue(inputs.presets)))


def advance(case: Case, goal: type[Later], validates: Sequence[DataFrameSchema] = ()) -> Later:
    """The case brought as far as `goal`. A stage that is done already, to refuse bad input early, stands.

    Each table that a stage gives is validated by the schema of its name: one of `validates`, or else of `SCHEMAS`.
    """
    schemas = {**SCHEMAS, **{schema.name: schema for schema in validates}}
    while not isinstance(case, goal):
        case = _next_stage(case, schemas)
    return case


def _next_stage(case: Case, schemas: Mapping[str | None, DataFrameSchema]) -> Case:
    stage = list(STAGES)[len(case.outcomes)]
    option = case.config.stages[stage]
    announce(f"{case.config.method}: {stage} ({option.name})")
    outcome: Outcome[object] = stage_function(stage, option.target)(case, **arguments(stage, option))
    for name, table in _boundary_tables(outcome, case).items() if not case.config.simulating else ():
        try:
            schemas[name].validate(table, inplace=True)
        except (SchemaError, SchemaErrors) as error:
            cause = str(error).splitlines()[0][:200]
            raise FitError(f"{stage}={option.name} gave {name} that cannot be right: {cause}") from error
    case = STAGES[stage](case.inputs, case.config, *case.outcomes.values(), *[outcome])
    if type(case) is AfterIngest:
        if "entry" not in case.config.uses and case.observed.numbers("entry").any():
            raise InputError(
                f"{case.config.method} cannot take lives that were watched only from some age on (the column entry), "
                "and would find them too long. Use method=robust."
            )
        goal_levels(
            case.kind, case.config.plan, case.scale, case.target
        )  # refuses a plan's contradictory settings now, not after the long stages
    return case


def _boundary_tables(outcome: Outcome[object], case: Case) -> dict[str, pd.DataFrame]:
    tables, value = dict(outcome.tables), outcome.value
    if isinstance(value, Dataset) and not (isinstance(case, AfterIngest) and value.table is case.observed.table):
        tables["observations"] = value.table
    if isinstance(value, Beliefs):
        tables["draws"] = draws_table(value.posterior)
    return tables
