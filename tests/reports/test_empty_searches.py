"""A search that finds nothing is written in every format, with the same exit status."""

import pytest
from fragments import mgf, spectrum
from mzid_rules import breaches, parsed, terms, validate
from pyteomics import mzid

from massindex import TandemSpectrum, search_many, search_tandem
from massindex.reports.formats import FINGERPRINT, TANDEM, render

TRYPSIN_ALONE = [842.5094, 1045.5637, 2211.104]
WITHOUT_CANDIDATES = spectrum("GGGGG")
NOISE = TandemSpectrum([201.5, 333.6, 777.7], None, spectrum("LVNELTEFAK").precursor, 2)


def statuses(cli, tmp_path, formats, *command):
    found = {}
    for format in formats:
        output = tmp_path / f"report.{format}"
        found[format] = cli(*command, "--index", "demo", "--format", format, "-o", output).status
        assert output.stat().st_size
    return found


@pytest.mark.parametrize("made", [WITHOUT_CANDIDATES, NOISE], ids=["no candidate", "none accepted"])
def test_tandem_ends_with_0(cli, demo, tmp_path, made):
    (tmp_path / "run.mgf").write_text(mgf([made]))
    assert statuses(cli, tmp_path, TANDEM, "tandem", tmp_path / "run.mgf") == dict.fromkeys(
        TANDEM, 0
    )


@pytest.mark.parametrize(
    ("lists", "status"),
    [([TRYPSIN_ALONE], 0), ([TRYPSIN_ALONE, [900.5]], 0), ([[900.5], [901.5]], 1)],
    ids=["no hit", "one list refused", "all refused"],
)
def test_query_ends_alike_in_every_format(cli, demo, tmp_path, lists, status):
    files = [tmp_path / f"A{number}.txt" for number in range(len(lists))]
    for file, masses in zip(files, lists, strict=True):
        file.write_text("\n".join(map(str, masses)))
    assert statuses(cli, tmp_path, FINGERPRINT, "query", *files) == dict.fromkeys(
        FINGERPRINT, status
    )


def test_candidates_are_written_as_failing_the_threshold(demo):
    report = search_tandem(demo, NOISE, precursor_tolerance="20ppm")
    assert not report.psms
    root = parsed(validate(report))
    assert root.xpath("//SpectrumIdentificationItem/@passThreshold") == ["false"]
    assert terms(root.find(".//ProteinDetectionList")) == {"count of identified proteins": "0"}


@pytest.mark.parametrize("kind", ["fingerprint", "tandem"])
def test_with_no_match_at_all_the_search_is_still_stated(demo, tmp_path, kind):
    if kind == "tandem":
        report = outcome = search_tandem(demo, WITHOUT_CANDIDATES)
    else:
        report = search_many(demo, [TRYPSIN_ALONE])
        (outcome,) = report.results
    path = tmp_path / "empty.mzid"
    path.write_text(render(report, "mzid"))
    root = parsed(path.read_bytes())
    assert list(breaches(root)) == []
    assert len(root.xpath("//SpectraData | //SpectrumIdentificationProtocol")) == 2
    assert root.xpath("//SpectrumIdentificationList/*/@value") == [outcome.verdict]
    with mzid.MzIdentML(str(path), read_schema=False) as reader:
        assert list(reader) == []
