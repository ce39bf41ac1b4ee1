"""A report as a file to download, in the formats that its search has."""

import re
from pathlib import PurePosixPath
from typing import Literal, NamedTuple
from urllib.parse import quote

from fastapi.responses import Response

from massindex import Report, SpeciesReport, TandemReport
from massindex.api import reports, serving
from massindex.web.blame import FieldError
from massindex.web.request import BaseRequest, Search

AnyReport = Report | TandemReport | SpeciesReport
SpeciesFormat = Literal["json", "html", "csv", "tsv", "xlsx", "table"]
QueryFormat = Literal[SpeciesFormat, "mzid"]
TandemFormat = Literal[QueryFormat, "pin"]
AnyFormat = TandemFormat
QueryLevel = Literal["hits", "spots", "peptides"]
TandemLevel = Literal["psms", "peptides", "proteins"]
AnyLevel = Literal[QueryLevel, TandemLevel]
_LONGEST_NAME = 50  # characters of up to 4 bytes, where file systems allow 255 bytes in all


class FileKind(NamedTuple):
    label: str  # of its link on the page
    suffix: str
    media_type: str


FILE_KINDS = {  # by format, in the order of the page's links
    "html": FileKind("Report", "html", "text/html"),
    "xlsx": FileKind(
        "Excel", "xlsx", "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"
    ),
    "csv": FileKind("CSV", "csv", "text/csv"),
    "tsv": FileKind("TSV", "tsv", "text/tab-separated-values"),
    "json": FileKind("JSON", "json", "application/json"),
    "mzid": FileKind("mzIdentML", "mzid", "application/xml"),
    "pin": FileKind("Percolator", "pin", "text/tab-separated-values"),
    "table": FileKind("Text", "txt", "text/plain"),
}


class Offer(NamedTuple):
    search: Search
    formats: tuple[str, ...]
    levels: tuple[str, ...]  # the default first


_OFFERS = {
    Report: Offer("query", reports.FINGERPRINT, reports.FINGERPRINT_LEVELS),
    TandemReport: Offer("tandem", reports.TANDEM, reports.LEVELS),
    SpeciesReport: Offer("species", reports.SPECIES, ()),
}


def offer_of(report: AnyReport) -> Offer:
    return _OFFERS[type(report)]


def input_name(request: BaseRequest) -> str:
    """That of its one file, or of their one folder, or else of the first; empty for pasted masses."""
    paths = [PurePosixPath("/", file.name.replace("\\", "/").lstrip("/")) for file in request.files]
    if not paths:
        return ""
    first, *others = paths
    if not others:
        return serving.name_of(first)
    tops = {path.parent.parts[1:2] for path in paths}
    if len(tops) == 1 and first.parent.name:
        return first.parts[1]
    return f"{serving.name_of(first)}-and-{len(others)}-more"


def _disposition(source: str, level: str | None, suffix: str) -> str:
    """Only letters, digits and a few signs of `source` reach the header.

    "massindex" stays in the name, so that a table cannot take the place of its own input.
    """
    plain = re.sub(r"[^\w.-]+", "_", source)[:_LONGEST_NAME].strip("._-")
    name = "-".join(filter(None, (plain, "massindex", level))) + f".{suffix}"
    if name.isascii():
        return f'attachment; filename="{name}"'
    fallback = re.sub(r"[^\w.-]", "_", name, flags=re.ASCII)
    return f"attachment; filename=\"{fallback}\"; filename*=UTF-8''{quote(name)}"


def download(report: AnyReport, source: str, format: str, level: str | None = None) -> Response:
    """`source` is the input's name."""
    offer = offer_of(report)
    if format not in offer.formats:
        raise FieldError("format", f"This report has the formats {', '.join(offer.formats)}")
    if level and level not in offer.levels:
        raise FieldError(
            "level", f"This report has the levels: {', '.join(offer.levels) or 'none'}"
        )
    kind = FILE_KINDS[format]
    headers = {"Content-Disposition": _disposition(source, level, kind.suffix)}
    content = reports.file_content(report, format, level)
    return Response(content, media_type=kind.media_type, headers=headers)
