"""Tasks whose arguments and results Prefect never keeps, and the lines that it does."""

import logging
from collections.abc import Callable, Sequence
from contextvars import ContextVar
from dataclasses import dataclass
from typing import Any, ParamSpec, TypeVar

from pandera.pandas import DataFrameSchema
from prefect import Task, get_run_logger, task
from prefect.cache_policies import NO_CACHE

from reliafuse.phrasing import listed, printable
from reliafuse.pipeline.case import Case
from reliafuse.pipeline.stages import Later, advance

Takes = ParamSpec("Takes")
Gives = TypeVar("Gives")


@dataclass
class TaskCount:
    started: int = 0


TASK_COUNT: ContextVar[TaskCount | None] = ContextVar("task count", default=None)  # of the current job


def count_task() -> None:
    if count := TASK_COUNT.get():
        count.started += 1


def private_task(function: Callable[Takes, Gives]) -> Task[Takes, Gives]:
    return task(cache_policy=NO_CACHE, persist_result=False)(function)


def log(line: str, level: int = logging.INFO) -> None:
    """Straight to the handlers, since the command turns the libraries' own logging off."""
    run: Any = get_run_logger()
    record = run.logger.makeRecord(run.logger.name, level, "", 0, printable(line), (), None, extra=run.extra)
    run.logger.handle(record)


def logged_stage(case: Case, goal: type[Later], *, validates: Sequence[DataFrameSchema]) -> Later:
    """Runs the option that the config chose. Warnings are logged by code, since a message may quote the data."""
    count_task()
    done = advance(case, goal, validates)
    stage = goal.stage()
    codes = dict.fromkeys(notice.code for notice in done.outcomes[stage].notices)
    warned = f"; warnings: {listed(codes)}" if codes else ""
    log(f"{case.study.name}, {stage}: done by {case.config.stages[stage].name}{warned}")
    return done
