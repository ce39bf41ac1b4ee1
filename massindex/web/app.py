"""The routes."""

import asyncio
import contextlib
import functools
from collections.abc import AsyncIterator, Callable, Iterable
from http import HTTPStatus
from pathlib import Path
from typing import Any, Literal

from fastapi import FastAPI, Request
from fastapi.exceptions import RequestValidationError
from fastapi.responses import FileResponse, HTMLResponse, Response
from pydantic import BaseModel, Field
from starlette.concurrency import run_in_threadpool
from starlette.exceptions import HTTPException

from massindex import ENZYMES, Report, SpeciesReport, TandemReport, limits
from massindex.api import serving
from massindex.api.reports import printable, render
from massindex.errors import MassIndexError
from massindex.version import __version__
from massindex.web import downloads
from massindex.web.blame import FieldError
from massindex.web.downloads import AnyReport, download
from massindex.web.guard import Guard, refusal
from massindex.web.jobs import Job, Jobs
from massindex.web.library import Library, Overloaded
from massindex.web.request import (
    BaseRequest,
    PageRequest,
    Search,
    SearchRequest,
    SpeciesRequest,
    TandemRequest,
    score_menu,
)
from massindex.web.searching import Searches
from massindex.web.sorting import search_suitably

_HERE = Path(__file__).parent
_ACCEPTED = HTTPStatus.ACCEPTED.value
# A report with a script of its own gets no origin, and so no way to the routes or the token.
_DOCUMENT_POLICY = (
    "sandbox allow-scripts allow-downloads allow-popups allow-popups-to-escape-sandbox; "
    "default-src 'none'; script-src 'unsafe-inline'; style-src 'unsafe-inline'; img-src data:; "
    "frame-ancestors 'self'"
)
# Python would ask the Windows registry, where other programs make scripts "text/plain".
_ASSET_MEDIA = {".css": "text/css", ".js": "text/javascript", ".svg": "image/svg+xml"}
_LONG_POLL = 0.3  # seconds that a status waits for its job, so a quick search needs no second ask
_LONGEST_FIELD_NAME = 100  # characters of an unknown one that an error repeats


class Errors(BaseModel):
    errors: dict[str, str] = Field(description="A message for each field that is at fault.")


class Status(BaseModel):
    id: str
    finished: bool
    stage: str = Field(description="What the search is doing.")
    done: int
    total: int
    search: Search | None = Field(None, description="Which search it was, once it has finished.")
    formats: tuple[str, ...] = Field((), description="Those that its report has.")
    levels: tuple[str, ...] = Field((), description="What its tables can list, the default first.")


def _asset(path: Path) -> FileResponse:
    return FileResponse(path, media_type=_ASSET_MEDIA[path.suffix])


async def _status(job: Job) -> Status:
    """Raises what the search raised."""
    waiting = asyncio.wrap_future(job.future)
    waiting.add_done_callback(lambda future: future.exception())  # seen, even if nobody asks again
    await asyncio.wait([waiting], timeout=_LONG_POLL)
    stage = job.stage
    finished = job.future.done()
    offer = downloads.offer_of(job.future.result())._asdict() if finished else {}
    return Status(
        id=job.id, finished=finished, stage=stage.label, done=stage.done, total=stage.total, **offer
    )


def _start(jobs: Jobs, search: Callable[..., AnyReport], request: BaseRequest) -> Job:
    return jobs.start(
        functools.partial(search, request), request.is_small(), downloads.input_name(request)
    )


async def _awaited(
    jobs: Jobs,
    search: Callable[..., AnyReport],
    request: BaseRequest,
    format: str,
    level: str | None = None,
) -> Response:
    job = _start(jobs, search, request)
    try:
        report = await asyncio.shield(asyncio.wrap_future(job.future))
        return await run_in_threadpool(download, report, job.source, format, level)
    finally:
        jobs.forget(job.id)


