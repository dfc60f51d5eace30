"""The page's routes, and how a failure reaches it."""

import mimetypes

from fastapi import FastAPI, Request
from fastapi.responses import JSONResponse, Response
from fastapi.staticfiles import StaticFiles

from reliafuse.schemas.errors import InputError, ReliafuseError, as_message
from reliafuse.ui.desk import Desk
from reliafuse.ui.folder import ConsentNeededError
from reliafuse.ui.routes import editor, plan, runs, studies, work


def application(desk: Desk) -> FastAPI:
    app = FastAPI(openapi_url=None)  # its pages of documentation load scripts from another host
    app.state.desk = desk
    for module in (studies, editor, work, runs, plan):
        app.include_router(module.router)
    mimetypes.add_type("text/javascript", ".js")  # Windows may have it as plain text, which a browser will not run
    app.mount("/static", StaticFiles(packages=[("reliafuse.ui", "static")]))

    def refuse(request: Request, error: Exception) -> Response:
        """An action that is refused is an ordinary answer, which the page shows where the user is."""
        if isinstance(error, ConsentNeededError):
            return JSONResponse({"ask": str(error), "changes": error.changes})
        if request.method != "GET":
            return JSONResponse({"problem": str(as_message(error))})
        return desk.html("problem.html", 404 if isinstance(error, InputError) else 500, problem=as_message(error))

    for kind in (ConsentNeededError, ReliafuseError, Exception):
        app.add_exception_handler(kind, refuse)
    return app
