import json
import subprocess
import sys
from hashlib import sha256
from pathlib import Path

import pandas as pd
import pytest
from command_line import EARLIER, FIELD, installed, numbers, write_study

import reliafuse
from reliafuse.pipeline.case import STAGES
from reliafuse.reading.study.study_file import example_names
from reliafuse.report.terminal import summary
from reliafuse.store.connection import connect


def test_json_is_the_saved_result_and_has_the_promised_keys(cli):
    result = cli("assess", "demo", "--json", "runner=inline", "--out", "out", "level=0.8").json
    assert result == json.loads(Path("out/result.json").read_bytes(), parse_constant=pytest.fail)
    assert sorted(path.name for path in Path("out").iterdir()) == [
        "report.html",
        "result.json",
        "sensitivity.json",
        "tables.xlsx",
    ]
    assert (result["format"], result["study"], result["method"], result["level"]) == (1, "demo", "robust", 0.8)
    assert list(result["metrics"]) == ["mean", "median", "p95"]
    assert list(result["stages"]) == list(STAGES)
    assert all(row["lower"] < row["estimate"] < row["upper"] for row in [*result["metrics"].values(), *result["at"]])


def test_the_python_call_gives_the_numbers_of_the_command_and_stores_nothing(cli, tmp_path, monkeypatch):
    result = cli("assess", write_study("s"), "runner=inline", "seed=3", "--json").json
    monkeypatch.setenv("RELIAFUSE_HOME", str(tmp_path / "untouched"))
    frame = pd.DataFrame({"source": ["field"] * len(FIELD) + ["earlier"] * len(EARLIER), "time": FIELD + EARLIER})
    called = reliafuse.assess(frame, kind="repair", seed=3, unit="min", requirement={"limit": 40}).to_dict()
    assert (called["metrics"], called["verdict"]) == (result["metrics"], result["verdict"])
    assert called["stages"]["plan"] == result["stages"]["plan"]
    assert not (tmp_path / "untouched").exists()


def test_the_seed_decides_the_result(cli):
    first, again, other = (
        cli("assess", "zhou-2023", "runner=inline", f"seed={seed}", "--json").json for seed in (1, 1, 2)
    )
    assert numbers(first) == numbers(again)
    assert first["metrics"] != other["metrics"]


def test_mlflow_holds_everything_that_the_run_was_made_from(cli):
    study = write_study("s")
    result = cli("assess", study, "runner=inline", "seed=7", "--json").json
    client = connect().client
    run = client.get_run(result["run_id"])
    folder = Path(client.download_artifacts(result["run_id"], "", str(Path().resolve())))
    assert run.info.status == "FINISHED"
    assert (run.data.params["seed"], run.data.params["fusion"]) == ("7", "hierarchical")
    assert run.data.params["version.pandas"] == pd.__version__
    assert run.data.metrics["mean.estimate"] == result["metrics"]["mean"]["estimate"]
    for stored, original in (("inputs/1-times.csv", Path("s/times.csv")), ("inputs/study.yaml", study)):
        assert (folder / stored).read_bytes() == original.read_bytes()
        assert run.data.tags[f"sha256.{stored}"] == sha256(original.read_bytes()).hexdigest()
    assert pd.read_parquet(folder / "draws.parquet")["weight"].sum() == pytest.approx(1)
    assert {"config.yaml", "curves.json", "report.html", "result.json"} <= {path.name for path in folder.iterdir()}


def test_a_run_that_fails_is_recorded_as_failed(cli):
    done = cli("assess", write_study("s", field=[30] * 5), "method=field_only", "runner=inline", "--out", "out")
    (run,) = cli("runs", "--json").json
    assert (done.code, run["status"]) == (2, "failed")
    assert "no spread" in run["error"]
    assert not list(Path("out").iterdir())


