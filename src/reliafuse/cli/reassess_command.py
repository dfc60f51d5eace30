"""reassess: once, or on a schedule."""

import os
from argparse import Namespace
from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path

from reliafuse.cli.console import print_json, show_entry, working
from reliafuse.cli.launch import NOT_ACCEPTED, launch, request_of, show_configs
from reliafuse.jobs import reassessment
from reliafuse.jobs.request import Request
from reliafuse.reading.study.study_file import example_names, load_study
from reliafuse.report.terminal import say
from reliafuse.runners.dask_runner import check_scheduler
from reliafuse.runners.prefect_server import prefect_server, prepare_prefect
from reliafuse.schemas.config import Config
from reliafuse.schemas.errors import InputError
from reliafuse.store.home import home
from reliafuse.store.privacy import without_passwords
from reliafuse.store.runs import RunStore


def reassess(asked: Namespace) -> int:
    words = [word for word in asked.settings if "=" in word and not Path(word).exists()]
    asked.study, asked.settings = [word for word in asked.settings if word not in words], words
    request = request_of(asked)
    job = reassessment.prepare(request, strict=True)
    if asked.cfg:
        return show_configs(job.configs, asked.json)
    if asked.cron:
        return _on_schedule(asked, request, job.configs[0])
    with working("Reassessing"):
        product, recorder = launch("reassess", request, job)
    entries = product.printed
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


def _on_schedule(asked: Namespace, request: Request, config: Config) -> int:
    from zoneinfo import ZoneInfo

    prepare_prefect()
    from prefect.schedules import Cron

    from reliafuse.cli.schedule import serve_schedule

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
    request = replace(request, study=[str(Path(s).absolute()) if Path(s).exists() else s for s in request.studies])
    request = replace(request, config_dir=request.config_dir and str(Path(request.config_dir).absolute()))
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
        serve_schedule(request, schedule, asked.json, server)
    return 0
