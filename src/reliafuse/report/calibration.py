"""A calibration as a table and three plots."""

from dataclasses import replace

import numpy as np

from reliafuse.charts import Chart, Listing, Mark, Tone
from reliafuse.phrasing import listed, number, percent
from reliafuse.pipeline.case import Case
from reliafuse.report.backtest import TERMS, backtest_sections, backtest_sentence, backtest_table, with_error
from reliafuse.report.backtest_in_time import in_time_section, in_time_sentence, in_time_sheet, in_time_table
from reliafuse.report.calibration_sheet import calibration_sheet, promised_risk
from reliafuse.report.comparison import left_out
from reliafuse.report.document import Document, kind_of, level_of
from reliafuse.report.figures import listings
from reliafuse.report.page import page
from reliafuse.report.parts import Section
from reliafuse.report.provenance import provenance, stamp


def calibration_sentence(document: Document) -> str:
    if document["backtest"]:
        told = [backtest_sentence(document)] if document["methods"] else []
        return " ".join([*told, in_time_sentence(document)] if "in_time" in document else told)
    worst = {method["label"]: _worst(method, "coverage") for method in document["methods"]}
    shown = (
        f"{worst[label]['coverage']:.0%} for {label}" for label in sorted(worst, key=lambda x: -worst[x]["coverage"])
    )
    interval = f"the {level_of(document)} interval for the {document['metric']}"
    return f"At the worst shift, the share of studies in which {interval} held the truth was {listed(shown)}."


def calibration_table(document: Document) -> Listing:
    if document["backtest"]:
        table = backtest_table(document) if document["methods"] else in_time_table(document)
        in_time = in_time_sentence(document) if "in_time" in document else ""
        return replace(table, caption=f"{table.caption} {in_time}".strip())
    rows = []
    for method in document["methods"]:
        centre = min(method["shifts"], key=lambda row: abs(row["shift"]))
        rows.append(
            [
                method["label"],
                f"{method['replicates']:,}",
                with_error(centre, "coverage"),
                with_error(_worst(method, "coverage"), "coverage"),
                with_error(centre, "rmse"),
                with_error(_worst(method, "rmse"), "rmse"),
                *(with_error(_worst(method, key), key) for key in ("wrong_acceptance", "wrong_rejection")),
            ]
        )
    shift = f"at shift\u00a0{centre['shift']:g}"
    columns = [
        "Method",
        "Runs",
        f"Interval holds, {shift}",
        "Holds, at worst",
        f"Typical error, {shift}",
        "Error, at worst",
        "Wrongly accepts, at worst",
        "Wrongly rejects, at worst",
    ]
    caption = (
        f"A shift is how far the related sources are off, and worst is over all shifts. {TERMS}. "
        "The simulated equipment sits exactly on the "
        "limit, so every accept or reject is wrong. The family is right in a simulation: --backtest tries real times."
    )
    if "phase" in document:
        caption += (
            f" Here the field's {document['phase']} departs by the shift from a record that agrees with itself. That "
            "is the worst case; --backtest gives the average over the record."
        )
    return Listing("", columns, rows, caption)


def unanswered(document: Document) -> list[str]:
    """What did not run, and the methods that gave no answer on some studies."""
    notes = left_out(document)
    for method in document["methods"]:
        if method["first_failure"]:
            answered = np.mean([row["answered"] for row in method.get("shifts") or method["sources"]])
            share = 1 - answered / method["replicates"]
            notes.append(
                f"{method['label']} gave no answer on {percent(share)} of the studies: {method['first_failure']}"
            )
    return notes


def calibration_page(case: Case, document: Document) -> str:
    sheet = calibration_sheet if document["methods"] else in_time_sheet
    opening = sheet(document, unanswered(document), stamp(case, document))
    closing = provenance(case, document["run_id"], settings=False)
    if document["backtest"]:
        in_time = [in_time_section(document)] if "in_time" in document else []
        by_source = backtest_sections(document) if document["methods"] else []
        return page(case, opening, [*in_time, *by_source, closing])
    cap = promised_risk(document)
    charts = [
        _chart(document, "coverage", "How often the interval holds the truth", "Share of studies", document["level"]),
        _chart(document, "wrong_acceptance", "How often equipment on its limit is accepted", "Share of studies", cap),
        _chart(document, "rmse", "How far off the estimate is", "Typical error", None),
    ]
    figures = {"truth": document["truth"], **{method["label"]: method["shifts"] for method in document["methods"]}}
    sections = [
        Section("How far can each method be trusted?", [calibration_table(document), *charts]),
        closing,
        Section("Appendix: every figure", list(listings(figures)), small=True, folded=True),
    ]
    return page(case, opening, sections)


def _worst(method: Document, key: str) -> Document:
    """The shift with the least coverage, or with the most of any other figure."""
    sign = -1 if key == "coverage" else 1
    return max(method["shifts"], key=lambda row: -np.inf if row[key] is None else sign * row[key])


def _chart(document: Document, key: str, title: str, y_label: str, promised: float | None) -> Chart:
    marks = [Mark("horizontal", "promised", y=100 * promised, tone="limit")] if promised else []
    for index, method in enumerate(document["methods"]):
        tone: Tone = index - 1 if index else "answer"
        rows = sorted((row["shift"], row[key], row[f"{key}_se"]) for row in method["shifts"] if row[key] is not None)
        shifts, values, errors = (np.array(rows).reshape(-1, 3) * [1, 100, 100]).T
        upper = np.minimum(values + errors, 100) if promised else values + errors
        marks.append(Mark("band", "", shifts, np.maximum(values - errors, 0), upper=upper, tone=tone))
        marks.append(Mark("path", method["label"], shifts, values, tone=tone))
    shifted = kind_of(document).words.converted.lower().removeprefix("the ")
    caption = (
        f"At a shift of 0 the related sources are right. Each step of 1 multiplies their "
        f"{shifted} by {number(document['factor_per_spread'], 2)}. "
        "Bands are one standard error."
    )
    x_label = "Shift of the related sources from the truth"
    return Chart(title, x_label, f"{y_label} (%)", marks, caption, y_range=(0, 100) if key == "coverage" else None)
