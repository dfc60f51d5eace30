"""How a file was read, and what a study's files held, each in a line."""

from collections.abc import Mapping, Sequence
from typing import Any

from reliafuse.phrasing import capitalised, counted
from reliafuse.reading.wording import excerpt, listed, quoted

_FORMATS = {"csv": "text", "html": "a page", "parquet": "a Parquet file", "frame": "a data frame"}
_DELIMITERS = {",": "comma", ";": "semicolon", "\t": "tab", "|": "pipe", " ": "space"}


def what_was_read(amount: str, accounts: Sequence[Mapping[str, Any]]) -> str:
    """As in "3 failures in 2,400 h, from Hours and Failures. Not used: Lot." Every column is named, however many."""

    def titles(key: str) -> list[str]:
        by_file = (account[key].values() if key == "columns" else account[key] for account in accounts)
        return list(dict.fromkeys(excerpt(title) for titles in by_file for title in titles))

    if not accounts:
        return ""
    columns = titles("columns") or ["no column"]
    used = f"{', '.join(columns[:-1])} and {columns[-1]}" if 1 < len(columns) <= 8 else listed(columns, 8)
    line = f"{capitalised(amount)}, from {used}."
    if left_out := sum(
        account["rows_filtered"] + account["rows_skipped"] + len(account["totals_rows"]) + len(account["note_rows"])
        for account in accounts
    ):
        line += f" Left out: {counted(left_out, 'row')}."
    unused = titles("unacknowledged_columns")
    return f"{line} Not used: {', '.join(unused)}." if unused else line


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
