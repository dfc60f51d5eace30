"""Pandera schemas for counts of failures. Each check's name is the cause that a user reads, with the row's figures."""

import pandera.pandas as pa

_MOST = 1e12


def _tallies(name: str, amount: str, *checks: pa.Check) -> pa.DataFrameSchema:
    shared = [
        pa.Check(lambda rows: rows["failures"] >= 0, name="the count of failures, {failures:g}, is negative"),
        pa.Check(lambda rows: rows["failures"] % 1 == 0, name="{failures:g} is not a whole number of failures"),
        pa.Check(lambda rows: rows["failures"] <= _MOST, name="{failures:g} failures are too many to be real"),
    ]
    columns = {amount: pa.Column(float), "failures": pa.Column(float)}
    return pa.DataFrameSchema(columns, [*checks, *shared], strict=True, name=name)


TRIALS = _tallies(
    "trials",
    "trials",
    pa.Check(lambda rows: rows["trials"] >= 0, name="the count of trials, {trials:g}, is negative"),
    pa.Check(lambda rows: rows["trials"] % 1 == 0, name="{trials:g} is not a whole number of trials"),
    pa.Check(lambda rows: rows["trials"] <= _MOST, name="{trials:g} trials are too many to be real"),
    pa.Check(lambda rows: rows["failures"] <= rows["trials"], name="{failures:g} failures exceed {trials:g} trials"),
)
EXPOSURES = _tallies(
    "exposures",
    "exposure",
    pa.Check(lambda rows: rows["exposure"] >= 0, name="the exposure {exposure:g} is negative"),
    pa.Check(
        lambda rows: (rows["exposure"] != 0) | (rows["failures"] == 0), name="{failures:g} failures have no exposure"
    ),
)
