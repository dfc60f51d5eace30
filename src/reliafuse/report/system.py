"""A system's result as a user holds it, and its report."""

from collections.abc import Collection, Iterator
from dataclasses import replace
from functools import cached_property
from typing import Any

from reliafuse.analyses.system.maths.formula import Formula
from reliafuse.analyses.system.result import SystemRecord
from reliafuse.charts import Chart, Listing, Mark
from reliafuse.kinds import kind_named
from reliafuse.phrasing import axis_label, capitalised, counted, rough_percent
from reliafuse.report import appendix, sentences
from reliafuse.report.block_diagram import block_diagram
from reliafuse.report.document import VERDICTS, Document, level_of
from reliafuse.report.estimate_table import estimates
from reliafuse.report.figures import listings
from reliafuse.report.first_sheet import data_sentence, first_sheet
from reliafuse.report.leading import as_leading, leading_metric, leading_name, leading_span, span
from reliafuse.report.page import page
from reliafuse.report.parts import Part, Section
from reliafuse.report.provenance import provenance, stamp
from reliafuse.report.read_account import file_listing, read_account
from reliafuse.report.result import Result
from reliafuse.report.sensitivity import failed_row, row_of, sensitivity_listing, table_of
from reliafuse.schemas.errors import FitError
from reliafuse.schemas.system import Structure, Subsystem, groups, places

_COMMON_SHARE = 0.1
_LISTED = ("metrics", "moments", "verdict", "blocks", "subsystems", "trials")


class SystemResult(SystemRecord, Result):
    """As a `Result`. Its draws are those of the system's metrics."""

    def to_html(self) -> str:
        document, found = self.to_dict(), self._shown_sensitivity
        blocks, assumed = document["findings"]["blocks"], document["findings"]["assumptions"]
        firmness: list[Part] = [found["sentence"], sensitivity_listing(document, found)] if found else []
        block_reports = "Each block's own report tries its answer without each source, and under other models."
        figures = {key: document[key] for key in _LISTED if document[key]}
        sections = [
            Section("How are the blocks joined?", [block_diagram(self.case, document), " ".join(assumed)]),
            Section("Which block matters most?", [" ".join(blocks), _blocks(document)]),
            Section("What do trials of the whole system add?", [*_trials(document)]),
            Section("Would other choices change the answer?", [*firmness, block_reports]),
            Section("The answer in full", [estimates(document), _curve_chart(document, self.curve)]),
            Section("Fitted", self.fitted.charts if self.fitted else []),
            Section("What does each block's own study say?", [self._studies()]),
            appendix.terms(document),
            provenance(self.case, self.run_id),
            Section("Appendix: what was read", ["For each block's study."], small=True),
            *(
                Section(file, [*read_account(study.document)], small=True, folded=True)
                for file, study in self.assessed.items()
            ),
            Section("Appendix: every figure", [*listings(figures)], small=True, folded=True),
        ]
        return page(self.case, first_sheet(document, stamp(self.case, document), found), sections)

    def plots(self) -> list[Part]:
        return [block_diagram(self.case, self._document), _curve_chart(self._document, self.curve)]

    @cached_property
    def _sensitivity(self) -> dict[str, Any]:
        document, joint = self.to_dict(), self.joint
        rows = [row_of("none", "as assessed", document, document)]
        if not (alone := document["field_alone"]):
            rows.append(failed_row("field_alone", "with the field data alone", "Some block has too few."))
        elif alone["metrics"] != document["metrics"]:
            rows.append(row_of("field_alone", "with the field data alone", document, alone))
        changes = [("trials", "without the system's trials", joint.without_trials())] if self.case.all_trials else []
        structure = _with_common_cause(self.case.system.structure, self.case.shared)
        if structure != self.case.system.structure:
            label = f"if {_COMMON_SHARE:.0%} of failures take a whole redundant group"
            changes.append(("common_cause", label, replace(joint, formula=Formula.of(structure, self.case.shared))))
        for change, label, varied in changes:
            try:
                rows.append(row_of(change, label, document, self.answer_from(varied)))
            except FitError as error:
                rows.append(failed_row(change, label, str(error)))
        return table_of(document, rows, sources=0)

    def _studies(self) -> Listing:
        rows = []
        for file, study in self.assessed.items():
            block, run = study.document, self.block_runs.get(file, {})
            verdict = block["verdict"] and f"; its own verdict is {VERDICTS[block['verdict']['decision']]}"
            answer = f"{capitalised(leading_name(block))} {leading_span(block)}{verdict or ''}."
            worth = f" {block['borrowing_worth']['sentence']}" if block["borrowing_worth"] else ""
            made = f"{block['method']}; run {(run.get('run_id') or '')[:8] or 'not recorded'}"
            if run.get("reused"):
                made += ", unchanged"
            rows.append([file, data_sentence(block), answer + worth, made])
        caption = "Before any trials of the whole system. Each run has a report of its own."
        return Listing("", ["Study", "Data", "Answer", "Method and run"], rows, caption)


