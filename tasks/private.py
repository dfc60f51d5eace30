"""Tasks whose arguments and results Prefect never keeps, and the lines that it does."""

import logging
from collections.abc import Callable
from typing import Any, ParamSpec, TypeVar

from prefect import Task, get_run_logger, task
from prefect.cache_policies import NO_CACHE

from reliafuse.phrasing import listed, printable
from reliafuse.pipeline.case import Case
from reliafuse.pipeline.stages import Later, advance

Takes = ParamSpec("Takes")
Gives = TypeVar("Gives")


def private_task(function: Callable[Takes, Gives]) -> Task[Takes, Gives]:
    return task(cache_policy=NO_CACHE, persist_result=False)(function)


def log(line: str) -> None:
    """Straight to the handlers, since the command turns the libraries' own logging off."""
    run: Any = get_run_logger()
    record = run.logger.makeRecord(run.logger.name, logging.INFO, "", 0, printable(line), (), None, extra=run.extra)
    run.logger.handle(record)


def logged_stage(case: Case, goal: type[Later]) -> Later:
    """Warnings are logged by their codes, since their messages may quote the data."""
    done = advance(case, goal)
    stage = goal.stage()
    codes = dict.fromkeys(notice.code for notice in done.outcomes[stage].notices)
    warned = f"; warnings: {listed(codes)}" if codes else ""
    log(f"{case.study.name}, {stage}: done by {case.config.stages[stage].name}{warned}")
    return done
