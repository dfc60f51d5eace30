"""A result in words and rows, the same in the terminal and the report."""

from collections.abc import Mapping
from typing import Any

from reliafuse.charts import Listing
from reliafuse.phrasing import capitalised, duration, number, percent
from reliafuse.pipeline.gauge import Gauge
from reliafuse.schemas.requirement import CURVES, metric_name

Document = Mapping[str, Any]

VERDICTS = {"accept": "accept", "reject": "reject", "continue": "continue testing"}


def span(estimate: Document | None, unit: str = "", *, probability: bool = False) -> str:
    """An estimate with its interval, or the one bound that the data give."""
    if not estimate:
        return "–"

    def shown(key: str, suffix: str = "") -> str:
        return percent(estimate[key]) if probability else duration(estimate[key], suffix)

    if estimate["estimate"] is not None and estimate["upper"] is None:
        return f"{shown('estimate', unit)} (at least {shown('lower')})"
    if estimate["estimate"] is not None and estimate["lower"] is None:
        return f"{shown('estimate', unit)} (at most {shown('upper')})"
    if not any(value is not None for key, value in estimate.items() if key != "time"):
        return "never reached"
    if estimate["estimate"] is not None:
        if probability and shown("lower") == shown("upper"):
            return shown("estimate")
        return f"{shown('estimate', unit)} ({shown('lower')} to {shown('upper')})"
    return f"at least {shown('lower', unit)}" if estimate["lower"] is not None else f"at most {shown('upper', unit)}"


def level_of(document: Document) -> str:
    return f"{number(100 * document['level'], 6)}%"


def leading_metric(document: Document) -> str:
    """The requirement's metric where it is a time, else the mean."""
    metric = (document["verdict"] or {}).get("metric", "")
    return metric if metric in document["metrics"] else next(iter(document["metrics"]))


def leading_name(document: Document) -> str:
    verdict = document["verdict"] or {}
    if verdict.get("at"):
        return f"{verdict['metric']} at {duration(verdict['at'], document['unit'], 6)}"
    return metric_name(document["kind"], leading_metric(document))


def leading_estimate(document: Document, answer: Document | None = None) -> Document:
    """What the requirement is about, from the result's own answer or from the field data's."""
    answer, verdict = answer or document, document["verdict"] or {}
    if verdict.get("at"):
        return next(row for row in answer["at"] if row["time"] == verdict["at"])
    return answer["metrics"][leading_metric(document)]


def leads_with_probability(document: Document) -> bool:
    return bool((document["verdict"] or {}).get("at")) or document["kind"] == "demand"


def leading_span(document: Document, answer: Document | None = None) -> str:
    unit = Gauge.of(document["kind"], document["unit"], leading_metric(document)).unit
    return span(leading_estimate(document, answer), unit, probability=leads_with_probability(document))


def has_field_data(document: Document) -> bool:
    ingest = document["stages"]["ingest"]
    return ingest["field"] in ingest["sources"]


def _decision(verdict: Document) -> str:
    return VERDICTS[verdict["decision"]] + " (an interim look)" * bool(verdict.get("interim"))


def headline(document: Document) -> str:
    """The estimate, its interval and the verdict, in one sentence."""
    name, verdict = leading_name(document), document["verdict"]
    subject = f"The {name}" if has_field_data(document) else f"Before any field data, the predicted {name}"
    estimate, confidence = leading_estimate(document), f", with {level_of(document)} confidence"
    if estimate["estimate"] is None:
        opening = f"{subject} is {leading_span(document)}{confidence}"
    elif None in (estimate["lower"], estimate["upper"]):
        opening = f"{subject} is {leading_span(document).removesuffix(')')}{confidence})"
    else:
        opening = f"{subject} is {leading_span(document).replace(' (', f' ({level_of(document)} interval ', 1)}"
    if not verdict:
        return f"{opening}."
    chance = f"is met with probability {percent(verdict['probability'])}"
    return f"{opening}; the requirement ({verdict['requirement']}) {chance}: {_decision(verdict)}."


def risk_sentences(document: Document) -> str:
    """Why a decision was withheld, and how often the rule errs. A result of 0.1.0 has neither."""
    verdict = document["verdict"] or {}
    return " ".join(filter(None, (verdict.get("reason"), verdict.get("risk_note"))))


def field_alone_sentence(document: Document) -> str:
    alone = document["field_alone"]
    if not alone:
        comparable = has_field_data(document) and "mission" not in document["stages"]["posterior"]
        return "The field data alone give no estimate." if comparable else ""
    opening = f"The field data alone give {leading_span(document, alone)}"
    if not (verdict := alone["verdict"]):
        return f"{opening}."
    return f"{opening} and probability {percent(verdict['probability'])}: {VERDICTS[verdict['decision']]}."


def estimates(document: Document, most_times: int | None = None) -> Listing:
    """Every metric and probability, beside what the field data alone would say."""
    kind, unit = document["kind"], document["unit"]
    answers = [document, document["field_alone"]] if document["field_alone"] else [document]
    rows = [
        [
            capitalised(metric_name(kind, metric)),
            *(
                span(answer["metrics"][metric], Gauge.of(kind, unit, metric).unit, probability=kind == "demand")
                for answer in answers
            ),
        ]
        for metric in document["metrics"]
    ]
    for index, row in enumerate(document["at"][:most_times]):
        name = f"{capitalised(CURVES[kind])} at {duration(row['time'], unit, 6)}"
        rows.append([name, *(span(answer["at"][index], probability=True) for answer in answers)])
    columns = [f"Estimate ({level_of(document)} interval)", document["method"], "field data alone"]
    return Listing("Estimates", columns[: 1 + len(answers)], rows)


def movement(before: Document | None, after: Document) -> str:
    """How the estimate and the verdict moved since an earlier result."""
    if before is None:
        return headline(after)
    name, old, new = leading_name(after), before["verdict"], after["verdict"]
    was = leading_span(before) if leading_name(before) == name else f"{leading_name(before)} {leading_span(before)}"
    moved = f"stays at {was}" if was == leading_span(after) else f"moved from {was} to {leading_span(after)}"
    if not new:
        return f"The {name} {moved}."
    now = f"{VERDICTS[new['decision']]} (probability {percent(new['probability'])})"
    if old and old["decision"] != new["decision"]:
        return f"The {name} {moved}. The verdict changed from {VERDICTS[old['decision']]} to {now}."
    return f"The {name} {moved}. The verdict {'stays' if old else 'is'} {now}."


def in_brief(document: Document, answer: str | None) -> list[str]:
    """Any job's outcome, with no observation in it: a line for each result, then the run that holds them."""

    def line(own: Document) -> str:
        told = headline(own) if "stages" in own else own.get("summary") or own["status"]
        return f"{own.get('label') or own['study']}: {told}{_run_of(own)}"

    if "stages" in document:
        return [line(document)]
    return [*map(line, document.get("results", [])), *([f"{answer}{_run_of(document)}"] if answer else [])]


def _run_of(document: Document) -> str:
    run_id = document["run_id"] or document.get("previous_run_id")
    return f" MLflow run {run_id}." if run_id else ""
