"""Runs one command for the page: `worker SCRATCH FOLDER WORDS...`. It notes its progress, and reads only FOLDER."""

import json
import runpy
import sys
from contextlib import suppress
from pathlib import Path
from typing import Any

from reliafuse import progress
from reliafuse.reading.study.snapshot import confined_to

PROGRESS = "progress.jsonl"


def _run(scratch: str, folder: str, *words: str) -> None:
    def note(**news: Any) -> None:
        with suppress(OSError), Path(scratch, PROGRESS).open("a", encoding="utf-8") as file:
            print(json.dumps(news), file=file)

    progress.listeners.append(lambda step, slow: note(step=step))
    progress.counters.append(lambda done, total: note(share=done / total))
    sys.argv = ["reliafuse", *words]
    with confined_to(Path(folder)):
        runpy.run_module("reliafuse", run_name="__main__")


if __name__ == "__main__":
    _run(*sys.argv[1:])