def _with_common_cause(structure: Structure, shared: Collection[str]) -> Structure:
    """On each redundant group that states none, and holds no shared part."""
    if isinstance(structure, str):
        return structure
    holds_shared = any(name in shared for name in places(structure)) or any(
        isinstance(group, Subsystem) and group.shared for group in groups(structure)
    )
    is_open = structure.is_redundant and structure.common_cause is None and not holds_shared
    members = [_with_common_cause(member, shared) for member in structure.members]
    return structure.with_members(members, common_cause=_COMMON_SHARE if is_open else structure.common_cause)


def _blocks(document: Document) -> Listing:
    metric = leading_metric(document)
    ranked = sorted(document["blocks"].items(), key=lambda named: -named[1]["failure_share"])
    rows = []
    for name, block in ranked:
        shares = {kind: study["variance_share"] for kind, study in block["studies"].items()}
        told = [
            rough_percent(share) + (f" ({kind_named(kind).words.subject})" if metric == "availability" else "")
            for kind, share in shares.items()
            if share is not None
        ]
        gain = ("up to " if block[metric]["estimate"] is None else "") + rough_percent(block["failure_share"])
        estimate = as_leading(document, block[metric])
        rows.append([sentences.with_copies(name, block), estimate, gain, ", ".join(told)])
    lost = "downtime" if metric == "availability" else "failures"
    return Listing(
        "",
        ["Block", f"Its {leading_name(document)}", f"Share of {lost}", "Share of uncertainty"],
        rows,
        f"The share of {lost} is what the system would be spared if the block, in all its copies, never failed. The "
        "share of uncertainty is how much of the answer's variance would go if the block were known exactly. Neither "
        "need add up to 100%. Copies of a block share one draw of its parameters.",
        stressed=[0],
    )


def _trials(document: Document) -> Iterator[Part]:
    tried = [document["trials"], *(subsystem["trials"] for subsystem in document["subsystems"].values())]
    for trials, finding in zip(filter(None, tried), document["findings"].get("trials", []), strict=True):
        predicted = span(trials["predicted"], probability=True, precise=True)
        yield (
            f"{finding} The blocks alone put the chance of passing a trial at {predicted}. "
            f"Weighed by the trials, the draws count as {counted(round(trials['effective_draws']), 'independent one')}."
        )
        yield from map(file_listing, trials["files"])


def _curve_chart(document: Document, curve: Document) -> Chart | None:
    if not (times := curve["time"]):
        return None
    level, marks = level_of(document), []
    if None in curve["upper"]:
        marks.append(Mark("dashed", f"{level} lower bound", times, curve["lower"]))
    else:
        marks.append(Mark("band", f"{level} band", times, curve["lower"], upper=curve["upper"]))
    if known := [point for point in zip(times, curve["estimate"], strict=True) if point[1] is not None]:
        marks.append(Mark("line", "estimate", [point[0] for point in known], [point[1] for point in known]))
    if (verdict := document["verdict"]) and verdict.get("at"):
        marks.append(Mark("points", "requirement", [verdict["at"]], [verdict["limit"]], tone="limit"))
    x_label = axis_label("time", document["unit"])
    return Chart("Reliability over time", x_label, "Chance that the system has not failed", marks, y_range=(0, 1))
