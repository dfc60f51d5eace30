from threading import Thread

import pytest
from ui.visitor import Visitor

from reliafuse.ui.server import PageServer


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "folder").mkdir()
    return tmp_path / "folder"


@pytest.fixture
def server(folder, home):
    with PageServer(folder, runner="inline") as started:
        thread = Thread(target=started.run)
        thread.start()
        yield started
        started.stop()
        thread.join()


@pytest.fixture
def visitor(server):
    with Visitor(server.url) as client:
        yield client
