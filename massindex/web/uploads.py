"""Read what a request holds, within the page's limits. Nothing is written to disk."""

import base64
import binascii
from collections.abc import Sequence
from pathlib import PurePosixPath
from typing import TYPE_CHECKING

from massindex import limits
from massindex.api import serving
from massindex.api.fingerprints import Sample, SampleReader
from massindex.api.serving import HeldFile
from massindex.errors import MassIndexError
from massindex.web.blame import FieldError, blaming
from massindex.web.request import PeaksRequest, Upload

if TYPE_CHECKING:
    from massindex.api.options import Progress

_MOST_CHEMISTRIES = 4  # that the files of one request may state; each may need a derived index
_USUAL_UNPACKING = 4  # any file may grow by this factor, however many share the request


def held(file: Upload, among: int) -> HeldFile:
    """`among` is the number of files that share the bytes that a request may unpack to."""
    try:
        content = base64.b64decode(file.content, validate=True)
    except (binascii.Error, ValueError):
        raise MassIndexError("a file's content is not base64") from None
    return HeldFile(
        source=file.name,
        name=serving.name_of(PurePosixPath("/", file.name)),
        content=content,
        limit=max(limits.MAX_WEB_UNPACKED_BYTES // among, _USUAL_UNPACKING * len(content)),
    )


def pasted(peaks: str | list[float] | None) -> list[HeldFile | list[float]]:
    """One item, or none."""
    if isinstance(peaks, list):
        return [peaks]
    if not peaks or not peaks.strip():
        return []
    text = peaks.encode(errors="replace")
    limit = limits.MAX_RUN_BYTES
    return [HeldFile(source="pasted text", name="pasted masses", content=text, limit=limit)]


def samples_of(
    request: PeaksRequest, reader: SampleReader, among: int, progress: "Progress"
) -> list[Sample]:
    samples: list[Sample] = []
    with blaming("peaks"):
        for each in pasted(request.peaks):
            samples += [reader.masses(each)] if isinstance(each, list) else reader.held(each)
        _require_one_good(samples)
    with blaming("files" if request.files else "peaks"):
        files = serving.as_spots([held(file, among) for file in request.files])
        for done, file in enumerate(files, 1):
            samples += reader.held(file)
            if len(samples) > limits.MAX_WEB_SPOTS:
                break
            progress("Reading", done, len(files))
        _check_plate(samples)
    return samples


def check_hits(samples: Sequence[Sample], top: int) -> None:
    if len(samples) * top > limits.MAX_WEB_HITS:
        raise FieldError(
            "top", f"A search may list {limits.MAX_WEB_HITS:,} hits in all; ask for fewer"
        )


def _check_plate(samples: list[Sample]) -> None:
    if not samples:
        raise MassIndexError("paste some masses, or choose a file")
    if len(samples) > limits.MAX_WEB_SPOTS:
        raise MassIndexError(f"a search may hold {limits.MAX_WEB_SPOTS:,} spots; split the plate")
    if len({repr(sample.stated_options()) for sample in samples}) > _MOST_CHEMISTRIES:
        raise MassIndexError(
            f"these files state over {_MOST_CHEMISTRIES} sets of search parameters"
        )
    _require_one_good(samples)


def _require_one_good(samples: list[Sample]) -> None:
    problems = [sample.problem() for sample in samples]
    if samples and all(problems):
        raise MassIndexError(problems[0])
