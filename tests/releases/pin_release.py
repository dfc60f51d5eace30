"""Pins a release: a small run store and an archive that it wrote, and its public surface.

    python tests/releases/pin_release.py COMMIT

The release is installed beside today's libraries. Every study is an example, so no stored origin is a path.
"""

import json
import os
import shutil
import sqlite3
import subprocess
import sys
import tarfile
from contextlib import closing
from pathlib import Path
from tempfile import TemporaryDirectory

from surface import key_paths

HERE = Path(__file__).resolve().parent
RUNS = {
    "robust": "assess demo",
    "robust-life": "assess demo-life",
    "demand": "assess demo-demand",
    "rate": "assess demo-rate",
    "sequential": "assess demo plan=sequential",
    "looks": "assess standard-repair method=field_only verdict.looks=[10,20,40]",
    "growth": "assess demo-growth",
    "stress": "assess demo-stress",
    "forecast": "assess demo-forecast",
    "system": "assess demo-system",
    "modes": "assess modes",
    "comparison": "compare demo-demand method=robust,pooled",
    "calibration": "calibrate standard-repair method=robust,pooled calibrate.replicates=4 calibrate.shifts=[0,1]",
    "calibration-of-counts": "calibrate demo-rate method=robust calibrate.replicates=4 calibrate.shifts=[0,1]",
    "fleet": "reassess fleet",
    "reassessment": "reassess demo seed=1",
}
EXPORTED = "comparison"


def pin(commit, scratch):
    source, site, home = scratch / "source", scratch / "site", scratch / "home"
    subprocess.run(["git", "clone", "-q", HERE.parents[1], source], check=True)
    subprocess.run(["git", "-C", source, "checkout", "-q", commit], check=True)
    subprocess.run([sys.executable, "-m", "pip", "install", "-q", "--no-deps", "--target", site, source], check=True)
    (site / "sitecustomize.py").write_text(
        "import platform\nplatform.node = lambda: 'fixture'\n"
    )  # runs note their host
    settings = {**os.environ, "PYTHONPATH": str(site), "RELIAFUSE_HOME": str(home), "LOGNAME": "fixture"}

    def printed(*words):
        return subprocess.check_output([sys.executable, *words], cwd=scratch, env=settings)

    def command(*words):
        return json.loads(printed("-m", "reliafuse", *words, "--json"))

    surface = json.loads(printed(HERE / "surface.py"))
    shutil.copytree(HERE / "examples", site / "reliafuse" / "data", dirs_exist_ok=True)
    ids, outputs = {}, {}
    for name, line in RUNS.items():
        outputs.setdefault(line.split()[0], command(*line.split(), "runner=inline"))
        new = [run for run in reversed(command("runs", "--limit", "1000")) if not run["parent_run_id"]][len(ids) :]
        ids |= {name if len(new) == 1 else f"{name}-{number}": run["run_id"] for number, run in enumerate(new, 1)}
    outputs |= {"runs": command("runs"), "audit": command("audit", ids["robust"])}
    outputs["diff"] = command("diff", ids["robust"], ids["reassessment"])
    outputs["export"] = command("export", ids[EXPORTED], "--out", "archive.zip")
    surface["printed"] = {
        name: sorted(key_paths(output)) for name, output in outputs.items() if name not in ("assess", "compare")
    }

    folder = HERE / printed("-m", "reliafuse", "--version").split()[-1].decode()
    folder.mkdir(exist_ok=True)
    archived = {"run": EXPORTED, "digest": outputs["export"]["digest"]}
    (folder / "surface.json").write_text(json.dumps({"runs": ids, "archive": archived, **surface}) + "\n")
    shutil.copy(scratch / "archive.zip", folder)
    _forget_this_machine(home)
    with tarfile.open(folder / "store.tar.xz", "w:xz", preset=9) as archive:
        for name in ("mlflow.db", "artifacts"):
            archive.add(home / name, name, filter=_without_owner)


def _without_owner(member):
    member.uname, member.gname, member.uid, member.gid = "", "", 0, 0
    return member


def _forget_this_machine(home):
    """The store then looks like one that was moved, which is all that a user's would be."""
    with closing(sqlite3.connect(home / "mlflow.db", isolation_level=None)) as database:
        database.execute("UPDATE experiments SET artifact_location = 'file:///artifacts'")
        database.execute("UPDATE runs SET artifact_uri = 'file:///artifacts/' || run_uuid || '/artifacts'")
        database.execute("UPDATE tags SET value = 'fixture 1 0' WHERE key = 'reliafuse.process'")
        database.execute("VACUUM")


if __name__ == "__main__":
    with TemporaryDirectory() as temporary:
        pin(sys.argv[1], Path(temporary))
