"""reassess: once, or on a schedule."""

import os
from argparse import Namespace
from contextlib import ExitStack, suppress
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

from reliafuse.configuration import configure
from reliafuse.flows import overrides
from reliafuse.flows.console import print_json, show_entry, working
from reliafuse.flows.dask_runner import check_scheduler
from reliafuse.flows.prefect_server import prefect_server, prepare_prefect
from reliafuse.flows.runner import run_job
from reliafuse.flows.study_commands import NOT_ACCEPTED
from reliafuse.jobs import reassessment
from reliafuse.jobs.reassessment import Request
from reliafuse.phrasing import listed
from reliafuse.reading.study_file import example_names, load_study
from reliafuse.report.terminal import say
from reliafuse.schemas.config import Config
from reliafuse.schemas.errors import InputError
from reliafuse.store.home import home
from reliafuse.store.privacy import without_passwords
from reliafuse.store.runs import RunStore


def reassess(asked: Namespace) -> int:
    words = [word for word in asked.settings if "=" in word and not Path(word).exists()]
    studies = [word for word in asked.settings if word not in words]
    stated = {"kind": asked.kind, "unit": asked.unit, "field": asked.field}
    request = Request(studies, overrides.settings(words), stated)
    config = _first_config(request)
    if asked.cron:
        return _on_schedule(asked, request, config)
    entries: list[dict[str, Any]] = []
    with working("Reassessing") as advance:

        def on_entry(entry: dict[str, Any]) -> None:
            entries.append(entry)
            if len(studies) > 1:
                advance(len(entries), len(set(studies)))

        _, recorder = run_job("reassess", listed(studies, 3), config, partial(reassessment.reassess, request, on_entry))
    if asked.json:
        print_json(entries)
    for entry in entries:
        if entry["status"] == "failed":
            say(f"{entry['study']}: failed. {entry['error']}", "red", aside=True)
        elif not asked.json:
            show_entry(entry)
    recorder.raise_problem()
    if failed := [entry for entry in entries if entry["status"] == "failed"]:
        return 2 if all(entry["bad_input"] for entry in failed) else 1
    accepted = all((entry.get("verdict") or {}).get("decision") == "accept" for entry in entries)
    return NOT_ACCEPTED if asked.gate and not accepted else 0


def _first_config(request: Request) -> Config:
    """The config of the first study that opens, which chooses the runner. If none opens, the command is wrong."""
    if not request.studies:
        raise InputError("Name at least one study to reassess.")
    for reference in request.studies[:-1]:
        with suppress(InputError):
            return configure(load_study(reference, **request.stated).study, request.settings)
    return configure(load_study(request.studies[-1], **request.stated).study, request.settings)


def _on_schedule(asked: Namespace, request: Request, config: Config) -> int:
    from zoneinfo import ZoneInfo

    prepare_prefect()
    from prefect.schedules import Cron

    from reliafuse.flows.schedule import serve_schedule

    if asked.gate:
        raise InputError("--gate gives an exit code, and a schedule does not exit. Remove one of them.")
    try:
        ZoneInfo(asked.timezone)
    except (KeyError, ValueError, OSError):
        raise InputError(f'There is no time zone "{asked.timezone}". Write it as UTC or Europe/Paris.') from None
    try:
        schedule = Cron(asked.cron, timezone=asked.timezone)
    except ValueError:
        raise InputError(
            f'--cron "{asked.cron}" is not a schedule. Give minute, hour, day, month and weekday, as in "0 6 * * 1".'
        ) from None
    for reference in request.studies:
        if not (Path(reference).exists() or reference in example_names()):
            load_study(reference)  # for its message
    # Each firing runs in a process of its own, in another folder.
    request = replace(request, studies=[str(Path(s).resolve()) if Path(s).exists() else s for s in request.studies])
    os.environ["RELIAFUSE_HOME"] = str(home())
    with working(), ExitStack() as starting:
        server = starting.enter_context(prefect_server(lasting_port=4200))
        if config.runner == "dask":
            check_scheduler(config.dask, own_server=server.own is not None)
        RunStore()  # a store that cannot be used is an error now, not at the first firing
        server.wait()
        running = starting.pop_all()
    with running:
        pages = without_passwords(server.api_url).removesuffix("/api")
        say(
            f'Reassessing on "{asked.cron}" ({asked.timezone}). Prefect is at {pages}. Ctrl-C stops.',
            aside=True,
        )
        serve_schedule(request, schedule, config.dask if config.runner == "dask" else None, asked.json, server)
    return 0
