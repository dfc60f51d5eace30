"""One study: its table, its controls and its preview."""

from contextlib import suppress
from pathlib import Path
from typing import Any, Literal

from fastapi import APIRouter
from fastapi.responses import HTMLResponse

from reliafuse.reading.formats.suffixes import STUDY_SUFFIXES
from reliafuse.schemas.errors import InputError, ReliafuseError
from reliafuse.ui.controls import KINDS, Form
from reliafuse.ui.desk import Desk, TheDesk
from reliafuse.ui.draft import Draft
from reliafuse.ui.edits import Edit, apply
from reliafuse.ui.preview import Preview
from reliafuse.ui.reading import Reading, read
from reliafuse.ui.requirement_form import RequirementForm
from reliafuse.ui.uploads import Upload, take_export

router = APIRouter(prefix="/drafts/{draft_id}")


@router.get("")
def editor(desk: TheDesk, draft_id: str) -> HTMLResponse:
    return desk.html("editor.html", refusal="", **_view(desk, desk.draft(draft_id)))


@router.post("/edits")
def edit(desk: TheDesk, draft_id: str, edits: list[Edit]) -> HTMLResponse:
    """Gives the form as it now is. The preview is asked for next, since it takes longer."""
    draft, refusal = desk.draft(draft_id), ""
    for change in edits:
        try:
            apply(draft, change)
        except InputError as error:
            refusal = str(error)
    return desk.html("form.html", refusal=refusal, **_view(desk, draft))


@router.get("/preview")
def preview(desk: TheDesk, draft_id: str) -> HTMLResponse:
    shown, problem = None, ""
    if latest := desk.previews.get(draft_id):
        try:
            shown = latest.shown()
        except ReliafuseError as error:
            problem = str(error)
    return desk.html("preview.html", preview=shown, problem=problem)


@router.get("/progress")
async def progress(desk: TheDesk, draft_id: str) -> dict[str, str]:
    return {"step": latest.step if (latest := desk.previews.get(draft_id)) else ""}


@router.post("/stop")
async def stop(desk: TheDesk, draft_id: str) -> dict[str, str]:
    if latest := desk.previews.get(draft_id):
        latest.is_stopped = True
    return {}


@router.post("/export")
def new_export(desk: TheDesk, draft_id: str, upload: Upload, source: str | None = None) -> dict[str, str]:
    take_export(desk.draft(draft_id), upload, source)
    return {"go": f"drafts/{draft_id}"}


@router.post("/discard")
def discard(desk: TheDesk, draft_id: str) -> dict[str, str]:
    _forget_preview(desk, draft_id)
    desk.drafts.pop(draft_id, None)
    return {"go": ""}


@router.post("/{step}")
def save(
    desk: TheDesk, draft_id: str, step: Literal["save", "record", "compare", "reassess"], consent: bool = False
) -> dict[str, str]:
    """Work runs on the saved file, as the command would. A study that cannot be read starts none."""
    draft, here = desk.draft(draft_id), f"drafts/{draft_id}"
    if step != "save" and (problem := read(draft).problem):
        raise InputError(problem)
    draft.save(may_replace=consent)
    if step == "save":
        return {"go": here}
    if step == "compare":
        return desk.start_job(f"Comparing methods on {draft.file}", "compare", [draft.file], here)
    if step == "reassess" or draft.keys.get("each"):
        return desk.start_job(f"Reassessing {draft.file}", "reassess", [draft.file], here)
    return desk.start_job(f"Recording {draft.file}", "assess", [draft.file], here)


def _forget_preview(desk: Desk, draft_id: str) -> None:
    if older := desk.previews.pop(draft_id, None):
        older.is_stopped = True


def _view(desk: Desk, draft: Draft) -> dict[str, Any]:
    _forget_preview(desk, draft.id)
    reading = read(draft)
    draft.unit = reading.unit
    if reading.case:
        desk.previews[draft.id] = Preview(reading.case)
    form, stated = Form(reading), reading.keys.get("requirement")
    entered = stated if isinstance(stated, dict) else {k: v for k, v in draft.requirement.items() if k != "limit"}
    return {
        "draft": draft,
        "reading": reading,
        "kinds": KINDS,
        "form": form,
        "requirement": RequirementForm.of(reading.kind, reading.unit, entered),
        "blocks": _block_studies(draft, reading),
    }


def _block_studies(draft: Draft, reading: Reading) -> list[str]:
    """A system's files that are studies, each of which can be opened by itself."""
    files = []
    if reading.case and reading.case.study.is_system and not draft.example:
        for name in (name for name in reading.case.inputs.files if name.lower().endswith(STUDY_SUFFIXES)):
            with suppress(ValueError):
                files.append(draft.folder.name_of(Path(draft.path.parent, name).resolve()))
    return files
