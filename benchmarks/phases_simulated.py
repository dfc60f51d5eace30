"""Coverage and wrong verdicts with phases, on simulated siblings that carry over well, badly and not at all.

    python benchmarks/phases_simulated.py [REPLICATES] [SIBLINGS] [SEED] [KIND ...]

Levels scatter by one spread, and the later phase shifts them by -0.5. Sources stray from that by 0.15 spreads (well),
or by 0.8 (badly), or take a new level (not at all). The field is one more such source, with a small later phase.
"Better" is by a factor of 1.5, on the mean or on the odds of success.
Exits 1 if coverage is under 0.85, or wrong accepts over 0.15, by more than two standard errors.
"""

import sys
from itertools import product
from typing import NamedTuple

import numpy as np
import pandas as pd
from phase_scoring import averaged, first_decisions, read, rule_after, score
from scipy import special

SHIFT = -0.5
CARRY_OVER = {"well": (1.0, 0.15), "badly": (1.0, 0.8), "not at all": (0.0, 1.0)}  # the lead kept, and the stray
LOOKS = (0.5, 1, 2, 3, 5)  # in multiples of the field's test


class Kind(NamedTuple):
    centre: float
    spread: float
    size: int  # of each source in each phase
    field_size: int


KINDS = {"repair": Kind(3.5, 0.5, 25, 6), "life": Kind(7.0, 0.5, 25, 6), "demand": Kind(2.5, 1.0, 100, 12)}


def drawn(kind: str, location: float, spread: float, size: int, rng: np.random.Generator) -> pd.DataFrame:
    """Lognormal repairs; Weibull lives, suspended at their 75th percentile; or one row for each trial."""
    if kind == "repair":
        return pd.DataFrame({"time": rng.lognormal(location, spread, size)})
    if kind == "demand":
        return pd.DataFrame({"trials": 1, "failures": (rng.random(size) > special.expit(location)).astype(int)})
    lives, end = np.exp(location) * rng.weibull(1 / spread, size), np.exp(location) * np.log(4) ** spread
    return pd.DataFrame({"time": np.minimum(lives, end), "status": np.where(lives < end, "failed", "suspended")})


def study(kind: str, carry_over: str, siblings: int, rng: np.random.Generator) -> tuple[pd.DataFrame, float]:
    """The rows, with the field's as far as the last look; and its true mean, or odds of success."""
    terms, (kept, stray) = KINDS[kind], CARRY_OVER[carry_over]
    levels = rng.normal(size=siblings + 1)
    locations = terms.centre + terms.spread * np.c_[levels, rng.normal(kept * levels + SHIFT, stray)]
    spreads = terms.spread * rng.lognormal(0, 0.15, (siblings + 1, 1)) * rng.lognormal(0, 0.05, locations.shape)
    parts = []
    for (source, phase), location in np.ndenumerate(locations):
        size = LOOKS[-1] * terms.field_size if (source, phase) == (0, 1) else terms.size
        rows = drawn(kind, location, spreads[source, phase], size, rng)
        parts.append(rows.assign(source=f"sibling {source}" if source else "field", phase=phase + 1))
    spread = spreads[0, 1]
    mean_over_scale = {"repair": np.exp(spread**2 / 2), "life": special.gamma(1 + spread), "demand": 1.0}[kind]
    return pd.concat(parts), float(np.exp(locations[0, 1]) * mean_over_scale)


def main(replicates: int = 150, siblings: int = 6, seed: int = 2026, *kinds: str) -> int:
    print(
        "| kind | carry-over | covered | accepted on the limit | rejected | accepted if better | log error "
        f"| over {len(LOOKS)} looks: accepted | rejected | accepted if better |\n" + "|---" * 10 + "|"
    )
    met, margin = [], 2 * (0.15 * 0.85 / replicates) ** 0.5
    for row, ((kind, terms), carry_over) in enumerate(product(KINDS.items(), CARRY_OVER)):
        if kind in (kinds or KINDS):
            rng, scores, looked = np.random.default_rng([seed, row]), [], []
            for _ in range(replicates):
                rows, truth = study(kind, carry_over, siblings, rng)
                case = read(rows, kind)
                scores.append(score(rule_after(case, terms.field_size), truth))
                rules = (rule_after(case, round(look * terms.field_size), "verdict.looks=any") for look in LOOKS)
                looked.append(first_decisions(rules, truth))
            once, at_any_look = averaged(scores), np.mean(looked, axis=0)
            shares = " | ".join(f"{share:.1%}" for share in at_any_look)
            print(f"| {kind} | {carry_over} | {once.cells()} | {shares} |", flush=True)
            met.append(once.covered >= 0.85 - margin and max(once.accepted_on_limit, at_any_look[0]) <= 0.15 + margin)
    return 0 if all(met) else 1


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:4]), *sys.argv[4:]))
