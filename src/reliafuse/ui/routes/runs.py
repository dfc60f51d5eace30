"""The recorded runs of the folder's studies."""

from typing import Annotated

from fastapi import APIRouter, Query
from fastapi.responses import HTMLResponse

from reliafuse.schemas.errors import InputError
from reliafuse.ui.desk import TheDesk
from reliafuse.ui.guard import REPORT_POLICY
from reliafuse.ui.records import folder_runs, run_named, stored_report

router = APIRouter(prefix="/runs")
_PAGE = 50


@router.get("")
def runs(desk: TheDesk, study: str = "", most: Annotated[int, Query(ge=1)] = _PAGE) -> HTMLResponse:
    found = folder_runs(desk.folder, study, most + 1)
    return desk.html("runs.html", runs=found[:most], study=study, more=most + 4 * _PAGE if found[most:] else None)


@router.post("/diff")
def diff(desk: TheDesk, run: Annotated[list[str], Query(default_factory=list)]) -> dict[str, str]:
    if len(run) != 2:
        raise InputError("Tick two runs, to see what changed between them.")
    earlier, later = sorted((run_named(desk.folder, run_id) for run_id in run), key=lambda found: found.started)
    return desk.start("What changed between two runs", ["diff", earlier.id, later.id], "runs", delivers=False)


@router.get("/{run_id}")
def one_run(desk: TheDesk, run_id: str) -> HTMLResponse:
    stored_report(desk.folder, run_id)  # if it is damaged, the page says so in its place
    return desk.html("run.html", run=run_named(desk.folder, run_id))


@router.get("/{run_id}/report.html")
def report(desk: TheDesk, run_id: str) -> HTMLResponse:
    return HTMLResponse(stored_report(desk.folder, run_id), headers={"Content-Security-Policy": REPORT_POLICY})


@router.post("/{run_id}/audit")
def audit(desk: TheDesk, run_id: str) -> dict[str, str]:
    run = run_named(desk.folder, run_id)
    return desk.start(f"Audit of run {run.id[:8]}", ["audit", run.id], "runs", delivers=False)


@router.post("/{run_id}/export")
def export(desk: TheDesk, run_id: str) -> dict[str, str]:
    run = run_named(desk.folder, run_id)
    return desk.start(f"Export of run {run.id[:8]}", ["export", run.id], "runs")
