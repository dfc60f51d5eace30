"""Runs a job inline, as a Prefect flow, or as a flow on Dask, with its run store open."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, TypeVar

from reliafuse.flows.dask_runner import check_scheduler, dask_runner
from reliafuse.flows.prefect_server import PrefectServer, prefect_server
from reliafuse.phrasing import printable
from reliafuse.progress import announce
from reliafuse.schemas.config import Config
from reliafuse.schemas.errors import ReliafuseError

if TYPE_CHECKING:
    from reliafuse.jobs.engine import Engine
    from reliafuse.store.recorder import Recorder

Output = TypeVar("Output")


@contextmanager
def _server_for(config: Config) -> Iterator[PrefectServer | None]:
    if config.runner == "inline":
        yield None
        return
    with prefect_server() as server:
        if config.runner == "dask":
            check_scheduler(config.dask, own_server=server.own is not None)
        yield server


def run_job(
    name: str, title: str, config: Config, job: Callable[["Recorder", "Engine"], Output]
) -> tuple[Output, "Recorder"]:
    with _server_for(config) as server:
        # These imports, and the store's opening, overlap the server's start.
        from reliafuse.jobs.engine import Engine
        from reliafuse.store.recorder import Recorder

        announce("Opening the run store")
        with Recorder() as recorder:
            if server is None:
                return job(recorder, Engine()), recorder
            return _in_flow(name, title, config, server, lambda engine: job(recorder, engine)), recorder


def _in_flow(name: str, title: str, config: Config, server: PrefectServer, job: Callable[["Engine"], Output]) -> Output:
    import httpx

    from reliafuse.flows.definitions import FLOWS, Job, TaskEngine

    on_dask = config.runner == "dask" and name != "assess"
    tasks, outputs = TaskEngine(on_dask=on_dask), []
    # A function, since Prefect would fill in any braces in a string.
    flow = FLOWS[name].with_options(flow_run_name=lambda: printable(title)[:200])
    if on_dask:
        flow = flow.with_options(task_runner=dask_runner(config.dask))
    announce("Waiting for the Prefect server")
    server.wait()
    try:
        flow(Job(lambda: outputs.append(job(tasks.engine))))
    except ReliafuseError:
        raise
    except Exception as error:
        if not outputs:
            raise server.lost(error) if isinstance(error.__cause__ or error, httpx.HTTPError) else error from None
        announce(f"{server.lost(error)} The result is not affected.", slow=True)
    finally:
        if server.own:
            tasks.wait_for_records()
    return outputs[0]
