"""Self-contained HTML pages."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import UTC, datetime
from functools import cache
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

from reliafuse.charts import Chart, Listing, Tree
from reliafuse.phrasing import printable
from reliafuse.pipeline.case import Case
from reliafuse.pipeline.provenance import input_hashes, versions
from reliafuse.report.drawing import colour, svg
from reliafuse.report.figures import cell


@dataclass(frozen=True)
class Section:
    """A string among the parts is a paragraph."""

    title: str
    parts: Sequence[str | Chart | Listing | Tree | None]
    small: bool = False


@dataclass(frozen=True)
class Opening:
    subtitle: str
    headline: str
    aside: str = ""
    decision: str | None = None
    warnings: Sequence[str] = ()


def page(case: Case, opening: Opening, sections: Sequence[Section]) -> str:
    return titled_page(case.study.name, opening, sections, case.study.description)


def titled_page(name: str, opening: Opening, sections: Sequence[Section], description: str = "") -> str:
    study = {"name": name, "description": description}
    shown = [section for section in sections if any(section.parts)]
    return printable(_environment().get_template("page.html").render(study=study, opening=opening, sections=shown))


def provenance(case: Case, run_id: str | None, *, settings: bool = True) -> Section:
    made = [
        ["run", run_id or "not recorded"],
        ["made", datetime.now(UTC).strftime("%Y-%m-%d %H:%M UTC")],
        ["seed", str(case.config.seed)],
        ["versions", ", ".join(f"{name} {version}" for name, version in versions().items())],
    ]
    if settings:
        made.append(["settings", "  ".join(f"{key}={value}" for key, value in case.config.deciding_settings().items())])
    hashes = Listing("", ["Input", "SHA-256"], list(input_hashes(case.inputs).items()))
    return Section("Provenance", [Listing("", [], made), hashes if hashes.rows else None], small=True)


def _legend(chart: Chart) -> list[Any]:
    return list({(mark.label, mark.tone): mark for mark in chart.marks if mark.label}.values())


@cache
def _environment() -> Environment:
    loader = PackageLoader("reliafuse.report")
    environment = Environment(
        loader=loader, autoescape=True, undefined=StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    # matplotlib escapes the text that it writes into the SVG.
    environment.filters |= {"svg": lambda chart: Markup(svg(chart)), "cell": cell, "colour": colour, "legend": _legend}
    environment.tests |= {
        "chart": lambda part: isinstance(part, Chart),
        "listing": lambda part: isinstance(part, Listing),
        "tree": lambda part: isinstance(part, Tree),
    }
    return environment
