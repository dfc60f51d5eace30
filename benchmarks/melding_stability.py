"""Melding with the priors of Table 2 of Pei et al. 2025: the prior means, and how far ten seeds move the answer.

python benchmarks/melding_stability.py
"""

import numpy as np

import reliafuse

TABLE_2 = {"1": (132, 33.55, 8.50, 49.87), "2": (24, 74.62, 4.21, 75.17), "4": (96, 44.90, 6.45, 45.98)}
MODES = {
    mode: {"rate": rate, "family": "normal", "prior": {"mean": mean, "worth": 1, "degrees": r, "squares": squares}}
    for mode, (rate, mean, r, squares) in TABLE_2.items()
}
SYSTEM = {"log_mean": 3.22, "worth": 1, "degrees": 13.06, "squares": 1.97}


def main() -> None:
    print("| melded at | induced | system | melded | fewest effective draws | widest range of an estimate of M(t) |")
    print("|---|---|---|---|---|---|")
    for time in (25, 35, 45, 60):
        settings = {"prior.system_prior": SYSTEM, "fusion.time": time, "plan": "none", "diagnostics": False}
        results = [
            reliafuse.assess("pei-2025", modes=MODES, at=list(range(20, 95, 5)), seed=seed, settings=settings).to_dict()
            for seed in range(10)
        ]
        fusions = [result["stages"]["fusion"] for result in results]
        induced, system, melded = np.mean([list(fusion["prior_means"].values()) for fusion in fusions], axis=0)
        fewest = min(fusion["effective_draws"] for fusion in fusions)
        moved = np.ptp([[point["estimate"] for point in result["at"]] for result in results], axis=0).max()
        print(f"| {time} | {induced:.4f} | {system:.3f} | {melded:.3f} | {fewest:,.0f} | {moved:.4f} |")


if __name__ == "__main__":
    main()
