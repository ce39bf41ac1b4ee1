"""Turn a request into its search."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from massindex import Index, Report, SpeciesReport, TandemReport
from massindex.api import serving
from massindex.api.enzymes import check_enzyme
from massindex.api.fingerprints import Sample, SampleReader, check_search, search_many
from massindex.api.species import identify_species
from massindex.api.tandem import search_tandem, split_enzyme
from massindex.errors import quoted
from massindex.web import uploads
from massindex.web.blame import FieldError, blaming
from massindex.web.library import Library
from massindex.web.request import BaseRequest, SearchRequest, SpeciesRequest, TandemRequest

if TYPE_CHECKING:
    from massindex.api.options import Progress


@dataclass(frozen=True)
class Searches:
    library: Library
    threads: int | None

    def query(self, request: SearchRequest, progress: "Progress") -> Report:
        index = self.index(request, request.stated().get("enzyme"))
        contaminants = () if request.contaminants else "none"
        options = self._options(request, index, check_search, contaminants=contaminants)
        among = len(request.files) + len(request.fragments)
        samples = uploads.samples_of(request, SampleReader(options), among, progress)
        uploads.check_hits(samples, request.top)
        if request.fragments:
            with blaming("fragments"):
                fragments = [uploads.held(file, among) for file in request.fragments]
                samples = list(serving.with_fragments(samples, serving.as_run(fragments)))
        return search_many(index, samples, progress=progress, **options)

    def tandem(self, request: TandemRequest, progress: "Progress") -> TandemReport:
        enzyme, _ = split_enzyme(request.stated().get("enzyme"))
        index = self.index(request, enzyme)
        options = self._options(request, index, serving.check_tandem)
        if not request.files:
            raise FieldError("files", "Choose a file of MS/MS spectra")
        with blaming("files"):
            files = [uploads.held(file, len(request.files)) for file in request.files]
            return search_tandem(index, serving.as_run(files), progress=progress, **options)

    def species(self, request: SpeciesRequest, progress: "Progress") -> SpeciesReport:
        index = self.index(request)
        with blaming("database"):
            serving.species_taxa(index, [])  # refuses any index but one of collagen
        with blaming("taxon"):
            taxa = serving.species_taxa(index, request.taxa())
        options = self._options(request, index, lambda _, given: SampleReader(given))
        among = len(request.files)
        samples = uploads.samples_of(request, SampleReader(options), among, progress)
        uploads.check_hits(samples, request.top)
        given: list[Any] = samples
        if any(map(_is_from_profile, samples)):  # deamidation is read from the file's isotope peaks
            files = [uploads.held(file, among) for file in request.files]
            given = [*uploads.pasted(request.peaks), *serving.as_spots(files)]
        options |= {"taxon": taxa, "group": request.group(), "top": request.top}
        if request.group_at and not any(request.group_at in each.name[1:] for each in samples):
            raise FieldError("group_at", f"No name has {quoted(request.group_at)} in it")
        return identify_species(index, given, progress=progress, **options)

    def index(self, request: BaseRequest, enzyme: Any = None) -> Index:
        enzyme = enzyme or "Trypsin"
        with blaming("enzyme"):
            check_enzyme(enzyme)
        with blaming("database"):
            return self.library.get(request.database, enzyme)

    def _options(
        self,
        request: BaseRequest,
        index: Index,
        check: Callable[[Index, Any], object],
        **own: object,
    ) -> Any:
        """Options are added one by one, so that an error belongs to the field that causes it."""
        options = {"threads": self.threads, **own}
        for name, value in request.stated_options().items():
            options[name] = value
            with blaming(name):
                check(index, options)
        return options


def _is_from_profile(sample: Sample) -> bool:
    return any(digest.peaks.signal_to_noise is not None for digest in sample.digests)
