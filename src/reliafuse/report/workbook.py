"""A job's tables as a workbook, in which numbers are numbers and text is never a formula."""

import io
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from openpyxl import Workbook
from openpyxl.styles import Alignment, Font
from openpyxl.utils import get_column_letter

from reliafuse.charts import Listing
from reliafuse.phrasing import capitalised, printable
from reliafuse.report.document import Document, level_of
from reliafuse.report.estimate_table import estimate_rows
from reliafuse.report.figures import cell, listings
from reliafuse.report.first_sheet import first_sheet
from reliafuse.report.leading import leading_estimate, leading_name
from reliafuse.stats.posterior import Estimate

_NARROWEST, _WIDEST = 12, 80


def assessment_workbook(document: Document, digest: str | None, curve: Document, sensitivity: Document | None) -> bytes:
    stamp = {"Run": document["run_id"] or "not recorded", "Digest": digest or ""}
    opening = first_sheet(document, stamp, sensitivity)
    summary = [
        ["Study", document["study"]],
        ["Method", document["method"]],
        *stamp.items(),
        ["Verdict", f"{opening.headline}. {opening.aside}"],
        *([tile.label, tile.value + (f" ({tile.note})" if tile.note else "")] for tile in opening.tiles),
        *(fact for fact in opening.facts.items() if fact[1]),
        *(["Warning", warning] for warning in opening.warnings),
    ]
    points = list(zip(*(curve[key] for key in ("time", *Estimate._fields)), strict=True))
    sheets = {
        "Summary": [Listing("", [], summary)],
        "Estimates": [_estimates(document), *listings(document["verdict"] or {}, "verdict", whole=True)],
        "Sensitivity": [*listings({"rows": sensitivity["rows"]}, whole=True)] if sensitivity else [],
        "Curve": [Listing(curve["curve"], ["time", *Estimate._fields], points)] if points else [],
        **{capitalised(stage): [*listings(figures, whole=True)] for stage, figures in document["stages"].items()},
    }
    # What remains with findings of its own is an addendum. The fitted distributions have none.
    asked = (key for key in (*document["findings"], "fitted") if document.get(key) and key not in document["stages"])
    return _workbook(sheets | {capitalised(key): [*listings(document[key], whole=True)] for key in asked})


def job_workbook(document: Document) -> bytes:
    """Of a comparison or a calibration."""
    if "results" not in document:
        methods = {method["label"]: method.get("shifts") or method["sources"] for method in document["methods"]}
        about = {key: value for key, value in document.items() if key != "methods"}
        return _workbook({"Methods": [*listings(methods, whole=True)], "Design": [*listings(about, whole=True)]})
    rows = {
        result["label"]: {
            "metric": leading_name(result),
            **{key: leading_estimate(result)[key] for key in Estimate._fields},
            **{
                key: (result["verdict"] or {}).get(key)
                for key in ("probability", "decision", "wrong_accept", "wrong_reject")
            },
            "borrowing_worth": (result["borrowing_worth"] or {}).get("count"),
            "run_id": result["run_id"],
        }
        for result in document["results"]
    }
    warnings = [
        [result["label"], warning["message"]] for result in document["results"] for warning in result["warnings"]
    ]
    warnings += [*document["failed"].items(), *document["not_applicable"].items()]
    table = Listing("", ["method", *next(iter(rows.values()))], [[label, *row.values()] for label, row in rows.items()])
    return _workbook({"Methods": [table], "Warnings": [Listing("", ["method", "warning"], warnings)]})


def _estimates(document: Document) -> Listing:
    rows = [
        [
            name,
            "probability" if unit is None else unit,
            *(estimate[key] for estimate in each for key in Estimate._fields),
        ]
        for name, unit, each in estimate_rows(document)
    ]
    alone = [f"field alone: {key}" for key in Estimate._fields] if document["field_alone"] else []
    return Listing(f"With {level_of(document)} intervals", ["metric", "unit", *Estimate._fields, *alone], rows)


def _rows(tables: Sequence[Listing]) -> Iterator[tuple[Sequence[Any], bool]]:
    """Each row, and whether it is a heading."""
    for table in tables:
        yield from ((row, True) for row in ([table.title], table.columns) if any(row))
        yield from ((row, False) for row in table.rows)
        yield [], False


def _workbook(sheets: Mapping[str, Sequence[Listing]]) -> bytes:
    book, bold, wrapped = Workbook(), Font(bold=True), Alignment(wrap_text=True, vertical="top")
    book.remove(book.active)
    for title, tables in ((title, tables) for title, tables in sheets.items() if tables):
        sheet, widths = book.create_sheet(title), dict[int, int]()
        for line, (row, is_heading) in enumerate(_rows(tables), 1):
            for column, value in enumerate(row, 1):
                if value in (None, ""):
                    continue
                target = sheet.cell(line, column)
                if isinstance(value, int | float):
                    target.value = value
                else:
                    target.value = printable(cell(value))
                    # The prefix keeps it text even after someone edits the cell.
                    target.data_type, target.quotePrefix, target.alignment = "s", True, wrapped
                    widths[column] = max(widths.get(column, _NARROWEST), len(target.value) + 2)
                if is_heading:
                    target.font = bold
        for column, width in widths.items():
            sheet.column_dimensions[get_column_letter(column)].width = min(width, _WIDEST)
    content = io.BytesIO()
    book.save(content)
    return content.getvalue()
