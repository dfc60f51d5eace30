"""The first screen: the folder's studies, and the ways to start one."""

from functools import cache
from typing import Literal

from fastapi import APIRouter
from fastapi.responses import HTMLResponse

from reliafuse.reading.study.study_file import example_names, example_path
from reliafuse.schemas.errors import InputError
from reliafuse.ui.desk import Desk, TheDesk
from reliafuse.ui.draft import Draft
from reliafuse.ui.reading import read
from reliafuse.ui.records import study_rows
from reliafuse.ui.study_text import keys_of
from reliafuse.ui.uploads import Upload, take_export

router = APIRouter()


@router.get("/")
def studies(desk: TheDesk) -> HTMLResponse:
    return desk.html(
        "studies.html",
        studies=desk.folder.studies(),
        tables=desk.folder.tables(),
        examples=_examples(),
        drafts=[draft for draft in desk.drafts.values() if not draft.is_saved and (draft.earlier or not draft.example)],
        works=[work for work in desk.works.values() if work.is_running],
    )


@router.get("/standing")
def standing(desk: TheDesk, study: str) -> HTMLResponse:
    """Asked for study by study, since each is read to see whether it has changed."""
    return desk.html("standing.html", study=study, rows=study_rows(desk.folder, study))


@router.post("/open/{what}")
def open_draft(desk: TheDesk, what: Literal["study", "table", "example"], name: str) -> dict[str, str]:
    if what == "example":
        return _opened(desk, Draft.of_example(desk.folder, name))
    if what == "table":
        return _opened(desk, Draft.of_table(desk.folder, desk.folder.path_of(name)))
    return _opened(desk, _draft_of(desk, name))


@router.post("/upload")
def upload(desk: TheDesk, upload: Upload) -> dict[str, str]:
    return _opened(desk, Draft.of_table(desk.folder, upload.keep(desk.folder, desk.folder.root)))


@router.post("/export")
def new_export(desk: TheDesk, study: str, upload: Upload) -> dict[str, str]:
    """Goes on to reassess, unless the new file raises a question or the study has other changes."""
    draft = _draft_of(desk, study)
    was_saved = draft.is_saved
    take_export(draft, upload, None)
    opened = _opened(desk, draft)
    return opened if read(draft).problem or not was_saved else {"next": f"{opened['go']}/reassess"}


@router.post("/acknowledge")
def acknowledge(desk: TheDesk, study: str, mark: str) -> dict[str, str]:
    """The study notes that the doubt was looked into, and a new run records that."""
    draft = _draft_of(desk, study)
    marks = draft.keys.get("acknowledged") or []
    draft.change((["acknowledged"], list(dict.fromkeys([*([marks] if isinstance(marks, str) else marks), mark]))))
    return {"next": f"{_opened(desk, draft)['go']}/reassess"}


@router.post("/reassess")
def reassess(desk: TheDesk, study: str | None = None) -> dict[str, str]:
    if not (names := [study] if study else desk.folder.studies()):
        raise InputError("The folder has no study to reassess.")
    return desk.start_job(f"Reassessing {study or 'every study'}", "reassess", names, "")


def _draft_of(desk: Desk, name: str) -> Draft:
    """The one with changes that are not yet saved, or else the file as it now is."""
    path = desk.folder.path_of(name)
    if name not in desk.folder.studies():
        raise InputError(f"The folder has no study {name[:200]}.")
    fresh = Draft.of_study(desk.folder, path)
    for draft in desk.drafts.values():
        if draft.path == path and draft.saved_text is not None and (not draft.is_saved or draft.text == fresh.text):
            return draft
    return fresh


def _opened(desk: Desk, draft: Draft) -> dict[str, str]:
    desk.drafts[draft.id] = draft
    return {"go": f"drafts/{draft.id}"}


@cache
def _examples() -> dict[str, str]:
    texts = {name: example_path(name).read_text(encoding="utf-8") for name in example_names()}
    return {name: keys_of(text, name).get("description", "") for name, text in texts.items()}
