"""One sentence on how a file was read."""

from typing import Any

from reliafuse.phrasing import counted
from reliafuse.reading.wording import listed, quoted

_FORMATS = {"csv": "text", "html": "a page", "parquet": "a Parquet file", "frame": "a data frame"}
_DELIMITERS = {",": "comma", ";": "semicolon", "\t": "tab", "|": "pipe", " ": "space"}


def summarise(account: dict[str, Any]) -> str:
    form = _FORMATS.get(account["format"], "a workbook")
    if delimiter := account["delimiter"]:
        form = f"{_DELIMITERS.get(delimiter, quoted(delimiter))}-separated {form}"
    if account["sheet"]:
        form = f"sheet {quoted(account['sheet'])} of {form}"
    if account["encoding"]:
        form += f" in {account['encoding']}"
    if account["decimal"] == ",":
        form += " with decimal commas"
    conversions = [f"{unit} to {target}" for unit, target in account["units"].items() if target not in (unit, None)]
    left_out = {
        "by the filter": account["rows_filtered"],
        "as totals": len(account["totals_rows"]),
        "as notes": len(account["note_rows"]),
        "as bad": account["rows_skipped"],
    }
    clauses = {
        "": [f"{role} from {quoted(title)}" for role, title in account["columns"].items()],
        "converted ": conversions,
        "left out ": [f"{counted(size, 'row')} {reason}" for reason, size in left_out.items() if size],
        "did not use ": list(map(quoted, account["ignored_columns"])),
    }
    details = "".join(f"; {verb}{listed(items, 8)}" for verb, items in clauses.items() if items)
    return f"Read {counted(account['rows'], 'row')} from {form}{details}."
