"""The report of one assessment."""

from reliafuse.phrasing import percent
from reliafuse.pipeline.case import STAGES
from reliafuse.pipeline.result import Record
from reliafuse.report import belief_charts, sentences, time_charts
from reliafuse.report.figures import listings
from reliafuse.report.page import Opening, Section, page, provenance

_KINDS = {"repair": "Repair times", "life": "Lifetimes", "demand": "Pass or fail trials", "rate": "Failures in service"}


def assessment_page(result: Record) -> str:
    case, document = result.case, result.to_dict()
    verdict = document["verdict"]

    def told_by(*stages: str) -> list:
        outcomes = [case.outcomes[stage] for stage in stages]
        return [" ".join(f for o in outcomes for f in o.findings), *(chart for o in outcomes for chart in o.charts)]

    opening = Opening(
        f"{_KINDS[case.study.kind]}, assessed by {case.config.method}",
        sentences.headline(document),
        f"{sentences.risk_sentences(document)} {sentences.field_alone_sentence(document)}".strip(),
        verdict["decision"] if verdict else None,
        [warning["message"] for warning in document["warnings"]],
    )
    rule = verdict and (
        f"A probability of {percent(verdict['accept_at'])} or more accepts, "
        f"and one of {percent(verdict['reject_at'])} or less rejects."
    )
    # A mission's rows are lives of different subsystems, which no one plot of the data can hold.
    one_kind = not case.study.mission and case.study.kind in ("repair", "life")
    answer = [
        belief_charts.source_forest(case) if one_kind else None,
        sentences.estimates(document),
        rule,
        belief_charts.prior_against_posterior(case, result.field_alone),
        time_charts.curve_chart(case, result.curve, with_data=one_kind) if result.curve["time"] else None,
        time_charts.kaplan_meier_chart(case) if one_kind else None,
        time_charts.probability_plot(case) if one_kind else None,
    ]
    plan = case.plan
    sections = [
        Section("The answer", answer),
        Section("What was borrowed from whom", told_by(*reversed([*STAGES][:-1]))),
        Section("The test plan", [*plan.findings, *plan.charts]),
    ]
    for position, (stage, figures) in enumerate(document["stages"].items(), 1):
        option = figures.pop("option")
        sections.append(Section(f"Stage {position}, {stage}: {option}", list(listings(figures)), small=True))
    return page(case, opening, [*sections, provenance(case, result.run_id)])
