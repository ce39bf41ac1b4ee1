"""Each kind of work, done once on made-up data, so that `list_kernels.py` sees what it calls."""

import base64
import zlib
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

import numpy as np

from massindex import (
    build_index,
    digest,
    digestion_model,
    fragment_ions,
    identify_species,
    read_peaks,
    search_many,
    search_tandem,
    sequence_denovo,
    theoretical_spectrum,
    verify_index,
)
from massindex.api import reports
from massindex.chemistry.masses import PROTON
from massindex.compute.arrays import F64
from massindex.files.folders import DATA, DEMO
from massindex.index.index import Index
from massindex.spectra.formats import binary
from massindex.spectra.picking_kernel import ISOTOPE_SPACING

_ALBUMIN = "P02769"
_VISIBLE = (800, 2500)  # Da, as on a MALDI spot
_TRYPSIN_PEAKS = (842.5094, 2211.104)
_PEPTIDE_MASS_UNIT = 1.0005  # Da for each nominal dalton, so that stray peaks look like peptides
_PLATE_SPOTS = 12  # the fewest that are searched as a plate
_PEAKS_OF_A_KIND = 15  # on a spot: enough of the protein's to identify it, and as many strays
_ISOTOPE_HEIGHTS = (100.0, 70.0, 30.0)  # of a peptide of about 1,300 Da
_PROFILE_STEP = 0.02  # Da
_PEAK_DEVIATION = 0.05  # Da, of a reflector's peak
_HUMP = 0.6  # Da, the same of a linear tube's
_RUN_PROTEINS = 60  # which give over a thousand spectra, so that a score is learnt from them
_SEQUENCED_SPECTRA = 20
_BULK_BYTES = 3_000_000  # above the size at which a run gets the compiled readers
_COW_COLLAGEN = (836.44, 1105.57, 1208.67, 1427.73, 1580.76, 1648.83, 2131.11, 2853.41, 3033.49)
_RING = "FPWANQEL"


class _Fragmented(NamedTuple):
    precursor: float  # m/z, at charge 2
    masses: F64  # ascending
    heights: F64


class Props(NamedTuple):
    """Made in another process, so that the kernels that make them count for no job."""

    albumin: list[float]  # MH+ of its visible peptides
    spectra: list[_Fragmented]


class Stage(NamedTuple):
    demo: Index  # of the bundled proteins
    props: Props
    folder: Path  # for files, which are deleted afterwards


def make_props(demo: Index) -> Props:
    low, high = _VISIBLE
    peptides = digest(demo.protein(_ALBUMIN).sequence)
    return Props([each.mass for each in peptides if low < each.mass < high], _spectra(demo))


def indexing(stage: Stage) -> None:
    (index,) = build_index(DEMO, index_dir=stage.folder)
    verify_index(index)


def digesting(stage: Stage) -> None:
    digest(stage.demo.protein(_ALBUMIN).sequence)


def fingerprints(stage: Stage) -> None:
    """What `query` does with no options: a plate, a spot with isotope peaks, raw spectra."""
    random = np.random.default_rng(0)
    spots = [_spot(stage, random) for _ in range(_PLATE_SPOTS)]
    isotopes = np.add.outer(spots[0], ISOTOPE_SPACING * np.arange(len(_ISOTOPE_HEIGHTS))).ravel()
    heights = np.resize(_ISOTOPE_HEIGHTS, len(isotopes))
    np.savetxt(stage.folder / "centroids.txt", np.column_stack((isotopes, heights)), "%.4f")
    np.savetxt(stage.folder / "profile.txt", _profile(isotopes, heights, random), "%.4f")
    np.savetxt(stage.folder / "linear.txt", _profile(isotopes, heights, random, _HUMP), "%.4f")
    unknown = _strays(random)
    files = [stage.folder / name for name in ("centroids.txt", "profile.txt", "linear.txt")]
    reports.render(search_many(stage.demo, spots), "json")
    reports.render(search_many(stage.demo, [*files, unknown]), "json")


