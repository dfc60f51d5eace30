"""The column that holds each row's phase: a stage in its source's history, such as a test phase or a year."""

import numpy as np
import pandas as pd

from reliafuse.reading.cells.column import Indices
from reliafuse.reading.tables.bad_rows import FILL_IT
from reliafuse.reading.tables.headers import Role, Roles, answers_to, parse_header
from reliafuse.reading.tables.merging import Spellings
from reliafuse.reading.tables.table import Table
from reliafuse.reading.wording import quoted
from reliafuse.schemas.errors import InputError
from reliafuse.schemas.study import Study

_ROLE = Role.named(
    "phase, test phase, stage, test stage, testphase, prüfphase, fase, étape, etapa, 阶段, 階段, 试验阶段"
)


def with_phase_role(roles: Roles, study: Study) -> Roles:
    """Only where the study speaks of phases: the header is also used for a mission's or a motor's phase."""
    return {"phase": _ROLE, **roles} if study.has_phases else roles


def may_be_phase(title: str) -> bool:
    return answers_to(parse_header(title), _ROLE.names)


def phase_codes(table: Table) -> Indices:
    """A number for each row's phase, for the checks that look at one run of rows at a time."""
    if "phase" not in table:
        return np.zeros(len(table), np.int64)
    return Spellings().unify(table.column("phase").cells)[0].codes.astype(np.int64)


def read_phases(table: Table, spellings: Spellings, *, required: bool) -> pd.Series:
    """Each row's phase, by the row's number. It is "" throughout a file that has no such column."""
    if "phase" not in table and not required:
        return pd.Series(pd.Categorical.from_codes(np.zeros(len(table), np.int8), [""]), table.rows)
    table.reject(~table.column("phase").cells.filled, "the phase is empty", FILL_IT)
    return pd.Series(table.names("phase", spellings), table.rows)


def check_ages_run_on(table: Table, machines: pd.DataFrame, ages: pd.Series) -> None:
    """One machine's ages are read as one run, so two of its phases cannot cover the same ages.

    `machines` has the columns that together name a machine, and both have one entry for each row.
    """
    if "phase" not in table:
        return
    rows = machines.assign(age=ages, phase=phase_codes(table)).dropna()
    keys = list(machines.columns)
    spans = rows.groupby([*keys, "phase"], observed=True)["age"].agg(["min", "max", "idxmin"]).sort_values("min")
    overlapping = spans[spans["min"] < spans.groupby(keys, observed=True)["max"].shift()]
    if len(overlapping):
        titles = [table.column(role).title for role in ("system", "phase") if role in table]
        raise InputError(
            f"{table.place}, row {table.rows[overlapping['idxmin'].iloc[0]]}: two phases of one system cover the same "
            "ages. If its ages start again in each phase, make each phase a system of its own, with "
            f"`columns: {{system: [{', '.join(map(quoted, titles))}], phase: {quoted(titles[-1])}}}`."
        )
