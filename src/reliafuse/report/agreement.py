"""The tests of agreement and of fit that most methods make, in words."""

from collections.abc import Iterator

from reliafuse.charts import Listing
from reliafuse.phrasing import listed, number
from reliafuse.report.document import Document
from reliafuse.stats.families import FAMILIES


def agreement(figures: Document) -> Iterator[str | Listing]:
    """From the figures of the consistency stage. A mission has them for each subsystem."""
    groups = figures.get("subsystems") or {"": figures}
    for name, group in groups.items():
        if isinstance(group.get("sources"), dict) and "significance" in group:
            yield from _of_sources(group["sources"], group["significance"], name)


def _of_sources(sources: Document, significance: float, subsystem: str) -> Iterator[str | Listing]:
    def outcome(p_value: float | None, passed: str, failed: str) -> str | None:
        if p_value is None:
            return None
        shown = "p under 0.001" if p_value < 0.001 else f"p = {number(p_value, 2)}"
        return f"{failed if p_value < significance else passed} ({shown})"

    tested = {name: source["p_value"] for name, source in sources.items() if source.get("p_value") is not None}
    differing = [name for name, p_value in tested.items() if p_value < significance]
    if len(sources) < 2:
        found = "there is only one source, and so nothing to compare."
    elif not tested:
        found = "no source could be tested against the field data."
    elif differing:
        found = f"the field data differ from {listed(differing)}. The next steps decide how far a source still counts."
    else:
        found = "no source differs clearly from the field data. With few field data, only a large gap would show."
    yield f"{f'For {subsystem}' if subsystem else 'As observed'}, {found}"
    rows = []
    for name, source in sources.items():
        fit = source.get("fit") or {}
        family = FAMILIES[fit["family"]].title if fit.get("family") in FAMILIES else fit.get("family")
        fitted = outcome(fit.get("p_value"), f"{family} fits", f"{family} fits poorly")
        rows.append([name, outcome(source.get("p_value"), "no clear difference", "differs"), fitted])
    if any(row[1] or row[2] for row in rows):
        caption = (
            f"p is the chance of so large a gap if there were truly none; below {significance:g}, the gap is taken as "
            "real. A dash means that no test could be made."
        )
        width = 3 if any(row[2] for row in rows) else 2
        columns = ["Source", "Against the field", "Shape of its times"][:width]
        yield Listing("", columns, [row[:width] for row in rows if any(row[1:])], caption)
