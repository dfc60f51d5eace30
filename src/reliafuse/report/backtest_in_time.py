"""The backtest in time as a sentence, a table and a plot."""

from collections.abc import Mapping, Sequence

import numpy as np

from reliafuse.charts import Chart, Listing, Mark
from reliafuse.phrasing import axis_label, counted, percent
from reliafuse.report.document import Document, level_of
from reliafuse.report.parts import Opening, Section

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
    told = [in_time_sentence(document), _chart(document)] if document["methods"] else []  # or page one has them
    return Section("Did past forecasts hold?", [*told, in_time_table(document)])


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
    followed, held = (np.array([cut[key] for cut in cuts]) for key in ("followed", "held"))
    middle, lower, upper = (
        np.array([cut["failures"][key] for cut in cuts], float) for key in ("estimate", "lower", "upper")
    )
    rows = -np.arange(len(cuts), dtype=float)
    marks = [
        Mark(
            "interval", f"forecast, with its {level_of(document)} interval", middle, rows, np.nan_to_num(lower), upper
        ),
        Mark("points", "what followed", followed[held], rows[held], tone="field"),
        Mark("points", "what followed, outside it", followed[~held], rows[~held], tone="limit"),
    ]
    ticks = {row: cut["date"] for row, cut in zip(rows.tolist(), cuts, strict=True)}
    shown = [mark for mark in marks if np.size(mark.x)]
    return Chart("Each forecast against what followed", "Failures within the horizon", "", shown, y_ticks=ticks)