def _job(jobs: Jobs, id: str) -> Job:
    if job := jobs.get(id):
        return job
    raise HTTPException(HTTPStatus.NOT_FOUND, "that search is no longer kept; run it again")


def _report(jobs: Jobs, id: str) -> AnyReport:
    future = _job(jobs, id).future
    if not future.done():
        raise HTTPException(HTTPStatus.CONFLICT, "that search has not finished")
    return future.result()


def create_app(
    library: Library,
    host: str = "127.0.0.1",
    token: str | None = None,
    allowed_hosts: Iterable[str] = (),
    threads: int | None = None,
) -> FastAPI:
    jobs = Jobs()

    @contextlib.asynccontextmanager
    async def lifespan(_: FastAPI) -> AsyncIterator[None]:
        yield
        jobs.stop()

    refused: dict[int | str, dict[str, Any]] = {
        HTTPStatus.UNPROCESSABLE_ENTITY.value: {
            "model": Errors,
            "description": "A field is at fault.",
        }
    }
    app = FastAPI(
        title="massindex",
        version=__version__,
        docs_url=None,  # FastAPI's own documentation pages load their scripts from the internet
        redoc_url=None,
        lifespan=lifespan,
        responses=refused,
    )
    app.add_middleware(Guard, host=host, token=token, allowed_hosts=allowed_hosts)
    _explain_errors(app)
    searches = Searches(library, threads)
    _add_searches(app, searches, jobs)
    _add_starters(app, searches, jobs)
    _add_json_routes(app, library, jobs)
    _add_pages(app, library, jobs)
    _add_assets(app)
    return app


def _starter(jobs: Jobs, search: Callable[..., AnyReport], kind: type[BaseRequest]) -> Any:
    """A route that starts `search`, and answers with its status."""

    async def start(request: BaseRequest) -> Status:
        return await _status(_start(jobs, search, request))

    start.__annotations__["request"] = kind  # FastAPI checks the body against this
    return start


def _add_starters(app: FastAPI, searches: Searches, jobs: Jobs) -> None:
    add = functools.partial(app.add_api_route, methods=["POST"], status_code=_ACCEPTED)
    add(
        "/api/jobs",
        _starter(jobs, searches.query, SearchRequest),
        name="start_job",
        description="Start a search of fingerprints whose progress can be followed.",
    )
    add(
        "/api/tandem/jobs",
        _starter(jobs, searches.tandem, TandemRequest),
        name="start_tandem",
        description="Start an MS/MS search, to be followed under /api/jobs.",
    )
    add(
        "/api/species/jobs",
        _starter(jobs, searches.species, SpeciesRequest),
        name="start_species",
        description="Start naming animals, to be followed under /api/jobs.",
    )
    suitable = functools.partial(search_suitably, searches)
    add("/page/jobs", _starter(jobs, suitable, PageRequest), include_in_schema=False)


def _add_searches(app: FastAPI, searches: Searches, jobs: Jobs) -> None:
    @app.post("/api/search", response_model=Report)
    async def search(
        request: SearchRequest,
        format: downloads.QueryFormat = "json",
        level: downloads.QueryLevel | None = None,
    ) -> Response:
        """Search fingerprints, and wait for the report."""
        return await _awaited(jobs, searches.query, request, format, level)

    @app.post("/api/tandem", response_model=dict[str, Any])
    async def tandem(
        request: TandemRequest,
        format: downloads.TandemFormat = "json",
        level: downloads.TandemLevel | None = None,
    ) -> Response:
        """Search MS/MS spectra, and wait for the report, which is that of `massindex tandem`."""
        return await _awaited(jobs, searches.tandem, request, format, level)

    @app.post("/api/species", response_model=SpeciesReport)
    async def species(
        request: SpeciesRequest, format: downloads.SpeciesFormat = "json"
    ) -> Response:
        """Name the animal of each collagen fingerprint, and wait for the report."""
        return await _awaited(jobs, searches.species, request, format)


