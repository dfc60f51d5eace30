"""The standard distributions nearest to a posterior, in the forms that risk tools exchange."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from reliafuse.charts import Listing
from reliafuse.phrasing import capitalised, number, percent
from reliafuse.pipeline.case import AfterPosterior, Outcome
from reliafuse.stats.arrays import Floats, floats, weighted_quantile
from reliafuse.stats.nearest import Nearest, nearest_beta, nearest_gamma, nearest_lognormal

Fits = Mapping[str, Callable[[Floats, Floats], Nearest]]

_OF_A_TIME: Fits = {"lognormal": nearest_lognormal}
_OF_A_RATE: Fits = {"gamma": nearest_gamma, **_OF_A_TIME}
_OF_A_CHANCE: Fits = {"beta": nearest_beta, **_OF_A_TIME}
_QUANTILES = {"median": 0.5, "p05": 0.05, "p95": 0.95}
_SHOWN = ("failures", "successes", "shape", "rate", "error_factor")
_POOR = 0.05  # a distance
_MOST_DRAWS = 2000  # of a mixture, whose quantiles take a search


def fitted(case: AfterPosterior) -> Outcome[None] | None:
    """Of the chance of failure, of a constant failure rate, or else of the leading metric."""
    draws, family = case.answer, case.family.steady
    if len(draws.components) > 1 and len(draws) > _MOST_DRAWS:
        draws = draws.resampled(_MOST_DRAWS, case.rng("fitted"))
    if family.pass_fail:
        return fitted_chance("failure probability", draws.cdf(1.0), draws.weights, is_bound=draws.bound_only)
    if family.fixed_spread and not case.kind.smaller_is_better:
        name, unit, fits = "failure rate", f"per {case.unit or 'unit of exposure'}", _OF_A_RATE
        values = 1 / np.clip(draws.mean(), 1e-200, 1e200)
    else:
        name, unit, fits, values = case.scale.name, case.unit, _OF_A_TIME, draws.metric(case.scale.percentile)
    return _outcome(name, unit, fits, values, draws.weights, is_bound=draws.bound_only)


def fitted_chance(name: str, failing: Floats, weights: Floats, *, is_bound: bool) -> Outcome[None] | None:
    return _outcome(name, "", _OF_A_CHANCE, np.clip(failing, 1e-16, 1 - 1e-16), weights, is_bound=is_bound)


def _outcome(
    name: str, unit: str, fits: Fits, values: Floats, weights: Floats, *, is_bound: bool
) -> Outcome[None] | None:
    """None where the draws are one value, or some never reach the metric."""
    is_usable = (values > 0) & (values < 1e250)
    if weights @ ~is_usable > 1e-3 or np.ptp(np.log(values[is_usable])) < 1e-9:
        return None
    values, weights = values[is_usable], weights[is_usable] / weights[is_usable].sum()
    shares = floats([*_QUANTILES.values()])

    def summary(mean: float | None, quantiles: Floats) -> dict[str, float | None]:
        return {"mean": mean, **dict(zip(_QUANTILES, quantiles.tolist(), strict=True))}

    found: dict[str, Any] = {}
    for family, fit in fits.items():
        nearest = fit(values, weights)
        distance = {"distance": nearest.distance(values, weights)}
        found[family] = nearest.parameters | summary(nearest.mean, nearest.quantile(shares)) | distance
    best = min(found, key=lambda family: found[family]["distance"])
    mean, in_tail = float(weights @ values), values > weighted_quantile(values, weights, 0.999)
    is_set = weights @ (values * in_tail) < mean / 2  # a wide prior's tail may have no mean at all
    posterior = summary(mean if is_set else None, weighted_quantile(values, weights, shares))
    figures = {"of": name, "unit": unit, "nearest": best, "bound_only": is_bound, "posterior": posterior, **found}
    return Outcome(None, figures, charts=[_listing(figures, found)])


def _listing(figures: Mapping[str, Any], found: Mapping[str, Mapping[str, float]]) -> Listing:
    summary = ("mean", *_QUANTILES)
    rows = [["The posterior", "", *(figures["posterior"][key] for key in summary), ""]]
    for family, fit in found.items():
        parameters = ", ".join(f"{key.replace('_', ' ')} {number(fit[key], 4)}" for key in _SHOWN if key in fit)
        rows.append([capitalised(family), parameters, *(fit[key] for key in summary), percent(fit["distance"])])
    caption = [
        "For use in another tool. The gap is the most by which a probability differs from the posterior's.",
        "The error factor is the 95th percentile over the median; some tools pair it with the mean instead.",
    ]
    if "gamma" in found:
        caption.append("Some take a gamma's scale, which is one over its rate.")
    if found[figures["nearest"]]["distance"] > _POOR:
        caption.append("None fits well, so use the draws if you can.")
    if figures["bound_only"]:
        caption.append("With no failure these describe the classical confidence, which is a bound on one side only.")
    title = f"The nearest standard distributions of the {figures['of']}"
    return Listing(
        f"{title} ({figures['unit']})" if figures["unit"] else title,
        ["", "Parameters", "Mean", "Median", "5%", "95%", "Largest gap"],
        rows,
        " ".join(caption),
    )
