"""The flows as a user of Prefect calls them, without our command."""

import json
import os
import re
import shutil
import sqlite3
import subprocess
import sys
from contextlib import closing
from pathlib import Path

import pytest
from command_line import COMMAND, eventually, numbers, started, write_study

from reliafuse.pipeline.case import STAGES
from reliafuse.runners.local_server import free_port

pytestmark = [pytest.mark.servers, pytest.mark.slow]

TELLTALE = 37.31415
CALIBRATION = ["method=pooled", "calibrate.replicates=2", "calibrate.shifts=[0,1]"]
PROGRAM = f"""
import json
from pathlib import Path

from reliafuse.flows.assess import assess
from reliafuse.flows.calibrate import calibrate
from reliafuse.flows.compare import compare
from reliafuse.flows.reassess import reassess
from prefect import flow
from reliafuse import InputError

@flow
def weekly():
    return {{
        "compare": compare("s", {{"method": ["robust", "pooled"]}}),
        "calibrate": calibrate("s", {CALIBRATION}),
        "reassess": reassess(["s", "missing.yaml"]),
    }}

found = {{"assess": assess(Path("s")), **weekly()}}
try:
    assess("s", {{"sed": 1}})
except InputError as error:
    found["refusal"] = str(error)
Path("found.json").write_text(json.dumps(found))
"""


def prefect_database(home):
    return closing(sqlite3.connect(home / "prefect" / "prefect.db", timeout=60))


def test_each_flow_returns_what_its_command_prints_and_prefect_keeps_no_observation(cli, used_home):
    write_study("s", field=[25, 31, TELLTALE, 40, 22, 35], name="<b>[pump](x)")
    settings = {**os.environ, "PREFECT_HOME": str(used_home / "prefect")}
    done = subprocess.run([sys.executable, "-c", PROGRAM], env=settings, capture_output=True, text=True, timeout=600)
    assert done.returncode == 0, done.stderr
    found = json.loads(Path("found.json").read_bytes())

    def printed(*words):
        return cli(*words, "runner=inline", "--json").json

    assert [entry["status"] for entry in found["reassess"]] == ["unchanged", "failed"]
    assert found["reassess"][:1] == printed("reassess", "s")
    assert numbers(found["assess"]) == numbers(printed("assess", "s"))
    assert [*map(numbers, found["compare"])] == [*map(numbers, printed("compare", "s", "method=robust,pooled"))]
    assert numbers(found["calibrate"]) == numbers(printed("calibrate", "s", *CALIBRATION))
    assert "Did you mean seed?" in found["refusal"]
    with prefect_database(used_home) as database:
        subflows = database.execute("SELECT count(*) FROM flow_run WHERE parent_task_run_id IS NOT NULL").fetchone()
        artifacts = [
            json.loads(text)
            for (text,) in database.execute("SELECT data FROM artifact WHERE key = 'verdict' ORDER BY created")
        ]
        everything = "\n".join(database.iterdump())
    assert (subflows, len(artifacts)) == ((3,), 4)
    assert artifacts[0].startswith(r"\<b\>\[pump\](x): The MTTR is") and found["assess"]["run_id"] in artifacts[0]
    assert str(TELLTALE) not in everything
    assert len(list((used_home / "prefect" / "storage").iterdir())) == 1  # the refusal, and no result


def test_the_shipped_deployments_run_on_a_process_work_pool(cli, used_home):
    shutil.copy(Path(__file__).parents[2] / "prefect.yaml", ".")
    study = write_study("s")
    with started(COMMAND, "serve", "--prefect-port", free_port(), "--mlflow-port", free_port()) as serve:
        eventually(lambda: "Ctrl-C" in serve.output() or serve.poll(), serve.output)
        api = re.findall(r"http://127\.0\.0\.1:\d+", serve.output())[0] + "/api"
        settings = {**os.environ, "PREFECT_API_URL": api, "PREFECT_HOME": str(used_home / "mine"), "DO_NOT_TRACK": "1"}
        for line in (
            "work-pool create reliafuse --type process",
            "deploy --all",
            f"deployment run assess/assess --param study={study}",
            "worker start --pool reliafuse --run-once",
        ):
            words = [sys.executable, "-m", "prefect", "--no-prompt", *line.split()]
            done = subprocess.run(words, env=settings, capture_output=True, text=True, timeout=600)
            assert done.returncode == 0, done.stdout + done.stderr
    (run,) = cli("runs", "--json").json
    with prefect_database(used_home) as database:
        assert database.execute("SELECT count(*) FROM deployment").fetchone() == (4,)
        assert database.execute("SELECT state_type FROM flow_run").fetchall() == [("COMPLETED",)]
        page = "\n".join(line for (line,) in database.execute("SELECT message FROM log"))
    assert (run["status"], run["study"]) == ("finished", "s")
    assert all(f"s, {stage}: done" in page for stage in STAGES) and f"MLflow run {run['run_id']}" in page
