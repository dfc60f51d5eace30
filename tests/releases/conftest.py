import shutil
import tarfile
from functools import cache
from pathlib import Path

import pytest
from pinned import HERE


@pytest.fixture(scope="session")
def unpacked(tmp_path_factory):
    @cache
    def store_of(release):
        with tarfile.open(HERE / release / "store.tar.xz") as archive:
            archive.extractall(folder := tmp_path_factory.mktemp("released"), filter="data")
        return folder

    return store_of


@pytest.fixture
def release():
    """For a test that names no other."""
    return "0.1.0"


@pytest.fixture
def home(unpacked, release, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return Path(shutil.copytree(unpacked(release), tmp_path / "home"))
