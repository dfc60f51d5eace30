"""The two promises, against what each release stored and offered."""

import json
import re
from pathlib import Path
from zipfile import ZipFile

import pytest
from pinned import HERE, PINNED, allowed_reasons, required_reasons
from surface import key_paths, surface

import reliafuse
from reliafuse.pipeline.catalogue import OURS
from reliafuse.pipeline.configuration import configure
from reliafuse.schemas.study import Study
from reliafuse.store.corrections import Correction
from reliafuse.store.runs import RunStore
from reliafuse.store.snapshot import restore

FIRST, SECOND = "0.1.0", "0.2.0"
each_release = pytest.mark.parametrize("release", PINNED)


@pytest.fixture
def runs(release):
    return PINNED[release]["runs"]


@pytest.fixture
def printed(release):
    return {command: set(keys) for command, keys in PINNED[release]["printed"].items()}


def stored(home, run_id, file="result.json"):
    return json.loads((home / "artifacts" / run_id / "artifacts" / file).read_bytes())


def assert_verified_or_corrected(done, release, name):
    found = json.loads(done.out)
    reasons = {correction["reason"] for correction in found["corrections"]}
    assert (found["problems"], done.code) == ([], 4 if reasons else 0)
    assert [reason for reason in reasons if not any(words in reason for words in allowed_reasons(release, name))] == []
    assert [words for words in required_reasons(release, name) if not any(words in reason for reason in reasons)] == []
    return found


@each_release
def test_the_fixture_holds_no_path_of_the_machine_that_made_it(unpacked, release):
    files = {path: path.read_bytes() for path in unpacked(release).rglob("*") if path.is_file()}
    for path in (HERE / release).glob("*.zip"):
        with ZipFile(path) as archive:
            files |= {name: archive.read(name) for name in archive.namelist()}
    assert [name for name, content in files.items() if re.search(rb"/(tmp|home|root|work|Users)/", content)] == []


@each_release
@pytest.mark.parametrize("part", ["python", "assess", "commands", "config", "study", "examples"])
def test_all_that_the_release_offered_is_still_there(release, part):
    assert set(PINNED[release][part]) <= set(surface()[part])


@each_release
def test_every_setting_that_came_later_states_its_former_value(release):
    offered, shared = PINNED[release]["config"], configure(Study(kind="repair"), {})
    for key in shared.as_settings():
        if key.partition(".")[0] not in (*shared.stages, "method", "calibrate", "dask"):
            assert key in offered or key in shared.formerly
    for stage, name in (line.split("=") for line in offered if re.fullmatch(r"(?!method)\w+=\w+", line)):
        option = OURS.option(stage, name)
        assert {key for key in option.settings if f"{stage}={name} {key}" not in offered} <= {*option.formerly}


@each_release
def test_runs_lists_them_all(cli, runs, printed):
    listed = cli("runs", "--json").json
    assert [run["run_id"] for run in reversed(listed) if not run["parent_run_id"]] == list(runs.values())
    assert all(Path(run["folder"], "report.html").is_file() and run["status"] == "finished" for run in listed)
    assert printed["runs"] <= key_paths(listed)


@pytest.mark.parametrize(
    ("release", "name"),
    [(release, name) for release in PINNED for name in PINNED[release]["runs"] if name != "similarity"],
)
def test_each_run_verifies_or_lists_its_corrections(cli, release, runs, printed, name):
    found = assert_verified_or_corrected(cli("audit", runs[name], "--json"), release, name)
    assert printed["audit"] <= key_paths(found)


@pytest.mark.parametrize("release", [release for release in PINNED if "archive" in PINNED[release]])
def test_an_archive_verifies_under_its_digest_and_is_exported_again(cli, release, runs, printed):
    name, digest = PINNED[release]["archive"]["run"], PINNED[release]["archive"]["digest"]
    done = cli("audit", HERE / release / "archive.zip", "--digest", digest, "--json")
    assert assert_verified_or_corrected(done, release, name)["replayed"]
    again = cli("export", runs[name], "--json").json
    assert (again["digest"], printed["export"] - key_paths(again)) == (digest, set())


@pytest.mark.slow
def test_the_run_that_was_sampled_replays_within_its_monte_carlo_error(home, runs):
    """NUTS draws differently on another processor, so this one cannot be held to a part in a million everywhere."""
    from reliafuse.analyses.assessment import Assessment
    from reliafuse.pipeline.case import AfterPlan
    from reliafuse.pipeline.stages import advance, open_case

    store = RunStore()
    snapshot = restore(lambda name: store.read(store.find(runs["similarity"]), name), "")
    again = Assessment(advance(open_case(snapshot.inputs, snapshot.settings), AfterPlan)).to_dict()
    old = stored(home, runs["similarity"])
    assert again["metrics"]["median"] == pytest.approx(old["metrics"]["median"], rel=0.08)
    assert key_paths(old["stages"]["posterior"]) <= key_paths(again["stages"]["posterior"])


