"""The page's addresses."""

import json
from importlib.resources import files
from typing import Annotated, Literal

from fastapi import FastAPI, Request, Response
from fastapi.responses import HTMLResponse, JSONResponse
from pydantic import BaseModel, Field, ValidationError
from starlette.requests import ClientDisconnect

import surgesim
from surgesim.show.html import templates_of
from surgesim.web import form, uploads
from surgesim.web.guard import Guard
from surgesim.web.jobs import Jobs, Message
from surgesim.web.refusal import Refusal

_MOST_ORDER_BYTES = 100_000
_PATIENCE = 0.4  # seconds for which a question about a job waits for its end
_STEPS = ("source", "planning", "trying", "reports")
_SCRIPTS = ("page", *_STEPS, "fields", "filters", "sites", "problems", "jobs", "memory")
_FILES = {
    "report.css": ("surgesim.show", "templates/report.css", "text/css"),
    "page.css": ("surgesim.web", "static/page.css", "text/css"),
    **{f"{name}.js": ("surgesim.web", f"static/{name}.js", "text/javascript") for name in _SCRIPTS},
}


class Order(BaseModel, extra="forbid"):
    """A job holds all that it needs, so that tabs share nothing. It names a preset, or a log by its token."""

    task: Literal["read", "plan", "try", "stress", "study", "late-fee", "curves"]
    tab: str = ""
    log: str = ""
    preset: str = ""
    form: dict[str, str] = {}
    where: Annotated[list[str], Field(max_length=100)] = []
    design: dict[str, str] = {}


async def _order_in(request: Request) -> Order:
    content = b""
    async for block in request.stream():
        if len(content := content + block) > _MOST_ORDER_BYTES:
            raise Refusal(413, "What was typed is too long. Shorten it.")
    try:
        return Order.model_validate_json(content)
    except ValidationError:
        raise Refusal(400, "That is not a job that this page knows. Reload the page.") from None


def _page() -> str:
    return (
        templates_of("surgesim.web")
        .get_template("page.html")
        .render(form=form, presets=surgesim.presets(), most_bytes=uploads.MOST_BYTES, too_large=uploads.too_large())
    )


def new_app(port: int, logs: uploads.Uploads, jobs: Jobs) -> FastAPI:
    app = FastAPI(openapi_url=None)  # and so no pages of documentation, which load scripts from elsewhere
    app.add_middleware(Guard, port=port)

    @app.exception_handler(Refusal)
    def refuse(_: Request, refusal: Refusal) -> Response:
        return JSONResponse({"state": "failed", "message": str(refusal), "field": refusal.field}, refusal.status)

    @app.exception_handler(ClientDisconnect)
    def drop(_: Request, __: ClientDisconnect) -> Response:
        return Response(status_code=400)

    @app.get("/")
    def page() -> Response:
        return HTMLResponse(_page())

    @app.get("/static/{name}")
    def static(name: str) -> Response:
        if name not in _FILES:
            raise Refusal(404, "The page has no such file.")
        package, path, kind = _FILES[name]
        return Response(files(package).joinpath(path).read_bytes(), media_type=kind)

    @app.post("/logs")
    async def begin_log() -> Message:
        return {"token": logs.begin()}

    @app.post("/logs/{token}")
    async def add_file(token: str, name: str, request: Request, copy_from: str = "") -> Message:
        content = logs.content(copy_from, name) if copy_from else request.stream()
        return {"name": await logs.add(token, name, int(request.headers.get("content-length", 0)), content)}

    @app.delete("/logs/{token}")
    async def remove_log(token: str) -> Message:
        logs.remove(token)
        return {}

    @app.post("/jobs")
    async def start_job(request: Request) -> Message:
        order = await _order_in(request)
        if order.preset and order.preset not in surgesim.presets():
            raise Refusal(404, "There is no such example. Choose one from the list.", "preset")
        upload = None if order.preset else logs.find(order.log)
        if upload and not upload.names:
            raise Refusal(400, "Choose a log or an example first.", "log")
        subject = {
            "folder": str(upload.folder if upload else logs.root),
            "files": list(upload.names) if upload else [],
            "preset": order.preset,
            "form": order.form | {"where": order.where},
        }
        own = {"task": order.task, "design": order.design, "tab": order.tab}
        return {"token": jobs.start(subject | own, json.dumps(subject, sort_keys=True))}

    @app.get("/jobs/{token}")
    def job(token: str) -> Response:
        return Response(json.dumps(jobs.news(token, _PATIENCE)), media_type="application/json")

    @app.delete("/jobs/{token}")
    def cancel_job(token: str) -> Message:
        jobs.cancel(token)
        return {}

    return app
