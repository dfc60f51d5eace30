"""A later release may simulate in another way. Here the same code stands in for one, with other random numbers."""

import copy
import json

import pytest
from pinned import HERE, PINNED

import reliafuse
from reliafuse.pipeline.case import Case
from reliafuse.store import monte_carlo
from reliafuse.store.corrections import Correction, all_corrections
from reliafuse.store.moved import mismatches

RUNS = PINNED["0.2.0"]["runs"]


@pytest.fixture
def release():
    return "0.2.0"


def reseed(monkeypatch, *purposes):
    seed_for = Case.seed_for

    def other(case, purpose):
        return seed_for(case, f"other {purpose}" if purpose.startswith(purposes) else purpose)

    monkeypatch.setattr(Case, "seed_for", other)


@pytest.mark.parametrize("name", ["robust", "robust-life", "rate", "forecast", "system", "calibration"])
def test_other_random_numbers_fail_no_run_of_an_earlier_release(cli, monkeypatch, name):
    reseed(monkeypatch, "risk", "assurance", "forecast", "replacement", "block", "replicate")
    done = cli("audit", RUNS[name], "--json")
    found = json.loads(done.out)
    assert (found["problems"], done.code) == ([], 4 if found["corrections"] else 0)
    assert found["within_error"] or found["corrections"]


def test_other_random_numbers_fail_a_run_of_this_release(cli, monkeypatch):
    run_id = cli("assess", "demo", "plan=none", "diagnostics=false", "runner=inline", "--json").json["run_id"]
    reseed(monkeypatch, "risk")
    done = cli("audit", run_id)
    assert (done.code, "verdict.wrong_" in done.out) == (1, True)


@pytest.fixture
def stored(home):
    return json.loads((home / "artifacts" / RUNS["robust"] / "artifacts" / "result.json").read_bytes())


def judged(stored, changes):
    replayed = copy.deepcopy(stored)
    for key, value in changes.items():
        *path, last = key.split(".")
        part = replayed
        for step in path:
            part = part[step]
        part[last] = value

    def outcome(moved):
        if monte_carlo.is_within_error("study", moved):
            return "matches"
        return "tipped" if monte_carlo.is_tipped("study", moved, stored, replayed) else "fails"

    return [outcome(moved) for moved in mismatches(stored, replayed)]


def test_each_figure_is_held_to_its_own_error(stored):
    """The stored risk is 0.066 with an error of 0.0064, and the plan is of 14 repairs."""
    assert judged(stored, {"verdict.wrong_accept": 0.08}) == ["matches"]
    assert judged(stored, {"verdict.wrong_accept": 0.12}) == ["fails"]
    assert judged(stored, {"verdict.probability": 0.8832}) == ["fails"]
    assert judged(stored, {"verdict.decision": "accept"}) == ["fails"]
    assert judged(stored, {"verdict.accept_needs": 0.88}) == ["fails"]
    assert judged(stored, {"stages.plan.probability_pass": 0.73}) == ["matches"]
    assert judged(stored, {"stages.plan.probability_pass": 0.4}) == ["fails"]
    assert judged(stored, {"stages.plan.size": 17, "stages.plan.bad": 41}) == ["fails", "tipped"]


def test_a_decision_that_a_threshold_tips_is_a_correction(stored):
    stored["verdict"] |= {"probability": 0.92, "accept_needs": 0.925}
    assert judged(stored, {"verdict.accept_needs": 0.915, "verdict.decision": "accept"}) == ["tipped", "matches"]
    assert judged(stored, {"verdict.accept_needs": 0.921, "verdict.decision": "accept"}) == ["fails", "matches"]


@pytest.mark.parametrize(("name", "subject"), [("system", "system"), ("calibration", "calibration")])
def test_a_correction_holds_only_for_what_it_is_of(cli, monkeypatch, name, subject):
    def refuse(*arguments):
        raise reliafuse.InputError("It cannot be read.")

    monkeypatch.setattr("reliafuse.jobs.system.replayed", refuse)
    monkeypatch.setattr("reliafuse.jobs.replay._replayed_calibration", refuse)
    for of, code in ((subject, 4), ("study", 1)):
        correction = Correction("0.3.0", "It was wrong.", lambda stored, replayed: replayed is None, of=(of,))
        others = [known for known in all_corrections() if subject not in known.of]
        monkeypatch.setattr("reliafuse.store.corrections.all_corrections", lambda known=[correction, *others]: known)
        assert cli("audit", RUNS[name]).code == code


def test_a_system_and_a_comparison_are_corrected_with_their_studies(cli, monkeypatch):
    def refuse(*arguments):
        raise reliafuse.InputError("It cannot be read.")

    correction = Correction("0.3.0", "It was wrong.", lambda stored, replayed: True)
    monkeypatch.setattr("reliafuse.store.corrections.all_corrections", lambda: [correction])
    monkeypatch.setattr("reliafuse.jobs.replay.open_case", refuse)
    assert [cli("audit", run).code for run in (RUNS["system"], HERE / "0.2.0" / "archive.zip")] == [4, 4]


def test_old_counts_that_now_bring_a_question_are_listed_as_corrected(cli, monkeypatch):
    def ask(*arguments):
        raise reliafuse.InputError("Are they running totals?")

    monkeypatch.setattr("reliafuse.jobs.replay.open_case", ask)
    done = cli("audit", RUNS["rate"], "--json")
    assert done.code == 4
    assert "may be running totals" in json.loads(done.out)["corrections"][0]["reason"]
