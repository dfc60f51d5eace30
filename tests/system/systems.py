"""Writes small synthetic systems."""

from pathlib import Path

import yaml
from command_line import write_settled

QUICK = {"plan": "none", "diagnostics": False}


def demands(trials, failures, **keys):
    return {"demand": (f"trials,failures\n{trials},{failures}\n", keys)}


def rates(exposure, failures, **keys):
    return {"rate": (f"exposure,failures\n{exposure},{failures}\n", {"unit": "h", **keys})}


def times(kind, values, **keys):
    return {kind: ("\n".join(["time", *map(str, values), ""]), {"unit": "h", **keys})}


def write_system(folder, structure, blocks, trials=None, **keys):
    """Each of `blocks` maps a kind to its table and its study's keys, beside any plain keys of the block."""
    folder, named = Path(folder), {}
    folder.mkdir(exist_ok=True)
    for place, (name, studies) in enumerate(blocks.items()):
        named[name] = dict(studies)
        for kind in studies.keys() & {"life", "rate", "demand", "repair"}:
            (table, study_keys), stem = studies[kind], f"{place}-{kind}"
            write_settled(folder / f"{stem}.csv", table)
            write_settled(folder / f"{stem}.yaml", yaml.safe_dump({"kind": kind, "data": f"{stem}.csv", **study_keys}))
            named[name][kind] = f"{stem}.yaml"
    study = {"kind": "system", "blocks": named, "structure": structure}
    if trials:
        write_settled(folder / "trials.csv", "trials,failures\n{},{}\n".format(*trials))
        study["data"] = "trials.csv"
    write_settled(folder / "study.yaml", yaml.safe_dump(study | keys, sort_keys=False))
    return folder / "study.yaml"
