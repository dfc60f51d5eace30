"""Which rows make up each accelerated test."""

import numpy as np
import pandas as pd

from reliafuse.analyses.stress.law import laws_of
from reliafuse.phrasing import listed
from reliafuse.pipeline.case import Case
from reliafuse.reading.observations.stresses import UNNAMED_TEST, is_off_use
from reliafuse.schemas.errors import InputError
from reliafuse.schemas.notice import Notice
from reliafuse.schemas.stress import STRESS_COLUMNS

_MOST_LEVELS = 30  # for each stress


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


def as_tests(case: Case, rows: pd.DataFrame) -> tuple[pd.DataFrame, list[Notice]]:
    """The table with stresses in the rows of accelerated tests alone. A test is a source with a row away from use."""
    laws = dict(zip(STRESS_COLUMNS, laws_of(case.study), strict=False))
    columns, headers = [*laws], " or ".join(f'"{law.stress.column}"' for law in laws.values())
    off_use = {column: is_off_use(rows[column].to_numpy(), law.stress.use) for column, law in laws.items()}
    is_raised = np.any([*off_use.values()], axis=0)
    if not is_raised.any():
        message = f"No row has a {headers} other than that of use, so there is no accelerated test to convert."
        return rows.assign(**dict.fromkeys(columns, np.nan)), [Notice("statement_unused", message)]
    in_test = rows["source"].isin(rows["source"][is_raised].unique())
    for column, law in laws.items():
        header, levels = f'"{law.stress.column}"', rows[column]
        law.check(levels.dropna().to_numpy())
        _refuse(
            rows[off_use[column] & (rows["source"] == case.study.field)],
            f"is field data, and its {header} is not the use level, {law.level_words(law.stress.use)}. Correct it or "
            "stress.use; or, if it was on test, give it another source",
        )
        _refuse(rows[in_test & levels.isna()], f"is of an accelerated test, and has no {header}. Fill it in")
        lowest = law.level_words(law.least) if np.isfinite(law.least) else ""
        _refuse(rows[levels <= law.least], f"has a {header} that is not above {lowest}. Correct it")

    rows, notices = rows.assign(**{column: rows[column].where(in_test) for column in columns}), []
    settings = rows.loc[in_test, ["source", *columns]].drop_duplicates()
    sizes = settings.groupby("source", observed=True).size()
    if (sizes == 1).all() and (distinct := len(settings[columns].drop_duplicates())) > 1:
        joined = rows["source"].astype(object).mask(in_test, UNNAMED_TEST)
        rows = rows.assign(source=joined.astype("category"))
        message = f'{listed(sizes.index)} each have one level of stress, and were taken as one "{UNNAMED_TEST}".'
        notices.append(Notice("levels_joined", message))
        sizes = pd.Series({UNNAMED_TEST: distinct})
    for name, size in sizes.items():
        if size > (most := _MOST_LEVELS * len(laws)):
            raise InputError(
                f'Source "{name}" has {size:,} values of {headers}, and the limit is {most} levels. '
                "Give each unit the set point of its level, not a measured value."
            )
    return rows, notices


def _refuse(rows: pd.DataFrame, cause: str) -> None:
    if len(rows):
        first, more = rows.iloc[0], f" ({len(rows):,} rows in all)" if len(rows) > 1 else ""
        raise InputError(f'Source "{first["source"]}", row {first["row"]}{more}: this {cause}.')
