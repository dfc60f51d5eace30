"""What was read: each file, the column taken for each role, and what was left out."""

from collections.abc import Iterator
from typing import Any

from reliafuse.charts import Listing
from reliafuse.phrasing import counted, duration, listed
from reliafuse.report.document import Document, kind_of

_MOST_ROWS = 20
_ROLES = {"time_upper": "latest time", "entry": "age when first watched", "count": "number of units"}
_FORMS = {"csv": "text", "html": "web page", "parquet": "Parquet file", "frame": "data frame"}


def amount(document: Document, *sources: Document) -> str:
    """How much these sources of the ingest stage hold together."""
    if paths := sum(source.get("paths", 0) for source in sources):
        timed = [source for source in sources if "paths" not in source]
        return (f"{amount(document, *timed)}, and " if timed else "") + f"the paths of {counted(paths, 'unit')}"
    size, events = (sum(source[key] for source in sources) for key in ("observations", "events"))
    words = kind_of(document).words
    failures, rows = counted(events, "failure"), counted(size, words.row)
    if words.unended:
        return rows + (f", {size - events:,.0f} of them {words.unended}" if events < size else "")
    if "exposure" in sources[0]:
        return f"{failures} in {duration(sum(source['exposure'] for source in sources), document['unit'])}"
    return f"{rows} with {failures}"


def read_account(document: Document) -> Iterator[str | Listing]:
    ingest = document["stages"]["ingest"]
    if kind_of(document).terms.has_times:
        yield f"All times are in {document['unit'] or 'the unit of the data, which the study does not name'}."
    rows = [
        [name, "under test" if name == ingest["field"] else "related", amount(document, source)]
        for name, source in ingest["sources"].items()
    ]
    rows += [[name, "related", "a statement in the study, with no rows"] for name in ingest["stated_sources"]]
    rows += [[name, "left out", "none, for a credibility of 0"] for name in ingest["left_out_sources"]]
    phases = ingest.get("phases", {})
    yield Listing(f"The sources in {phases['judged']}" if phases else "The sources", ["Source", "Role", "Data"], rows)
    if earlier := phases.get("earlier"):
        cells = [
            [name, phase, amount(document, cell)] for phase, part in earlier.items() for name, cell in part.items()
        ]
        caption = "" if phases["ordered_by"] else "Their names show no order, so every other phase counts as earlier."
        yield Listing(
            "Their earlier phases", ["Source", "Phase", "Data"], sorted(cells, key=lambda row: row[0]), caption
        )
    for file in (file for figures in document["stages"].values() for file in _files(figures)):
        yield file_listing(file)
    if set_aside := list(_set_aside(ingest)):
        yield Listing("Rows set aside or flagged after reading", [], set_aside)


def role_name(role: str) -> str:
    return _ROLES.get(role, role.replace("_", " "))


def file_listing(file: Document) -> Listing:
    return Listing(f"File: {file['name']}", [], [row for row in _file_rows(file) if row[1]])


def _files(figures: Any) -> Iterator[Document]:
    """A later stage may read tables too, such as bills of materials."""
    if isinstance(figures, dict):
        if isinstance(files := figures.get("files"), list):
            yield from (file for file in files if isinstance(file, dict) and "columns" in file)
        yield from (file for inner in figures.values() for file in _files(inner))


def _file_rows(file: Document) -> Iterator[list[str]]:
    form = [_FORMS.get(file["format"], "workbook"), file["sheet"] and f"sheet “{file['sheet']}”", file["encoding"]]
    if file["decimal"] == ",":
        form.append("decimal commas")
    if file["header_row"]:
        form.append(f"headers in row {file['header_row']}")
    yield ["Read", f"{counted(file['rows'], 'row')} ({', '.join(filter(None, form))})"]
    yield ["Source of every row", file.get("source") or ""]
    for role, title in file["columns"].items():
        yield [f"Column for {role_name(role)}", f"“{title}”"]
    yield ["Units", listed(u if to in (u, None) else f"{u}, converted to {to}" for u, to in file["units"].items())]
    merged = (f"“{spelling}” as “{name}”" for name, others in file["names_merged"].items() for spelling in others)
    yield ["Names taken as one", listed(merged)]
    unused = listed((f"“{title}”" for title in file["ignored_columns"]), 40)
    yield ["Columns left out", f"{unused}: no role was found or stated for these" if unused else "none"]
    left_out = list(_rows_left_out(file))
    yield from left_out or [["Rows left out", "none"]]


def _rows_left_out(file: Document) -> Iterator[list[str]]:
    if filtered := file.get("rows_filtered"):
        yield [f"{counted(filtered, 'row')} left out", "by the study's filter"]
    for key, reason in (("totals_rows", "totals"), ("note_rows", "notes")):
        if rows := file.get(key):
            yield [f"{counted(len(rows), 'row')} left out", f"as {reason} (row {listed(rows)})"]
    shown = file["skipped"][:_MOST_ROWS]
    yield from ([f"Row {skipped['row']} left out", skipped["reason"]] for skipped in shown)
    if rest := file["rows_skipped"] - len(shown):
        yield [f"{counted(rest, 'more row')} left out", "as bad; result.json gives further reasons"]


def _set_aside(ingest: Document) -> Iterator[list[str]]:
    fates = {"drop": "left out", "flag": "kept", "censor": "taken as too short to measure"}
    for key, name in (("zero_times", "Times of zero"), ("outliers", "Times far from the rest")):
        if (found := ingest.get(key)) and found["count"]:
            places = listed(f"{row['source']} row {row['row']}" for row in found["rows"])
            yield [name, f"{counted(found['count'], 'row')}, {fates[found['rule']]}: {places}"]
