"""reassess: once, or on a schedule."""

import os
import re
from argparse import Namespace
from contextlib import ExitStack
from glob import glob
from pathlib import Path

from reliafuse.cli.console import print_json, show_entries, show_record_warnings, working
from reliafuse.cli.launch import NOT_ACCEPTED, check_writable, launch, request_of, show_configs
from reliafuse.jobs import reassessment
from reliafuse.jobs.engine import Job
from reliafuse.jobs.request import Request, as_named
from reliafuse.reading.once import reading_once
from reliafuse.reading.wording import quoted
from reliafuse.report.fleet import failures
from reliafuse.report.terminal import say
from reliafuse.runners.dask_runner import check_scheduler
from reliafuse.runners.prefect_server import prefect_server, prepare_prefect
from reliafuse.runners.working_folder import out_of_the_working_folder
from reliafuse.schemas.config import Config
from reliafuse.schemas.doubt import passes_gate
from reliafuse.schemas.errors import InputError
from reliafuse.store.home import home
from reliafuse.store.privacy import without_passwords
from reliafuse.store.runs import RunStore


def reassess(asked: Namespace) -> int:
    words = [
        word for word in asked.settings if "=" in word and not any(map(os.path.exists, (word, word.partition("#")[0])))
    ]
    asked.study, asked.settings = (
        [study for word in asked.settings if word not in words for study in _expanded(word)],
        words,
    )
    request = request_of(asked)
    with reading_once():
        job = reassessment.prepare(request, asked.out, strict=True)
        if asked.cfg:
            return show_configs(job.configs, asked.json)
        check_writable(asked.out)
        if not asked.cron:
            return _now(asked, request, job)
    for reference in request.studies:
        if (path := request.path_of(reference)) and not path.exists():
            request.load(reference)  # for its message
    # Each firing runs in a process of its own, in another folder, and follows any link afresh.
    request, asked.out = request.anchored(), asked.out and str(as_named(Path(asked.out)))
    with out_of_the_working_folder():
        return _on_schedule(asked, request, job.configs[0])


def _expanded(word: str) -> list[str]:
    """The shells of Windows leave a pattern as it is typed. Excel's lock files match too, and are left out."""
    if os.path.exists(word) or os.path.exists(word.partition("#")[0]) or not re.search("[*?]", word):  # noqa: PTH110
        return [word]
    paths = sorted(glob(word.replace("[", "[[]")))  # noqa: PTH207
    return [path for path in paths if not Path(path).name.startswith("~$")] or [word]


def _now(asked: Namespace, request: Request, job: Job) -> int:
    with working("Reassessing"):
        product, recorder = launch("reassess", request, job)
    entries = product.printed
    failed = [entry for entry in entries if entry["status"] == "failed"]
    if asked.json:
        print_json(entries)
    else:
        show_entries([entry for entry in entries if entry["status"] != "failed"])
    show_record_warnings(entries)
    for error, studies in failures(entries).items():
        say(f"{studies}: failed. {error}", "red", aside=True)
    if (overview := _overview(asked, request)).exists():
        say(f"Overview: {overview}", aside=True, wrap=False)
    recorder.raise_problem()
    if failed:
        return 2 if all(entry["bad_input"] for entry in failed) else 1
    return NOT_ACCEPTED if asked.gate and not all(map(passes_gate, entries)) else 0


def _overview(asked: Namespace, request: Request) -> Path:
    return reassessment.overview_folder(request, asked.out) / reassessment.OVERVIEW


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
        raise InputError(f"There is no time zone {quoted(asked.timezone)}. Write it as UTC or Europe/Paris.") from None
    try:
        schedule = Cron(asked.cron, timezone=asked.timezone)
    except ValueError:
        raise InputError(
            f"--cron {quoted(asked.cron)} is not a schedule. "
            'Give minute, hour, day, month and weekday, as in "0 6 * * 1".'
        ) from None
    os.environ["RELIAFUSE_HOME"] = str(home())
    with working(), ExitStack() as starting:
        server = starting.enter_context(prefect_server(lasting_port=4200))
        if config.runner == "dask":
            check_scheduler(config.dask, own_server=server.process is not None)
        RunStore()  # a store that cannot be used is an error now, not at the first firing
        server.wait()
        running = starting.pop_all()
    with running:
        pages = without_passwords(server.api_url).removesuffix("/api")
        say(
            f'Reassessing on "{asked.cron}" ({asked.timezone}). Prefect is at {pages}. Ctrl-C stops.',
            aside=True,
        )
        say(f"Each firing writes {_overview(asked, request)}", aside=True, wrap=False)
        serve_schedule(request, schedule, asked.json, asked.out, server)
    return 0