def _add_json_routes(app: FastAPI, library: Library, jobs: Jobs) -> None:
    @app.get("/api/jobs/{id}")
    async def follow_job(id: str) -> Status:
        """How far a search has come. A search that failed answers with its errors."""
        return await _status(_job(jobs, id))

    @app.get("/api/jobs/{id}/report", response_model=Report)
    def job_report(
        id: str, format: downloads.AnyFormat = "json", level: downloads.AnyLevel | None = None
    ) -> Response:
        """The report of a finished search of any kind. The latest ones are kept."""
        return download(_report(jobs, id), _job(jobs, id).source, format, level)

    @app.get("/api/databases")
    def databases() -> list[dict[str, Any]]:
        """The databases being served, each with its release and default chemistry."""
        return library.describe()


def _add_pages(app: FastAPI, library: Library, jobs: Jobs) -> None:
    pages = serving.environment(_HERE / "templates")

    @app.get("/page/report/{id}", include_in_schema=False)
    def shown_report(id: str) -> HTMLResponse:
        """A part of the page; for MS/MS, a whole document for a frame."""
        report = _report(jobs, id)
        if isinstance(report, TandemReport):
            document = render(report, "html").encode(errors="replace")
            return HTMLResponse(document, headers={"Content-Security-Policy": _DOCUMENT_POLICY})
        return HTMLResponse(serving.fragment(report))

    @app.get("/page/example", include_in_schema=False)
    def example(database: str | None = None) -> Response:
        spot = serving.simulated_spot(library.get(database))
        lines = [f"# Simulated from {spot.origin}", *map(str, spot.masses)]
        return Response("\n".join(lines), media_type="text/plain")

    @app.get("/", include_in_schema=False)
    def page() -> HTMLResponse:
        facts = {
            "databases": library.describe(),
            "enzymes": [(enzyme.name, enzyme.name) for enzyme in ENZYMES],
            "scores": score_menu(),
            "limits": limits,
            "of_species": SpeciesRequest.model_fields,
            "file_kinds": downloads.FILE_KINDS,
        }
        return HTMLResponse(pages.get_template("search.html").render(facts))

    @app.get("/docs", include_in_schema=False)
    def docs() -> HTMLResponse:
        return HTMLResponse(pages.get_template("docs.html").render(schema=app.openapi()))


def _add_assets(app: FastAPI) -> None:
    @app.get("/report.{kind}", include_in_schema=False)
    def report_asset(kind: Literal["css", "js"]) -> FileResponse:
        return _asset(serving.TEMPLATES / f"report.{kind}")

    @app.api_route("/static/{name}", methods=["GET", "HEAD"], include_in_schema=False)
    def static_asset(name: str) -> FileResponse:
        for path in (_HERE / "static").iterdir():
            if path.name == name and path.suffix in _ASSET_MEDIA:
                return _asset(path)
        raise HTTPException(HTTPStatus.NOT_FOUND)


def _explain_errors(app: FastAPI) -> None:
    """Every refusal has one shape: {"errors": {field: message}}."""

    @app.exception_handler(MassIndexError)
    def mistake(_: Request, error: MassIndexError) -> Response:
        field = error.field if isinstance(error, FieldError) else "request"
        is_busy = isinstance(error, Overloaded | serving.Unavailable)
        status = HTTPStatus.SERVICE_UNAVAILABLE if is_busy else HTTPStatus.UNPROCESSABLE_ENTITY
        return refusal(status, printable(str(error)), field)

    @app.exception_handler(RequestValidationError)
    def malformed(_: Request, error: RequestValidationError) -> Response:
        first = error.errors()[0]
        field = next((part for part in first["loc"][1:2] if isinstance(part, str)), "request")
        return refusal(
            HTTPStatus.UNPROCESSABLE_ENTITY, first["msg"], printable(field[:_LONGEST_FIELD_NAME])
        )

    @app.exception_handler(HTTPException)
    def other(_: Request, error: HTTPException) -> Response:
        return refusal(error.status_code, error.detail)
