"""A result in words and rows, the same in the terminal and the report."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from reliafuse.charts import Listing
from reliafuse.kinds import Kind, kind_named
from reliafuse.metrics import MetricScale
from reliafuse.phrasing import capitalised, duration, nines, number, percent
from reliafuse.report.rounding import rounded
from reliafuse.schemas.requirement import metric_name

Document = Mapping[str, Any]

VERDICTS = {"accept": "accept", "reject": "reject", "continue": "continue testing"}
_MOST_NINES = 0.99999999


def span(estimate: Document | None, unit: str = "", *, probability: bool = False, precise: bool = False) -> str:
    """An estimate with its interval, or the one bound that the data give. A `precise` probability shows its nines."""
    if not estimate:
        return "–"

    def shown(key: str, suffix: str = "") -> str:
        return _value(estimate[key], suffix, probability, precise)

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
    if None not in (estimate["lower"], estimate["upper"]):
        return f"between {shown('lower')} and {shown('upper', unit)}"
    return f"at least {shown('lower', unit)}" if estimate["lower"] is not None else f"at most {shown('upper', unit)}"


def is_system(document: Document) -> bool:
    """Whether a result is of a block diagram, whose blocks each have a kind while it has none."""
    return document["kind"] == "system"


def kind_of(document: Document) -> Kind:
    """Of any result but a system's."""
    return kind_named(document["kind"])


def _has_only_probabilities(document: Document) -> bool:
    return is_system(document) or not kind_of(document).terms.has_times


def with_copies(name: str, block: Document) -> str:
    return f"{name} (×{block['copies']})" if block["copies"] > 1 else name


def what_varies(rows: Sequence[Document]) -> str:
    """What to call the rows of a comparison or a calibration. A sweep of seeds or settings is not one of methods."""
    return "method" if len({row["method"] for row in rows}) == len(rows) else "variant"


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
    if document.get("mission_time") and leading_metric(document) == "reliability":
        return f"reliability at {duration(document['mission_time'], document['unit'], 6)}"
    return metric_name(document["kind"], leading_metric(document))


def leading_estimate(document: Document, answer: Document | None = None) -> Document:
    """What the requirement is about, from the result's own answer or from the field data's."""
    answer, verdict = answer or document, document["verdict"] or {}
    if verdict.get("at"):
        return next(row for row in answer["at"] if row["time"] == verdict["at"])
    return answer["metrics"][leading_metric(document)]


def leads_with_probability(document: Document) -> bool:
    return bool((document["verdict"] or {}).get("at")) or _has_only_probabilities(document)


def leading_unit(document: Document) -> str:
    return MetricScale.of(document["kind"], document["unit"], leading_metric(document)).unit


def leading_value(document: Document, value: float) -> str:
    return _value(value, leading_unit(document), leads_with_probability(document), _has_only_probabilities(document))


def as_leading(document: Document, estimate: Document) -> str:
    """Another estimate of what the requirement is about."""
    figures = {key: estimate[key] for key in ("estimate", "lower", "upper")}
    return span(
        figures,
        leading_unit(document),
        probability=leads_with_probability(document),
        precise=_has_only_probabilities(document),
    )


def leading_span(document: Document, answer: Document | None = None) -> str:
    return as_leading(document, leading_estimate(document, answer))


def rounded_span(document: Document, answer: Document | None = None) -> str:
    """For the console and page one. `leading_span` keeps the digits that audits find in a run's listing."""
    estimate = leading_estimate(document, answer)
    return as_leading(document, _rounded(document, estimate, leads_with_probability(document), is_leading=True))


def _rounded(document: Document, estimate: Document, probability: bool, *, is_leading: bool) -> Document:
    if probability and _has_only_probabilities(document):  # their nines matter
        return estimate
    limit = document["verdict"]["limit"] if is_leading and document["verdict"] else None
    return rounded(estimate, limit, probability=probability)


def _value(value: float, unit: str, probability: bool, precise: bool) -> str:
    if probability and precise and value > _MOST_NINES:  # redundancy soon gets there
        return f"over {_MOST_NINES:.6%}"
    return (nines if precise else percent)(value) if probability else duration(value, unit)


def has_field_data(document: Document) -> bool:
    if is_system(document):
        return bool(document["has_field_data"])
    ingest = document["stages"]["ingest"]
    return ingest["field"] in ingest["sources"]


def borrows(document: Document) -> bool:
    """Whether the answer rests on anything but the field data, so that it is worth setting beside theirs."""
    alone = document.get("field_alone")
    if "field_alone" not in document or (alone and alone["metrics"] == document["metrics"]):
        return False
    if is_system(document):
        return True
    return bool(document.get("borrowing_worth") or document["stages"]["ingest"].get("phases"))