def _strays(random: np.random.Generator) -> F64:
    return (
        np.sort(random.integers(*_VISIBLE, _PEAKS_OF_A_KIND)).astype(np.float64)
        * _PEPTIDE_MASS_UNIT
    )


def _spot(stage: Stage, random: np.random.Generator) -> F64:
    own = random.permutation(stage.props.albumin)[:_PEAKS_OF_A_KIND]
    return np.sort(np.concatenate((own, _strays(random), _TRYPSIN_PEAKS)))


def _profile(
    masses: F64, heights: F64, random: np.random.Generator, deviation: float = _PEAK_DEVIATION
) -> F64:
    """(points, 2): m/z ascending, and intensity."""
    axis = np.arange(*_VISIBLE, _PROFILE_STEP)
    signal = random.random(len(axis))
    for mass, height in zip(masses, heights, strict=True):
        signal += height * np.exp(-0.5 * ((axis - mass) / deviation) ** 2)
    return np.column_stack((axis, signal))


def fingerprint_options(stage: Stage) -> None:
    """The filters, a given tolerance and the test of chance."""
    spot = _spot(stage, np.random.default_rng(0))
    reports.render(search_many(stage.demo, [spot], decoy=True, protein_mass="20-80kDa"), "json")
    reports.render(search_many(stage.demo, [spot], tolerance="50ppm"), "json")


def gonnet(stage: Stage) -> None:
    spot = _spot(stage, np.random.default_rng(0))
    reports.render(search_many(stage.demo, [spot], score="gonnet", random_trials=2), "json")


def modelling(stage: Stage) -> None:
    digestion_model(stage.demo)


def species(stage: Stage) -> None:
    (index,) = build_index(DATA / "collagens.fasta", collagen=True, index_dir=stage.folder)
    identify_species(index, _COW_COLLAGEN)


def _spectra(index: Index) -> list[_Fragmented]:
    """Of the peptides of some proteins, each with as much noise as signal."""
    random = np.random.default_rng(0)
    low, high = _VISIBLE
    spectra = []
    for number in range(_RUN_PROTEINS):
        for peptide in digest(index.protein_at(number).sequence):
            if low < peptide.mass < high:
                ions = list(fragment_ions(peptide.sequence).values())
                noise = random.uniform(min(ions), peptide.mass, len(ions))
                masses = np.sort(np.append(ions, noise))
                heights = random.uniform(1, 100, len(masses))
                spectra.append(_Fragmented((peptide.mass + PROTON) / 2, masses, heights))
    return spectra


def _mgf(spectrum: _Fragmented) -> str:
    peaks = "".join(map("{:.4f} {:.1f}\n".format, spectrum.masses, spectrum.heights))
    return f"BEGIN IONS\nPEPMASS={spectrum.precursor:.5f}\nCHARGE=2+\n{peaks}END IONS\n"


def _term(accession: int, name: str, value: object = "") -> str:
    return f'<cvParam cvRef="MS" accession="MS:{accession}" name="{name}" value="{value}"/>'


def _binary_array(values: F64, kind: str) -> str:
    data = base64.b64encode(zlib.compress(values.astype("<f8").tobytes())).decode()
    terms = _term(1000523, "64-bit float") + _term(1000574, "zlib compression") + kind
    return (
        f'<binaryDataArray encodedLength="{len(data)}">{terms}'
        f"<binary>{data}</binary></binaryDataArray>"
    )


