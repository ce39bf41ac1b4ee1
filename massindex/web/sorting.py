"""Send what the page's form holds to the search that suits it."""

from typing import TYPE_CHECKING, Any, TypeVar

from pydantic import ValidationError

from massindex.api import serving
from massindex.api.species import is_collagen
from massindex.web import uploads
from massindex.web.blame import FieldError, blaming
from massindex.web.request import (
    BaseRequest,
    PageRequest,
    SearchRequest,
    SpeciesRequest,
    TandemRequest,
    Upload,
)
from massindex.web.searching import Searches

if TYPE_CHECKING:
    from massindex.api.options import Progress
    from massindex.web.downloads import AnyReport

Narrow = TypeVar("Narrow", bound=BaseRequest)
_TITLES: dict[type, str] = {
    SearchRequest: "a fingerprint search",
    TandemRequest: "an MS/MS search",
    SpeciesRequest: "naming a species",
}


def search_suitably(searches: Searches, form: PageRequest, progress: "Progress") -> "AnyReport":
    """MS/MS files alone are a run. Beside fingerprints, they are those spots' fragment spectra."""
    fields = form.stated()
    search = fields.pop("search", None)
    if not uploads.pasted(form.peaks):
        fields.pop("peaks", None)
    if search == "tandem":
        return searches.tandem(_as(TandemRequest, fields), progress)
    are_tables = "columns" in fields  # though one may start as a pkl does
    peak_lists, ms_ms = (form.files, []) if are_tables else _sorted(form.files, progress)
    has_fingerprints = bool(peak_lists) or "peaks" in fields
    if not search and ms_ms and not has_fingerprints:
        return searches.tandem(_as(TandemRequest, fields), progress)
    if search == "species" or (not search and is_collagen(searches.index(form))):
        return searches.species(_as(SpeciesRequest, fields), progress)
    if has_fingerprints:
        fields |= {"files": peak_lists, "fragments": [*form.fragments, *ms_ms]}
    return searches.query(_as(SearchRequest, fields), progress)


def _sorted(files: list[Upload], progress: "Progress") -> tuple[list[Upload], list[Upload]]:
    """The files that may hold fingerprints, and those of MS/MS spectra alone.

    A Bruker tree that has a fingerprint stays whole, since its folders pair the spectra.
    """
    in_tree: set[int] = set()  # places in `files`
    ms_ms: set[int] = set()
    for place, file in enumerate(files):
        progress("Looking at the files", place, len(files))
        with blaming("files"):
            held = uploads.held(file, len(files))
        if serving.is_in_tree(held):
            in_tree.add(place)
        if serving.is_ms_ms(held):
            ms_ms.add(place)
    if in_tree - ms_ms:
        ms_ms -= in_tree
    peak_lists = [file for place, file in enumerate(files) if place not in ms_ms]
    return peak_lists, [files[place] for place in sorted(ms_ms)]


def _as(kind: type[Narrow], fields: dict[str, Any]) -> Narrow:
    """A field that this search cannot obey is refused, so that none is passed over in silence."""
    for name in fields:
        if name not in kind.model_fields:
            raise FieldError(name, f"This does not apply to {_TITLES[kind]}; reset it")
    try:
        return kind(**fields)
    except ValidationError as error:  # the form takes what any one of the searches does
        first = error.errors()[0]
        raise FieldError(str(first["loc"][0]), first["msg"]) from None
