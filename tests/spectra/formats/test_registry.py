"""A format is one module and one line."""

import numpy as np
import pytest

import massindex
from massindex.spectra.formats import registry
from massindex.spectra.formats.registry import Holds, SpectrumFormat
from massindex.spectra.masslist import is_tandem
from massindex.spectra.scan import Precursor, Scan

TOY = "TOY 927.49 1163.63 1305.71"


@pytest.fixture
def add_format(monkeypatch):
    def add(holds, **about):
        def read_toy(stream):
            yield Scan(np.array(stream.read().split()[1:], float), None, **about)

        line = SpectrumFormat("toy", lambda head: head.startswith("TOY"), read_toy, holds)
        monkeypatch.setattr(registry, "FORMATS", (*registry.FORMATS, line))

    return add


def test_a_line_in_the_table_adds_a_peak_list_format(add_format, read):
    add_format(Holds.PEAK_LISTS)
    (peaks,) = massindex.read_peaks(read.save(TOY))
    assert peaks.masses.tolist() == [927.49, 1163.63, 1305.71]
    with pytest.raises(massindex.MassIndexError, match="use `massindex query`"):
        read(TOY)


def test_a_line_in_the_table_adds_an_ms_ms_format(add_format, read):
    add_format(Holds.MS_MS, level=2, precursors=[Precursor(700.4, (2,))])
    assert read.precursors(TOY) == [(700.4, (2,))]
    assert is_tandem(read.save(TOY))
    with pytest.raises(massindex.MassIndexError, match="use `massindex tandem`"):
        massindex.read_peaks(read.save(TOY))
    names = "MGF, mzML, mzXML, DataAnalysis ASCII, ms2, pkl or dta"
    with pytest.raises(massindex.MassIndexError, match=f"{names}, toy;"):
        read("neither")


def test_xml_goes_by_its_root_alone(read):
    with pytest.raises(massindex.MassIndexError, match="XML of the kind 'notes'; mzML, mzXML, "):
        read("<notes>\nBEGIN IONS\n</notes>")
