"""A draft's answer, by the same stages as a run. Nothing is recorded."""

from contextvars import ContextVar
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, cast

from reliafuse import progress
from reliafuse.jobs.system import untracked
from reliafuse.phrasing import capitalised
from reliafuse.pipeline.case import AfterPlan, Case
from reliafuse.pipeline.stages import advance
from reliafuse.report.assessment import parts_of
from reliafuse.report.estimate_table import estimates
from reliafuse.report.first_sheet import first_sheet
from reliafuse.report.parts import Opening, Section
from reliafuse.report.result import Result
from reliafuse.schemas.errors import ReliafuseError, as_message

if TYPE_CHECKING:
    from reliafuse.analyses.system.case import SystemCase


class _Stopped(BaseException):
    """Not an Exception, so that no stage takes it for a failed fit."""


@dataclass(frozen=True)
class Shown:
    opening: Opening
    facts: dict[str, str]
    plots: Section
    more: list[Section]


class Preview:
    """Once stopped, by the user or by a newer change, it ends at its next step."""

    def __init__(self, case: Case) -> None:
        self.case, self.step, self.is_stopped = case, "Starting", False

    def result(self) -> Result:
        token = _RUNNING.set(self)
        try:
            if self.case.study.is_system:
                return untracked(cast("SystemCase", self.case))
            return Result(advance(self.case, AfterPlan))
        except _Stopped:
            raise ReliafuseError("The preview was stopped. Any change starts it again.") from None
        finally:
            _RUNNING.reset(token)

    def shown(self) -> Shown:
        try:
            result = self.result()
            document = result.to_dict()
            opening, plots = first_sheet(document, {}), result.plots()
        except Exception as error:
            raise as_message(error) from None
        more = [Section("Every estimate", [estimates(document)])]
        if not self.case.study.is_system:
            told = {"test plan": result.case.plan, **result.addenda}.items()
            more += [Section(capitalised(key.replace("_", " ")), parts_of(outcome)) for key, outcome in told]
        shown = [section for section in more if section.parts]
        return Shown(replace(opening, facts={}), dict(opening.facts), Section("", plots), shown)


def _hear(step: str, slow: bool) -> None:
    if preview := _RUNNING.get():
        preview.step = step
        if preview.is_stopped:
            raise _Stopped


_RUNNING: ContextVar[Preview | None] = ContextVar("preview", default=None)
progress.listeners.append(_hear)
