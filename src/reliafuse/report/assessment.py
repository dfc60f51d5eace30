"""The report of one assessment."""

from collections.abc import Iterator

from reliafuse.charts import Listing
from reliafuse.phrasing import capitalised
from reliafuse.pipeline.case import Case, Outcome
from reliafuse.pipeline.result import Record
from reliafuse.report import appendix, belief_charts, sentences, time_charts
from reliafuse.report.agreement import agreement
from reliafuse.report.document import Document
from reliafuse.report.estimate_table import estimates
from reliafuse.report.first_sheet import first_sheet
from reliafuse.report.page import page
from reliafuse.report.parts import Part, Section
from reliafuse.report.provenance import provenance, stamp
from reliafuse.report.read_account import read_account
from reliafuse.report.sensitivity import sensitivity_listing

# What each stage asks, and what to say where it has nothing to tell.
_QUESTIONS = {
    "ingest": ("What was read?", ""),
    "consistency": ("Do the sources agree with the field?", "No comparison was made."),
    "conversion": ("Were the related data adjusted to the field?", "No: every source is taken as it was observed."),
    "prior": ("How is each source described?", "Its figures are in the appendix."),
    "fusion": ("How much does each source count?", "The weights are in the appendix."),
    "posterior": ("What do all the data say together?", ""),
    "plan": ("What further testing is needed?", "No test plan was asked for."),
}
_NOT_TRIED = "Other analyses were not tried, since diagnostics are switched off."


def assessment_page(result: Record, sensitivity: Document | None) -> str:
    case, document = result.case, result.to_dict()
    firmness: list[Part] = [_NOT_TRIED]
    if sensitivity:
        firmness = [sensitivity["sentence"], sensitivity_listing(document, sensitivity)]
    every_part = (part for outcome in (*case.outcomes.values(), *result.addenda.values()) for part in outcome.charts)
    sections = [
        Section("Would other choices change the answer?", firmness),
        Section("The answer in full", [estimates(document), *answer_charts(result)]),
        *(Section(capitalised(key.replace("_", " ")), parts_of(addendum)) for key, addendum in result.addenda.items()),
        *_steps(result, document),
        appendix.terms(document),
        appendix.measures_of_borrowing(document),
        Section("Appendix: technical tables", [*filter(_is_technical, every_part)], small=True),
        provenance(case, result.run_id),
        *appendix.full_figures(document, list(result.addenda)),
    ]
    return page(case, first_sheet(document, stamp(case, document), sensitivity), sections)


def parts_of(outcome: Outcome[object]) -> list[Part]:
    return [*outcome.findings, *(part for part in outcome.charts if not _is_technical(part))]


def _is_technical(part: Part) -> bool:
    return isinstance(part, Listing) and part.technical


def answer_charts(result: Record) -> list[Part]:
    # A mission's rows are lives of different subsystems, which no one plot of the data can hold.
    case = result.case
    return [
        None if case.study.mission else belief_charts.source_forest(case),
        time_charts.curve_chart(case, result.curve, with_data=_rows_are_times(case)) if result.curve["time"] else None,
    ]


def _rows_are_times(case: Case) -> bool:
    return not case.study.mission and not case.kind.counts_failures


def _steps(result: Record, document: Document) -> Iterator[Section]:
    case, worth = result.case, document["borrowing_worth"]
    plots = [time_charts.kaplan_meier_chart(case), time_charts.probability_plot(case)] if _rows_are_times(case) else []
    before: dict[str, list[Part]] = {
        "ingest": [*read_account(document)],
        "consistency": [*agreement(document["stages"]["consistency"])],
        "posterior": [f"{sentences.estimate_sentence(document)}.", worth and worth["sentence"]],
    }
    after: dict[str, list[Part]] = {
        "consistency": [*plots],
        "posterior": [belief_charts.prior_against_posterior(case, result.field_alone)],
    }
    for position, (stage, outcome) in enumerate(case.outcomes.items(), 1):
        question, otherwise = _QUESTIONS[stage]
        parts = [*before.get(stage, []), *parts_of(outcome)] or [otherwise]
        yield Section(f"Step {position}. {question}", [*parts, *after.get(stage, [])])
