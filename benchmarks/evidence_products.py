"""`evidence` where the truth is known: the two simulated products of Yang, Wei and Zhou 2025, and B10's bias.

    python benchmarks/evidence_products.py [REPLICATES]

The paper drew each product once and does not print the sample, so this draws each many times.
"""

import sys
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

import reliafuse
from reliafuse.stats.families import FAMILIES

# The truth, the three sample sizes, and the ρ2 that the paper prints for its one draw.
PRODUCTS = {
    "Weibull, shape 6, scale 37.2": ({"family": "weibull", "shape": 6, "scale": 37.2}, (8, 10, 15), 0.1102),
    "normal, mean 25, sd 6": ({"family": "normal", "mean": 25, "sd": 6}, (9, 13, 25), 0.1224),
}
CANDIDATES = {"consistency.candidates": ["weibull", "normal"], "posterior.candidates": ["weibull", "normal"]}


def assess(table: pd.DataFrame, settings: dict[str, Any], **options: Any) -> dict[str, Any]:
    options |= {"method": "evidence", "plan": "none", "diagnostics": False}
    return reliafuse.assess(table, "life", settings=CANDIDATES | settings, **options).to_dict()


def products(replicates: int) -> None:
    print("| truth | combine | median ρ2 (quartiles) | paper's ρ2 | true family chosen | B10 bias | B10 covered |")
    print("|---|---|---|---|---|---|---|")
    for name, (truth, sizes, printed) in PRODUCTS.items():
        family, rng = FAMILIES[truth["family"]], np.random.default_rng(0)
        parameters = family.parse(truth)
        b10, sources = family.quantile(0.1, *parameters), np.repeat(["field", "second", "third"], sizes)
        # The floor leaves out the normal's negative lives, one in 65,000.
        samples = family.quantile(rng.uniform(2e-5, 1, (replicates, len(sources))), *parameters)
        for combine in (True, False):
            settings = {"fusion.combine": combine, "posterior.truth": truth}
            results = [assess(pd.DataFrame({"source": sources, "time": times}), settings) for times in samples]
            best = pd.DataFrame([result["stages"]["posterior"]["best"] for result in results])
            found = pd.DataFrame([result["metrics"]["b10"] for result in results])
            low, middle, high = best["rho2"].quantile([0.25, 0.5, 0.75])
            cells = [
                f"{name} | {str(combine).lower()}",
                f"{middle:.3f} ({low:.3f}, {high:.3f}) | {printed if combine else ''}",
                f"{(best['family'] == family.name).mean():.0%} | {found['estimate'].median() / b10 - 1:+.0%}",
                f"{((found['lower'] <= b10) & (b10 <= found['upper'])).mean():.0%}",
            ]
            print(f"| {' | '.join(cells)} |")


def narrowing() -> None:
    print("| shape of three identical Weibull sources | B10 bias of the cubed density | as fitted | plain average |")
    print("|---|---|---|---|")
    for shape in (1.5, 3, 6):
        source = {"distribution": {"family": "weibull", "shape": shape, "scale": 1}}
        options = {"sources": dict.fromkeys("abc", source)}
        # Under the cubed density, life to the power of the shape has a gamma distribution.
        b10s = [(special.gammaincinv(3 - 2 / shape, 0.1) / 3) ** (1 / shape)]
        for combine in (True, False):
            result = assess(pd.DataFrame({"time": []}), {"fusion.combine": combine}, **options)
            b10s.append(result["metrics"]["b10"]["estimate"])
        true_b10 = (-np.log(0.9)) ** (1 / shape)
        print(f"| {shape} | {' | '.join(f'{b10 / true_b10 - 1:+.0%}' for b10 in b10s)} |")


if __name__ == "__main__":
    narrowing()
    print()
    products(int(sys.argv[1]) if len(sys.argv) > 1 else 200)
