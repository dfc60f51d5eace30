"""The two promises, against what release 0.1.0 stored and offered. `pin_release.py` made both files."""

import json
import re
import shutil
import tarfile
from pathlib import Path

import pytest
from surface import key_paths, surface

from reliafuse.pipeline.catalogue import OURS
from reliafuse.pipeline.configuration import configure
from reliafuse.schemas.study import Study
from reliafuse.store.corrections import Correction
from reliafuse.store.runs import RunStore
from reliafuse.store.snapshot import restore

FOLDER = Path(__file__).parent / "0.1.0"
PINNED = json.loads((FOLDER / "surface.json").read_bytes())
RUNS = PINNED["runs"]
# What has been corrected since, with a word of the reason. All else replays to one part in a million.
CORRECTED = {"modes": "roll-up", "counted": "passed over"}


@pytest.fixture(scope="session")
def _unpacked(tmp_path_factory):
    with tarfile.open(FOLDER / "store.tar.xz") as archive:
        archive.extractall(folder := tmp_path_factory.mktemp("released"), filter="data")
    return folder


@pytest.fixture
def home(_unpacked, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return Path(shutil.copytree(_unpacked, tmp_path / "home"))


def stored(home, name, file="result.json"):
    return json.loads((home / "artifacts" / RUNS[name] / "artifacts" / file).read_bytes())


def test_the_fixture_holds_no_path_of_the_machine_that_made_it(_unpacked):
    for path in (path for path in _unpacked.rglob("*") if path.is_file()):
        assert not re.search(rb"/(tmp|home|root|work|Users)/", path.read_bytes()), path


@pytest.mark.parametrize("part", ["python", "assess", "commands", "config", "study", "examples"])
def test_all_that_the_release_offered_is_still_there(part):
    assert set(PINNED[part]) <= set(surface()[part])


def test_every_setting_that_came_later_states_its_former_value():
    shared = configure(Study(kind="repair"), {})
    for key in shared.as_settings():
        if key.partition(".")[0] not in (*shared.stages, "method", "calibrate", "dask"):
            assert key in PINNED["config"] or key in shared.formerly
    for stage, name in (line.split("=") for line in PINNED["config"] if re.fullmatch(r"(?!method)\w+=\w+", line)):
        option = OURS.option(stage, name)
        assert {key for key in option.settings if f"{stage}={name} {key}" not in PINNED["config"]} == {*option.formerly}


def test_runs_lists_them_all(cli):
    runs = cli("runs", "--json").json
    assert [run["run_id"] for run in reversed(runs) if not run["parent_run_id"]] == list(RUNS.values())
    assert all(Path(run["folder"], "report.html").is_file() and run["status"] == "finished" for run in runs)
    assert set(PINNED["printed"]["runs"]) <= key_paths(runs)


@pytest.mark.parametrize("name", [name for name in RUNS if name != "similarity"])
def test_each_run_verifies_or_lists_its_corrections(cli, name):
    done = cli("audit", RUNS[name], "--json")
    found = json.loads(done.out)
    assert (found["problems"], done.code) == ([], 4 if name in CORRECTED else 0)
    assert all(CORRECTED[name] in own["reason"] for own in found["corrections"])
    assert set(PINNED["printed"]["audit"]) <= key_paths(found)


@pytest.mark.slow
def test_the_run_that_was_sampled_replays_within_its_monte_carlo_error(home):
    """NUTS draws differently on another processor, so this one cannot be held to a part in a million everywhere."""
    from reliafuse.analyses.assessment import Assessment
    from reliafuse.pipeline.case import AfterPlan
    from reliafuse.pipeline.stages import advance, open_case

    store = RunStore()
    snapshot = restore(lambda name: store.read(store.find(RUNS["similarity"]), name), "")
    again = Assessment(advance(open_case(snapshot.inputs, snapshot.settings), AfterPlan)).to_dict()
    old = stored(home, "similarity")
    assert again["metrics"]["median"] == pytest.approx(old["metrics"]["median"], rel=0.08)
    assert key_paths(old["stages"]["posterior"]) <= key_paths(again["stages"]["posterior"])


@pytest.mark.parametrize("name", ["robust", "robust-life", "kl_fusion", "mixture_plan", "evidence"])
def test_a_new_result_has_every_key_of_the_old(cli, home, name):
    old = stored(home, name)
    new = cli("assess", stored(home, name, "run.json")["origin"], "runner=inline", "--json").json
    if old["stages"]["plan"].get("status") != new["stages"]["plan"].get("status"):  # each status has its own keys
        del old["stages"]["plan"]
    assert sorted(key_paths(old) - key_paths(new)) == []


def test_a_calibration_has_every_key_of_the_old(cli):
    settings = ["method=robust,pooled", "calibrate.replicates=4", "calibrate.shifts=[0,1]", "runner=inline"]
    assert set(PINNED["printed"]["calibrate"]) <= key_paths(
        cli("calibrate", "standard-repair", *settings, "--json").json
    )


def test_diff_and_reassess_carry_on_from_the_old_runs(cli):
    old = cli("diff", RUNS["robust"], RUNS["reassessment"], "--json").json
    assert old["settings"] == {"seed": {"before": 0, "after": 1}}
    assert set(PINNED["printed"]["diff"]) <= key_paths(old)
    (entry,) = cli("reassess", "demo", "seed=1", "runner=inline", "--json").json
    assert (entry["previous_run_id"], "version" in entry["changed"]) == (RUNS["reassessment"], True)
    assert set(PINNED["printed"]["reassess"]) <= key_paths(entry)
    across = cli("diff", RUNS["reassessment"], entry["run_id"], "--json").json
    assert across["versions"]["reliafuse"]["before"] == "0.1.0"
    assert not any(across["rows"]["counts"].values())


def test_a_correction_excuses_only_the_keys_and_releases_that_it_names(cli, monkeypatch):
    monkeypatch.setattr("reliafuse.pipeline.result.RESULT_FORMAT", 7)

    def audited(release, moves):
        correction = Correction(release, "It was wrong.", lambda stored, replayed: True, moves)
        monkeypatch.setattr("reliafuse.store.corrections.CORRECTIONS", [correction])
        return cli("audit", RUNS["field_only"])

    done = audited("0.2.0", ("format",))
    assert (done.code, "It was wrong.\n  format was 1, and is now 7" in done.out) == (4, True)
    assert audited("0.2.0", ("metrics",)).code == audited("0.1.0", ("format",)).code == 1


def test_the_exit_codes(cli):
    inline = "plan=none", "runner=inline"
    assert cli("assess", "demo", *inline).code == 0
    assert cli("assess", "nothing", *inline).code == 2
    assert cli("assess", "demo", "verdict.accept=0.99999", "--gate", *inline).code == 3
    Path(cli("runs", "--json").json[-1]["folder"], "result.json").unlink()
    assert cli("audit", RUNS["robust"]).code == 1
