"""Self-contained HTML pages: a first sheet that stands alone, then sections."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cache
from math import ceil
from textwrap import shorten
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined

from reliafuse.charts import Chart, Listing, Mark, Tree
from reliafuse.phrasing import counted, printable
from reliafuse.pipeline.case import Case
from reliafuse.report.drawing import svg
from reliafuse.report.figures import cell
from reliafuse.report.parts import Diagram, Opening, Section
from reliafuse.report.pens import Pen
from reliafuse.report.study_syntax import without_syntax

# The lines of print that the first sheet holds, in its usual type and in its small one, and the letters in a line.
_USUAL_LINES, _SMALL_LINES, _LINE = 33, 54, 88
_LONGEST_DESCRIPTION = 230


def page(case: Case, opening: Opening, sections: Sequence[Section]) -> str:
    return titled_page(case.study.name, opening, sections, case.study.description)


def titled_page(name: str, opening: Opening, sections: Sequence[Section], description: str = "") -> str:
    brief = shorten(description, _LONGEST_DESCRIPTION, placeholder=" …")
    opening, for_analyst = _in_plain_words(opening)
    opening, later, is_crowded = _on_one_sheet(opening, _lines(brief) + 2 * (len(name) // 36))
    whole = Section("The study", [description if brief != " ".join(description.split()) else None])
    shown = [section for section in (*later, for_analyst, whole, *sections) if any(section.parts)]
    return rendered("page.html", name=name, description=brief, opening=opening, crowded=is_crowded, sections=shown)


def rendered(template: str, **values: Any) -> str:
    return printable(page_environment().get_template(template).render(values))


def _lines(text: str) -> int:
    """Of print. A Chinese, Japanese or Korean letter is twice as wide."""
    return ceil(sum(1 if letter < "\u2e80" else 2 for letter in text) / _LINE)


def _in_plain_words(opening: Opening) -> tuple[Opening, Section]:
    texts = (opening.aside, *opening.facts.values(), *opening.warnings)
    plain = replace(
        opening,
        aside=without_syntax(opening.aside),
        facts={label: without_syntax(text) for label, text in opening.facts.items()},
        warnings=[*map(without_syntax, opening.warnings)],
    )
    return plain, Section("What to change in the study", [text for text in texts if without_syntax(text) != text])


def _on_one_sheet(opening: Opening, used: float) -> tuple[Opening, list[Section], bool]:
    """What does not fit in small type moves overleaf: first the plot, then the last warnings."""
    texts = (opening.headline, opening.headline, opening.aside, *(tile.value for tile in opening.tiles[:1]))
    used += sum(map(_lines, texts)) + sum(_lines(text) + 0.5 for text in opening.facts.values() if text)
    needs = [_lines(warning) for warning in opening.warnings]
    plot = 3 + 1.4 * len(opening.chart.y_ticks) if opening.chart else 0
    if (total := used + plot + sum(needs) + (2 if needs else 0)) <= _SMALL_LINES:
        return opening, [], total > _USUAL_LINES
    room = _SMALL_LINES - used - 5  # the warnings' frame and heading, and the line that points overleaf
    kept = max((size for size in range(len(needs) + 1) if sum(needs[:size]) <= room), default=0)
    rest = opening.warnings[kept:]
    pointer = [f"Read the {counted(len(rest), 'further warning')} overleaf before you sign."] if rest else []
    later = [Section("Further warnings", rest), Section("At a glance", [opening.chart])]
    return replace(opening, chart=None, warnings=[*opening.warnings[:kept], *pointer]), later, True


def _legend(chart: Chart) -> list[Mark]:
    return list({(mark.label, mark.tone): mark for mark in chart.marks if mark.label}.values())


def _is_wide(listing: Listing) -> bool:
    """Whether a phone needs its rows set one under another."""
    widths = (max(len(cell(value)) for value in column) for column in zip(*listing.rows, strict=False))
    return len(listing.columns) > 4 or (len(listing.columns) > 2 and sum(widths) > 56)


@cache
def page_environment() -> Environment:
    """Escapes all text, and can draw each kind of part."""
    loader = PackageLoader("reliafuse.report")
    environment = Environment(
        loader=loader, autoescape=True, undefined=StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    environment.filters |= {"svg": svg, "cell": cell, "legend": _legend, "sample": lambda mark: Pen.of(mark).sample()}
    environment.tests |= {
        "chart": lambda part: isinstance(part, Chart),
        "listing": lambda part: isinstance(part, Listing),
        "tree": lambda part: isinstance(part, Tree),
        "diagram": lambda part: isinstance(part, Diagram),
        "wide": _is_wide,
    }
    return environment
