"""From a file to a saved study, through the page's own server."""

import re

import pytest
from ui.visitor import REPAIRS, STUDY, words, write_study

import reliafuse
from reliafuse.report.leading import rounded_span
from reliafuse.schemas.errors import ReliafuseError
from reliafuse.ui.draft import Draft
from reliafuse.ui.preview import Preview
from reliafuse.ui.reading import read

MESSY = "Repair log\n\nWO;Group;Repair time (min)\n" + "".join(
    f"W{row};{group};{minutes}\n"
    for row, (group, minutes) in enumerate(
        zip("AAAAABBBBB", ["22,5", "31", "-28", "27", "19,5", "25", "33", "41", "28", "22"], strict=True)
    )
)


def roles(page):
    found = re.findall(r'Role of the column (.*?)".*?selected>(.*?)<', page, re.S)
    return dict(found)


def test_a_messy_file_becomes_a_study_with_the_figures_of_the_preview(visitor, folder, cli):
    draft = visitor.drop("log.csv", MESSY)
    page = visitor.get(draft).text
    assert roles(page) == {"WO": "Not used", "Group": "Source?", "Repair time (min)": "Time?"}
    assert re.search(r'class="bad"><th scope="row">6</th>.*?-28.*?is negative', page, re.S)
    assert cli("assess", folder / "log.csv", "--kind", "repair").err.splitlines()[0].removeprefix("Error: ") in words(
        page
    )
    assert "row 6" in visitor.act(f"{draft}/record")["problem"]

    visitor.press(draft, "Leave the bad rows out")
    visitor.edit(draft, "text", "field", value="A")
    visitor.edit(draft, "role", "WO", value="-")
    visitor.edit(draft, "requirement", "metric", value="p95")
    visitor.edit(draft, "requirement", "limit", value="60")
    preview = visitor.preview(draft)
    assert not (folder / "study.yaml").exists()

    visitor.act(f"{draft}/save")
    result = reliafuse.assess(folder / "study.yaml").to_dict()
    assert result["verdict"]["requirement"] == "95th percentile at most 60 min"
    assert "unit: min" in (folder / "study.yaml").read_text()
    value, _, interval = rounded_span(result).removesuffix(")").partition(" (")
    assert f"{value} 90% interval {interval}" in preview
    assert result["verdict"]["risk_note"] in preview


def test_a_role_can_be_given_taken_back_and_undone(visitor):
    draft = visitor.drop("t.csv", "repair time,other\n" + "".join(f"{n},{2 * n + 1}\n" for n in (5, 9, 7, 12)))
    assert roles(visitor.edit(draft, "role", "other", value="time")) == {"repair time": "Not used", "other": "Time"}
    assert roles(visitor.edit(draft, "role", "other", value="-")) == {
        "repair time": "Time?",
        "other": "Leave out",
    }
    assert "\ncolumns" not in visitor.text_of(draft)
    assert roles(visitor.edit(draft, "undo"))["other"] == "Not used"


def test_a_choice_that_is_only_passed_over_leaves_no_trace(visitor, folder):
    study = f"{STUDY}columns: {{time: time}}\n"
    write_study(folder, study)
    draft = visitor.open("study", "study.yaml")
    for role in ("time", "status", ""):
        visitor.edit(draft, "role", "source", value=role)
    for kind in ("life", "demand", "repair"):
        visitor.edit(draft, "kind", value=kind)
    assert visitor.text_of(draft) == study


def test_an_answer_goes_to_its_own_file_and_keeps_the_other_settings(visitor, folder):
    study = "kind: repair\ndata:\n  field: repairs.csv\n  rig: rig.csv\nsettings:\n  level: 0.8  # agreed\n"
    write_study(folder, study, "time\n0\n0\n0\n0\n5\n7\n")
    (folder / "rig.csv").write_text("time\n4\n-1\n6\n")
    draft = visitor.open("study", "study.yaml")
    visitor.press(draft, "Leave the bad rows out")
    visitor.press(draft, "drop")
    expected = study.replace("rig.csv", "{file: rig.csv, skip_bad_rows: true}") + "  ingest.zeros: drop\n"
    assert visitor.text_of(draft) == expected
    assert "80% interval" in visitor.preview(draft)


def test_a_wrong_entry_is_kept_beside_its_message_and_the_table_stays(visitor):
    draft = visitor.drop("repairs.csv", REPAIRS)
    visitor.edit(draft, "requirement", "limit", value="forty")
    page = visitor.get(draft).text
    assert 'value="forty"' in page
    assert "requirement.limit" in words(page.partition('id="key-faults"')[2])
    assert roles(page) == {"source": "Source?", "time": "Time?"}
    assert "no answer yet" in visitor.preview(draft)


