"""What the page holds while it runs: the open drafts, and the work that was started."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cache
from typing import Annotated, Any

from fastapi import Depends, Request
from fastapi.responses import HTMLResponse
from jinja2 import ChoiceLoader, Environment, PackageLoader

from reliafuse.phrasing import printable
from reliafuse.report.document import VERDICTS
from reliafuse.report.page import page_environment
from reliafuse.schemas.errors import InputError
from reliafuse.ui.draft import Draft
from reliafuse.ui.folder import Folder
from reliafuse.ui.preview import Preview
from reliafuse.ui.work import Work

_MOST_KEPT_WORKS = 50


@dataclass
class Desk:
    folder: Folder
    base: str  # the start of every address
    runner: str | None = None
    drafts: dict[str, Draft] = field(default_factory=dict)
    previews: dict[str, Preview] = field(default_factory=dict)  # the latest of each draft
    works: dict[str, Work] = field(default_factory=dict)

    def draft(self, draft_id: str) -> Draft:
        if draft_id not in self.drafts:
            raise InputError("This draft is no longer open. Pick the study from the list.")
        return self.drafts[draft_id]

    def work(self, work_id: str) -> Work:
        if work_id not in self.works:
            raise InputError("This result is no longer at hand. A recorded one is under Runs.")
        return self.works[work_id]

    def start(self, title: str, words: Sequence[str], back: str, *, delivers: bool = True) -> dict[str, str]:
        """Gives the page that shows it. A second click joins the work that the first began."""
        work = next((work for work in self.works.values() if work.is_running and work.words == list(words)), None)
        if work is None or work.is_cancelled:
            work = Work(title, words, self.folder, back, delivers=delivers)
            self.works[work.id] = work
        for old in [old for old in self.works.values() if not old.is_running][:-_MOST_KEPT_WORKS]:
            self.works.pop(old.id).close()
        return {"go": f"work/{work.id}"}

    def start_job(self, title: str, command: str, studies: Sequence[str], back: str) -> dict[str, str]:
        paths = [str(self.folder.path_of(study)) for study in studies]
        return self.start(title, [command, *paths, *([f"runner={self.runner}"] if self.runner else [])], back)

    def html(self, template: str, status: int = 200, **values: Any) -> HTMLResponse:
        text = _environment().get_template(template).render(base=self.base, folder=self.folder, **values)
        return HTMLResponse(printable(text), status)

    def close(self) -> None:
        for preview in self.previews.values():
            preview.is_stopped = True
        for work in self.works.values():
            work.close()


@cache
def _environment() -> Environment:
    """The report's own, with the page's templates added."""
    loader = ChoiceLoader([PackageLoader("reliafuse.ui"), PackageLoader("reliafuse.report")])
    environment = page_environment().overlay(loader=loader, auto_reload=False)
    environment.globals = {**environment.globals, "verdicts": VERDICTS}
    return environment


async def _desk_of(request: Request) -> Desk:
    return request.app.state.desk


TheDesk = Annotated[Desk, Depends(_desk_of)]
