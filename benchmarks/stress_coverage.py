"""How often an accelerated test's 90% interval holds the B10 life in use, and how often its checks cry wolf.

Usage: python benchmarks/stress_coverage.py [REPLICATES [PART OF A NAME]].
Lives are Weibull, of shape 2 and scale 60,000 h at 45 °C, with 0.65 eV. The ovens stop at 3,000 h. Beside the answer
stands the one that comes of multiplying the times by the fitted factors, as if those were known.
"""

import sys

import numpy as np
import pandas as pd

import reliafuse
from reliafuse.schemas.errors import ReliafuseError

STRESS = {"column": "celsius", "model": "arrhenius", "use": 45}
SCALE = 60_000
VOLTS = {"column": "volts", "model": "power", "use": 10}
# The units at 85, 105 and 125 °C; then the field's scale over the test's, if 15 field units run for half of that.
DESIGNS = {
    "60 units on test": ((30, 15, 15), None),
    "18 units on test": ((6, 6, 6), None),
    "60, and a field that agrees": ((30, 15, 15), 1.0),
    "60, and a field that lives a third as long": ((30, 15, 15), 1 / 3),
    "60 units, at two voltages too": ((30, 15, 15), None, True),
    "18 units, at two voltages too": ((6, 6, 6), None, True),
}


def replicate(
    rng: np.random.Generator, sizes: tuple[int, ...], ratio: float | None, has_volts: bool = False
) -> list[float]:
    celsius = np.repeat([85.0, 105, 125], sizes)
    lives = SCALE * np.exp(0.65 * 11604.518 * (1 / (celsius + 273.15) - 1 / 318.15)) * rng.weibull(2, len(celsius))
    volts = np.resize([12.0, 18], len(celsius))
    lives /= (volts / 10) ** 2 if has_volts else 1
    frame = pd.DataFrame(
        {"source": "oven", "celsius": celsius, "time": np.minimum(lives, 3000), "failed": lives < 3000}
    )
    if has_volts:
        frame["volts"] = volts
    if ratio:
        lives = rng.weibull(2, 15)
        field = pd.DataFrame({"source": "field", "time": ratio * SCALE * np.minimum(lives, 0.5), "failed": lives < 0.5})
        frame = pd.concat([frame, field])
    try:
        result = reliafuse.assess(frame, "life", stress=[STRESS, VOLTS] if has_volts else STRESS, plan="none").to_dict()
    except ReliafuseError:
        return [0, *[np.nan] * 4]
    test = result["stress"]["tests"]["oven"]
    columns = ["celsius", "volts"] if has_volts else ["celsius"]
    places = frame.groupby(columns).ngroup().fillna(-1).astype(int)
    factors = np.array([*(level["factor"]["estimate"] for level in test["levels"]), 1])[places]
    scaled = frame.drop(columns=columns).assign(time=frame["time"] * factors)
    scaled["source"] = scaled["source"] if ratio else "field"
    naive = reliafuse.assess(scaled, "life", plan="none", diagnostics=False).to_dict()
    truth = (ratio or 1) * SCALE * np.sqrt(-np.log(0.9))
    ends = (answer["metrics"]["b10"] for answer in (result, naive))
    alarms = (np.nan if (p := test["p_values"][key]) is None else p < 0.05 for key in ("same_shape", "straight_line"))
    return [1, *(end["lower"] <= truth <= (end["upper"] or np.inf) for end in ends), *alarms]


def main(replicates: str = "200", wanted: str = "") -> None:
    print("| design | answered | holds | with factors as known | shape alarm | line alarm |\n" + "|---" * 6 + "|")
    for seed, (name, design) in enumerate(DESIGNS.items()):
        if wanted not in name:
            continue
        rng = np.random.default_rng(seed)
        found = np.nanmean([replicate(rng, *design) for _ in range(int(replicates))], axis=0)
        print(f"| {name} | {' | '.join(f'{share:.2f}' for share in found)} |", flush=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
