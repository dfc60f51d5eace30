"""Stage 6 of `evidence`: one distribution through the envelope."""

from collections.abc import Iterator
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import Field

from reliafuse.analyses.reruns import with_risks
from reliafuse.charts import Chart, Mark, Tone
from reliafuse.methods.common.stated_sources import as_distribution
from reliafuse.methods.evidence.fusion import Distributions, Fusion
from reliafuse.methods.evidence.maths.envelope import Envelope, deviation_ratios, relative_error
from reliafuse.methods.evidence.uncertainty import interval_draws, refit_band, refitted
from reliafuse.phrasing import axis_label, counted, duration, number, percent
from reliafuse.pipeline.case import AfterFusion, AfterIngest, AfterPrior, Beliefs, Outcome
from reliafuse.schemas.errors import FitError, InputError
from reliafuse.schemas.notice import Notice
from reliafuse.schemas.source import StatedDistribution
from reliafuse.stats.arrays import Floats, floats
from reliafuse.stats.families import FAMILIES, Distribution
from reliafuse.stats.fits.probability_paper import fit_points

# The gamma has no probability paper on which to draw a line.
PaperFamily = Literal["weibull", "normal", "lognormal", "exponential"]
_FEWEST_CELLS = 3
_MOST_NEGATIVE = 0.05
_NO_LEVEL = Notice(
    "interval_without_level",
    "The intervals and the verdict come from refits that share the bias of the method, so they do not keep their "
    "level. Use posterior.interval=agreement.",
)


def envelope(
    case: AfterFusion,
    *,
    candidates: Annotated[list[PaperFamily], Field(min_length=1)],
    points: Annotated[int, Field(ge=4, le=5000)],
    tail: Annotated[float, Field(ge=1e-9, lt=0.25)],
    interval: Literal["agreement", "refits"],
    resamples: Annotated[int, Field(ge=100, le=20_000)],
    truth: StatedDistribution | None,
) -> Outcome[Beliefs]:
    """Fit each candidate to the envelope's midline on its probability paper, and keep the least ρ1 (eqs. 10-11)."""
    sources = case.prior.holding(Distributions)
    fused: Envelope = case.fusion.holding(Fusion).envelope(list(sources.values()))
    times, probabilities = fused.failure_points(points, tail)
    spanned = _cells_spanned(case, fused, times)
    fits = [fit_points(FAMILIES[name], times, probabilities) for name in dict.fromkeys(candidates)]
    rows: list[dict[str, Any]] = [{**fit.describe(), "rho1": fused.area_outside(fit)} for fit in fits]
    for row, fit in zip(rows, fits, strict=True):
        if truth:
            row["rho2"] = relative_error(fit, as_distribution(truth))
        if (negative := float(fit.cdf(0.0))) > _MOST_NEGATIVE:
            row["problem"] = f"{percent(negative)} of its lives are negative"
    eligible = [(fit, row) for fit, row in zip(fits, rows, strict=True) if "problem" not in row]
    if not eligible:
        raise InputError(f"The normal cannot serve: {rows[0]['problem']}. Add weibull to posterior.candidates.")
    best, best_row = min(eligible, key=lambda pair: pair[1]["rho1"])

    wants_band = case.config.diagnostics or interval == "refits"
    refits = refitted(case, best, points, tail, resamples) if wants_band else None
    band = refit_band(case, refits, resamples) if refits else Outcome(None)
    if interval == "agreement":
        answer = interval_draws(case, best, [fit.family for fit, _ in eligible])
    elif refits:
        answer = Outcome(refits, notices=[_NO_LEVEL])
    else:
        raise FitError(
            "Most bootstrap samples had no fit, or all the same one, so the refits give no band. "
            "Use posterior.interval=agreement or method=robust."
        )
    at = floats(case.study.at) if case.study.at else best.quantile(floats([0.1, 0.5, 0.9]))
    figures = {
        "best": best_row,
        "candidates": rows,
        "points": {"first": times[0], "last": times[-1], "count": points},
        "deviation_ratios": {
            "time": at,
            "sources": {n: deviation_ratios(best, source, at) for n, source in sources.items()},
        },
        "envelope": {"edges": fused.edges, "belief": fused.belief, "plausibility": fused.plausibility},
        "interval": {"from": interval, **answer.figures},
        "refit_band": band.figures or None,
        "resamples": len(refits) if refits else 0,
    }
    finding = (
        f"The combined evidence is a band of life distributions, its envelope. A {best.family.title} fits it best."
    )
    outcome = Outcome(
        Beliefs(answer.value),
        figures,
        [*answer.notices, *band.notices, *_notices(fused, best, spanned)],
        [finding, *answer.findings],
        [_chart(case, fused, (times, probabilities), best), *band.charts],
    )
    return with_risks(case, outcome)


def _cells_spanned(case: AfterIngest, fused: Envelope, times: Floats) -> int:
    """How many cells the points cross, or an InputError where the cells are too coarse to show a shape."""
    width = fused.edges[1] - fused.edges[0]
    spanned = round(float(np.ptp(times) / width))
    if spanned >= _FEWEST_CELLS and fused.masses[0] <= 0.5:
        return spanned
    where = f"fill {counted(spanned, 'cell')}" if spanned < _FEWEST_CELLS else "lie mostly in the first cell"
    raise InputError(
        f"The fused lives {where} of width {duration(width, case.unit)}, which shows no shape. "
        "Raise fusion.cells, narrow the range with fusion.lower and fusion.upper, or use method=robust."
    )


def _notices(fused: Envelope, best: Distribution, spanned: int) -> Iterator[Notice]:
    if spanned < 6:
        yield Notice("coarse_cells", f"The fused lives fill only {spanned} cells. Raise fusion.cells.")
    elif fused.masses[0] > 0.2:
        message = f"The first cell holds {percent(fused.masses[0])} of the fused lives, so B10 life is extrapolated."
        yield Notice("coarse_cells", f"{message} Raise fusion.cells.")
    if (miss := float(fused.excess(best).max())) > 0.1:
        yield Notice(
            "poor_envelope_fit",
            f"The fitted {best.family.title} distribution leaves the envelope by up to {number(miss, 2)} in "
            "probability, so it describes the fused sources poorly. See the chart of the envelope.",
        )


def _chart(case: AfterPrior, fused: Envelope, points: tuple[Floats, Floats], best: Distribution) -> Chart:
    steps = np.repeat(fused.edges, 2)[1:-1]
    grid = np.linspace(fused.edges[0], fused.edges[-1], 300)
    sources = case.prior.holding(Distributions)
    tones: dict[str, Tone] = {name: index for index, name in enumerate([*case.observed.others, *case.observed.stated])}
    marks = [
        Mark("band", "envelope", steps, fused.belief.repeat(2), upper=fused.plausibility.repeat(2)),
        *(
            Mark("dashed", name, grid, source.cdf(grid), tone=tones.get(name, "field"))
            for name, source in sources.items()
        ),
        Mark("points", "its midline", *points),
        Mark("line", f"fitted {best.family.title}", grid, best.cdf(grid)),
    ]
    caption = "Dashed curves are the sources' own distributions. A good fit stays inside the band."
    x_label = axis_label("life", case.unit)
    return Chart("The envelope and its fit", x_label, "Share failed", marks, caption, y_range=(0, 1))
