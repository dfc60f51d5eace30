"""Methods side by side."""

from collections.abc import Sequence

from reliafuse.charts import Chart, Listing
from reliafuse.phrasing import axis_label, capitalised, percent
from reliafuse.pipeline.case import Case
from reliafuse.report import sentences
from reliafuse.report.forest import ForestRow, forest
from reliafuse.report.page import Opening, Section, page, provenance
from reliafuse.report.sentences import VERDICTS, Document
from reliafuse.stats.posterior import Estimate


def verdict_sentence(results: Sequence[Document]) -> str:
    by_decision: dict[str, list[str]] = {}
    for result in results:
        if result["verdict"]:
            by_decision.setdefault(VERDICTS[result["verdict"]["decision"]], []).append(result["label"])
    if not by_decision:
        return "The study states no requirement, so there is no verdict to compare."
    if len(by_decision) == 1:
        return f"The verdicts agree: {next(iter(by_decision))}."
    sides = "; ".join(f"{decision} by {', '.join(labels)}" for decision, labels in by_decision.items())
    return f"The verdicts differ: {sides}."


def comparison_table(results: Sequence[Document]) -> Listing:
    first = results[0]
    same_level = all(result["level"] == first["level"] for result in results)
    columns = ["Method", capitalised(sentences.leading_name(first)) + (f" ({sentences.level_of(first)})" * same_level)]
    rows: list[list[str]] = [[result["label"], sentences.leading_span(result)] for result in results]
    if first["verdict"]:
        columns += ["P(met)", "Verdict"]
        for row, result in zip(rows, results, strict=True):
            row += [percent(result["verdict"]["probability"]), result["verdict"]["decision"]]
    for row, result in zip(rows, results, strict=True):
        row += [str(len(result["warnings"])), (result["run_id"] or "")[:8]]
    return Listing("", [*columns, "Warnings", "Run"], rows)


def left_out(document: Document) -> list[str]:
    """Why each method that gave no result gave none."""
    return [
        *(f"{label} failed: {reason}" for label, reason in document["failed"].items()),
        *(f"{label} does not apply: {reason}" for label, reason in document["not_applicable"].items()),
    ]


def comparison_page(case: Case, document: Document) -> str:
    results = document["results"]
    requirement = f"The requirement: {results[0]['verdict']['requirement']}." if results[0]["verdict"] else ""
    warned: dict[str, list[str]] = {}
    for result in results:
        for warning in result["warnings"]:
            warned.setdefault(warning["message"], []).append(result["label"])
    rows = [["all" if len(labels) == len(results) else ", ".join(labels), text] for text, labels in warned.items()]
    sections = [
        Section("The answers", [_forest(results), comparison_table(results)]),
        Section("Each method's warnings", [Listing("", ["Methods", "Warning"], rows) if rows else None]),
        provenance(case, document["run_id"], settings=False),
    ]
    return page(
        case, Opening("Methods compared", verdict_sentence(results), requirement, None, left_out(document)), sections
    )


def _forest(results: Sequence[Document]) -> Chart:
    first, rows = results[0], []
    for result in results:
        estimate, decision = sentences.leading_estimate(result), (result["verdict"] or {}).get("decision")
        label = f"{result['label']}: {decision}" if decision else result["label"]
        values = Estimate(*(estimate[key] for key in Estimate._fields))
        rows.append(
            ForestRow(label, values, "good" if decision == "accept" else "limit" if decision == "reject" else "answer")
        )
    name, is_time = sentences.leading_name(first), not sentences.leads_with_probability(first)
    x_label = axis_label(name, first["unit"]) if is_time else f"{capitalised(name)} (probability)"
    caption = "A narrow interval is not a sign of a better method: reliafuse calibrate shows how often each is right."
    return forest("", x_label, rows, (first["verdict"] or {}).get("limit"), caption, times=is_time)
