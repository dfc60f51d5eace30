"""A calibration as a table and three plots."""

import numpy as np

from reliafuse.charts import Chart, Listing, Mark, Tone
from reliafuse.phrasing import duration, listed, number, percent
from reliafuse.pipeline.case import Case
from reliafuse.report.backtest import backtest_sections, backtest_sentence, backtest_table, with_error
from reliafuse.report.comparison import left_out
from reliafuse.report.figures import listings
from reliafuse.report.page import Opening, Section, page, provenance
from reliafuse.report.sentences import Document, level_of


def calibration_sentence(document: Document) -> str:
    if document["backtest"]:
        return backtest_sentence(document)
    worst = {method["label"]: _worst(method, "coverage", -1) for method in document["methods"]}
    shown = (
        f"{worst[label]['coverage']:.0%} for {label}" for label in sorted(worst, key=lambda x: -worst[x]["coverage"])
    )
    interval = f"the {level_of(document)} interval for the {document['metric']}"
    return f"At the worst shift, the share of studies in which {interval} held the truth was {listed(shown)}."


def calibration_table(document: Document) -> Listing:
    if document["backtest"]:
        return backtest_table(document)
    rows = []
    for method in document["methods"]:
        level = min(method["shifts"], key=lambda row: abs(row["shift"]))
        rows.append(
            [
                method["label"],
                f"{method['replicates']:,}",
                with_error(level, "coverage"),
                with_error(_worst(method, "coverage", -1), "coverage"),
                with_error(level, "rmse"),
                with_error(_worst(method, "rmse", 1), "rmse"),
                *(with_error(_worst(method, key, 1), key) for key in ("wrong_acceptance", "wrong_rejection")),
            ]
        )
    shift = f"at\u00a0{level['shift']:g}"
    columns = [
        "Method",
        "Runs",
        f"Coverage {shift}",
        "worst",
        f"RMSE {shift}",
        "worst",
        "Wrongly accepts, worst",
        "rejects",
    ]
    caption = (
        "Worst is over all shifts, and ± is one Monte Carlo error. "
        "RMSE is of the log of the estimate. The simulated equipment sits exactly on the "
        "limit, so every accept or reject is wrong. The family is right in a simulation: --backtest tries real times."
    )
    return Listing("", columns, rows, caption)


def unanswered(document: Document) -> list[str]:
    """What did not run, and the methods that gave no answer on some studies."""
    notes = left_out(document)
    for method in document["methods"]:
        if method["first_failure"]:
            share = (
                1
                - np.mean([row["answered"] for row in method.get("shifts") or method["sources"]]) / method["replicates"]
            )
            notes.append(
                f"{method['label']} gave no answer on {percent(share)} of the studies: {method['first_failure']}"
            )
    return notes


def calibration_page(case: Case, document: Document) -> str:
    if document["backtest"]:
        opening = Opening("Backtest", backtest_sentence(document), "", None, unanswered(document))
        return page(case, opening, [*backtest_sections(document), provenance(case, document["run_id"], settings=False)])
    truth = duration(document["true_value"], document["unit"])
    aside = (
        f"The simulated studies have this one's sizes, modes and censoring and a true {document['metric']} of {truth}. "
        f"A shift of one spread multiplies the prior sources' times by {number(document['factor_per_spread'])}."
    )
    charts = [
        _chart(document, "coverage", "How often the interval holds the truth", "Coverage", document["level"]),
        _chart(document, "rmse", "Error of the estimate", "RMSE of the log estimate", None),
        _chart(
            document,
            "wrong_acceptance",
            "Acceptance of equipment on the limit",
            "Share accepted",
            1 - document["accept_at"],
        ),
    ]
    figures = {"truth": document["truth"], **{method["label"]: method["shifts"] for method in document["methods"]}}
    sections = [
        Section("How far each method can be trusted", [calibration_table(document), *charts]),
        Section("Figures", list(listings(figures)), small=True),
        provenance(case, document["run_id"], settings=False),
    ]
    return page(
        case, Opening("Methods calibrated", calibration_sentence(document), aside, None, unanswered(document)), sections
    )


def _worst(method: Document, key: str, sign: int) -> Document:
    return max(method["shifts"], key=lambda row: -np.inf if row[key] is None else sign * row[key])


def _chart(document: Document, key: str, title: str, y_label: str, nominal: float | None) -> Chart:
    marks = [Mark("horizontal", "nominal", y=nominal, tone="field")] if nominal else []
    for index, method in enumerate(document["methods"]):
        tone: Tone = index - 1 if index else "answer"
        rows = sorted((row["shift"], row[key], row[f"{key}_se"]) for row in method["shifts"] if row[key] is not None)
        shifts, values, errors = np.array(rows).reshape(-1, 3).T
        upper = np.minimum(values + errors, 1) if nominal else values + errors
        marks.append(Mark("band", "", shifts, np.maximum(values - errors, 0), upper=upper, tone=tone))
        marks.append(Mark("path", method["label"], shifts, values, tone=tone))
    x_label = "Shift of the prior sources from the truth (spreads)"
    return Chart(
        title, x_label, y_label, marks, "Bands are one Monte Carlo error.", y_range=(0, 1) if nominal else None
    )