def test_another_kind_drops_only_what_it_cannot_have(visitor, folder):
    write_study(folder, STUDY.replace("mean", "p95") + "columns: {time: time, source: source}\n")
    draft = visitor.open("study", "study.yaml")
    visitor.edit(draft, "kind", value="demand")
    assert visitor.text_of(draft) == "kind: demand\nunit: min\ndata: repairs.csv\ncolumns: {source: source}\n"


def test_nothing_is_overwritten_without_asking(visitor, folder):
    written = f"# Agreed on 3 May\n{STUDY}modes: {{seal: {{share: 1}}}}  # unknown to the page\n"
    write_study(folder, written)
    draft = visitor.open("study", "study.yaml")
    visitor.edit(draft, "requirement", "limit", value="35")
    assert "+requirement: {metric: mean, limit: 35}" in visitor.act(f"{draft}/save")["changes"]
    assert (folder / "study.yaml").read_text() == written
    visitor.act(f"{draft}/save", consent=True)
    assert (folder / "study.yaml").read_text() == written.replace("40", "35")

    (folder / "study.yaml").write_text(STUDY)
    assert "changed by another program" in visitor.act(f"{draft}/save")["ask"]
    assert "Replace it" in visitor.act("upload", "time\n1\n", name="repairs.csv")["ask"]
    assert (folder / "repairs.csv").read_text() == REPAIRS


def test_new_studies_never_take_a_name_that_is_in_use(visitor, folder):
    drafts = [visitor.drop("repairs.csv", REPAIRS) for _ in range(2)] + [
        visitor.open("example", "demo") for _ in range(2)
    ]
    for draft in drafts:
        assert "go" in visitor.act(f"{draft}/save")
    saved = sorted(path.relative_to(folder).as_posix() for path in folder.rglob("*.yaml"))
    assert saved == ["demo-2/study.yaml", "demo/study.yaml", "study-2.yaml", "study.yaml"]
    assert (folder / "demo-2/repairs.csv").exists()


def test_a_file_that_is_no_table_gets_the_message_and_is_not_kept(visitor, folder):
    assert "this is a PDF file" in visitor.act("upload", b"%PDF-1.4", name="log.csv")["problem"]
    assert not list(folder.iterdir())


def test_a_study_that_is_not_yaml_can_be_mended(visitor, folder):
    write_study(folder, "kind: repair\ndata: [repairs.csv\n")
    draft = visitor.open("study", "study.yaml")
    assert "not valid YAML" in words(visitor.edit(draft, "text", "unit", value="h"))
    visitor.edit(draft, "rewrite", value=STUDY)
    assert "Accept" in visitor.preview(draft)


def test_a_fleet_is_previewed_one_member_at_a_time(visitor, folder):
    rows = "".join(f"{pump},{scale * minutes}\n" for pump, scale in (("A", 1), ("B", 9)) for minutes in range(20, 30))
    write_study(folder, f"{STUDY}each: pump\n", f"pump,time\n{rows}")
    draft = visitor.open("study", "study.yaml")
    assert visitor.preview(draft).startswith("Accept")
    visitor.edit(draft, "member", value="B")
    assert visitor.preview(draft).startswith("Reject")


@pytest.mark.parametrize("example", ["demo-life", "demo-demand", "demo-rate", "demo-system"])
def test_an_example_of_each_kind_has_a_preview_and_writes_nothing(visitor, folder, example):
    assert "Probability that it is met" in visitor.preview(visitor.open("example", example))
    assert not list(folder.iterdir())


def test_a_stopped_preview_ends_at_its_next_step(server):
    preview = Preview(read(Draft.of_example(server.desk.folder, "demo")).case)
    preview.is_stopped = True
    with pytest.raises(ReliafuseError, match="was stopped"):
        preview.shown()
    assert "consistency" in preview.step


def test_the_box_that_a_message_asks_for_comes_forward(visitor):
    log = "Installed,Removed\n2020-01-15,2021-03-20\n2020-02-15,2022-01-14\n2020-03-15,\n2020-04-15,\n"
    draft = visitor.drop("log.csv", log)
    page = visitor.edit(draft, "kind", value="life")
    assert page.count('class="answer"') == 1
    assert ">Exported on</label>" in page.partition('id="rare"')[0]
    assert 'value="2022-06-30"' in visitor.edit(draft, "text", "as_of", value="2022-06-30").partition('id="rare"')[0]
    assert "4 units with 2 failures" in visitor.preview(draft)


def test_a_column_can_be_made_the_phase_and_one_of_its_values_judged(visitor):
    rows = "".join(f"{stage},{minutes}\n" for stage, size in (("DT", 9), ("OT", 4)) for minutes in range(20, 20 + size))
    draft = visitor.drop("t.csv", f"campaign,repair time\n{rows}")
    assert (
        '<option value="OT">' in visitor.edit(draft, "role", "campaign", value="phase").partition("Phase to judge")[2]
    )
    visitor.edit(draft, "text", "phase", value="OT")
    assert "4 repairs" in visitor.preview(draft)
