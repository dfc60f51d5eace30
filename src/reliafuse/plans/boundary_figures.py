"""The staircase chart and the table of a test's accept and reject points."""

import numpy as np

from reliafuse.charts import Chart, Listing, Mark
from reliafuse.designs.goal import Goal
from reliafuse.designs.lives import LifeTesting
from reliafuse.designs.maths.boundary import Boundary
from reliafuse.phrasing import axis_label, number
from reliafuse.plans.field_path import Path, Standing

_MOST_ROWS = 70


def boundary_chart(
    testing: LifeTesting,
    goal: Goal,
    boundary: Boundary,
    path: Path | None = None,
    standing: Standing | None = None,
    *,
    is_further: bool = False,
) -> Chart:
    """With `is_further`, the points are the verdict's own from today on. They have no last row that ends the test."""
    counts = np.arange(len(boundary.reject_at))
    rejecting = np.isfinite(boundary.reject_at)
    rejecting[-1] = not is_further
    reject_at, rejected = boundary.reject_at[rejecting], counts[rejecting]
    marks = [Mark("steps", "accept on or below", boundary.accept_at[:-1], counts[:-1], tone="good")]
    if rejecting.any():
        marks.append(
            Mark("steps", "reject on or above", np.r_[0, reject_at], np.r_[rejected, rejected[-1]], tone="limit")
        )
    if path and standing and standing.decision and len(path.amounts):
        before = path.amounts < standing.amount
        amounts = np.r_[0, path.amounts[before], standing.amount]
        failures = np.r_[0, path.failures[before], standing.failures]
        marks.append(Mark("steps" if path.is_timed else "path", "field test", amounts, failures, tone="field"))
        marks.append(Mark("points", "", amounts[-1:], failures[-1:], tone="field"))
    further = "Further " if is_further else ""
    caption = "The test goes on while its failures stay between the two staircases."
    return Chart(
        "The sequential test", _axis(testing, goal, is_further), f"{further}failures".capitalize(), marks, caption
    )


def boundary_listing(testing: LifeTesting, goal: Goal, boundary: Boundary, *, is_further: bool = False) -> Listing:
    rows = [[None if point is None else number(point, 6) for point in row.values()] for row in boundary.rows()]
    caption = (
        f"{_axis(testing, goal, is_further)}. Reject if so many failures have come by then; accept if no more have. "
        + ("After more failures than these, plan again." if is_further else "The last row ends the test.")
    )
    rows = rows[:-1] if is_further else rows
    if len(rows) > _MOST_ROWS:
        caption += f" These are the first {_MOST_ROWS} rows of {len(rows):,}; the result has them all."
    columns = ["Further failures" if is_further else "Failures", "Reject at or before", "Accept at or after"]
    return Listing("The accept and reject points", columns, rows[:_MOST_ROWS], caption)


def _axis(testing: LifeTesting, goal: Goal, is_further: bool) -> str:
    further = "further " if is_further else ""
    return (
        f"{further}{testing.item}s".capitalize() if testing.item else axis_label(f"{further}total test time", goal.unit)
    )
