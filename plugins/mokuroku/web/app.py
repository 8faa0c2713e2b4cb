"""Builds the web application from its routers, with what they share: error pages, security headers and CORS."""

import json
import logging
import os
from collections.abc import AsyncIterator, Awaitable, Callable
from contextlib import asynccontextmanager
from importlib.metadata import version
from pathlib import Path

from anyio import to_thread
from fastapi import FastAPI, Request, Response
from fastapi.exceptions import RequestValidationError
from fastapi.middleware.cors import CORSMiddleware
from fastapi.responses import JSONResponse
from fastapi.staticfiles import StaticFiles
from starlette.exceptions import HTTPException
from starlette.types import ASGIApp, Receive, Scope, Send

from mokuroku import settings
from mokuroku.errors import MokurokuError, NoIndexError, QueryError
from mokuroku.pipeline.workspace import Workspace
from mokuroku.search.labels import Labels
from mokuroku.search.searcher import Searcher
from mokuroku.web import api, arrivals, browse_pages, metrics, pages, record_page
from mokuroku.web.covers import Covers
from mokuroku.web.protocols import opensearch, sru
from mokuroku.web.rendering import render

log = logging.getLogger("uvicorn.error")

_EMBEDDED_THREADS = 2
_CONTENT_SECURITY_POLICY = "default-src 'self'; base-uri 'none'; form-action 'self'; frame-ancestors 'none'"
_HEADERS = {
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "same-origin",  # A page's URL has the query in it, and searches are private.
}


def _status_and_detail(error: Exception) -> tuple[int, str]:
    """Return the HTTP status and the message for an error. A server-side cause is logged, and not shown."""
    if isinstance(error, HTTPException):
        return error.status_code, error.detail
    if isinstance(error, RequestValidationError):
        return 422, "; ".join(f"{problem['loc'][1]}: {problem['msg']}" for problem in error.errors())
    if isinstance(error, QueryError):
        return 422, str(error)
    log.error("%s", error)
    if isinstance(error, NoIndexError):
        return 503, "The catalogue has no index: nothing has been published under this name."
    return 503, "The catalogue is not available at the moment."


def _error_response(request: Request, error: Exception) -> Response:
    """Return an error as JSON under /api/, and as a page elsewhere."""
    status, detail = _status_and_detail(error)
    if request.url.path.removeprefix(request.scope["root_path"]).startswith("/api/"):
        return JSONResponse({"detail": detail}, status, getattr(error, "headers", None))
    return render(request, "error.html", status, code=status, detail=detail)


def _head_as_get(app: ASGIApp) -> ASGIApp:
    """Wrap an application so that it answers HEAD as it does GET. The server then leaves out the body."""

    async def answer(scope: Scope, receive: Receive, send: Send) -> None:
        await app({**scope, "method": "GET"} if scope.get("method") == "HEAD" else scope, receive, send)

    return answer


@asynccontextmanager
async def _lifespan(app: FastAPI) -> AsyncIterator[None]:
    """Limit the request threads if the engine is embedded: more are no quicker, and each keeps its memory."""
    if not app.state.workspace.settings.elasticsearch.url:
        to_thread.current_default_thread_limiter().total_tokens = _EMBEDDED_THREADS
    yield


def create_app(workspace: Workspace) -> FastAPI:
    """Return the application that serves a workspace's catalogue."""
    # FastAPI's own documentation pages load their scripts from a CDN.
    app = FastAPI(title="mokuroku", version=version("mokuroku"), docs_url=None, redoc_url=None, lifespan=_lifespan)
    app.state.workspace = workspace
    app.state.searcher = Searcher(workspace.engine.open(), Labels(workspace.settings.ndc_captions), workspace.filters)
    app.state.covers = covers = Covers(workspace.settings.cover_url)
    policy = (
        f"{_CONTENT_SECURITY_POLICY}; img-src 'self' {covers.origin}" if covers.origin else _CONTENT_SECURITY_POLICY
    )
    for module in api, pages, record_page, browse_pages, arrivals, metrics, opensearch, sru:
        app.include_router(module.router)
    app.mount("/static", StaticFiles(directory=Path(__file__).with_name("static")))
    for error_type in HTTPException, RequestValidationError, MokurokuError:
        app.add_exception_handler(error_type, _error_response)
    app.add_middleware(_head_as_get)
    if origins := workspace.settings.cors_origins:
        app.add_middleware(CORSMiddleware, allow_origins=origins, allow_methods=["GET", "HEAD"])

    @app.middleware("http")
    async def add_headers(request: Request, call_next: Callable[[Request], Awaitable[Response]]) -> Response:
        response = await call_next(request)
        response.headers.update({"Content-Security-Policy": policy, **_HEADERS})
        return response

    api.complete_openapi(app.openapi(), workspace.filters)
    return app


def from_environment() -> FastAPI:
    """Create the application in a worker process of `serve`, which passes its flags as JSON in MOKUROKU_FLAGS."""
    return create_app(Workspace(settings.load(**json.loads(os.environ["MOKUROKU_FLAGS"]))))
