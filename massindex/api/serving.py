"""What only a server needs: swapping an index that is in use, uploads, an example, parts of pages."""

import gc
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from massindex.api.declaring import those_of
from massindex.api.options import TandemKeywords
from massindex.api.proteins import digest
from massindex.combined.joining import with_fragments as with_fragments
from massindex.compute.extras import how_to_install as how_to_install
from massindex.compute.extras import is_installed as is_installed
from massindex.compute.threads import thread_count as thread_count
from massindex.errors import MassIndexError
from massindex.fingerprint.results import Report
from massindex.index import versions
from massindex.index.index import Index, Protein
from massindex.index.reader import Unavailable as Unavailable
from massindex.reports.html import fingerprint, species
from massindex.reports.html.page import TEMPLATES as TEMPLATES
from massindex.reports.html.page import environment as environment
from massindex.species import fauna
from massindex.species.library import is_collagen
from massindex.species.model import model_of
from massindex.species.results import SpeciesReport
from massindex.spectra.flex.dropped import as_run as as_run
from massindex.spectra.flex.dropped import as_spots as as_spots
from massindex.spectra.flex.dropped import is_in_tree as is_in_tree
from massindex.spectra.folder import name_of as name_of
from massindex.spectra.held import HeldFile as HeldFile
from massindex.spectra.read import is_ms_ms as is_ms_ms
from massindex.tandem.options import TandemOptions

# The example looks like a good MALDI spot.
_ALBUMIN = "P02769"
_TYPICAL_PROTEIN_MASS = 50_000  # Da, of the protein that stands in for albumin
_LIGHTEST_PEAK = 800  # Da; the matrix hides what is lighter
_HEAVIEST_PEAK = 3000  # Da
_HEAVIEST_STRAY = 2600  # Da
_OWN_PEAKS = 18
_STRAY_PEAKS = 8
_PEPTIDE_MASS_UNIT = 1.0005  # Da for each nominal dalton, so that stray peaks look like peptides
_TRYPSIN_PEAKS = (842.5094, 2211.104)  # from its digestion of itself
_MEAN_ERROR = 4e-5  # 40 ppm, which gives the calibration something to find
_ERROR_SPREAD = 1e-5
# MH+ of the peptides that cattle bone usually shows.
_CATTLE_COLLAGEN = (
    836.44, 852.43, 898.51, 1095.57, 1105.57, 1192.68, 1208.67, 1427.73, 1435.68, 1459.69, 1560.81,
    1580.76, 1648.83, 2131.11, 2705.26, 2853.41, 3033.49,
)  # fmt: skip


class Example(NamedTuple):
    origin: str  # an accession, or words
    masses: list[float]


def simulated_spot(index: Index) -> Example:
    """Masses simulated from albumin, or from another protein if the database lacks it.

    On an index of collagen they are a cow's.
    """
    if is_collagen(index):
        return Example("cattle collagen", list(_CATTLE_COLLAGEN))
    protein = _example_protein(index)
    chemistry = index.chemistry
    peptides = digest(
        protein.sequence,
        chemistry.enzyme.name,
        fixed=[str(each) for each in chemistry.fixed],
        masses=chemistry.masses,
    )
    visible = [each.mass for each in peptides if _LIGHTEST_PEAK < each.mass < _HEAVIEST_PEAK]
    random = np.random.default_rng(0)
    own = random.permutation(visible)[:_OWN_PEAKS]
    stray = random.integers(_LIGHTEST_PEAK, _HEAVIEST_STRAY, _STRAY_PEAKS) * _PEPTIDE_MASS_UNIT
    exact = np.concatenate((own, stray, _TRYPSIN_PEAKS))
    measured = exact * (1 + random.normal(_MEAN_ERROR, _ERROR_SPREAD, len(exact)))
    return Example(protein.accession, np.sort(measured).round(4).tolist())


def _example_protein(index: Index) -> Protein:
    try:
        return index.protein(_ALBUMIN)
    except MassIndexError:
        distances = np.abs(index.blocks[0].protein_masses - _TYPICAL_PROTEIN_MASS)
        return index.protein_at(int(distances.argmin()))


def fragment(report: Report | SpeciesReport) -> str:
    """The report's content, for a page that already has its style and script."""
    return fingerprint.fragment(report) if isinstance(report, Report) else species.fragment(report)


def species_taxa(index: Index, names: Iterable[str]) -> list[str]:
    """Each as the index calls it. Any other is refused, where the command would try it as a file."""
    tree = model_of(index).library.tree
    return [taxon for text in names for taxon in fauna.taxa_in(tree, text)]


def check_tandem(index: Index, options: TandemKeywords) -> None:
    """Raise what an MS/MS search with these options would, whatever its spectra."""
    TandemOptions(**those_of(TandemKeywords, options)).plan(index.chemistry)


def under_its_own_name(index: Index, others: Iterable[Index]) -> Index:
    """`index`, opened again if it is an update that still waits for its file name.

    It can take that name only while neither version is mapped, so the caller must have dropped the
    old one. `others` are the indexes that stay open.
    """
    path = index.path
    if index.file.stored_at == path:
        return index
    index.release()
    for other in others:
        other.memo.pop("views", None)  # another enzyme's index may have borrowed the old one
    gc.collect()  # an index and its views refer to each other
    versions.settle(path)
    return Index(path)
