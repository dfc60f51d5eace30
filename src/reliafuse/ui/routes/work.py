"""Long work: its progress, and then what it made."""

from typing import Any

from fastapi import APIRouter
from fastapi.responses import FileResponse, HTMLResponse

from reliafuse.schemas.errors import InputError
from reliafuse.ui.desk import TheDesk
from reliafuse.ui.guard import REPORT_POLICY

router = APIRouter(prefix="/work/{work_id}")


@router.get("")
def work(desk: TheDesk, work_id: str) -> HTMLResponse:
    found = desk.work(work_id)
    is_running = found.is_running
    return desk.html("work.html", work=found, is_running=is_running, files=[] if is_running else list(found.files))


@router.get("/progress")
def progress(desk: TheDesk, work_id: str) -> dict[str, Any]:
    return desk.work(work_id).progress()


@router.post("/cancel")
def cancel(desk: TheDesk, work_id: str) -> dict[str, str]:
    desk.work(work_id).cancel()
    return {}


@router.get("/files/{name}")
def delivered(desk: TheDesk, work_id: str, name: str) -> FileResponse:
    if (path := desk.work(work_id).files.get(name)) is None:
        raise InputError("This work made no such file.")
    return FileResponse(path, headers={"Content-Security-Policy": REPORT_POLICY})
