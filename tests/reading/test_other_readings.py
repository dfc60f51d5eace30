"""Every answer says what it read, and whether another reading of the file would change its verdict."""

import json
from pathlib import Path

import pytest

import reliafuse

# Synthetic. Each row's hours are those of every one of its fans.
TALLY = "Lot,Fans,Hours,Failures,Remarks\nL1,60,800,0,\nL2,45,400,1,noisy\nL3,90,1200,2,\n"
# Synthetic repair times, as h:mm.
CLOCKED = "time\n" + "".join(f"{minutes // 60}:{minutes % 60:02}\n" for minutes in (70, 95, 82, 64, 110, 88, 76, 91))
QUICK = ("runner=inline", "plan=none", "diagnostics=false")


def assessed(tmp_path, text, kind, **keys):
    (tmp_path / "t.csv").write_text(text)
    return reliafuse.assess(tmp_path / "t.csv", kind, plan="none", diagnostics=False, **keys)


def warnings_of(result):
    return [warning["code"] for warning in result["warnings"]]


def test_the_line_names_each_column_until_the_study_acknowledges_it(tmp_path):
    result = assessed(tmp_path, TALLY, "rate")
    line = "3 failures in 2,400 h, from Lot, Hours and Failures. Not used: Fans, Remarks."
    assert result.to_dict()["read"] == line
    assert line in result.to_html().partition("Would other choices")[0]
    acknowledged = assessed(tmp_path, TALLY, "rate", ignore_columns=["Lot", "Fans"], where={"Lot": ["L1", "L3"]})
    assert acknowledged.to_dict()["read"].endswith("Failures. Left out: 1 row. Not used: Remarks.")


def test_no_number_of_columns_is_too_many_to_name(tmp_path):
    headers = [f"note {letter}{digit}" for letter in "abcde" for digit in range(10)]
    text = f"time,{','.join(headers)}\n" + "".join(f"{time}{',x' * 50}\n" for time in (5, 9, 7))
    assert assessed(tmp_path, text, "repair").to_dict()["read"].endswith(f"Not used: {', '.join(headers)}.")


@pytest.mark.parametrize(("limit", "decision", "changes"), [(10_000, "reject", True), (50, "accept", False)])
def test_the_verdict_under_another_reading_is_that_of_the_study_with_its_line(tmp_path, limit, decision, changes):
    requirement = {"metric": "mean", "limit": limit}
    result = assessed(tmp_path, TALLY, "rate", requirement=requirement).to_dict()
    other = assessed(tmp_path, TALLY, "rate", requirement=requirement, columns={"units": "Fans"}).to_dict()
    (reading,) = result["other_readings"]
    assert (result["verdict"]["decision"], reading["changes_verdict"]) == (decision, changes)
    assert (reading["decision"], reading["probability"]) == ("accept", other["verdict"]["probability"])
    assert ("reading_changes_verdict" in warnings_of(result), other["other_readings"]) == (changes, [])


def suppliers(failures_of_b):
    rows = [("A", failures) for failures in (1, 0, 2, 1, 1, 0, 2, 1)] + [("B", failures) for failures in failures_of_b]
    return "Supplier,Hours,Failures\n" + "".join(f"{name},5000,{failures}\n" for name, failures in rows)


@pytest.mark.parametrize(("limit", "changes"), [(900, True), (300, False)])
def test_a_group_that_fails_the_requirement_puts_the_gate_in_doubt(cli, limit, changes):
    Path("t.csv").write_text(suppliers([9, 8]))
    study = f"kind: rate\ndata: {{field: t.csv}}\nrequirement: {{metric: mean, limit: {limit}}}\n"
    Path("study.yaml").write_text(study)
    done = cli("assess", "study.yaml", "--gate", "--json", *QUICK)
    assert (json.loads(done.out)["verdict"]["decision"], done.code) == ("accept", 3 if changes else 0)
    Path("study.yaml").write_text(f"{study}ignore_columns: Supplier\n")
    done = cli("assess", "study.yaml", "--gate", *QUICK)
    assert (done.code, "Read: 25 failures in 50,000 h, from Hours and Failures.\n" in done.out) == (0, True)


def test_minutes_and_seconds_are_another_reading_of_a_clock(tmp_path):
    found = assessed(tmp_path, CLOCKED, "repair", unit="min", requirement={"metric": "mean", "limit": 30})
    result = found.to_dict()
    assert "“time” is read another way, the verdict is accept." in found.to_html().partition("Would other choices")[0]
    assert (result["verdict"]["decision"], result["other_readings"][0]["decision"]) == ("reject", "accept")
    assert warnings_of(result)[0] == "reading_changes_verdict"


def test_a_system_is_assessed_again_under_a_blocks_other_reading(tmp_path):
    (tmp_path / "t.csv").write_text(TALLY)
    (tmp_path / "fan.yaml").write_text("kind: rate\ndata: t.csv\n")
    (tmp_path / "study.yaml").write_text(
        "kind: system\nunit: h\nblocks: {fan: {rate: fan.yaml}}\nstructure: {series: [fan, fan]}\n"
        "requirement: {metric: reliability, at: 500, limit: 0.9}\n"
    )
    result = reliafuse.assess(tmp_path / "study.yaml", diagnostics=False).to_dict()
    assert result["read"].startswith("fan.yaml: 3 failures in 2,400 h, from Lot, Hours and Failures. Not used")
    assert (result["verdict"]["decision"], result["other_readings"][0]["decision"]) == ("reject", "accept")
    assert [doubt["code"] for doubt in result["in_doubt"]] == ["reading_changes_verdict"]


@pytest.mark.parametrize("long", ["xy" * 3000, "ab c" * 1500, "a, b. " * 1000])
def test_no_error_repeats_a_long_input(tmp_path, long):
    attempts = [
        lambda: reliafuse.assess(long),
        lambda: assessed(tmp_path, TALLY, "rate", method=long),
        lambda: assessed(tmp_path, TALLY, "rate", columns={"exposure": long}),
        lambda: assessed(tmp_path, f'time,status\n5,F\n7,"{long}"\n', "life"),
    ]
    for attempt in attempts:
        with pytest.raises(reliafuse.InputError) as caught:
            attempt()
        assert len(str(caught.value)) < 1200
