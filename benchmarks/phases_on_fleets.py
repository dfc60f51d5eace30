"""What a fleet's own previous year is worth, once its siblings show how one year carries over into the next.

    python benchmarks/phases_on_fleets.py FOLDER [REPLICATES] [SEED]

FOLDER holds subway_cars.csv and drives.csv.gz. A fleet is cut at a quarter: the 12 months before are the earlier phase,
and the 12 after are judged. Sources have 5 failures or more in each. The field has 25 or more in the later one, whose
whole rate is the truth; it is seen thinned at random to 3 expected failures. "Better" is 1.5 times the limit.
Exits 1 if a target is missed.
"""

import sys
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd
from phase_scoring import averaged, first_decisions, read, rule_after, score

EXPECTED_FAILURES = 3
LOOKS = (1, 2, 3, 5, 7, 10, 14, 20)  # in expected failures
LEAST_ACCEPTED = {"subway": 0.60, "drives": 0.45}


def drive_months(path: Path) -> pd.DataFrame:
    """Each model's drive-days and failures in each month."""
    drives, months = pd.read_csv(path, parse_dates=["first", "last"]), []
    for month in pd.period_range(drives["first"].min(), drives["last"].max(), freq="M"):
        start, end = month.start_time, (month + 1).start_time
        days = (drives["last"].clip(upper=end) - drives["first"].clip(lower=start)).dt.days.clip(lower=0)
        failed = drives["failed"].where(drives["last"].between(start, end, inclusive="left"), 0)
        totals = pd.DataFrame({"exposure": days, "failures": failed}).mul(drives["count"], axis=0)
        months.append(totals.groupby(drives["source"]).sum().reset_index().assign(month=str(month)))
    return pd.concat(months)


def cuts(monthly: pd.DataFrame) -> Iterator[tuple[pd.DataFrame, str]]:
    """The totals of both phases, with each source that can play the field."""
    months = sorted(monthly["month"].unique())
    for cut in range(12, len(months) - 11, 3):
        phase = monthly["month"].map({month: 1 + (month >= months[cut]) for month in months[cut - 12 : cut + 12]})
        totals = monthly.assign(phase=phase).groupby(["source", "phase"])[["exposure", "failures"]].sum().reset_index()
        totals = totals[totals["failures"] >= 5].astype({"phase": int})
        totals = totals[totals.duplicated("source", keep=False)]
        for field in totals["source"][(totals["phase"] == 2) & (totals["failures"] >= 25)]:
            yield totals, field


def study(totals: pd.DataFrame, field: str, rng: np.random.Generator) -> tuple[pd.DataFrame, float]:
    """With a row of the field's later phase for each look, and its true MTBF."""
    rows = totals.replace({"source": {field: "field"}})
    judged = (rows["source"] == "field") & (rows["phase"] == 2)
    exposure, failures = rows.loc[judged, ["exposure", "failures"]].iloc[0]
    shares = np.diff(LOOKS, prepend=0) / failures
    counts = rng.multinomial(failures, [*shares, 1 - shares.sum()])[:-1]
    later = pd.DataFrame({"source": "field", "phase": 2, "exposure": exposure * shares, "failures": counts})
    return pd.concat([rows[~judged], later]), exposure / failures


def without_phases(rows: pd.DataFrame) -> pd.DataFrame:
    """The field's earlier phase as its one related source."""
    field = rows[rows["source"] == "field"]
    return field.assign(source=field["phase"].map({1: "last year", 2: "field"})).drop(columns="phase")


def main(folder: str, replicates: int = 400, seed: int = 2026) -> int:
    fleets = {"subway": pd.read_csv(Path(folder, "subway_cars.csv"))}
    fleets["drives"] = drive_months(Path(folder, "drives.csv.gz"))
    print("| fleet | analysis | covered | accepted on the limit | rejected | accepted if better | log error |")
    print("|---" * 7 + "|")
    met, wrong, ratios = [], [], []
    for name, monthly in fleets.items():
        rng, cases, scores, looked = np.random.default_rng(seed), [*cuts(monthly)], defaultdict(list), []
        for index in np.resize(rng.permutation(len(cases)), replicates):
            rows, truth = study(*cases[index], rng)
            plain, phased = read(without_phases(rows), "rate"), read(rows, "rate")
            for label, case, settings in (
                ("field alone", plain, ["method=field_only"]),
                ("last year as a source", plain, []),
                ("phases, worst case held", phased, ["verdict.hold=worst_case"]),
                ("phases", phased, []),
            ):
                scores[label].append(score(rule_after(case, LOOKS.index(EXPECTED_FAILURES) + 1, *settings), truth))
            rules = (rule_after(phased, look + 1, "verdict.looks=any") for look in range(len(LOOKS)))
            looked.append(first_decisions(rules, truth))
        found, at_any_look = {label: averaged(each) for label, each in scores.items()}, np.mean(looked, axis=0)
        for label, rates in found.items():
            print(f"| {name} | {label} | {rates.cells()} |", flush=True)
        print(f"| {name} | phases, {len(LOOKS)} looks | | {' | '.join(f'{share:.1%}' for share in at_any_look)} | |")
        phases = found["phases"]
        met += [phases.covered >= 0.86, phases.accepted_if_better >= LEAST_ACCEPTED[name]]
        wrong.append([phases.accepted_on_limit, at_any_look[0]])
        ratios.append(phases.log_error / found["field alone"].log_error)
    print(f"Log error against the field alone: {np.mean(ratios):.2f} on average.")
    met += [np.max(wrong) <= 0.2, np.mean(wrong, axis=0).max() <= 0.15, np.mean(ratios) <= 0.65]
    return 0 if all(met) else 1


if __name__ == "__main__":
    sys.exit(main(sys.argv[1], *map(int, sys.argv[2:])))
