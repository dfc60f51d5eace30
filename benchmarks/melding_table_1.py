"""Melding and its three comparators, against the known truth of Table 1 of Pei et al. 2025.

The field meets only operations 1, 2 and 4. The history names either those alone, as in the paper, or all nine.

    python benchmarks/melding_table_1.py [--replicates 100]
"""

import argparse
from importlib import resources
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

import reliafuse
from reliafuse.schemas.errors import ReliafuseError

TABLE_1 = pd.read_csv(str(resources.files("reliafuse.data") / "pei-2025" / "operations.csv"), dtype={"mode": str})
TABLE_1 = TABLE_1.set_index("mode").assign(sd=lambda table: np.sqrt(table["variance"]))
FIELD = {"1": 20, "2": 4, "4": 14}
TIMES = [25, 35]
WARNINGS = ["levels_disagree", "prior_data_conflict"]
TWO_LEVELS = {"method": "melding", "prior.system": "history"}
PAPER = {"prior.moments": True, "prior.worth": 1}
METHODS: dict[str, dict[str, Any]] = {
    "`melding`": {**TWO_LEVELS, "fusion.time": 25},
    "`melding`, the paper's prior": {**TWO_LEVELS, **PAPER, "fusion.time": 25},
    "1, `fusion=system_fit`": {**TWO_LEVELS, "fusion": "system_fit"},
    "2, `fusion=field_fit`": {**TWO_LEVELS, "fusion": "field_fit"},
    "3, `fusion=operations_only`, the paper's prior": {**TWO_LEVELS, **PAPER, "fusion": "operations_only"},
}


def truth() -> np.ndarray:
    shares = TABLE_1["count"] / TABLE_1["count"].sum()
    curve = [shares @ special.ndtr((time - TABLE_1["mean"]) / TABLE_1["sd"]) for time in TIMES]
    return np.array([*curve, shares @ TABLE_1["mean"]])


def simulate(named: list[str], rng: np.random.Generator) -> pd.DataFrame:
    def rows(source: str, mode: str, size: int) -> pd.DataFrame:
        times = np.abs(rng.normal(TABLE_1.at[mode, "mean"], TABLE_1.at[mode, "sd"], size))
        return pd.DataFrame({"source": source, "mode": mode if mode in named else "", "time": times})

    sizes = {"field": FIELD, "history": TABLE_1["count"].to_dict()}
    return pd.concat(
        [rows(source, *each) for source, by_operation in sizes.items() for each in by_operation.items()],
        ignore_index=True,
    )


def line(named: list[str], settings: dict[str, Any], replicates: int) -> str:
    modes = {mode: {"family": "normal", "rate": int(TABLE_1.at[mode, "count"])} for mode in named}
    answers, warned = [], []
    for seed in range(replicates):
        data = simulate(named, np.random.default_rng(seed))
        options: dict[str, Any] = {"plan": "none", "diagnostics": False, "seed": seed, "settings": settings}
        try:
            result = reliafuse.assess(data, "repair", modes=modes, at=TIMES, **options).to_dict()
        except ReliafuseError:
            continue
        answers.append([[e["estimate"], e["lower"], e["upper"]] for e in (*result["at"], result["metrics"]["mean"])])
        warned.append(np.isin(WARNINGS, [warning["code"] for warning in result["warnings"]]))
    estimate, lower, upper = np.transpose(answers, (2, 0, 1))
    error = np.sqrt(np.mean((estimate - truth()) ** 2, axis=0))
    covered = np.mean((lower <= truth()) & (truth() <= upper), axis=0)
    columns = zip(estimate.mean(axis=0), error, covered, (3, 3, 1), strict=True)
    cells = [f"{mean:.{digits}f}, {rmse:.{digits}f}, {share:.2f}" for mean, rmse, share, digits in columns]
    return " | ".join([*cells, *map(str, np.sum(warned, axis=0)), str(replicates - len(answers))])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--replicates", type=int, default=100)
    replicates = parser.parse_args().replicates
    print("Each cell: mean estimate, RMSE, coverage of the 90% interval.\n")
    print("| history names | method | M(25) | M(35) | MTTR | levels disagree | conflict | no answer |")
    print("|---|---|---|---|---|---|---|---|")
    print("| | truth | {:.3f} | {:.3f} | {:.1f} | | | |".format(*truth()))
    for label, named in {"1, 2, 4": list(FIELD), "all nine": list(TABLE_1.index)}.items():
        for method, settings in METHODS.items():
            print(f"| {label} | {method} | {line(named, settings, replicates)} |", flush=True)


if __name__ == "__main__":
    main()
