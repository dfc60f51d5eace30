"""The time from a change on the local page to its preview, against the warm Python call on the same study.

Usage: python benchmarks/page_preview.py [ROUNDS]
Both are CPU time in this one process, so the page's includes its server and the client that stands for a browser.
"""

import sys
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory
from threading import Thread

import httpx

import reliafuse
from reliafuse.runners.start_up import tune_process
from reliafuse.ui.server import PageServer

EXAMPLES = ("demo", "demo-life", "demo-demand", "demo-rate", "demo-system")


def seconds(work: Callable[[], object]) -> float:
    start = time.process_time()
    work()
    return time.process_time() - start


def change_and_preview(client: httpx.Client, draft: str, seed: int) -> None:
    """A new seed each time, so that neither side finds its answer in a cache."""
    client.post(f"{draft}/edits", json=[{"action": "setting", "path": ["seed"], "value": str(seed)}])
    assert "Probability that it is met" in client.get(f"{draft}/preview").text


def main(rounds: int) -> None:
    tune_process()
    print("| study | Python call (ms) | page (ms) | ratio |\n|---|---|---|---|")
    with TemporaryDirectory() as folder, PageServer(Path(folder)) as server:
        Thread(target=server.run, daemon=True).start()
        origin = server.url.rsplit("/", 2)[0]
        client = httpx.Client(base_url=server.url, headers={"Origin": origin}, timeout=120, trust_env=False)
        for example in EXAMPLES:
            draft = client.post("open/example", params={"name": example}).json()["go"]
            pairs = [
                (
                    seconds(partial(reliafuse.assess, example, seed=2 * turn)),
                    seconds(partial(change_and_preview, client, draft, 2 * turn + 1)),
                )
                for turn in range(rounds + 1)
            ]
            call, page = (median(times[1:]) for times in zip(*pairs, strict=True))
            print(f"| `{example}` | {1000 * call:.0f} | {1000 * page:.0f} | {page / call:.2f} |")
        server.stop()


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 9)
