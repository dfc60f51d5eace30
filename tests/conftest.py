import logging
import os
import shutil
import subprocess
import sys
import warnings
from pathlib import Path
from unittest import mock

import pytest
from command_line import Done

# Several workers each with a pool of BLAS threads would only fight over the cores.
for variable in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"):
    os.environ.setdefault(variable, "1")


@pytest.fixture(autouse=True)
def _own_home(tmp_path, monkeypatch):
    """No test touches the user's own runs or servers."""
    monkeypatch.setenv("RELIAFUSE_HOME", str(tmp_path / "home"))
    for name in ("MLFLOW_TRACKING_URI", "PREFECT_API_URL", "PREFECT_HOME", "RELIAFUSE_ARTIFACTS", "RELIAFUSE_DEBUG"):
        monkeypatch.delenv(name, raising=False)


@pytest.fixture(scope="session")
def _empty_store(tmp_path_factory):
    from reliafuse.store.runs import RunStore

    folder = tmp_path_factory.mktemp("store")
    with mock.patch.dict(os.environ, RELIAFUSE_HOME=str(folder), MLFLOW_TRACKING_URI=""):
        RunStore()
    return folder


@pytest.fixture
def home(_empty_store, tmp_path, monkeypatch):
    """A home with its store made, which saves each test the seconds that MLflow's migrations take."""
    monkeypatch.chdir(tmp_path)
    return Path(shutil.copytree(_empty_store, tmp_path / "home"))


@pytest.fixture
def cli(home, capsys):
    """Runs a command in this process."""
    from reliafuse.cli.main import main

    def run(*words):
        capsys.readouterr()
        with mock.patch.dict(os.environ), warnings.catch_warnings(), mock.patch("signal.signal"):
            try:
                code = main([str(word) for word in words])
            except SystemExit as stop:
                code = stop.code
            finally:
                logging.disable(logging.NOTSET)
        return Done(code, *capsys.readouterr())

    return run


@pytest.fixture(scope="session")
def _migrated_prefect(tmp_path_factory):
    folder = tmp_path_factory.mktemp("prefect")
    script = "from reliafuse.runners.prefect_server import prefect_server\nwith prefect_server(): pass"
    settings = {**os.environ, "RELIAFUSE_HOME": str(folder), "PREFECT_API_URL": ""}
    settings.pop("PREFECT_HOME", None)
    subprocess.run([sys.executable, "-c", script], env=settings, check=True)
    return folder / "prefect"


@pytest.fixture
def used_home(home, _migrated_prefect):
    """A home in which Prefect has started before."""
    shutil.copytree(_migrated_prefect, home / "prefect")
    return home
