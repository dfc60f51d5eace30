"""Every kind of page in Chromium: on a phone, on a desktop and on paper."""

import io
from dataclasses import replace
from pathlib import Path

import pandas as pd
import pytest
from chromium import MARKUP, chromium
from command_line import EARLIER, FIELD, SLOW, write_fleet, write_study
from system.systems import demands, write_system

import reliafuse
from reliafuse.report.first_sheet import first_sheet
from reliafuse.report.page import titled_page

pytestmark = pytest.mark.slow

# Whatever has text or is a figure must lie within the window, and must not hide any of its content.
CLIPPED = """() => {
    document.querySelectorAll("details").forEach(node => node.open = true);
    const width = document.documentElement.clientWidth;
    return [...document.querySelectorAll("body :is(h1, h2, p, li, dd, td, th, b, figure, text, .plot > svg)")]
        .filter(node => {
            const box = node.getBoundingClientRect();
            const hides = node.clientWidth && node.scrollWidth > node.clientWidth + 1;
            return box.width && (box.left < -0.5 || box.right > width + 0.5 || (hides && node instanceof HTMLElement));
        })
        .map(node => node.outerHTML.slice(0, 120));
}"""


@pytest.fixture(scope="module")
def browser():
    with chromium() as launched:
        yield launched


@pytest.fixture
def tab(browser):
    page = browser.new_page(offline=True)
    yield page
    page.close()


def printed(tab, paper):
    return [
        " ".join(page.extract_text().split())
        for page in pytest.importorskip("pypdf").PdfReader(io.BytesIO(tab.pdf(format=paper))).pages
    ]


def page_one_is_one_sheet(tab):
    """The signatures are pinned to the foot of page one, so they would follow it on to a second sheet."""
    return all("Approved by" in printed(tab, paper)[0] for paper in ("A4", "Letter"))


def check(tab, html):
    path, faults, requests = Path("page.html").resolve(), [], []
    path.write_text(html, encoding="utf-8")
    tab.on("console", lambda message: faults.append(message.text))
    tab.on("pageerror", lambda error: faults.append(error))
    tab.on("request", lambda request: requests.append(request.url))
    tab.goto(path.as_uri())
    for width in (360, 720, 1280):
        tab.set_viewport_size({"width": width, "height": 800})
        assert not tab.evaluate(CLIPPED), width
    for plot in tab.locator(".plot > svg, .trend").all():
        assert len(plot.get_attribute("aria-label")) > 20
    assert page_one_is_one_sheet(tab)
    assert (faults, requests) == ([], [path.as_uri()])


@pytest.mark.usefixtures("home")
@pytest.mark.parametrize(
    "example",
    [
        *("demo", "demo-life", "demo-demand", "demo-rate", "demo-growth", "demo-stress", "demo-forecast"),
        *("demo-system", "demo-station", "demo-two-stresses", "demo-degradation", "demo-prior"),
        *("zhou-2023", "zhang-2010", "yang-2025", "pei-2025", "hao-2025", "mission"),
    ],
)
def test_an_assessment(tab, example):
    settings = {"posterior.sampler": "fast"} if example in ("hao-2025", "mission") else {}
    check(tab, reliafuse.assess(example, settings=settings).to_html())


@pytest.mark.parametrize(
    "words",
    [
        ["compare"],
        ["calibrate", "method=robust,pooled", "calibrate.replicates=4", "calibrate.shifts=[-3,0,3]"],
        ["calibrate", "--backtest", "calibrate.replicates=3", "calibrate.field_size=4"],
    ],
)
def test_the_page_of_a_command(tab, cli, words):
    study = write_study("s") if words == ["compare"] else "demo"
    assert cli(words[0], study, *words[1:], "runner=inline", "--out", "out").code == 0
    check(tab, Path("out/report.html").read_text(encoding="utf-8"))


def test_the_fleet_overview(tab, cli):
    for field in (FIELD, SLOW):
        fleet = write_fleet("f", {MARKUP.replace('"', ""): field, "steady": FIELD, "broken": [-1]})
        cli("reassess", fleet, "plan=none", "runner=inline", "--out", "out")
    check(tab, Path("out/overview.html").read_text(encoding="utf-8"))
    assert not tab.locator("img").count()


@pytest.mark.usefixtures("home")
def test_markup_and_long_names_are_shown_as_text(tab):
    names = [MARKUP, "</text></svg><script>console.error(2)</script>", "unbroken" * 15, "齿轮箱" * 20]
    rows = [("field", time) for time in FIELD] + [(name, time) for name in names for time in EARLIER]
    study = {"name": (MARKUP + " gearbox" * 30)[:200], "description": f"{MARKUP} " * 40, "requirement": {"limit": 35}}
    check(tab, reliafuse.assess(pd.DataFrame(rows, columns=["source", "time"]), "repair", **study).to_html())
    assert all(tab.get_by_role("cell", name=name, exact=True).count() for name in names)
    assert not tab.locator("img, script").count()


@pytest.mark.usefixtures("home")
def test_a_large_system_with_markup_in_its_names(tab):
    names = [MARKUP, "unbroken" * 15, "齿轮箱" * 20, *(f"unit {place}" for place in range(20))]
    deep = names[0]
    for level in range(9):
        deep = {"parallel" if level % 2 else "series": [deep, names[3 + level]]}
    structure = {"series": [deep, {"at_least": 7, "of": [names[1]] * 9}, names[2], *names[12:]]}
    study = write_system("s", structure, {name: demands(60, place % 2) for place, name in enumerate(names)})
    check(tab, reliafuse.assess(study, diagnostics=False, plan="none").to_html())
    assert tab.locator(".diagram .node").count() == len(names)
    assert not tab.locator("img, script").count()


@pytest.mark.parametrize("length", [12, 28])
def test_page_one_is_one_sheet_however_many_warnings_and_none_is_lost(tab, length):
    result = reliafuse.assess("demo")
    opening = first_sheet(
        result.to_dict(), {"Run": "0" * 32, "Digest": "0" * 24, "Date": "today"}, result.sensitivity()
    )
    for count in (1, 2, 3, 4, 6, 8, 11, 15, 24, 60):
        warnings = [f"Number{place}. " + "Mind the gap " * (length // 2) for place in range(count)]
        tab.set_content(titled_page("demo", replace(opening, warnings=warnings), [], result.case.study.description))
        assert page_one_is_one_sheet(tab), count
        assert all(f"Number{place}." in tab.inner_text("body") for place in range(count))
        assert "Number0." in tab.inner_text("header")
