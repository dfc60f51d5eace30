"""What `pin_release.py` kept of each release, and which of its runs have since been corrected.

Each file in `corrected/` lists entries of `reason`, some words of a correction's reason, and `runs`, as RELEASE/RUN.
A run that an entry names must have that correction. One that it matches by a pattern, such as `*/robust*`, may.
All else must replay: exact figures to one part in a million, and simulated ones within their Monte Carlo error.
"""

import json
from fnmatch import fnmatchcase
from pathlib import Path

import yaml

HERE = Path(__file__).parent
PINNED = {file.parent.name: json.loads(file.read_bytes()) for file in sorted(HERE.glob("*/surface.json"))}
_CORRECTED = [entry for file in sorted(HERE.glob("corrected/*.yaml")) for entry in yaml.safe_load(file.read_bytes())]


def required_reasons(release, run):
    return [entry["reason"] for entry in _CORRECTED if f"{release}/{run}" in entry["runs"]]


def allowed_reasons(release, run):
    name = f"{release}/{run}"
    return [entry["reason"] for entry in _CORRECTED if any(fnmatchcase(name, pattern) for pattern in entry["runs"])]
