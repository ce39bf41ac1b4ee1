"""The same files give the same results, in whatever order they are named."""

import gzip
from pathlib import Path

import pytest
from fragments import mgf
from made_up_runs import Error, Method, peptides, proteome, run_of

from massindex import TandemSpectrum, build_index, search_tandem, sequence_denovo
from massindex.reports.formats import render

RUNS = {
    "run2.mgf": run_of(peptides(150), Method(seen=0.5, noise=60)),
    "run10.mgf": run_of(peptides(300)[150:], Method(precursor=Error(shift_ppm=6), seen=0.5)),
    "run3.mgf": run_of(peptides(100, proteome(seed=1))),
}


@pytest.fixture
def files(tmp_path, monkeypatch):
    monkeypatch.setattr("massindex.tandem.settings.first_pass._LOOKED_AT", 70)  # as in a long run
    for name, spectra in RUNS.items():
        (tmp_path / name).write_text(mgf(spectra))
    return [tmp_path / name for name in RUNS]


def outputs(index, spectra):
    report = search_tandem(index, spectra, fdr=1, decoys=True)
    return [render(report, format).splitlines() for format in ("json", "pin")]


def test_files_and_their_folder(made_up_index, files, tmp_path):
    expected = outputs(made_up_index, files)
    assert outputs(made_up_index, files[::-1]) == expected
    assert outputs(made_up_index, tmp_path) == expected


def test_a_relative_path_takes_the_same_place(made_up_index, files, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    mixed = [files[0], Path(files[1].name), files[2]]
    reports = (search_tandem(made_up_index, each) for each in (files, mixed))
    one, other = ([psm.score for psm in report.psms] for report in reports)
    assert one == other


def test_files_that_state_different_settings(made_up_index, files):
    for file, tolerance in zip(files, (15, 25, 35), strict=True):
        file.write_text(f"TOL={tolerance}\nTOLU=ppm\n{file.read_text()}")
    assert outputs(made_up_index, files) == outputs(made_up_index, files[::-1])


@pytest.mark.usefixtures("files")
def test_a_program_s_own_spectra(made_up_index):
    spectra = [
        TandemSpectrum(each.masses, each.intensities, each.precursor, each.charges, "", name, place)
        for name, run in RUNS.items()
        for place, each in enumerate(run)
    ]
    assert outputs(made_up_index, spectra) == outputs(made_up_index, spectra[::-1])


def test_sequencing_finds_the_same_and_lists_it_as_given(tmp_path, monkeypatch):
    monkeypatch.setattr("massindex.denovo.fragments.search.SAMPLE", 12)  # as if each were long
    files = [tmp_path / "exact.mgf", tmp_path / "trap.mgf"]
    for file, error in zip(files, (Error(), Error(da=0.1)), strict=True):
        file.write_text(mgf(run_of(peptides(12), Method(fragment=error, noise=5))))
    forwards, backwards = (sequence_denovo(each, beam=2) for each in (files, files[::-1]))
    assert forwards.settings == backwards.settings
    assert forwards.results == backwards.results[12:] + backwards.results[:12]


def test_two_halves_of_a_real_run(real_data, tmp_path):
    text = gzip.decompress((real_data / "tandem/cid-ecoli-bruker/spectra.mgf.gz").read_bytes())
    middle = text.index(b"BEGIN IONS", len(text) // 2)
    halves = [tmp_path / "early.mgf", tmp_path / "late.mgf"]
    halves[0].write_bytes(text[:middle])
    halves[1].write_bytes(text[middle:])
    (index,) = build_index(real_data / "proteomes" / "ecoli-k12.fasta.gz", index_dir=tmp_path)
    assert search_tandem(index, halves) == search_tandem(index, halves[::-1])
