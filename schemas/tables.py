"""Pandera schemas for the tables that enter and pass between stages."""

import numpy as np
import pandera.pandas as pa

from reliafuse.schemas.stress import STRESS_COLUMNS

# What a file may say of a row beside its times. Each is a number, and is empty where the file does not say.
ROW_DETAILS = (
    "born",  # the date at age zero, in days since 1970, where ages are calendar time
    "period",  # the middle of the period of a row of counts, in the same days
    "machine",  # a number for each machine, in a table of totals or trials
    "lot",
    "total",  # a number for each row that is a total of its own
    "window",  # of failures that were counted by period: the period's length, as a share of the row's time
    "retired",  # 1 for a suspended unit that has left service
)

# An observation says that the time lies between `time` and `time_upper`. They are equal for an exact
# time; `time_upper` is infinite for a suspension; `time` is zero when only an upper bound is known.
# `entry` is the age at which a unit came under observation, which is zero for one watched from new.
# There is a column for each of the study's stresses, which is empty outside the rows of an accelerated test.
OBSERVATIONS = pa.DataFrameSchema(
    {
        "source": pa.Column("category"),
        "mode": pa.Column("category"),  # "" where the row names none
        "time": pa.Column(float, [pa.Check.ge(0), pa.Check.lt(np.inf)]),
        "time_upper": pa.Column(float, pa.Check.ge(0)),
        "count": pa.Column(float, [pa.Check.gt(0), pa.Check.lt(np.inf)]),
        "row": pa.Column(int),  # as the user's editor numbers it
        "entry": pa.Column(float, pa.Check.ge(0)),
        **{
            name: pa.Column(float, pa.Check(np.isfinite, name="finite"), nullable=True, required=False)
            for name in STRESS_COLUMNS
        },
        "system": pa.Column("category", required=False),  # in a history; "" for a row of totals
        **{name: pa.Column(float, nullable=True, required=False) for name in ROW_DETAILS},
    },
    checks=[
        pa.Check(lambda table: table["time_upper"] >= table["time"], name="ordered bounds"),
        pa.Check(lambda table: table["time"] >= table["entry"], name="entry before the time"),
    ],
    strict=True,
    name="observations",
)

_PROBABILITY = pa.Check.in_range(0, 1)
_FINITE = pa.Check(np.isfinite, name="finite")

AGREEMENT = pa.DataFrameSchema(
    {"source": pa.Column(str), "p_value": pa.Column(float, _PROBABILITY, nullable=True)},
    coerce=True,
    name="agreement",
)

NORMAL_PRIORS = pa.DataFrameSchema(
    {
        "source": pa.Column(str, unique=True),
        "mean": pa.Column(float, _FINITE),
        "sd": pa.Column(float, [_FINITE, pa.Check.gt(0)]),
    },
    coerce=True,
    name="normal_priors",
)

WEIGHTS = pa.DataFrameSchema(
    {"source": pa.Column(str), "weight": pa.Column(float, _PROBABILITY)},
    checks=pa.Check(lambda table: bool(np.isclose(table["weight"].sum(), 1)), name="weights sum to one"),
    coerce=True,
    name="weights",
)

# One row for each component of each draw.
DRAWS = pa.DataFrameSchema(
    {
        "draw": pa.Column(int),
        "component": pa.Column("category"),
        "family": pa.Column("category"),
        "weight": pa.Column(float, _PROBABILITY),
        "share": pa.Column(float, _PROBABILITY),
        "location": pa.Column(float, _FINITE),
        "spread": pa.Column(float, [_FINITE, pa.Check.gt(0)]),
        "shape": pa.Column(float, nullable=True),  # of a family that has a third parameter
    },
    strict=True,
    name="draws",
)

# One row for each line of each bill. Assemblies are numbered within their bill, and the top is 0.
BILL_LINES = pa.DataFrameSchema(
    {
        "subsystem": pa.Column(str),  # "" outside a mission
        "source": pa.Column(str),
        "parent": pa.Column(int, pa.Check.ge(0)),
        "part": pa.Column(str, pa.Check.ne("")),
        "quantity": pa.Column(float, [_FINITE, pa.Check.gt(0)]),
    },
    coerce=True,
    strict=True,
    name="bill_lines",
)

ENVIRONMENT_FACTORS = pa.DataFrameSchema(
    {
        "subsystem": pa.Column(str),
        "source": pa.Column(str),
        "part": pa.Column(str),
        "factor": pa.Column(float, pa.Check.in_range(0, 1, include_min=False)),
    },
    unique=["subsystem", "source", "part"],
    coerce=True,
    strict=True,
    name="environment_factors",
)

SIMILARITY_FACTORS = pa.DataFrameSchema(
    {"subsystem": pa.Column(str), "source": pa.Column(str), "similarity": pa.Column(float, _PROBABILITY)},
    unique=["subsystem", "source"],
    coerce=True,
    strict=True,
    name="similarity_factors",
)

SCHEMAS = {
    schema.name: schema
    for schema in (
        OBSERVATIONS,
        AGREEMENT,
        NORMAL_PRIORS,
        WEIGHTS,
        DRAWS,
        BILL_LINES,
        ENVIRONMENT_FACTORS,
        SIMILARITY_FACTORS,
    )
}
