"""The page in Chromium: a messy, made-up file of each kind through to its recorded report."""

import pytest
from chromium import MARKUP, chromium
from ui.visitor import write_study

import reliafuse
from reliafuse.report.leading import rounded_span

pytestmark = pytest.mark.slow

LAPTOP, TABLET = {"width": 1366, "height": 768}, {"width": 768, "height": 1024}
NOTE = MARKUP.replace('"', "'")
# Each has a title above its headers, two sources, a column of notes, and a bad row.
FILES = {
    "repair": ("Repair time (min)", "22,5|31|18|-28|27|35|24|19,5", "25|33|41|28|22|37", "40"),
    "life": ("Life (h);Status", "900;F|1500;S|-4;F|1210,5;F|1500;S|700;F", "800;F|1300;F|1600;S|1100;F", "600"),
    "demand": ("Trials;Failures", "12;0|4;9|15;1", "40;2|35;1", "0.8"),
    "rate": ("Exposure (h);Failures", "1200,5;1|-300;1|2600;2", "5000;4|7000;5", "600"),
}
DROP = """([name, text]) => {
    const dataTransfer = new DataTransfer();
    dataTransfer.items.add(new File([text], name));
    document.body.dispatchEvent(new DragEvent("drop", {dataTransfer, bubbles: true, cancelable: true}));
}"""


def messy(kind):
    headers, new, old, _ = FILES[kind]
    rows = [f"{source};{row};{NOTE}" for source, cells in (("Mk II", new), ("Mk I", old)) for row in cells.split("|")]
    return "\n".join(["Test log", "", f"Source;{headers};Notes", *rows, ""])


@pytest.fixture(scope="module")
def browser():
    with chromium() as launched:
        yield launched


@pytest.fixture
def tab(browser, server):
    page, faults, requests = browser.new_page(viewport=LAPTOP), [], []
    page.set_default_timeout(180_000)
    page.on("console", lambda message: faults.append(message.text))
    page.on("pageerror", lambda error: faults.append(error))
    page.on("request", lambda request: requests.append(request.url))
    page.goto(server.url)
    yield page
    page.close()
    assert faults == []
    assert [url for url in requests if not url.startswith(server.url)] == []


def settled(tab):
    tab.wait_for_selector("#preview[aria-busy=false]")
    assert tab.evaluate("document.documentElement.scrollWidth <= innerWidth")
    return tab.inner_text("#preview")


def recorded_report(tab):
    return tab.frame_locator("#report").locator("header").inner_text()


@pytest.mark.parametrize(("kind", "size"), [("life", LAPTOP), ("demand", TABLET), ("rate", TABLET)])
def test_a_dropped_file_goes_through_to_its_report(tab, folder, kind, size):
    tab.set_viewport_size(size)
    tab.evaluate(DROP, ["log.csv", messy(kind)])
    settled(tab)
    assert tab.locator("[name=kind]:checked").input_value() == kind
    assert tab.locator("tr.bad.cause").is_visible()
    tab.get_by_role("button", name="Leave the bad rows out").click()
    settled(tab)
    tab.get_by_label("Equipment under test").select_option("Mk II")
    tab.get_by_label("Limit").fill(FILES[kind][3])
    preview = settled(tab)
    assert not tab.locator("img").count()

    tab.reload()
    assert settled(tab) == preview
    assert tab.get_by_label("Limit").input_value() == FILES[kind][3]
    tiles = tab.inner_text("#preview .tiles")
    tab.get_by_role("button", name="Record").click()
    assert tiles in recorded_report(tab)
    assert rounded_span(reliafuse.assess(folder).to_dict()).partition(" (")[0] in tiles


def test_the_keyboard_alone_will_do(tab, folder):
    def reach(selector):
        for _ in range(60):
            tab.keyboard.press("Tab")
            if tab.evaluate("selector => document.activeElement.matches(selector)", selector):
                return
        pytest.fail(f"Tab does not reach {selector}")

    with tab.expect_file_chooser() as chooser:
        reach("[data-pick]")  # within, or the key could be pressed before Chromium is told to report the chooser
        tab.keyboard.press("Enter")
    chooser.value.set_files({"name": "log.csv", "mimeType": "text/csv", "buffer": messy("repair").encode()})
    settled(tab)
    reach(".answer")
    tab.keyboard.press("Enter")
    settled(tab)
    reach("#main-controls select")
    tab.keyboard.type("Mk II")
    reach("#limit")
    tab.keyboard.type("4")
    settled(tab)
    tab.keyboard.type("0")  # the focus and the caret outlast an update
    reach(".primary")
    tab.keyboard.press("Enter")
    assert "MTTR at most 40 min" in recorded_report(tab)
    assert "field: Mk II" in (folder / "study.yaml").read_text()
    tab.evaluate("document.getElementById('report').contentWindow.print = () => document.title = 'printed'")
    tab.get_by_role("button", name="Print").press("Enter")
    assert tab.title() == "printed"

    tab.get_by_role("link", name="Studies").press("Enter")
    assert "accept" in tab.locator(".studies tr:has(.trend)").inner_text()


def test_an_overwrite_is_asked_for_and_a_plan_follows_its_form(tab, folder):
    write_study(folder)
    tab.reload()
    tab.get_by_text("Not yet recorded").wait_for()
    held = []
    tab.route("**/ui.js", lambda route: held.append(route), times=1)
    tab.locator(".name").click()
    tab.get_by_label("Limit").fill("33")  # before the script has loaded
    while not held:
        tab.wait_for_timeout(20)
    held[0].continue_()
    assert "33" in settled(tab)
    for answer, limit in (("Cancel", "40"), ("Overwrite", "33")):
        tab.get_by_role("button", name="Save only").click()
        tab.get_by_role("button", name=answer).click()
        tab.get_by_text("Saved as" if answer == "Overwrite" else "not yet saved").wait_for()
        assert f"limit: {limit}" in (folder / "study.yaml").read_text()

    tab.get_by_role("link", name="Plan a test").click()
    tab.wait_for_url("**/plan*")
    tab.get_by_label("Pass or fail trials").check()
    tab.get_by_label("Limit", exact=True).fill("0.9")
    rule = tab.inner_text("#planned .headline")
    tab.reload()
    assert tab.inner_text("#planned .headline") == rule
    assert tab.locator("#planned .plot").count()
