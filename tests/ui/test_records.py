"""Recording, and what the page does with runs afterwards."""

import html
import io
import re
import time
import zipfile

import pytest
from ui.visitor import REPAIRS, words, write_study

from reliafuse.store.runs import RunStore


def standing(visitor):
    return words(visitor.get("standing", params={"study": "study.yaml"}).text)


def test_the_list_shows_the_verdict_and_what_has_changed_since(visitor, folder, cli):
    write_study(folder)
    assert "Not yet recorded" in standing(visitor)
    cli("assess", folder, "runner=inline", "plan=none", "diagnostics=false")  # an experiment, not of record
    cli("assess", folder, "runner=inline")
    assert "accept" in standing(visitor)
    assert "doubt" not in standing(visitor)
    write_study(folder, repairs=REPAIRS.replace("field,35\n", ""))
    assert all(told in standing(visitor) for told in ("in doubt", "data changed since", "lost 1 row"))

    address = re.search(r'data-post="(acknowledge.*?)"', visitor.get("standing?study=study.yaml").text)[1]
    save = visitor.post(html.unescape(address)).json()["next"].replace("reassess", "save")
    assert "+acknowledged: [rows_lost-" in visitor.act(save)["changes"]
    visitor.act(save, consent=True)
    assert "in doubt" not in standing(visitor)


def test_only_this_folders_intact_runs_are_shown(visitor, folder, cli):
    write_study(folder)
    write_study(folder.parent)
    for place in (folder, folder.parent):
        cli("assess", place, "runner=inline", "plan=none", "diagnostics=false")
    other, ours = RunStore().search()
    assert re.findall(r'name="run" value="(\w+)"', visitor.get("runs").text) == [ours.id]
    assert visitor.get(f"runs/{other.id}/report.html").status_code == 404
    assert "problem" in visitor.act(f"runs/{other.id}/export")
    report = visitor.get(f"runs/{ours.id}/report.html")
    assert report.content == (ours.folder / "report.html").read_bytes()
    assert "sandbox" in report.headers["Content-Security-Policy"]
    (ours.folder / "report.html").write_text("Accept")
    assert "has changed since the run" in words(visitor.get(f"runs/{ours.id}").text)


@pytest.mark.slow
def test_record_reassess_compare_audit_diff_and_export(visitor, folder, cli):
    write_study(folder)
    draft = visitor.open("study", "study.yaml")
    recorded = visitor.act(f"{draft}/record")
    assert "Save the report" in visitor.finish(recorded)
    cli("assess", folder, "runner=inline")
    by_command, by_page = RunStore().search()
    assert (by_page.metrics, by_page.parameters) == (by_command.metrics, by_command.parameters)
    assert by_page.id in visitor.get(f"{recorded['go']}/files/report.html").text

    step = visitor.act("export", REPAIRS + "field,28\n", study="study.yaml", name="june.csv")["next"]
    assert "+data: june.csv" in visitor.act(step)["changes"]
    assert "overview.html" in visitor.finish(visitor.act(step, consent=True))
    assert (folder / "repairs.csv").read_text() == REPAIRS
    latest = next(RunStore().search())
    assert latest.tags["previous_run_id"] == by_command.id

    assert "is verified" in words(visitor.finish(visitor.act(f"runs/{by_page.id}/audit")))
    assert "1 added" in words(visitor.finish(visitor.act("runs/diff", run=[latest.id, by_page.id])))
    archive = re.search(r'href="([^"]*\.zip)"', visitor.finish(visitor.act(f"runs/{latest.id}/export")))[1]
    assert any("report.html" in name for name in zipfile.ZipFile(io.BytesIO(visitor.get(archive).content)).namelist())
    compared = visitor.act(f"{draft}/compare")
    visitor.finish(compared)
    assert "Methods compared" in visitor.get(f"{compared['go']}/files/report.html").text


@pytest.mark.slow
def test_long_work_shows_its_step_and_can_be_cancelled(visitor):
    draft = visitor.open("example", "demo")
    started = visitor.act(f"{draft}/compare")
    assert visitor.act(f"{draft}/compare") == started
    while not (progress := visitor.get(f"{started['go']}/progress").json())["step"].startswith("robust: p"):
        assert progress["running"]
        time.sleep(0.02)
    visitor.act(f"{started['go']}/cancel")
    assert "cancelled" in words(visitor.finish(started))
    assert {run.status for run in RunStore().search() if not run.parent} == {"killed"}


def test_the_command_refuses_a_folder_that_is_not_there(cli):
    done = cli("ui", "nowhere")
    assert (done.code, "no such folder" in done.err) == (2, True)
