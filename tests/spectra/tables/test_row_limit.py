import pytest
import xlsxwriter

import massindex
from massindex import limits

ROWS = 1000


@pytest.fixture
def table(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "MAX_POINTS", ROWS)

    def write(rows):
        masses = "".join(f"{600 + 2.5 * row:.2f}\n" for row in range(rows))
        (tmp_path / "long.txt").write_text(f"# run 1200.5\nm/z\n{masses}\n")
        return tmp_path / "long.txt"

    return write


def test_titles_and_notes_do_not_count(table):
    (peaks,) = massindex.read_peaks(table(ROWS), deisotope=False)
    assert len(peaks) == ROWS


def test_one_row_too_many_is_refused_before_the_text_is_split(table, monkeypatch):
    monkeypatch.delattr("massindex.spectra.tables.text._sort_lines")
    with pytest.raises(massindex.MassIndexError, match="more than 1,000 rows"):
        massindex.read_peaks(table(ROWS + 1))


def test_a_workbooks_rows_are_counted_before_its_cells(tmp_path, monkeypatch):
    with xlsxwriter.Workbook(tmp_path / "long.xlsx") as book:
        for _ in range(2):
            book.add_worksheet().write_column(0, 0, [600.5 + 2 * row for row in range(ROWS // 2)])
    monkeypatch.setattr(limits, "MAX_POINTS", ROWS)
    assert len(massindex.read_peaks(tmp_path / "long.xlsx", deisotope=False)) == 2
    monkeypatch.setattr(limits, "MAX_POINTS", ROWS - 1)
    monkeypatch.delattr("massindex.spectra.tables.workbook._extent")
    with pytest.raises(massindex.MassIndexError, match="more than 999 rows"):
        massindex.read_peaks(tmp_path / "long.xlsx")
