"""Pandera schemas for the tables that enter and pass between stages."""

import numpy as np
import pandera.pandas as pa

# An observation says that the time lies between `time` and `time_upper`. They are equal for an exact
# time; `time_upper` is infinite for a suspension; `time` is zero when only an upper bound is known.
OBSERVATIONS = pa.DataFrameSchema(
    {
        "source": pa.Column("category"),
        "mode": pa.Column("category"),  # "" where the row names none
        "time": pa.Column(float, [pa.Check.ge(0), pa.Check.lt(np.inf)]),
        "time_upper": pa.Column(float, pa.Check.ge(0)),
        "count": pa.Column(float, [pa.Check.gt(0), pa.Check.lt(np.inf)]),
        "row": pa.Column(int),  # as the user's editor numbers it
    },
    checks=pa.Check(lambda table: table["time_upper"] >= table["time"], name="ordered bounds"),
    strict=True,
    name="observations",
)
