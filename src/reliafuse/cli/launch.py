"""Runs a job inline or as its Prefect flow, with the run store open."""

from argparse import Namespace
from collections.abc import Sequence
from contextvars import copy_context
from dataclasses import asdict
from importlib import import_module
from pathlib import Path
from tempfile import TemporaryFile
from typing import TYPE_CHECKING

import yaml

from reliafuse.cli.console import print_json
from reliafuse.jobs.request import Request
from reliafuse.phrasing import printable
from reliafuse.progress import announce
from reliafuse.runners.dask_runner import check_scheduler
from reliafuse.runners.prefect_server import PrefectServer, prefect_server
from reliafuse.runners.working_folder import out_of_the_working_folder
from reliafuse.schemas.config import Config
from reliafuse.schemas.errors import InputError, ReliafuseError

if TYPE_CHECKING:
    from reliafuse.jobs.engine import Handover, Job
    from reliafuse.store.recorder import Product, Recorder

NOT_ACCEPTED = 3


def request_of(asked: Namespace) -> Request:
    return Request(asked.study, asked.settings, asked.kind, asked.unit, asked.field, asked.config_dir)


def show_configs(configs: Sequence[Config], as_json: bool) -> int:
    trees = [config.as_tree() for config in configs]
    if as_json:
        print_json(trees if len(trees) > 1 else trees[0])
    else:
        print(yaml.safe_dump_all(trees, sort_keys=False), end="")
    return 0


def check_writable(out: str | None) -> None:
    try:
        if out is not None:
            Path(out).mkdir(parents=True, exist_ok=True)
            TemporaryFile(dir=out).close()
    except OSError as error:
        raise InputError(
            f"--out {out}: cannot write there ({error.strerror}). Name a folder that you can write to."
        ) from None


def launch(name: str, request: Request, job: "Job") -> tuple["Product", "Recorder"]:
    from reliafuse.jobs.engine import Engine, Handover
    from reliafuse.store.recorder import Recorder

    config = job.configs[0]
    if config.runner == "inline":
        announce("Opening the run store")
        with Recorder() as recorder:
            return job.run(recorder, Engine()), recorder
    with out_of_the_working_folder(), prefect_server() as server:
        if config.runner == "dask":
            check_scheduler(config.dask, own_server=server.process is not None)
        announce("Opening the run store")  # while the server starts
        with Recorder() as recorder:
            return copy_context().run(_in_flow, name, request, server, Handover(job, recorder)), recorder


def _in_flow(name: str, request: Request, server: PrefectServer, ready: "Handover") -> "Product":
    import httpx

    from reliafuse.jobs.engine import HANDOVER

    HANDOVER.set(ready)
    title = printable(ready.job.title)[:200]
    # A function, since Prefect would fill in any braces in a string. All that it holds is sent with each Dask task.
    flow = getattr(import_module(f"reliafuse.flows.{name}"), name)
    flow = flow.with_options(flow_run_name=lambda: title)
    announce("Waiting for the Prefect server")
    server.wait()
    try:
        flow(**asdict(request))
    except ReliafuseError:
        raise
    except Exception as error:
        if not ready.product:
            raise server.lost(error) if isinstance(error.__cause__ or error, httpx.HTTPError) else error from None
        announce(f"{server.lost(error)} The result is not affected.", slow=True)
    assert ready.product is not None
    return ready.product
