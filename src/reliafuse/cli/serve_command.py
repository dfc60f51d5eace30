"""serve: the Prefect and MLflow pages."""

import time
from argparse import Namespace
from contextlib import ExitStack, suppress

from reliafuse.cli.console import working
from reliafuse.progress import announce
from reliafuse.report.terminal import say
from reliafuse.runners.local_server import LocalServer, free_port
from reliafuse.runners.prefect_server import prefect_server
from reliafuse.runners.working_folder import out_of_the_working_folder
from reliafuse.store.connection import is_tracking_server, tracking_uri
from reliafuse.store.home import file_uri, home
from reliafuse.store.privacy import without_passwords
from reliafuse.store.runs import RunStore


def serve(asked: Namespace) -> int:
    with suppress(KeyboardInterrupt), out_of_the_working_folder(), ExitStack() as stack:
        with working():
            prefect = stack.enter_context(prefect_server(lasting_port=asked.prefect_port))
            RunStore()  # created under our lock, not by MLflow's server
            mlflow = (
                None if is_tracking_server(tracking_uri()) else stack.enter_context(_mlflow_pages(asked.mlflow_port))
            )
            prefect.wait()
            if mlflow:
                mlflow.wait()
        say(f"Prefect: {without_passwords(prefect.api_url).removesuffix('/api')}")
        say(f"MLflow:  {mlflow.url if mlflow else without_passwords(tracking_uri())}")
        started = [server for server in (prefect.process, mlflow) if server]
        say("Ctrl-C stops." if started else "Both were running already.", aside=True)
        while started:
            time.sleep(0.5)
            for server in started:
                server.check_alive()
    return 0


def _mlflow_pages(port: int) -> LocalServer:
    announce("Starting the MLflow server", slow=True)
    # The address goes in the environment, since a command line would show its password to other users.
    settings = {"MLFLOW_BACKEND_STORE_URI": tracking_uri(), "MLFLOW_SERVER_ENABLE_JOB_EXECUTION": "false"}
    files = ["--no-serve-artifacts", "--default-artifact-root", file_uri(home() / "artifacts")]
    return LocalServer("MLflow", ["mlflow", "server", "--workers", "1", *files], free_port(port), "/health", settings)
