"""A backtest as a sentence, tables and a plot."""

import numpy as np

from reliafuse.charts import Chart, Listing, Mark, Tone
from reliafuse.phrasing import counted, duration, listed
from reliafuse.report.page import Section
from reliafuse.report.sentences import Document, level_of

_COLUMNS = {
    "coverage": "Coverage",
    "wrong_acceptance": "Wrongly accepts",
    "wrong_rejection": "Wrongly rejects",
    "rmse": "Error",
}


def with_error(row: Document, key: str) -> str:
    if row[key] is None:
        return "–"
    return (
        f"{row[key]:.3f}±{row['rmse_se']:.3f}"
        if key == "rmse"
        else f"{100 * row[key]:.0f}±{100 * row[f'{key}_se']:.0f}%"
    )


def backtest_sentence(document: Document) -> str:
    shown = listed(f"{own['overall']['coverage']:.0%} for {own['label']}" for own in document["methods"])
    return (
        f"With {counted(document['field_size'], 'row')} of a source playing the field, the {level_of(document)} "
        f"interval held that source's own {document['metric']} this often: {shown}."
    )


def backtest_table(document: Document) -> Listing:
    rows = [
        [own["label"], f"{own['overall']['answered']:,}", *(with_error(own["overall"], key) for key in _COLUMNS)]
        for own in document["methods"]
    ]
    caption = (
        f"Over {counted(len(document['true_values']), 'source')}, with the limit set on each one's own figure, so that "
        "every accept or reject is wrong. Error is the RMSE of the log of the estimate. ± is one Monte Carlo error: "
        "it does not cover how unlike these sources the real field may be."
    )
    return Listing("", ["Method", "Runs", *_COLUMNS.values()], rows, caption)


def backtest_sections(document: Document) -> list[Section]:
    methods, truths = document["methods"], document["true_values"]
    rows = [
        [
            name,
            duration(truth, document["unit"]),
            own["label"],
            *(with_error(own["sources"][n], key) for key in _COLUMNS),
        ]
        for n, (name, truth) in enumerate(truths.items())
        for own in methods
    ]
    marks = [Mark("vertical", "nominal", x=document["level"], tone="limit")]
    for index, own in enumerate(methods):
        tone: Tone = "field" if own["method"] == "field_only" else index - 1 if index else "answer"
        found = np.array([[row["coverage"], row["coverage_se"]] for row in own["sources"]], dtype=float)
        heights = -np.arange(len(truths)) - 0.5 * index / len(methods)
        lower, upper = found[:, 0] - found[:, 1], np.minimum(found.sum(axis=1), 1)
        marks.append(Mark("interval", own["label"], found[:, 0], heights, lower, upper, tone))
    ticks = {-float(place): name for place, name in enumerate(truths)}
    chart = Chart("Coverage for each source", "Coverage", "", marks, "Bars are one Monte Carlo error.", y_ticks=ticks)
    each = Listing("", ["Source", f"Its {document['metric']}", "Method", *_COLUMNS.values()], rows)
    return [Section("On your own history", [backtest_table(document), chart]), Section("Source by source", [each])]