def chance(probability: float, verdict: Document) -> str:
    """A probability that the requirement is met, never rounded on to a threshold that it misses."""
    accept = verdict.get("accept_needs") or verdict["accept_at"]
    reject = verdict.get("reject_needs") or verdict["reject_at"]
    if reject < probability < accept and percent(probability) in (percent(accept), percent(reject)):
        if not 0.001 <= probability <= 0.999:  # which `percent` gives only as a bound
            return f"{number(100 * probability, 8 if probability > 0.5 else 3)}%"
        return f"just {'under' if percent(probability) == percent(accept) else 'over'} {percent(probability)}"
    return percent(probability)


def decision_words(verdict: Document) -> str:
    return VERDICTS[verdict["decision"]] + (" (an interim look)" if verdict.get("interim") else "")


def estimate_sentence(document: Document) -> str:
    """With no full stop, so that a verdict may follow."""
    name, estimate, told = leading_name(document), leading_estimate(document), rounded_span(document)
    subject = f"The {name}" if has_field_data(document) else f"Before any field data, the predicted {name}"
    if any(warning["code"] == "prediction_only" for warning in document.get("warnings", [])):
        subject = f"Before any field data, and if the related sources apply, the predicted {name}"
    confidence = f", with {level_of(document)} confidence"
    if estimate["estimate"] is None:
        return f"{subject} is {told}{confidence}"
    if None in (estimate["lower"], estimate["upper"]):
        return f"{subject} is {told.removesuffix(')')}{confidence})"
    return f"{subject} is {told.replace(' (', f' ({level_of(document)} interval ', 1)}"


def headline(document: Document) -> str:
    """The estimate, its interval and the verdict, in one sentence."""
    opening, verdict = estimate_sentence(document), document["verdict"]
    if not verdict:
        return f"{opening}."
    return f"{opening}; {requirement_clause(verdict)}: {decision_words(verdict)}."


def requirement_clause(verdict: Document) -> str:
    probability = chance(verdict["probability"], verdict)
    return f"the requirement ({verdict['requirement']}) is met with probability {probability}"


def field_alone_sentence(document: Document) -> str:
    if not borrows(document):
        return ""
    if not (alone := document["field_alone"]):
        return "The field data alone give no estimate." if has_field_data(document) else ""
    opening = f"The field data alone give {rounded_span(document, alone)}"
    if not (verdict := alone["verdict"]):
        return f"{opening}."
    return f"{opening} and probability {chance(verdict['probability'], verdict)}: {VERDICTS[verdict['decision']]}."


def estimate_rows(
    document: Document, most_times: int | None = None
) -> Iterator[tuple[str, str | None, list[Document]]]:
    """Each metric's name, its unit (None for a probability), and its estimate with any from the field data alone."""
    kind, unit = document["kind"], document["unit"]
    answers = [document, document["field_alone"]] if document["field_alone"] else [document]
    for metric in document["metrics"]:
        if metric == "reliability" and document["at"]:  # a system's, which is among those at a time
            continue
        scale = MetricScale.of(kind, unit, metric)
        metric_unit = None if _has_only_probabilities(document) else scale.unit
        yield capitalised(scale.name), metric_unit, [answer["metrics"][metric] for answer in answers]
    curve = "reliability" if is_system(document) else kind_of(document).terms.curve
    for index, row in enumerate(document["at"][:most_times]):
        name = f"{capitalised(str(curve))} at {duration(row['time'], unit, 6)}"
        yield name, None, [answer["at"][index] for answer in answers]


def estimates(document: Document, most_times: int | None = None) -> Listing:
    """Every metric and probability, rounded, beside what the field data alone would say."""
    columns = ["Metric", f"Estimate ({level_of(document)} interval)"]
    if document["field_alone"] and borrows(document):
        columns.append("Field data alone")
    rows, precise = [], _has_only_probabilities(document)
    for name, unit, each in estimate_rows(document, most_times):
        is_leading = each[0] == leading_estimate(document)
        shown = (one and _rounded(document, one, unit is None, is_leading=is_leading) for one in each)
        row = [name, *(span(one, unit or "", probability=unit is None, precise=precise) for one in shown)]
        rows.append(row[: len(columns)])
    return Listing("", columns, rows)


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

    def line(result: Document) -> str:
        told = headline(result) if "stages" in result else result.get("summary") or result["status"]
        return f"{result.get('label') or result['study']}: {told}{_run_of(result)}"

    if "stages" in document:
        return [line(document)]
    return [*map(line, document.get("results", [])), *([f"{answer}{_run_of(document)}"] if answer else [])]


def _run_of(document: Document) -> str:
    run_id = document["run_id"] or document.get("previous_run_id")
    return f" MLflow run {run_id}." if run_id else ""
