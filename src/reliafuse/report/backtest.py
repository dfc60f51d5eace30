"""A backtest as a sentence, tables and a plot."""

import numpy as np

from reliafuse.charts import Chart, Listing, Mark, Tone
from reliafuse.phrasing import counted, duration, listed, nines, number
from reliafuse.report.document import Document, kind_of, level_of
from reliafuse.report.parts import Section

_COLUMNS = {
    "coverage": "Interval holds",
    "wrong_acceptance": "Wrongly accepts",
    "wrong_rejection": "Wrongly rejects",
    "rmse": "Typical error",
}
TERMS = (
    "Typical error is the root mean square error of the log of the estimate, in per cent. ± is one standard error of "
    "the simulation"
)


def with_error(row: Document, key: str) -> str:
    return "–" if row[key] is None else f"{100 * row[key]:.0f}±{100 * row[f'{key}_se']:.0f}%"


def true_figure(document: Document, value: float) -> str:
    return duration(value, document["unit"]) if kind_of(document).terms.has_times else nines(value)


def field_test(document: Document) -> str:
    size, kind = document["field_size"], kind_of(document)
    if kind.counts_failures and not kind.test_item:
        return f"{number(size)} of a source's exposure"
    return f"{counted(size, kind.words.row)} of a source"


def backtest_sentence(document: Document) -> str:
    shown = listed(f"{method['overall']['coverage']:.0%} for {method['label']}" for method in document["methods"])
    return (
        f"With {field_test(document)} playing the field, the {level_of(document)} "
        f"interval held that source's own {document['metric']} this often: {shown}."
    )


def backtest_table(document: Document) -> Listing:
    rows = [
        [
            method["label"],
            f"{method['overall']['answered']:,}",
            *(with_error(method["overall"], key) for key in _COLUMNS),
        ]
        for method in document["methods"]
    ]
    caption = (
        f"Over {counted(len(document['true_values']), 'source')}, with the limit set on each one's own figure, so that "
        f"every accept or reject is wrong. {TERMS}: "
        "it does not cover how unlike these sources the real field may be."
    )
    return Listing("", ["Method", "Runs", *_COLUMNS.values()], rows, caption)


def backtest_sections(document: Document) -> list[Section]:
    methods, truths = document["methods"], document["true_values"]
    rows = [
        [
            name,
            true_figure(document, truth),
            method["label"],
            *(with_error(method["sources"][n], key) for key in _COLUMNS),
        ]
        for n, (name, truth) in enumerate(truths.items())
        for method in methods
    ]
    marks = [Mark("vertical", "promised", x=100 * document["level"], tone="limit")]
    for index, method in enumerate(methods):
        tone: Tone = "field" if method["method"] == "field_only" else index - 1 if index else "answer"
        found = 100 * np.array([[row["coverage"], row["coverage_se"]] for row in method["sources"]], dtype=float)
        heights = -np.arange(len(truths)) - 0.6 * (index - (len(methods) - 1) / 2) / len(methods)
        lower, upper = found[:, 0] - found[:, 1], np.minimum(found.sum(axis=1), 100)
        marks.append(Mark("interval", method["label"], found[:, 0], heights, lower, upper, tone))
    ticks = {-float(place): name for place, name in enumerate(truths)}
    chart = Chart(
        "How often the interval held each source's figure",
        "Share of tests (%)",
        "",
        marks,
        "Bars are one standard error.",
        y_ticks=ticks,
    )
    each = Listing("", ["Source", f"Its {document['metric']}", "Method", *_COLUMNS.values()], rows)
    return [
        Section("How did each method do on your own history?", [backtest_table(document), chart]),
        Section("Source by source", [each]),
    ]
