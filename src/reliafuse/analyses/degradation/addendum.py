"""The degradation paths' part of the result and the report."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from reliafuse.analyses.degradation.lives import PathSource, path_sources
from reliafuse.analyses.degradation.maths.paths import PathFit
from reliafuse.charts import Chart, Listing, Mark
from reliafuse.phrasing import axis_label, capitalised, counted, duration, listed, number
from reliafuse.pipeline.case import AfterPosterior, Outcome
from reliafuse.schemas.notice import Notice
from reliafuse.stats.arrays import evenly_picked

_LONG = 2.0  # a typical life, over the time for which its unit was watched
_MOST_DRAWN, _MOST_LISTED = 40, 200
_TITLES = {
    "linear": "in straight lines",
    "exponential": "exponentially",
    "power": "as a power of time",
    "paris": "by Paris's law",
}


def degradation(case: AfterPosterior) -> Outcome[None] | None:
    if not (sources := list(path_sources(case, case.observed.paths).values())):
        return None
    return Outcome(
        None,
        {"sources": {source.name: _figures(source) for source in sources}},
        [notice for source in sources for notice in _notices(source)],
        [finding for source in sources for finding in _findings(source, case.unit)],
        [part for source in sources for part in (_chart(source, case.unit), _listing(source, case.unit))],
    )


def _exponent(fit: PathFit) -> float | None:
    """Of time; or in Paris's law, of the size in the rate of growth."""
    return fit.model.power * (1 - fit.model.bend if fit.model.needs_positive else 1) if fit.model.free else None


def _extrapolation(source: PathSource) -> float:
    return float(np.median(source.crossings.lower / source.units["time"]))


def _median_life(fit: PathFit) -> float | None:
    return median if np.isfinite(median := float(np.median(fit.lives()))) else None


def _figures(source: PathSource) -> dict[str, Any]:
    fit, found = source.fit, source.crossings
    lives = zip(source.units["system"], found.lower, found.upper, found.has_crossed, strict=True)
    return {
        **source.terms.model_dump(include={"column", "threshold"}),
        "path": fit.model.name,
        "direction": "rising" if fit.direction > 0 else "falling",
        "exponent": _exponent(fit),
        "exponent_se": fit.shape_error if fit.model.free else None,
        "units": source.readings.units,
        "readings": len(source.rows),
        "crossed": int(found.has_crossed.sum()),
        "counts_as": found.weight.sum(),
        "shared_error": found.shared_error,
        "extrapolation": _extrapolation(source),
        "models": {
            each.model.name: {"noise": each.noise, "exponent": _exponent(each), "median_life": _median_life(each)}
            for each in source.fits
        },
        "lives": [
            {"system": name, "time": lower, "time_upper": upper, "crossed": has_crossed}
            for name, lower, upper, has_crossed in list(lives)[:_MOST_LISTED]
        ],
    }


def _findings(source: PathSource, unit: str) -> Iterator[str]:
    fit, found, units = source.fit, source.crossings, source.readings.units
    shape = _TITLES[fit.model.name]
    if (exponent := _exponent(fit)) is not None:
        shape += f" (exponent {number(exponent)}, standard error {number(fit.shape_error, 2)})"
    basis = "as stated" if source.is_stated else "which is the simplest model that fits"
    yield (
        f'The {counted(units, "path")} of "{source.name}" were taken to {"rise" if fit.direction > 0 else "fall"} '
        f"{shape}, {basis}. Each unit counts as failed when its "
        f"own path reaches {number(fit.threshold, 6)}; {found.has_crossed.sum() or 'none'} did so within the "
        f"{duration(source.readings.time.max(), unit)} watched."
    )
    if found.weight.min() < 1:
        yield (
            f"For the noise of the readings and the doubt about the shape, they count as "
            f"{number(found.weight.sum(), 2)} lives."
        )
    if unclear := int(np.isinf(found.upper).sum()):
        yield f"With little or no trend, {counted(unclear, 'unit')} gave only a least life."
    if found.is_faint.all() and (fit.model.free or not source.is_stated):
        yield (
            "No movement stands out of the noise, so the readings show no shape, and the least life allows for paths "
            "that speed up sharply. If they are known to be straight, state `path: linear` for a longer bound."
        )


def _notices(source: PathSource) -> Iterator[Notice]:
    fit, name = source.fit, f'"{source.name}"'
    if (reach := _extrapolation(source)) > _LONG:
        yield Notice(
            "long_path_extrapolation",
            f"A typical unit of {name} reaches the threshold at {number(reach, 2)} times the age to which it was "
            "watched. Its life holds only if the path keeps its shape that far, and nothing else fails first.",
        )
    if source.crossings.stretch > 1:
        yield Notice(
            "path_shape_uncertain",
            f"The readings of {name} leave the shape of the paths so open that their lives were spread more widely, "
            "and low percentiles may be far too short. Watch for longer, or state degradation.path if it is known.",
        )
    if (is_cut := source.crossings.is_cut).any():
        yield Notice(
            "paths_far_outlast",
            f"In {name}, {counted(is_cut.sum(), 'unit')} ({listed(source.units['system'][is_cut], 5)}) hardly moved "
            "beside the rest, and counted only as outlasting them. The mean and the high percentiles may be too short. "
            "Check those readings, and whether the units are of one kind.",
        )
    if source.is_stated and (better := [other for other in source.fits if other.is_better_than(fit)]):
        best = min(better, key=lambda other: other.squares.sum())
        lives = (number(life) if (life := _median_life(each)) else "none" for each in (best, fit))
        yield Notice(
            "path_misfit",
            f"`path: {best.model.name}` fits {name} clearly better than the stated {fit.model.name}. Their median "
            f"lives are {' and '.join(lives)}. Check the plot, and remove degradation.path unless it is sure.",
        )


def _chart(source: PathSource, unit: str) -> Chart:
    fit, (units, times, values) = source.fit, source.readings
    shown = evenly_picked(fit.readings.units, _MOST_DRAWN)
    lives = fit.lives()
    end = 1.05 * max(times.max(), min(np.max(lives[np.isfinite(lives)], initial=0), 3 * np.median(lives)))
    marks: list[Mark] = []
    for place in shown.tolist():
        rows = np.flatnonzero(units == place)
        rows = rows[evenly_picked(len(rows), 60)]
        marks.append(Mark("line", "" if marks else "readings", times[rows], values[rows], tone="field"))
        if np.isfinite(lives[place]) and lives[place] > times[rows[-1]]:
            ahead = np.linspace(times[rows[-1]], min(lives[place], end), 20)
            label = "" if any(mark.shape == "dashed" for mark in marks) else "fitted path, carried on"
            marks.append(Mark("dashed", label, ahead, fit.path(place, ahead), tone="prior"))
    marks.append(Mark("horizontal", "threshold", y=[fit.threshold], tone="limit"))
    caption = "Each unit has its own start and rate. The longer the dashes, the more the lives rest on the model."
    return Chart(
        f"The paths of {source.name}", axis_label("time", unit), capitalised(source.terms.column), marks, caption
    )


def _listing(source: PathSource, unit: str) -> Listing:
    rows = [[fit.model.name, _exponent(fit), fit.noise, _median_life(fit)] for fit in source.fits]
    return Listing(
        f"Which shape fits {source.name}",
        ["Path", "Exponent", "Scatter of the readings", axis_label("median life", unit)],
        rows,
        "The one in bold was used. Less scatter is a closer fit.",
        stressed=[source.fits.index(source.fit)],
    )
