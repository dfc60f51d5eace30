"""The running units that are likeliest to fail within the horizon, with their remaining lives."""

from typing import Any

import numpy as np
import pandas as pd

from reliafuse.analyses.forecast.maths.lives import Lives, thinned
from reliafuse.analyses.forecast.maths.remaining_life import chance_of_failing, remaining_life
from reliafuse.analyses.forecast.outlook import oldest_seen
from reliafuse.charts import Listing
from reliafuse.phrasing import axis_label, duration, exact_percent, number, percent
from reliafuse.pipeline.case import AfterPosterior
from reliafuse.stats.arrays import estimate_levels, floats
from reliafuse.stats.posterior import Estimate

_MOST_LISTED, _MOST_SHOWN = 200, 25
TABLE_DRAWS = 1000


def most_at_risk(case: AfterPosterior, draws: Lives, units: pd.DataFrame, horizon: float) -> list[dict[str, Any]]:
    few = thinned(draws, TABLE_DRAWS, units["age"].mean() + horizon)[0]
    ages, level, bound_only = units["age"].to_numpy(), case.config.level, case.answer.bound_only
    if len(units) > _MOST_LISTED:
        marks = np.unique(np.quantile(ages, np.linspace(0, 1, 200), method="nearest"))
        rough = np.interp(ages, marks, chance_of_failing(few, marks[:, None], horizon).mean(axis=1))
        units = units.iloc[np.lexsort((-ages, -rough))[:_MOST_LISTED]]
    distinct, place = np.unique(units["age"], return_inverse=True)
    each = chance_of_failing(draws, distinct[:, None], horizon)
    chances = np.quantile(each, level, axis=1) if bound_only else each.mean(axis=1)
    shares = dict(zip(Estimate._fields, estimate_levels(level), strict=True))
    if bound_only or case.answer.few_events == 0:  # the upper end would be the prior's alone
        shares = {"lower": 1 - level}
    lives = remaining_life(few, distinct, floats([*shares.values()]), max(oldest_seen(case), horizon))
    rows = [
        {
            "row": int(row) or None,
            "age": age,
            "count": count,
            "chance_at_most" if bound_only else "chance": chances[index],
            "remaining_life": dict.fromkeys(("estimate", "lower", "upper"))
            | {key: life for key, life in zip(shares, lives[:, index], strict=True) if np.isfinite(life)},
        }
        for (row, age, count), index in zip(units.to_numpy(), place, strict=True)
    ]
    return [rows[index] for index in np.lexsort((-units["age"], -chances[place]))]


def units_listing(case: AfterPosterior, at_risk: list[dict[str, Any]], size: int, horizon: float) -> Listing:
    rows = [
        [
            str(unit["row"] or "new"),
            unit["age"],
            unit["count"],
            percent(unit["chance"]) if "chance" in unit else f"up to {number(100 * unit['chance_at_most'], 2)}%",
            *unit["remaining_life"].values(),
        ]
        for unit in at_risk[:_MOST_SHOWN]
    ]
    chance = f"Chance of failing within {duration(horizon, case.unit, 6)}"
    columns = ["Row", axis_label("age", case.unit), "Units", chance, axis_label("remaining life", case.unit)]
    caption = (
        "Every suspended field row counts as still running, unless its status or date shows that it was retired. "
        f"Remaining life is one unit's median, with a {exact_percent(case.config.level)} prediction interval; a "
        "dash is an end that the data leave open."
    )
    if size > len(rows):
        caption += f" These are the {len(rows)} rows most at risk, of {size:,}; the result lists {len(at_risk)}."
    return Listing("The units still running", [*columns, "Lower", "Upper"], rows, caption)
