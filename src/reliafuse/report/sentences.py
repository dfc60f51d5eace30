"""A result in sentences, the same in the terminal and the report."""

from reliafuse.phrasing import number, percent
from reliafuse.report.document import VERDICTS, Document, borrows, has_field_data, level_of
from reliafuse.report.leading import leading_estimate, leading_name, leading_span, rounded_span


def with_copies(name: str, block: Document) -> str:
    return f"{name} (×{block['copies']})" if block["copies"] > 1 else name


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
