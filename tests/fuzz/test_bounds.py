"""No input and no damaged index makes a kernel step outside an array.

`make fuzz` runs these with kernels that check their bounds, where such a step raises IndexError.
Each input must give an answer or a MassIndexError, and no warning from numpy.
"""

import contextlib
import re
import warnings

import herd
import numba
import numpy as np
import pytest
import writers
from both_readers import in_bulk
from fragments import mgf, spectrum, tryptic
from spots import spot

import massindex
from massindex import MassIndexError, PeakList, TandemSpectrum
from massindex.compute.compiled import kernel, lean_kernel
from massindex.spectra.formats import binary

pytestmark = pytest.mark.slow

ALBUMIN = "P02769"
SEEDS = range(4)
ROUNDS = 40  # for each seed
EXTREMES = [0.0, -0.0, -1.0, 5e-324, 1e-300, 1e-9, 1.0, 59.9, 60.0, 61.0, 6e3, 149_999.0, 150_000.0]
EXTREMES += [2.0**31, 2.0**32, 2.0**63, 1e19, 3.4e38, 1e39, 1.7e308, -1e19, np.inf, -np.inf, np.nan]
NUMBER = re.compile(rb"\d+\.?\d*")


@contextlib.contextmanager
def answered_or_refused():
    with (
        warnings.catch_warnings(action="error", category=RuntimeWarning),
        contextlib.suppress(MassIndexError),
    ):
        yield


def spoilt(values, random):
    """With a few extreme values, or all scaled, or all alike."""
    values = np.array(values, float)
    match random.integers(6):
        case 0:
            return values
        case 1:
            return np.full(len(values), random.choice(EXTREMES))
        case 2:
            return values * 10.0 ** random.choice([-300, -20, -1, 1, 2, 20, 300])
    count = random.integers(1, 4)
    values[random.integers(len(values), size=count)] = random.choice(EXTREMES, count)
    return values


def mutated(content, random):
    """With an extreme number, or bytes changed, lost or repeated."""
    content = bytearray(content.encode() if isinstance(content, str) else content)
    for _ in range(random.integers(1, 4)):
        at = random.integers(len(content) + 1)
        span = slice(at, at + random.integers(1, 60))
        number = NUMBER.search(content, at)
        match random.integers(7):
            case 0:
                content[span] = random.bytes(len(content[span]))
            case 1:
                del content[span]
            case 2:
                content[span] *= 3
            case 3:
                del content[at:]
            case _ if number:
                extreme = random.choice([*map(repr, EXTREMES), "9" * 30, "1e-99999", "4294967296"])
                content[number.start() : number.end()] = extreme.encode()
    return bytes(content)


@pytest.fixture(scope="module")
def run(demo):
    return [spectrum(each, noise=10) for each in tryptic(demo.protein(ALBUMIN).sequence)[:4]]


@pytest.fixture(scope="module")
def bones(tmp_path_factory):
    return herd.index_of(tmp_path_factory.mktemp("herd"), herd.fasta())


@pytest.mark.parametrize("decorator", [kernel, lean_kernel])
def test_the_kernels_do_check_their_bounds(decorator):
    def past_the_end(values) -> float:
        return values[len(values)]

    assert numba.config.BOUNDSCHECK, "run these with `make fuzz`"
    with pytest.raises(IndexError):
        decorator(past_the_end)(np.zeros(3))


@pytest.mark.parametrize("seed", SEEDS)
def test_peak_lists(demo, bones, tmp_path, seed):
    random = np.random.default_rng(seed)
    choices = [
        {},
        {},
        {"score": "gonnet"},
        {"tolerance": "0.1ppm"},
        {"tolerance": "20Da"},
        {"decoy": True},
    ]
    for turn in range(ROUNDS):
        masses = spot(demo, ALBUMIN, random.integers(1, 20), random.integers(2, 20), seed=turn)
        heights, ratios, widths = (
            spoilt(random.uniform(1, 9, len(masses)), random) for _ in range(3)
        )
        instrument = str(random.choice(["", "linear", "lc-ms"]))
        columns = {"signal_to_noise": ratios, "widths": widths, "instrument": instrument}
        with answered_or_refused():
            peaks = PeakList(spoilt(masses, random), heights, **columns)
            report = massindex.search_many(
                demo, [peaks] * random.choice([1, 1, 12]), **random.choice(choices)
            )
            massindex.write_report(report, tmp_path / "report.html")
        with answered_or_refused():
            bone = herd.fingerprint(())
            massindex.identify_species(
                bones, [PeakList(spoilt(bone, random), spoilt(bone, random))]
            )


@pytest.mark.parametrize("seed", SEEDS)
def test_profiles(seed):
    random = np.random.default_rng(seed)
    for _ in range(ROUNDS):
        axis = np.arange(900, 1000, random.choice([0.02, 0.07, 0.9]))
        signal = random.random(len(axis)) + 99 * np.exp(
            -(((axis - 950) / random.choice([0.05, 2])) ** 2)
        )
        with answered_or_refused():
            massindex.pick_peaks(
                spoilt(axis, random), spoilt(signal, random), profile=random.choice([True, None])
            )


def spoilt_spectrum(made, random):
    (precursor,) = spoilt([made.precursor], random) if random.random() < 0.3 else [made.precursor]
    return spoilt(made.masses, random), spoilt(made.intensities, random), precursor


