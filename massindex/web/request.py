"""What a request for each search may hold."""

import re
from collections.abc import Mapping
from typing import TYPE_CHECKING, Annotated, Any, ClassVar, Literal

from pydantic import BaseModel, ConfigDict, Field, create_model

from massindex import limits
from massindex.api.declaring import Declaration, declarations
from massindex.api.options import SearchKeywords, SpeciesKeywords, TandemKeywords

Search = Literal["query", "tandem", "species"]
Text = Annotated[str, Field(max_length=300)]
PAGE_OPTIONS = {
    name: each for name, each in declarations(SearchKeywords).items() if each.option.on_page
}
# None of these names a file or a host.
_TANDEM_NAMES = (
    "enzyme", "fixed", "variable", "max_variable", "missed_cleavages", "precursor_tolerance",
    "fragment_tolerance", "isotope_errors", "specificity", "ions", "min_length", "max_length",
    "fdr", "decoys", "decoy_prefix",
)  # fmt: skip
_TANDEM_OPTIONS = {name: declarations(TandemKeywords)[name] for name in _TANDEM_NAMES}
_SPECIES_DECLARED = declarations(SpeciesKeywords)
_SPECIES_OPTIONS = {name: _SPECIES_DECLARED[name] for name in ("columns", "decimal")}
SCORES = PAGE_OPTIONS["score"].option.choices  # the default first
_SCORE_LABELS = {"evidence": "Evidence, with E-values"}  # where the name says too little
_LONGEST_FAUNA = 5_000  # characters, which hold a region's mammals
_SMALL_REQUEST = 20_000  # characters; more than any one peak list, and less than a plate


def score_menu() -> list[tuple[str, str]]:
    """Each value with its label. The default's value is empty, so that it states nothing."""
    return [
        ("" if name == SCORES[0] else name, _SCORE_LABELS.get(name, name.capitalize()))
        for name in SCORES
    ]


def _type_of(declaration: Declaration) -> Any:
    option = declaration.option
    kind: Any = Text if declaration.scalar is str else declaration.scalar
    if option.choices:
        kind = Literal[option.choices]
    return kind | None if option.default is None else kind


def _field_of(declaration: Declaration) -> Any:
    option = declaration.option
    form = f" Written as {option.metavar}." if declaration.scalar is str and option.metavar else ""
    return Field(option.default, description=option.help + form)


def _model_of(name: str, options: Mapping[str, Declaration]) -> Any:
    fields: Any = {key: (_type_of(each), _field_of(each)) for key, each in options.items()}
    return create_model(name, **fields)


if TYPE_CHECKING:

    class _QueryOptions(BaseModel): ...

    class _TandemOptions(BaseModel): ...

    class _SpeciesOptions(BaseModel): ...

else:
    _QueryOptions = _model_of("QueryOptions", PAGE_OPTIONS)
    _TandemOptions = _model_of("TandemOptions", _TANDEM_OPTIONS)
    _SpeciesOptions = _model_of("SpeciesOptions", _SPECIES_OPTIONS)


class Upload(BaseModel):
    name: str = Field(max_length=1000, description="Names the sample; never opened.")
    content: str = Field(description="The file's bytes, in base64.")


class BaseRequest(BaseModel):
    model_config = ConfigDict(extra="forbid")
    options: ClassVar[tuple[str, ...]] = ()  # the fields that go to the search as they are

    files: list[Upload] = Field(
        [], max_length=limits.MAX_WEB_SPOTS, description="Any that the command reads."
    )
    database: Text | None = Field(None, description="Not needed when one is served.")

    def stated(self) -> dict[str, Any]:
        """The fields that differ from their defaults. An empty field of the form states nothing."""
        fields = type(self).model_fields
        return {name: value for name, value in self if value not in (fields[name].default, "")}

    def stated_options(self) -> dict[str, Any]:
        stated = self.stated()
        return {name: stated[name] for name in self.options if name in stated}

    def is_small(self) -> bool:
        return False


class PeaksRequest(BaseRequest):
    peaks: str | list[float] | None = Field(None, description="Masses, or a peak list as text.")

    def is_small(self) -> bool:
        size = len(self.peaks or "") + sum(len(file.content) for file in self.files)
        return len(self.files) <= 1 and size < _SMALL_REQUEST


class SearchRequest(PeaksRequest, _QueryOptions):
    """Give `peaks`, `files` or both. The other fields are the options of `massindex query`."""

    options: ClassVar[tuple[str, ...]] = tuple(PAGE_OPTIONS)

    fragments: list[Upload] = Field(
        [], max_length=limits.MAX_WEB_SPOTS, description="MS/MS spectra of the same spots."
    )
    # A request cannot name a file of contaminants, as the command can.
    contaminants: bool = Field(True, description="Whether the usual contaminants are set aside.")
    top: Annotated[int, Field(ge=1, le=limits.MAX_WEB_TOP)] = _field_of(PAGE_OPTIONS["top"])

    def is_small(self) -> bool:
        return not self.fragments and super().is_small()


class TandemRequest(BaseRequest, _TandemOptions):
    """Give `files` of MS/MS spectra. The other fields are the options of `massindex tandem`."""

    options: ClassVar[tuple[str, ...]] = _TANDEM_NAMES

    fdr: float = _field_of(_TANDEM_OPTIONS["fdr"])


class SpeciesRequest(PeaksRequest, _SpeciesOptions):
    """Give `peaks`, `files` or both, for a database that `massindex build --collagen` made."""

    options: ClassVar[tuple[str, ...]] = tuple(_SPECIES_OPTIONS)

    # The command also takes a file of taxa, and a regular expression, which can run for ever.
    taxon: Annotated[str, Field(max_length=_LONGEST_FAUNA)] | None = Field(
        None, description="Only these taxa: names or ids, parted by commas, line ends or 'and'."
    )
    group_at: Literal["_", "-", ".", " "] | None = Field(
        None, description="Merge spectra whose names agree up to the last such character."
    )
    top: Annotated[int, Field(ge=1, le=limits.MAX_WEB_TOP)] = _field_of(_SPECIES_DECLARED["top"])

    def taxa(self) -> list[str]:
        """The list stays whole, since it takes the index to tell its names from its headers."""
        return [self.taxon] if self.taxon and self.taxon.strip(", \t\r\n") else []

    def group(self) -> str | None:
        return self.group_at and f"^(.+){re.escape(self.group_at)}"


class PageRequest(SearchRequest, TandemRequest, SpeciesRequest):
    """The page's form, which has the fields of every search."""

    search: Search | None = None  # None leaves it to the files and the database
    top: Annotated[int, Field(ge=1, le=limits.MAX_WEB_TOP)] | None = None  # type: ignore[assignment]
    taxon: Annotated[str, Field(max_length=_LONGEST_FAUNA)] | None = None

    def is_small(self) -> bool:
        of_tandem_alone = set(TandemRequest.options) - set(SearchRequest.options)
        is_tandem = self.search == "tandem" or not of_tandem_alone.isdisjoint(self.stated())
        return not is_tandem and super().is_small()
