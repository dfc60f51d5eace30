"""Methods side by side."""

from collections.abc import Sequence

from reliafuse.charts import Chart, Listing, Tone
from reliafuse.phrasing import capitalised, counted, listed
from reliafuse.pipeline.case import Case
from reliafuse.report import sentences
from reliafuse.report.cautions import GRAVE, gravest_first
from reliafuse.report.document import VERDICTS, Document, level_of, what_varies
from reliafuse.report.first_sheet import METHODS, data_sentence
from reliafuse.report.forest import leading_forest
from reliafuse.report.leading import leading_estimate, leading_name, leading_span, leading_value
from reliafuse.report.page import page
from reliafuse.report.parts import Opening, Section, Tile
from reliafuse.report.provenance import provenance, stamp

_TONES: dict[str, Tone] = {"accept": "good", "reject": "limit"}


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
    level = f" ({level_of(first)} interval)" if same_level else ""
    columns = [capitalised(what_varies(results)), capitalised(leading_name(first)) + level]
    rows: list[list[str]] = [[result["label"], leading_span(result)] for result in results]
    if first["verdict"]:
        columns += ["Probability met", "Verdict"]
        for row, result in zip(rows, results, strict=True):
            row += [
                sentences.chance(result["verdict"]["probability"], result["verdict"]),
                VERDICTS[result["verdict"]["decision"]],
            ]
    for row, result in zip(rows, results, strict=True):
        row += [str(len(result["warnings"])), (result["run_id"] or "")[:8]]
    return Listing("", [*columns, "Warnings", "Run"], rows)


def left_out(document: Document) -> list[str]:
    """Why each method that gave no result gave none."""
    return [*_failed(document), *_not_applicable(document)]


def _failed(document: Document) -> list[str]:
    return [f"{label} failed: {reason}" for label, reason in document["failed"].items()]


def _not_applicable(document: Document) -> list[str]:
    return [f"{label} does not apply: {reason}" for label, reason in document["not_applicable"].items()]


def comparison_page(case: Case, document: Document) -> str:
    results, first = document["results"], document["results"][0]
    decisions = {result["verdict"]["decision"] for result in results if result["verdict"]}
    noun = what_varies(results)
    warned: dict[tuple[str, str], list[str]] = {}
    for result in results:
        for warning in result["warnings"]:
            warned.setdefault((warning["code"], warning["message"]), []).append(result["label"])
    warnings = [
        {"code": code, "message": f"{'All' if len(labels) == len(results) else listed(labels, 4)}: {message}"}
        for (code, message), labels in warned.items()
    ]
    opening = Opening(
        f"{capitalised(noun)}s compared",
        verdict_sentence(results) if len(decisions) < 2 else "The verdicts differ",
        capitalised(verdict_sentence(results).partition(": ")[2]) if len(decisions) > 1 else "",
        next(iter(decisions)) if len(decisions) == 1 else None,
        [*_failed(document), *gravest_first([w for w in warnings if w["code"] in GRAVE])],
        _tiles(results),
        _forest(results),
        {"The data": data_sentence(first), "What to do next": _next_step(decisions, noun)},
        stamp(case, document),
    )
    others = gravest_first([w for w in warnings if w["code"] not in GRAVE])
    sections = [
        Section(f"What does each {noun} say?", [comparison_table(results)]),
        Section("How does each one borrow, and how often is it wrong?", [_borrowing(results)]),
        Section("Lesser warnings", others),
        Section("Methods that do not apply", _not_applicable(document)),
        provenance(case, document["run_id"], settings=False),
    ]
    return page(case, opening, sections)


def _tiles(results: Sequence[Document]) -> list[Tile]:
    first = results[0]
    tiles = [Tile("Requirement", capitalised(first["verdict"]["requirement"]))] if first["verdict"] else []
    estimates = (leading_estimate(result)["estimate"] for result in results)
    if values := [estimate for estimate in estimates if estimate is not None]:
        ends = dict.fromkeys(leading_value(first, value) for value in (min(values), max(values)))
        note = f"the estimates of {counted(len(values), what_varies(results))}"
        tiles.append(Tile(capitalised(leading_name(first)), " to ".join(ends), note))
    return tiles


def _next_step(decisions: set[str], noun: str) -> str:
    if not decisions:
        return "To compare verdicts, state a requirement in the study."
    if len(decisions) == 1:
        return f"The choice among these {noun}s does not change the verdict. Act on the report of the one agreed on."
    return (
        f"Do not pick the {noun} by its verdict. Follow the one that was agreed before the data were seen, or else the "
        "default. A narrow interval is no sign of a better answer: a calibration shows how often each is right."
    )


def _forest(results: Sequence[Document]) -> Chart:
    rows = []
    for result in results:
        decision = (result["verdict"] or {}).get("decision", "")
        label = f"{result['label']}: {VERDICTS[decision]}" if decision else result["label"]
        rows.append((label, leading_estimate(result), _TONES.get(decision, "answer")))
    return leading_forest(results[0], rows)


def _borrowing(results: Sequence[Document]) -> Listing:
    rows = []
    for result in results:
        verdict, worth = result["verdict"] or {}, result["borrowing_worth"]
        risks = [verdict.get(key) for key in ("wrong_accept", "wrong_reject")]
        wrong = "not computed" if None in risks else " and ".join(f"{risk:.0%}" for risk in risks)
        summary = METHODS.get(result["method"])
        rows.append([result["label"], summary, worth and worth["sentence"], wrong if verdict else None])
    caption = (
        "The consumer's and producer's risks are the chances of accepting, and of rejecting, equipment that is just "
        "on its limit. They rest on each method's own model."
    )
    return Listing("", ["Method", "What it does", "What borrowing was worth", "Risks"], rows, caption)
