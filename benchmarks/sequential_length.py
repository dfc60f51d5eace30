"""A sequential plan's expected length, at good and at bad, as a share of the least fixed test with the same risks.

Everything is summed exactly. Exits 1 if a plan whose fixed test allows four failures or more misses the target.
"""

import sys

import pandas as pd

import reliafuse

TARGET, FEWEST_FAILURES = 0.65, 4
LEVELS = [
    ("demand", 0.8, 0.9),
    ("demand", 0.9, 0.97),
    ("demand", 0.95, 0.99),
    *(("rate", 1, ratio) for ratio in (1.5, 2, 3, 5)),
    ("life", 1, 1.5),
]
ROWS = {
    "demand": {"trials": [1], "failures": [0]},
    "rate": {"exposure": [0.01], "failures": [0]},
    "life": {"time": [1, 2]},
}


def main() -> int:
    print("| kind | bad, good | failures in the fixed test | at good | at bad | at most |\n" + "|---" * 6 + "|")
    met = []
    for kind, bad, good in LEVELS:
        study = {"requirement": {"limit": bad}, "family": "exponential" if kind == "life" else None}
        result = reliafuse.assess(
            pd.DataFrame(ROWS[kind]), kind, plan="sequential", settings={"plan.good": good}, **study
        )
        plan = result.to_dict()["stages"]["plan"]
        lengths = [*plan["expected_size"].values(), plan["boundary"][-1]["reject_at"]]
        shares = [length / plan["fixed_size"] for length in lengths]
        failures = plan["classical"]["binomial" if kind == "demand" else "fixed_duration"]["failures"]
        print(f"| {kind} | {bad}, {good} | {failures} | {' | '.join(f'{share:.2f}' for share in shares)} |")
        met.append(max(shares[:2]) <= TARGET or failures < FEWEST_FAILURES)
    return 0 if all(met) else 1


if __name__ == "__main__":
    sys.exit(main())
