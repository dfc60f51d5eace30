"""The backtest in time as a sentence, a table and a plot."""

from collections.abc import Mapping, Sequence

import numpy as np

from reliafuse.analyses.forecast.periods import date_label
from reliafuse.charts import Chart, Listing, Mark
from reliafuse.phrasing import axis_label, counted, percent
from reliafuse.report.page import Opening, Section
from reliafuse.report.sentences import Document, level_of

_LIMITS = (
    "The horizons overlap, so the forecasts are fewer tests than their number suggests. A source with no dates is "
    "used whole at every cut. No data foretell wear that has not begun."
)


def in_time_sentence(document: Document) -> str:
    found = document["in_time"]
    if not found["answered"]:
        return f"At no past date did the data give a forecast. {found['cuts'][-1]['reason'] or ''}".strip()
    return (
        f"Of {counted(found['answered'], 'forecast')} made at past dates, the {level_of(document)} prediction interval "
        f"held the failures that followed in {found['held']}, and the spares for {percent(found['confidence'])} "
        f"sufficed in {found['spares_sufficed']}."
    )


def in_time_table(document: Document) -> Listing:
    found, rows = document["in_time"], []
    for cut in found["cuts"]:
        counts = [(cut["failures"] or {}).get(key) for key in ("estimate", "lower", "upper")]
        held = {True: "yes", False: "no", None: "no forecast"}[cut["held"]]
        rows.append([cut["date"], cut["horizon"], *counts, cut["spares"], cut["followed"], held])
    columns = [
        "Cut at",
        axis_label("horizon", found["unit"]),
        "Forecast",
        "Lower",
        "Upper",
        "Spares",
        "Followed",
        "Held",
    ]
    missed = [place for place, cut in enumerate(found["cuts"]) if cut["held"] is False]
    return Listing("", columns, rows, f"Failures of {found['field']}, by {found['method']}. {_LIMITS}", missed)


def in_time_section(document: Document) -> Section:
    parts = [in_time_sentence(document), _chart(document), in_time_table(document)]
    return Section("Did past forecasts hold?", parts)


def in_time_sheet(document: Document, warnings: Sequence[str], stamp: Mapping[str, str]) -> Opening:
    """Page one, where no source is large enough to play the field."""
    found = document["in_time"]
    facts = {
        "How": "The history was cut at past dates. Each forecast used only what was known by then.",
        "Not tried": document["sources_not_tried"],
        "Limits": _LIMITS,
    }
    headline = f"{found['held']} of {counted(found['answered'], 'forecast')} held"
    return Opening(
        "Backtest on the study's own history",
        headline,
        in_time_sentence(document),
        None,
        warnings,
        chart=_chart(document),
        facts=facts,
        stamp=stamp,
    )


def _chart(document: Document) -> Chart | None:
    cuts = [cut for cut in document["in_time"]["cuts"] if cut["failures"]]
    if not cuts:
        return None
    years, followed, held = (np.array([cut[key] for cut in cuts]) for key in ("year", "followed", "held"))
    middle, lower, upper = (
        np.array([cut["failures"][key] for cut in cuts], float) for key in ("estimate", "lower", "upper")
    )
    half = np.diff(years).min() / 4 if len(years) > 1 else 0.1
    # A gap after each cut parts the band into one bar for each.
    across, gaps = (years[:, None] + [-half, half, np.nan]).ravel(), np.tile([1, 1, np.nan], len(cuts))
    low, high = np.nan_to_num(lower).repeat(3) * gaps, upper.repeat(3) * gaps
    marks = [
        Mark("band", f"{level_of(document)} prediction interval", across, low, upper=high),
        Mark("line", "median forecast", across, middle.repeat(3) * gaps),
        Mark("points", "what followed", years[held], followed[held], tone="field"),
    ]
    if not held.all():
        marks.append(Mark("points", "outside the interval", years[~held], followed[~held], tone="limit"))
    x_label = f"{date_label(years)}, at the cut"
    return Chart("Each forecast against what followed", x_label, "Failures within the horizon", marks)
