"""A study's folder holds more than its runs."""

import shutil

import pytest
from both_readers import assert_same
from places import CASES

import massindex

BYSTANDERS = {
    "notes.txt": ("notes on the study\n", "is not MGF"),
    "proteins.fasta": (">one\nMAKDERP\n", "is not MGF"),
    "spot.txt": ("927.49\n1163.63\n1305.71\n", "holds no MS/MS spectra"),
    "dia.mzML": ((CASES / "wide-windows.mzML").read_text(), "data-independent"),
}


@pytest.mark.parametrize("name", BYSTANDERS)
def test_a_file_that_is_no_run_is_named_and_passed_over(demo, tmp_path, name):
    content, cause = BYSTANDERS[name]
    shutil.copy(CASES / "albumin.mgf", tmp_path)
    alone = massindex.search_tandem(demo, tmp_path)
    (tmp_path / name).write_text(content)
    report = massindex.search_tandem(demo, tmp_path)
    (warning,) = set(report.warnings) - set(alone.warnings)
    assert name in warning
    assert cause in warning
    assert report.psms == alone.psms != ()
    assert len(assert_same(tmp_path)) == alone.spectra
    with pytest.raises(massindex.MassIndexError, match=cause):
        massindex.search_tandem(demo, [tmp_path / "albumin.mgf", tmp_path / name])


def test_a_damaged_run_still_stops_the_search(demo, tmp_path):
    shutil.copy(CASES / "albumin.mgf", tmp_path)
    (tmp_path / "cut.mzML").write_text((CASES / "etd.mzML").read_text()[:-200])
    with pytest.raises(massindex.MassIndexError, match=r"cut\.mzML"):
        massindex.search_tandem(demo, tmp_path)


def test_an_fdr_of_one_is_explained_unless_decoys_are_asked_for(cli, demo):
    search = "tandem", CASES / "albumin.mgf", "--fdr"
    assert "write --fdr 1%" in cli(*search, "1").err
    assert "write --fdr 1%" not in cli(*search, "1", "--decoys").err + cli(*search, "1%").err
