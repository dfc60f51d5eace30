"""What Windows does differently, so far as another system can stand in for it."""

import ntpath
import os
import subprocess
import tempfile
import urllib.request
from pathlib import Path, PureWindowsPath
from unittest import mock
from urllib.parse import unquote, urlsplit

import pytest
from command_line import assessed, reassessed, write_study

import reliafuse
from reliafuse.runners.local_server import apart_from_the_console
from reliafuse.store.home import file_uri
from reliafuse.store.privacy import stay_on_this_machine

QUICK = {"settings": {"plan": "none", "diagnostics": False}}


def test_the_address_of_a_share_has_no_host_and_leads_back_to_it():
    from mlflow.utils.uri import append_to_uri_path, resolve_uri_if_local

    uri = append_to_uri_path(resolve_uri_if_local(file_uri(PureWindowsPath(r"\\host\share\our runs"))), "run")
    assert ntpath.normpath(unquote(urlsplit(uri).path)) == r"\\host\share\our runs\run"
    assert file_uri(PureWindowsPath(r"C:\our runs")) == "file:///C:/our%20runs"


@pytest.mark.skipif(os.name == "nt", reason="here //tmp/x stands in for a share on the host tmp")
def test_a_shared_store_keeps_its_files_on_a_share(cli, home, tmp_path, monkeypatch):
    monkeypatch.setenv("MLFLOW_TRACKING_URI", f"sqlite:///{home}/mlflow.db")
    monkeypatch.setenv("RELIAFUSE_ARTIFACTS", f"file:/{tmp_path}/share")
    run_id = assessed(cli, write_study("s", **QUICK))
    assert (tmp_path / "share" / run_id / "artifacts" / "result.json").exists()
    assert cli("audit", run_id).code == 0


def test_a_pattern_that_the_shell_left_is_expanded(cli):
    for name in "ba":
        write_study(f"[{name}]", **QUICK)
    Path("[a]/~$study.yaml").write_text("a lock file")
    assert [entry["study"] for entry in reassessed(cli, "*/*.yaml")] == ["[a]", "[b]"]
    assert [entry["status"] for entry in reassessed(cli, "[a]/*.yaml")] == ["unchanged"]
    assert "*.yml: there is no such file" in cli("reassess", "*.yml").err


def test_a_workbook_that_excel_holds_costs_no_other_file(cli, monkeypatch):
    Path("out").mkdir()
    Path("out/tables.xlsx").write_text("held")
    replace = Path.replace

    def unless_held(draft, path):
        if Path(path).name == "tables.xlsx":
            raise PermissionError(13, "Access is denied", str(draft), None, str(path))
        return replace(draft, path)

    monkeypatch.setattr(Path, "replace", unless_held)
    done = cli("assess", write_study("s", **QUICK), "runner=inline", "--out", "out")
    assert (done.code, "still holds an earlier result" in " ".join(done.err.split())) == (0, True)
    assert {path.name for path in Path("out").iterdir()} == {
        "report.html",
        "result.json",
        "tables.xlsx",
        "tables-2.xlsx",
    }


def test_an_apostrophe_in_the_users_folder(tmp_path, monkeypatch):
    (folder := tmp_path / "O'Brien, (Dé)" / "method").mkdir(parents=True)
    (folder / "apostrophe.yaml").write_text("level: 0.8")
    monkeypatch.setattr(tempfile, "tempdir", str(folder.parent))
    result = reliafuse.assess("demo", method="apostrophe", config_dir=folder.parent, **QUICK)
    assert result.to_dict()["level"] == 0.8


@pytest.mark.parametrize(
    ("of_the_system", "stated", "expected"),
    [
        ({}, {}, {}),
        ({"https": "http://proxy.invalid"}, {}, {"https": "http://proxy.invalid", "no": "runs.invalid,127.0.0.1"}),
        ({}, {"http_proxy": "http://p.invalid", "no_proxy": "a"}, {"http": "http://p.invalid", "no": "a,127.0.0.1"}),
    ],
)
def test_the_systems_proxy_stays_in_force_but_not_for_loopback(monkeypatch, of_the_system, stated, expected):
    """As on Windows, where the registry counts only if the environment says nothing of proxies."""
    monkeypatch.setattr(urllib.request, "getproxies", lambda: urllib.request.getproxies_environment() or of_the_system)
    monkeypatch.setattr(urllib.request, "proxy_bypass", lambda host: host == "runs.invalid")
    with mock.patch.dict(os.environ, {**stated, "MLFLOW_TRACKING_URI": "https://runs.invalid"}, clear=True):
        stay_on_this_machine()
        assert urllib.request.getproxies() == expected


def test_a_server_is_kept_from_ctrl_c():
    new_group = getattr(subprocess, "CREATE_NEW_PROCESS_GROUP", 0x200)
    assert apart_from_the_console("win32") == {"creationflags": new_group}
    assert apart_from_the_console("linux") == {"start_new_session": True}


def test_no_command_in_the_manual_needs_more_than_powershell_5():
    root = Path(__file__).parents[2]
    pages = [root / "README.md", *root.glob("docs/**/*.md")]
    assert [page.name for page in pages if " && " in page.read_text(encoding="utf-8")] == []
