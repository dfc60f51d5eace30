"""The difference between two runs, in lines of text."""

from collections.abc import Iterator, Mapping
from typing import Any

from reliafuse.phrasing import listed, number
from reliafuse.report.figures import cell

_LISTED = 20


def difference_lines(found: Mapping[str, Any]) -> Iterator[str]:
    yield f"From run {found['before'][:8]} to run {found['after'][:8]}"
    if not (found["files"] or found["study"] or found["settings"] or found["versions"]):
        yield "  The data, the study, the settings and the versions are the same."
    if found["files"]:
        yield f"Files that differ: {listed(found['files'])}"
    rows = found["rows"]
    if rows is None:
        yield "  The rows of one run cannot be read, so they are not compared."
    elif any(rows["counts"].values()):
        yield "Rows: " + ", ".join(f"{count:,} {name}" for name, count in rows["counts"].items())
        for name in rows["counts"]:
            for row in rows[name][:_LISTED]:
                before = f"{_observation(row, '_before')} -> " if name == "changed" else ""
                yield f"  {name}: {row['source']}, row {row['row']}: {before}{_observation(row)}"
    for file, lines in found["lines"].items():
        yield f"Lines of {file}"
        yield from (f"  {name}: {line}" for name, changed in lines.items() for line in changed[:_LISTED])
    for key, title in (("study", "Study"), ("settings", "Settings"), ("versions", "Versions"), ("moved", "What moved")):
        if found[key]:
            yield title
            yield from (
                f"  {name}: {cell(pair['before'])} -> {cell(pair['after'])}" for name, pair in found[key].items()
            )
    if not found["moved"]:
        yield "Nothing moved."


def _observation(row: Mapping[str, Any], suffix: str = "") -> str:
    lower, upper, count, mode = (row[key + suffix] for key in ("time", "time_upper", "count", "mode"))
    ending = " suspended" if upper is None else "" if upper == lower else f" to {number(upper, 9)}"
    ending += f" from {number(entry, 9)}" if (entry := row["entry" + suffix]) else ""
    return number(lower, 9) + ending + (f" x {number(count, 9)}" if count != 1 else "") + (f" ({mode})" if mode else "")
