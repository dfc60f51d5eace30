"""A contract's table of accept and reject points, checked."""

from itertools import pairwise
from typing import Annotated

import numpy as np
from pydantic import Field

from reliafuse.designs.maths.boundary import Boundary
from reliafuse.schemas.errors import InputError

_MOST_FAILURES = 1000
_Point = Annotated[float, Field(ge=0, le=1e15)] | None
Row = tuple[Annotated[int, Field(ge=0, le=_MOST_FAILURES)], _Point, _Point]
Table = Annotated[list[Row], Field(max_length=_MOST_FAILURES + 1)]
_FORM = (
    "Write each row as [failures, reject_at, accept_at], with null for none, as in [[2, null, 4300], [3, 4300, null]]."
)


def stated_boundary(table: list[Row] | None, *, is_discrete: bool) -> Boundary:
    """A count that has no row is accepted no later than a larger one, and rejected no sooner than a smaller one."""
    if not table:
        raise InputError(f"plan=stated needs the table, as plan.boundary. {_FORM}")
    rows = sorted(table, key=lambda row: row[0])
    for first, second in pairwise(rows):
        if first[0] == second[0]:
            raise _refusal(second[0], "stands twice. Keep one")
    for failures, reject, accept in rows:
        if is_discrete and any(point and point % 1 for point in (reject, accept)):
            raise _refusal(failures, "has a number of trials that is not whole. Correct it")
        if accept is not None and accept <= (failures if is_discrete else 0):
            raise _refusal(failures, "accepts before anything has come through the test. Correct its accept_at")
        if reject and (not failures or (accept and reject >= accept)):
            raise _refusal(failures, f"rejects where it should accept, so two columns may be swapped. {_FORM[:-1]}")
    accepts = {failures: accept for failures, _, accept in rows if accept}
    rejects = {failures: reject for failures, reject, _ in rows if reject}
    if not accepts:
        raise InputError(f"plan.boundary never accepts. {_FORM}")
    for name, points in (("accept_at", accepts), ("reject_at", rejects)):
        for (_, earlier), (failures, later) in pairwise(points.items()):
            if later < earlier:
                raise _refusal(failures, f"has a smaller {name} than the row before. Correct it")
    most, end = max(accepts), max(accepts.values())
    for failures, reject in rejects.items():
        if failures > most and (reject != end or (failures > most + 1 and most + 1 not in rejects)):
            cause = f"does not close the test: that takes a reject of {most + 1} failures at {end:g}, the last accept"
            raise _refusal(failures, f"{cause}. Correct it, or leave the row out")
        if failures <= most and reject >= min(accept for count, accept in accepts.items() if count >= failures):
            raise _refusal(failures, "rejects where a later row accepts. Correct one of them")
    counts = range(most + 1)
    reject_at = np.array([rejects.get(count, 0.0) for count in counts])
    return Boundary.closed(reject_at, np.array([accepts.get(count, np.inf) for count in counts]))


def _refusal(failures: int, cause: str) -> InputError:
    return InputError(f"plan.boundary: the row for {failures} failures {cause}.")
