"""How often a forecast of the next year holds on real fleets, and what it costs a fleet that does not drift.

Each fleet is cut every half year, and each of its sources in turn is the field. "Standing still" is the same forecast
with no drift, no discount for scatter and no bend in the hazard. Name some fleets to run only those.
"""

import sys
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from fleet_histories import Cut, drive_months, interval_score, life_cuts, rate_cuts, subway_months

import reliafuse
from reliafuse.analyses.forecast.addendum import time_to_come

STILL = {"scatter": None, "drift.typical": 0, "drift.bend_odds": None}
REPLICATES = 60


def steady_cuts(sources: int, months: int, yearly_failures: float) -> Iterator[Cut]:
    rng = np.random.default_rng(0)
    periods = pd.period_range("2020-01", periods=months, freq="M").astype(str)
    for _ in range(REPLICATES):
        known = pd.DataFrame(
            [(f"s{n}", period) for n in range(sources) for period in periods], columns=["source", "period"]
        )
        known = known.assign(exposure=1000.0, failures=rng.poisson(yearly_failures / 12, len(known)))
        yield Cut("s0", periods[-1], known, 12_000, rng.poisson(yearly_failures))


FLEETS: dict[str, tuple[str, Callable[[], Iterator[Cut]]]] = {
    "subway": ("rate", lambda: rate_cuts(subway_months())),
    "drives-rate": ("rate", lambda: rate_cuts(drive_months())),
    "drives-lives": ("life", partial(life_cuts, dated=False)),
    "drives-dated-lives": ("life", partial(life_cuts, dated=True)),
    "steady-6x12": ("rate", partial(steady_cuts, 6, 12, 100)),
    "steady-1x36": ("rate", partial(steady_cuts, 1, 36, 100)),
    "steady-1x12": ("rate", partial(steady_cuts, 1, 12, 100)),
}


def scores(forecast: dict[str, Any], followed: float) -> list[float]:
    lower, upper = forecast["failures"]["lower"], forecast["failures"]["upper"]
    width = np.log1p(upper) - np.log1p(lower)
    return [lower <= followed <= upper, followed <= forecast["spares"], interval_score(lower, upper, followed), width]


def both_scores(kind: str, cut: Cut) -> list[float]:
    options = {"field": cut.field, "forecast": {"horizon": cut.horizon}, "unit": "d", "layout": "long"}
    assess = partial(reliafuse.assess, cut.known, kind, plan="none", diagnostics=False, **options)
    result = assess()
    if result.case.kind.counts_failures:
        still = assess(settings=STILL).to_dict()["forecast"]
    else:  # lives have no scatter, so their posterior serves again
        terms = result.case.config.drift.model_copy(update={"typical": 0, "bend_odds": None})
        case = replace(result.case, config=result.case.config.model_copy(update={"drift": terms}))
        still = dict(time_to_come(case)["forecast"].figures)
    return [*scores(result.to_dict()["forecast"], cut.followed), *scores(still, cut.followed)]


def main() -> None:
    print(
        "| fleet | cases | interval holds | spares suffice | score | width | the same, standing still |\n"
        + "|---" * 7
        + "|"
    )
    for name in sys.argv[1:] or FLEETS:
        kind, cuts = FLEETS[name]
        found = np.array([both_scores(kind, cut) for cut in cuts()])
        row = "| {} | {} | {:.2f} | {:.2f} | {:.2f} | {:.2f} | {:.2f}, {:.2f}, {:.2f}, {:.2f} |"
        print(row.format(name, len(found), *found.mean(axis=0)), flush=True)


if __name__ == "__main__":
    main()