def test_a_fault_of_ours_exits_1_with_no_traceback(cli, monkeypatch):
    monkeypatch.setattr("reliafuse.methods.robust.likelihood_prior.robust_prior", lambda *_: 1 / 0)
    done = cli("assess", "demo", "runner=inline")
    assert (done.code, done.out) == (1, "")
    assert "ZeroDivisionError" in done.err
    assert "Traceback" not in done.err


@pytest.mark.parametrize(("limit", "code"), [(60, 0), (31, 3), (15, 3)])
def test_the_gate_opens_only_on_accept(cli, limit, code):
    assert cli("assess", write_study("s", requirement={"limit": limit}), "runner=inline", "--gate").code == code


@pytest.mark.parametrize(
    ("words", "named"),
    [
        (["absent.yaml"], "absent.yaml"),
        (["demo", "sead=1"], "Did you mean seed?"),
        (["demo", "method=robustt"], "Did you mean robust?"),
        (["demo", "prior=bootstrap"], "fusion=dispersion or symmetric_kl"),
        (["demo", "level=90"], "level"),
        (["demo", "seed=1,2"], "compare"),
        (["demo", "seed=é(("], "seed"),
        (["demo", "fusion._target_=os.getcwd"], "_target_"),
        (["demo", "seed=${oc.env:HOME}"], "${oc.env:HOME}"),
        (["demo", "pooled"], "key=value"),
        (["demo", "--out", "negative.csv/out"], "cannot write"),
        (["negative.csv"], "--kind"),
        (["negative.csv", "--kind", "repair"], "row 3"),
    ],
)
def test_bad_input_exits_2_before_any_server_starts(cli, monkeypatch, words, named):
    monkeypatch.setattr(subprocess, "Popen", lambda *_, **__: pytest.fail("a process was started"))
    Path("negative.csv").write_text("time\n12\n-28\n")
    done = cli("assess", *words)
    assert (done.code, done.out) == (2, "")
    assert named in done.err


@pytest.mark.parametrize("example", ["demo", "demo-life", "zhou-2023", "zhang-2010"])
def test_the_summary_fits_one_screen(cli, example):
    done = cli("assess", example, "runner=inline")
    assert (done.code, done.err) == (0, "")
    *lines, _where_the_report_is = done.out.splitlines()
    assert len(lines) <= 30 and max(map(len, lines)) <= 80
    assert lines[0].endswith(("ACCEPT", "REJECT", "CONTINUE TESTING", "no verdict"))
    assert done.out.index("\nNext: ") < done.out.index("\nRead: ")


def test_the_promised_examples_exist():
    assert {"demo", "zhou-2023", "zhang-2010", "yang-2025", "hao-2025", "pei-2025"} <= set(example_names())


@pytest.mark.parametrize(("kind", "rows"), [("repair", "field,{},\n"), ("life", "field,{},failed\n")])
def test_init_writes_a_study_that_works_once_filled_in(cli, kind, rows):
    assert cli("init", "new", "--kind", kind).code == 0
    assert "no rows" in cli("assess", "new/study.yaml").err
    (table,) = Path("new").glob("*.csv")
    filled = table.read_text() + "".join(rows.format(time) for time in FIELD)
    table.write_text(filled)
    assert cli("assess", "new/study.yaml", "runner=inline", "--json").json["kind"] == kind
    assert cli("init", "new", "--kind", kind).code == 2
    assert table.read_text() == filled


def test_help_imports_nothing_heavy():
    script = "import sys, reliafuse.cli.main as c; c.parser(); print({'numpy', 'pydantic', 'rich'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", script], text=True).strip() == "set()"
    assert "assess" in installed("--help").out


def test_lesser_warnings_never_push_a_grave_one_off_the_screen(capsys):
    document = reliafuse.assess("demo").to_dict()
    codes = [*["outliers"] * 6, "mean_far_from_sample"]
    document["warnings"] = [{"code": code, "message": f"{code} {index}"} for index, code in enumerate(codes)]
    summary(document)
    out = capsys.readouterr().out
    assert (out.count("Warning: "), "mean_far_from_sample" in out, "3 more warnings" in out) == (4, True, True)