@pytest.mark.parametrize("seed", SEEDS)
def test_fragment_spectra(demo, run, tmp_path, seed):
    random = np.random.default_rng(seed)
    for _ in range(ROUNDS):
        spectra = run[:1]
        for made in run[1:]:
            with contextlib.suppress(MassIndexError):
                charge = int(random.choice([1, 2, 2, 10]))
                spectra.append(TandemSpectrum(*spoilt_spectrum(made, random), charge))
        with answered_or_refused():
            massindex.write_report(
                massindex.search_tandem(demo, spectra, fdr=1), tmp_path / "report.tsv"
            )
        with answered_or_refused():
            massindex.sequence_denovo(spectra[-1:], beam=20)
        with answered_or_refused():
            massindex.search(demo, spot(demo, ALBUMIN), fragments=spectra)


def ms_ms_mzml(run, random):
    def precursor(mz):
        terms = writers.term(1000744, mz) + writers.term(1000041, 2)
        return f"<precursorList><precursor><selectedIonList><selectedIon>{terms}</selectedIon></selectedIonList></precursor></precursorList>"  # noqa: E501

    spoiled = (spoilt_spectrum(each, random) for each in run)
    with np.errstate(over="ignore"):
        return writers.mzml(
            *((f"scan={i}", 2, m, h, precursor(mz)) for i, (m, h, mz) in enumerate(spoiled))
        )


@pytest.mark.parametrize("seed", SEEDS)
def test_files_of_runs(demo, run, tmp_path, seed):
    random = np.random.default_rng(seed)
    path = tmp_path / "run"
    for turn in range(ROUNDS):
        content = ms_ms_mzml(run, random) if turn % 2 else mgf(run)
        path.write_bytes(content.encode() if turn % 4 == 1 else mutated(content, random))
        for reader in (contextlib.nullcontext(), in_bulk()):
            with answered_or_refused(), reader:
                massindex.search_tandem(
                    demo, path, precursor_tolerance="20ppm", fragment_tolerance="20ppm"
                )


@pytest.mark.parametrize("seed", SEEDS)
def test_files_of_peak_lists(demo, tmp_path, seed):
    random = np.random.default_rng(seed)
    path = tmp_path / "spot"
    rows = "".join(
        f"{m},{h},1200,2,31\n" for m, h in zip(writers.MASSES, writers.HEIGHTS, strict=True)
    )
    texts = [writers.mzxml(), writers.bruker(), writers.mmass(True), writers.mmass(False)]
    texts += [f"m/z,height,res\n{rows}", f"mz,intensity,x,charge,rt\n{rows}"]
    for _ in range(ROUNDS):
        for text in texts:
            path.write_bytes(mutated(text, random))
            with answered_or_refused():
                massindex.search_many(demo, path, top=1)


@pytest.mark.parametrize("seed", SEEDS)
def test_packed_arrays(seed):
    random = np.random.default_rng(seed)
    for _ in range(10 * ROUNDS):
        data = random.bytes(random.integers(40))
        for kind in ("linear", "pic", "slof"):
            with contextlib.suppress(ValueError):  # which a reader turns into its own line
                binary.numpress(data, kind)


@pytest.mark.parametrize("seed", SEEDS)
def test_databases(demo, tmp_path, seed):
    random = np.random.default_rng(seed)
    path = tmp_path / "db.fasta"
    genes = ">gene\n" + "".join(random.choice(list("ACGT"), 900))
    proteins = f">a\n{demo.protein(ALBUMIN).sequence}\n>b\nMK*UXBZO{'W' * 2000}R\n"
    for _ in range(ROUNDS // 4):
        for text, options in ((proteins, {}), (genes, {}), (herd.fasta(), {"collagen": True})):
            path.write_bytes(mutated(text, random))
            with answered_or_refused():
                (index,) = massindex.build_index(path, index_dir=tmp_path, **options)
                massindex.search(index, spot(demo, ALBUMIN))


@pytest.mark.parametrize("seed", SEEDS)
def test_damaged_indexes(demo, run, tmp_path, cache, seed):
    """Each array in turn gets a stretch of zeros, of ones, or of noise."""
    random = np.random.default_rng(seed)
    (tmp_path / "db.fasta").write_text(
        "".join(f">{i}\n{demo.protein_at(i).sequence}\n" for i in range(30))
    )
    (sound,) = massindex.build_index(tmp_path / "db.fasta", index_dir=tmp_path)
    content = sound.path.read_bytes()
    masses = spot(demo, ALBUMIN)
    for turn, (name, array) in enumerate(sound.file.datasets.items()):
        if not name.startswith("blocks/") or not array.nbytes:
            continue
        size = random.choice([1, array.nbytes // 2 + 1, array.nbytes])
        at = content.index(array.tobytes()) + random.integers(array.nbytes - size + 1)
        filling = [bytes(size), b"\xff" * size, random.bytes(size), random.bytes(size)][seed % 4]
        path = tmp_path / f"damaged{turn}.Trypsin.h5"
        path.write_bytes(content[:at] + filling + content[at + size :])
        for use in (
            lambda index: massindex.search_many(index, [masses], fragments=run),
            lambda index: massindex.search_many(index, [masses], score="gonnet"),
            lambda index: massindex.search_tandem(index, run, fdr=1),
            lambda index: massindex.search_tandem(index, run, specificity="semi"),
            lambda index: massindex.sequence_denovo(run[:1], index=index, beam=20),
        ):
            with answered_or_refused():
                massindex.write_report(use(massindex.open_index(path)), tmp_path / "report.json")