@pytest.mark.parametrize(
    ("release", "name"),
    [(FIRST, name) for name in ("robust", "robust-life", "kl_fusion", "mixture_plan", "evidence")]
    + [(SECOND, name) for name in ("robust", "demand", "rate", "growth", "stress", "forecast", "system")],
)
def test_a_new_result_has_every_key_of_the_old(cli, home, runs, name):
    old = stored(home, runs[name])
    new = cli("assess", stored(home, runs[name], "run.json")["origin"], "runner=inline", "--json").json
    old_plan, new_plan = (result.get("stages", {}).get("plan", {}) for result in (old, new))
    if old_plan.get("status") != new_plan.get("status"):  # each status has its own keys
        old_plan.clear()
    assert sorted(key_paths(old) - key_paths(new)) == []


def test_a_calibration_has_every_key_of_the_old(cli):
    settings = ["method=robust,pooled", "calibrate.replicates=4", "calibrate.shifts=[0,1]", "runner=inline"]
    keys = key_paths(cli("calibrate", "standard-repair", *settings, "--json").json)
    assert {key for pinned in PINNED.values() for key in pinned["printed"]["calibrate"]} <= keys


@each_release
def test_diff_and_reassess_carry_on_from_the_old_runs(cli, release, runs, printed):
    old = cli("diff", runs["robust"], runs["reassessment"], "--json").json
    assert old["settings"] == {"seed": {"before": 0, "after": 1}}
    assert printed["diff"] <= key_paths(old)
    (entry,) = cli("reassess", "demo", "seed=1", "runner=inline", "--json").json
    assert (entry["previous_run_id"], "version" in entry["changed"]) == (runs["reassessment"], True)
    assert {key for key in printed["reassess"] if not key.startswith("metrics.rate")} <= key_paths(
        entry
    )  # no rate here
    across = cli("diff", runs["reassessment"], entry["run_id"], "--json").json
    assert across["versions"]["reliafuse"]["before"] == release
    assert not any(across["rows"]["counts"].values())


OWN_OPTION = """
from reliafuse.pipeline.case import AfterPrior, Outcome
from reliafuse.pipeline.log_mean.normal_fusion import MixturePrior
from reliafuse.pipeline.log_mean.normal_priors import NormalPriors
from reliafuse.schemas.base import Positive
from reliafuse.stats.normal_mixture import NormalMixture


def equal(case: AfterPrior, *, widen: Positive) -> Outcome[MixturePrior]:
    priors = case.prior.holding(NormalPriors).sources.values()
    mixture = NormalMixture.of(means=[prior.mean for prior in priors], sds=[widen * prior.sd for prior in priors])
    return Outcome(MixturePrior(mixture), figures={"sd": mixture.sd}, findings=["The sources count equally."])
"""
OWN_OPTION_FILE = """
_target_: equal_weights.equal
_kinds_: [repair]
_needs_: [normals]
_gives_: [mixture, location_prior]
widen: 1.0
"""


def test_a_stage_option_written_as_the_second_release_documented_it_still_runs(tmp_path, monkeypatch):
    (tmp_path / "equal_weights.py").write_text(OWN_OPTION)
    (tmp_path / "fusion").mkdir()
    (tmp_path / "fusion" / "equal.yaml").write_text(OWN_OPTION_FILE)
    monkeypatch.syspath_prepend(tmp_path)
    options = {"method": "kl_fusion", "fusion": "equal", "plan": "none", "config_dir": tmp_path}
    narrow, wide = (
        reliafuse.assess("zhou-2023", settings={"fusion.widen": widen}, **options).to_dict() for widen in (1, 3)
    )
    assert narrow["stages"]["fusion"]["option"] == "equal"
    assert narrow["stages"]["fusion"]["sd"] < wide["stages"]["fusion"]["sd"]


def test_a_correction_excuses_only_the_keys_and_releases_that_it_names(cli, runs, monkeypatch):
    monkeypatch.setattr("reliafuse.pipeline.result.RESULT_FORMAT", 7)

    def audited(release, moves):
        correction = Correction(release, "It was wrong.", lambda stored, replayed: True, moves)
        monkeypatch.setattr("reliafuse.store.corrections.all_corrections", lambda: [correction])
        return cli("audit", runs["field_only"])

    done = audited("0.2.0", ("format",))
    assert (done.code, "It was wrong.\n  format was 1, and is now 7" in done.out) == (4, True)
    assert audited("0.2.0", ("metrics",)).code == audited("0.1.0", ("format",)).code == 1


def test_the_exit_codes(cli, runs):
    inline = "plan=none", "runner=inline"
    assert cli("assess", "demo", *inline).code == 0
    assert cli("assess", "nothing", *inline).code == 2
    assert cli("assess", "demo", "verdict.accept=0.99999", "--gate", *inline).code == 3
    Path(cli("runs", "--json").json[-1]["folder"], "result.json").unlink()
    assert cli("audit", runs["robust"]).code == 1
