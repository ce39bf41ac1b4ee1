"""Name the animal of each sample."""

from collections.abc import Sequence

from massindex.compute.progress import Progress, Tally
from massindex.compute.threads import parallel_map, thread_count
from massindex.fingerprint.samples import Sample
from massindex.index.index import Index
from massindex.species import calls
from massindex.species.fauna import fauna_of
from massindex.species.groups import grouped
from massindex.species.model import model_of
from massindex.species.naming import Envelopes, Namer
from massindex.species.options import SpeciesOptions
from massindex.species.results import SpeciesReport, SpeciesResult


def identify_all(
    index: Index,
    spectra: Sequence[Sample],
    envelopes: Envelopes,
    options: SpeciesOptions,
    progress: Progress,
) -> SpeciesReport:
    model = model_of(index)
    warnings: list[str] = []
    if not model.library.tree.has_lineages:
        warnings.append(_no_lineages(index))
    fauna = fauna_of(options.taxa, model.library.tree, model.animals, warnings)
    samples = grouped([each.name for each in spectra], options.group, warnings)
    namer = Namer(model, fauna.priors, options.top, envelopes)
    tally = Tally(progress, "Searching", len(samples))

    def identify(sample: tuple[str, list[int]]) -> SpeciesResult:
        name, places = sample
        result = namer.result(name, {place: spectra[place] for place in places})
        tally.advance(1)
        return result

    results = parallel_map(identify, samples, thread_count(options.threads))
    tally.finish()
    return SpeciesReport(
        index=index.identity(),
        settings={
            "taxon": options.taxa,
            "group": options.group,
            "top": options.top,
            "least_confidence": calls.LIKELY_ENOUGH,
            "taxon_organisms": fauna.organisms,
        },
        warnings=tuple(warnings),
        results=tuple(results),
    )


def _no_lineages(index: Index) -> str:
    consequence = "so no call is wider than a genus"
    if index.stored_taxonomy():
        return f"the taxonomy of {index.name} has none of its organisms, {consequence}"
    return f"{index.name} has no taxonomy, {consequence}; build it with --taxonomy ncbi"
