"""ui: the local page."""

import os
from argparse import Namespace
from contextlib import suppress
from pathlib import Path
from threading import Thread

from reliafuse.report.terminal import say
from reliafuse.schemas.errors import InputError


def ui(asked: Namespace) -> int:
    if not os.path.isdir(asked.folder):  # noqa: PTH112
        raise InputError(f"{asked.folder}: there is no such folder. Name the one that holds your data, or create it.")
    from reliafuse.ui.server import PageServer

    with suppress(KeyboardInterrupt), PageServer(Path(asked.folder), asked.port, asked.runner) as server:
        say(f"The page for {server.desk.folder.root} is at {server.url}", wrap=False)
        say("Whoever has that address can use the folder, so keep it to yourself. Ctrl-C stops.", aside=True)
        if not asked.no_browser:
            Thread(target=server.open_browser, daemon=True).start()  # some browsers return only when they close
        server.run()
    return 0
