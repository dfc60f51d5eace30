"""The processor time of a system of 50 synthetic blocks, against that of its blocks' studies alone, with reports."""

import time
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import yaml

import reliafuse

BLOCKS = 50


def write(folder):
    rng, blocks = np.random.default_rng(0), {}
    for place in range(BLOCKS):
        kind = ("life", "rate", "demand")[place % 3]
        rows = {
            "life": ["time", *(f"{life:.0f}" for life in 9000 * rng.weibull(2, 15))],
            "rate": ["exposure,failures", f"400000,{rng.poisson(4)}"],
            "demand": ["trials,failures", f"400,{rng.binomial(400, 0.005)}"],
        }[kind]
        (folder / f"{place}.csv").write_text("\n".join(rows))
        (folder / f"{place}.yaml").write_text(f"kind: {kind}\ndata: {place}.csv\n" + "unit: h\n" * (kind != "demand"))
        blocks[f"b{place}"] = {kind: f"{place}.yaml"}
    names = list(blocks)
    structure = {"series": [{"at_least": 4, "of": names[start : start + 5]} for start in range(0, BLOCKS, 5)]}
    study = {"kind": "system", "blocks": blocks, "structure": structure, "requirement": {"at": 720, "limit": 0.9}}
    (folder / "study.yaml").write_text(yaml.safe_dump(study))


def seconds(studies):
    start = time.process_time()
    for study in studies:
        reliafuse.assess(study).to_html()
    return time.process_time() - start


if __name__ == "__main__":
    with TemporaryDirectory() as name:
        write(folder := Path(name))
        each = [folder / f"{place}.yaml" for place in range(BLOCKS)]
        seconds(each[:3])  # the imports
        alone, whole = seconds(each), seconds([folder / "study.yaml"])
    print(f"blocks alone {alone:.1f} s, system {whole:.1f} s, ratio {whole / alone:.2f}")