def _mzml(spectra: list[_Fragmented]) -> str:
    elements = [
        f'<spectrum index="{at}" id="scan={at + 1}" defaultArrayLength="{len(each.masses)}">'
        + _term(1000511, "ms level", 2)
        + _term(1000127, "centroid spectrum")
        + "<precursorList><precursor><selectedIonList><selectedIon>"
        + _term(1000744, "selected ion m/z", f"{each.precursor:.5f}")
        + _term(1000041, "charge state", 2)
        + "</selectedIon></selectedIonList></precursor></precursorList><binaryDataArrayList>"
        + _binary_array(each.masses, _term(1000514, "m/z array"))
        + _binary_array(each.heights, _term(1000515, "intensity array"))
        + "</binaryDataArrayList></spectrum>\n"
        for at, each in enumerate(spectra)
    ]
    return (
        '<?xml version="1.0" encoding="utf-8"?>\n<mzML xmlns="http://psi.hupo.org/ms/mzml">\n'
        f"<run><spectrumList>\n{''.join(elements)}</spectrumList></run></mzML>\n"
    )


def _short_run(stage: Stage) -> Path:
    path = stage.folder / "short.mgf"
    path.write_text("".join(map(_mgf, stage.props.spectra[:_SEQUENCED_SPECTRA])))
    return path


def reading(stage: Stage) -> None:
    """A small MGF, as a spot's fragments."""
    path = _short_run(stage)
    path.write_text("927.49\n1163.63\n1305.71\n" + path.read_text())
    read_peaks(path)


def fragments(stage: Stage) -> None:
    spot = _spot(stage, np.random.default_rng(0))
    reports.render(search_many(stage.demo, [spot], fragments=_short_run(stage)), "html")


def tandem(stage: Stage) -> None:
    """A run that is too small for the compiled readers."""
    path = stage.folder / "run.mgf"
    path.write_text("".join(map(_mgf, stage.props.spectra)))
    reports.render(search_tandem(stage.demo, path), "json")
    reports.render(search_tandem(stage.demo, _short_run(stage), specificity="semi"), "html")


def large_mgf(stage: Stage) -> None:
    path = stage.folder / "run.mgf"
    text = "".join(map(_mgf, stage.props.spectra))
    path.write_text(text * (1 + _BULK_BYTES // len(text)))
    search_tandem(stage.demo, path)


def large_mzml(stage: Stage) -> None:
    path = stage.folder / "run.mzML"
    spectra = stage.props.spectra
    path.write_text(_mzml(spectra * (1 + _BULK_BYTES // len(_mzml(spectra)))))
    search_tandem(stage.demo, path)


def unpacking(stage: Stage) -> None:
    """The rarer encodings of mzML's arrays."""
    binary.numpress(b"\x88", "pic")  # two zeros
    for dtype in ("<f4", "<f8"):
        binary.from_predictions(np.zeros(1, dtype).tobytes(), dtype, linear=True)


def denovo(stage: Stage) -> None:
    sequence_denovo(_short_run(stage), index=stage.demo)


def subpeptides(stage: Stage) -> None:
    for integer in (True, False):
        masses = theoretical_spectrum(_RING, cyclic=True, integer=integer)
        sequence_denovo(masses, cyclic=True, integer=integer)
    masses = theoretical_spectrum(_RING, cyclic=True, integer=True)
    for method in ("leaderboard", "exact"):
        sequence_denovo(masses, cyclic=True, integer=True, method=method)


Rehearsal = Callable[[Stage], None]

# A job's kernels are compiled together. One that has a command's name is that command's usual work;
# the small ones keep a command that needs little from compiling much.
JOBS: dict[str, tuple[Rehearsal, ...]] = {
    "index": (indexing,),
    "digest": (digesting,),
    "reading": (reading,),
    "unpacking": (unpacking,),
    "model": (modelling,),
    "build": (indexing, fingerprints, fingerprint_options, gonnet),
    "query": (fingerprints, fingerprint_options),
    "gonnet": (gonnet,),
    "fragments": (fragments,),
    "serve": (fingerprints, fingerprint_options, gonnet),
    "species": (species,),
    "tandem": (tandem,),
    "large_mgf": (large_mgf,),
    "large_mzml": (large_mzml,),
    "denovo": (denovo,),
    "subpeptides": (subpeptides,),
}
