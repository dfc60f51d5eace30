"""Which rows make up each accelerated test."""

import numpy as np
import pandas as pd

from reliafuse.analyses.stress.law import Law
from reliafuse.phrasing import listed
from reliafuse.pipeline.case import Case
from reliafuse.reading.observations.stresses import UNNAMED_TEST, is_off_use
from reliafuse.schemas.errors import InputError
from reliafuse.schemas.notice import Notice

_MOST_LEVELS = 30


def check_method(case: Case) -> None:
    """Only a likelihood can carry the acceleration's uncertainty. Scaled times alone would be too sure."""
    config, stages = case.config, case.config.stages
    unfit = [
        config.method if stage == "prior" else f"{stage}={stages[stage].name}"
        for stage in ("prior", "conversion", "fusion", "posterior")
        if "stress" not in stages[stage].uses
    ]
    if unfit:
        raise InputError(
            f"{unfit[0]} cannot carry the uncertainty of an accelerated test (the key stress), and would be too sure. "
            "Use method=robust with its usual options."
        )
    if case.extension or not case.family.fits_across_stress:
        raise InputError(
            f"family={config.family} cannot be fitted across levels of stress. Use weibull, lognormal or exponential."
        )
    if config.simulating:
        raise InputError(
            "calibrate cannot simulate an accelerated test (the key stress). The verdict of `reliafuse assess` "
            "states its own chances of a wrong decision, given this test."
        )


def as_tests(case: Case, law: Law, rows: pd.DataFrame) -> tuple[pd.DataFrame, list[Notice]]:
    """The table with a stress in the rows of accelerated tests alone. A test is a source with a row away from use."""
    stress, field = law.stress, case.study.field
    off_use = is_off_use(rows["stress"].to_numpy(), stress.use)
    if not off_use.any():
        message = f'No row has a "{stress.column}" other than that of use, so there is no accelerated test to convert.'
        return rows.assign(stress=np.nan), [Notice("statement_unused", message)]
    law.check(rows["stress"].dropna().to_numpy())
    in_test = rows["source"].isin(rows["source"][off_use].unique())
    away = f"is not the use level, {law.level_words(stress.use)}"
    _refuse(
        rows[off_use & (rows["source"] == field)],
        f'is field data, and its "{stress.column}" {away}. Correct it or stress.use; or, if it was on test, give it '
        "another source",
    )
    _refuse(
        rows[in_test & rows["stress"].isna()], f'is of an accelerated test, and has no "{stress.column}". Fill it in'
    )
    lowest = law.level_words(law.least) if np.isfinite(law.least) else ""
    _refuse(rows[rows["stress"] <= law.least], f'has a "{stress.column}" that is not above {lowest}. Correct it')

    rows, notices = rows.assign(stress=rows["stress"].where(in_test)), []
    levels = rows[in_test].groupby("source", observed=True)["stress"].nunique()
    if (levels == 1).all() and rows["stress"].nunique() > 1:
        joined = rows["source"].astype(object).mask(in_test, UNNAMED_TEST)
        rows = rows.assign(source=joined.astype("category"))
        message = f'{listed(levels.index)} each have one level of stress, and were taken as one "{UNNAMED_TEST}".'
        notices.append(Notice("levels_joined", message))
    for name, size in rows.groupby("source", observed=True)["stress"].nunique().items():
        if size > _MOST_LEVELS:
            raise InputError(
                f'Source "{name}" has {size:,} values of "{stress.column}", and the limit is {_MOST_LEVELS} levels. '
                "Give each unit the set point of its level, not a measured value."
            )
    return rows, notices


def _refuse(rows: pd.DataFrame, cause: str) -> None:
    if len(rows):
        first, more = rows.iloc[0], f" ({len(rows):,} rows in all)" * (len(rows) > 1)
        raise InputError(f'Source "{first["source"]}", row {first["row"]}{more}: this {cause}.')
