"""Whether the verdict survives other choices: the assessment again, with one thing changed at a time."""

from collections.abc import Iterator
from functools import partial
from itertools import chain
from typing import Any

from reliafuse.analyses.variations import Variation, other_borrowing, other_models, related_sources, without
from reliafuse.charts import Listing
from reliafuse.phrasing import capitalised, counted
from reliafuse.pipeline.case import AfterPosterior
from reliafuse.pipeline.result import RESULT_FORMAT, Record, estimates_of, plain
from reliafuse.pipeline.stages import advance
from reliafuse.report import sentences
from reliafuse.report.document import VERDICTS, Document, has_field_data, level_of
from reliafuse.report.leading import as_leading, leading_estimate, leading_name, leading_value
from reliafuse.schemas.errors import as_message
from reliafuse.stats.posterior import Estimate

_MOST_RERUN_SOURCES, _MOST_NAMED = 8, 3


def sensitivity(result: Record) -> dict[str, Any]:
    """The content of sensitivity.json. Its first row is the assessment itself."""
    document = result.to_dict()
    rows = [row_of("none", "as assessed", document, document), *_changed(result, document)]
    return table_of(document, rows, len(related_sources(result.case)))


def table_of(document: Document, rows: list[dict[str, Any]], sources: int) -> dict[str, Any]:
    return plain(
        {
            "format": RESULT_FORMAT,
            "metric": leading_name(document),
            "sources": sources,
            "survives": _survives(document, rows),
            "sentence": _sentence(document, rows),
            "rows": rows,
        }
    )


def sensitivity_listing(document: Document, found: Document) -> Listing:
    rows, judged = found["rows"], _is_judged(document)
    cells = []
    for row in rows:
        line: list[str | None] = [
            capitalised(row["label"]),
            "no answer" if row["problem"] else as_leading(document, row),
        ]
        if judged and row["decision"]:
            line += [sentences.chance(row["probability"], document["verdict"]), VERDICTS[row["decision"]]]
        elif judged:
            line += [None, None]
        cells.append(line)
    columns = ["Analysis", f"{capitalised(found['metric'])} ({level_of(document)} interval)"]
    differing = [
        place for place, row in enumerate(rows) if judged and row["decision"] not in (None, rows[0]["decision"])
    ]
    notes = ["Each row changes one thing."]
    if differing:
        notes.append("Rows in bold give another verdict.")
    if judged:
        columns += ["Probability met", "Verdict"]
    if 0 < (tried := sum(row["change"] == "source" for row in rows)) < found["sources"]:
        notes.append(f"Only the {tried} largest of {found['sources']} sources were left out in turn.")
    notes += [f"No answer {row['label']}. {row['problem']}" for row in rows if row["problem"]]
    return Listing("", columns, cells, " ".join(notes), differing)


def _changed(result: Record, document: Document) -> Iterator[dict[str, Any]]:
    case, sources = result.case, related_sources(result.case)
    if sources and has_field_data(document):
        label = "with the field data alone"
        if alone := document["field_alone"]:
            yield row_of("field_alone", label, document, alone)
        elif case.study.mission:
            yield _rerun(Variation("field_alone", label, without(case, *sources)), document)
        else:
            yield failed_row("field_alone", label, "They are too few.")
    # The run's own rows hold a time, so they cannot serve a requirement on the probability at a time.
    known = None if (document["verdict"] or {}).get("at") else document["stages"]["posterior"].get("leave_one_out")
    for answer in known or ():
        row = failed_row("source", f"without {answer['without']}", "The other data are too few.")
        if answer["lower"] is not None or answer["upper"] is not None:
            row |= {key: answer.get(key) for key in (*Estimate._fields, "probability")}
            row |= {"decision": answer.get("verdict"), "problem": None}
        yield row
    rerun = [] if known else sorted(sources[:_MOST_RERUN_SOURCES])
    left_out = (Variation("source", f"without {name}", without(case, name)) for name in rerun)
    for variation in chain(left_out, other_models(case), other_borrowing(case) if sources else ()):
        yield _rerun(variation, document)


def _rerun(variation: Variation, document: Document) -> dict[str, Any]:
    try:
        case = advance(variation.case, AfterPosterior)
        verdict = case.target and {"decision": case.decision, "probability": case.target.probability(case.answer)}
        return row_of(
            variation.change, variation.label, document, {**estimates_of(case, case.answer), "verdict": verdict}
        )
    except Exception as error:  # the assessment itself stands, whatever becomes of a variation
        return failed_row(variation.change, variation.label, str(as_message(error)))


def row_of(change: str, label: str, document: Document, answer: Document) -> dict[str, Any]:
    estimate, verdict = leading_estimate(document, answer), answer["verdict"] or {}
    figures = {key: estimate[key] for key in Estimate._fields} | {
        k: verdict.get(k) for k in ("probability", "decision")
    }
    return {"change": change, "label": label, **figures, "problem": None}


def failed_row(change: str, label: str, problem: str) -> dict[str, Any]:
    blank = dict.fromkeys((*Estimate._fields, "probability", "decision"))
    return {"change": change, "label": label, **blank, "problem": problem}


def _is_judged(document: Document) -> bool:
    return bool(document["verdict"]) and has_field_data(document)


def _survives(document: Document, rows: list[dict[str, Any]]) -> bool | None:
    """A change that leaves no answer would not have accepted or rejected either."""
    if not _is_judged(document) or document["verdict"]["interim"] or all(row["problem"] for row in rows[1:]):
        return None
    return all((row["decision"] or "continue") == rows[0]["decision"] for row in rows)


def _sentence(document: Document, rows: list[dict[str, Any]]) -> str:
    tried = f"the {len(rows) - 1} changes tried" if len(rows) > 2 else "the one change tried"
    survives = _survives(document, rows)
    if all(row["problem"] for row in rows[1:]):
        return "No other analysis of these data gives an answer to check this one against."
    if survives is None:
        values = [row["estimate"] for row in rows if row["estimate"] is not None]
        if not values:
            return f"Under {tried}, the data still give only a bound."
        show = partial(leading_value, document)
        caveat = "This assessment gives no single estimate. " if rows[0]["estimate"] is None else ""
        return f"{caveat}Under {tried}, the estimate lies between {show(min(values))} and {show(max(values))}."
    if survives:
        silent = sum(bool(row["problem"]) for row in rows)
        if silent:
            return f"The verdict survives {len(rows) - 1 - silent} of {tried}; the rest give no answer."
        return f"The verdict survives {'each of ' if len(rows) > 2 else ''}{tried}."
    turns: dict[str, list[str]] = {}
    for row in rows:
        if (row["decision"] or "continue") != rows[0]["decision"]:
            turns.setdefault(f"“{VERDICTS[row['decision']]}”" if row["decision"] else "open", []).append(row["label"])
    clauses = "; and ".join(f"{verdict} {_either(labels)}" for verdict, labels in turns.items())
    share = f"{sum(map(len, turns.values()))} of " if len(rows) > 2 else ""
    return f"The verdict differs under {share}{tried}: it would be {clauses}."


def _either(labels: list[str]) -> str:
    named = [label for label in labels if len(label) < 70][:_MOST_NAMED]
    if rest := len(labels) - len(named):
        named.append(f"under {counted(rest, 'other change' if named else 'change')}")
    return ", or ".join(named) if len(named) < 3 else f"{', '.join(named[:-1])}, or {named[-1]}"
