"""Feature matrices as R and pandas write them, and cells of several lines."""

import numpy as np
import pytest
from peak_list_files import lines, one, read, refusal
from writers import HEIGHTS, MASSES

SEEN = np.array([[1, 0, 1, 1, 0, 1], [0, 1, 1, 0, 1, 1], [1, 1, 0, 1, 1, 0]], bool)  # by spot
WELLS = ["C3", "C4", "D7"]


def matrix(corner, names, prefix, scale, blank, is_turned):
    """Rows of cells, with the masses along the top unless it is turned. None is no corner."""
    rows = [["", *(f"{prefix}{mass}" for mass in MASSES)]]
    for spot, (name, seen) in enumerate(zip(names, SEEN, strict=True), 1):
        heights = [f"{scale * (height + 517.3 * spot):g}" for height in HEIGHTS]
        rows.append([name, *np.where(seen, heights, blank)])
    rows = [list(row) for row in zip(*rows, strict=True)] if is_turned else rows
    rows[0][:1] = [] if corner is None else [corner]
    return rows


def assert_spots(text, names):
    expected = [np.array(MASSES)[seen].tolist() for seen in SEEN]
    assert [(each.name, each.masses.tolist()) for each in read(text)] == list(
        zip(names, expected, strict=True)
    )


@pytest.mark.parametrize("is_turned", [False, True])
@pytest.mark.parametrize(("scale", "blank"), [(1, "0"), (1e-6, "NA"), (1, ""), (1e-6, "0")])
@pytest.mark.parametrize("prefix", ["", "X", "mz_"])
@pytest.mark.parametrize("corner", ["", None, "X", "Unnamed: 0", "feature", "mass"])
def test_any_corner_prefix_and_scale(corner, prefix, scale, blank, is_turned):
    rows = matrix(corner, WELLS, prefix, scale, blank, is_turned)
    assert_spots("\n".join(map(",".join, rows)), WELLS)


@pytest.mark.parametrize("is_turned", [False, True])
@pytest.mark.parametrize("names", [["liver", "heart", "lung"], ["0", "1", "2"], ["V1", "V2", "V3"]])
def test_any_names(names, is_turned):
    rows = matrix("", names, "", 1, "NA", is_turned)
    assert_spots("\n".join(map("\t".join, rows)), names)


@pytest.mark.parametrize("prefix", ["", "X"])
def test_r_keeps_the_point_in_names_beside_decimal_commas(prefix):
    header, *rows = map(";".join, matrix("", WELLS, prefix, 1e-6, "NA", is_turned=False))
    assert_spots("\n".join([header, *(row.replace(".", ",") for row in rows)]), WELLS)


@pytest.mark.parametrize("is_turned", [False, True])
@pytest.mark.parametrize(("first", "other"), [("(Da)", "(au)"), ("", "-")])
def test_a_row_of_units(is_turned, first, other):
    header, *rows = matrix("", WELLS, "X", 1, "0", is_turned)
    units = [first, *[other] * (len(header) - 1)]
    assert_spots("\n".join(map(",".join, [header, units, *rows])), WELLS)


def test_columns_that_describe_the_samples():
    header, *rows = matrix("sample", WELLS, "X", 1, "0", is_turned=False)
    rows = [["group", *header, "note"], *(["control", *row, "ok"] for row in rows)]
    assert_spots("\n".join(map(",".join, rows)), WELLS)


def test_an_empty_last_spot():
    rows = [["", *WELLS, "D8"], *matrix("", WELLS, "", 1, "NA", is_turned=True)[1:]]
    assert [len(each) for each in read("\n".join(map(",".join, rows)))] == [4, 4, 4, 0]


@pytest.mark.parametrize("cell", ["#N/A", "inf", "about 5"])
def test_a_bad_cell_costs_only_its_peak(cell):
    rows = matrix("sample", WELLS, "X", 1, "0", is_turned=False)
    rows[1][1] = cell
    lists = read("\n".join(map("\t".join, rows)))
    assert list(map(len, lists)) == [3, 4, 4]
    assert lists[0].notes == (f"left out 1 cell of 'C3' with no number, such as {cell!r}",)


@pytest.mark.parametrize("separator", [",", ";", "\t"])
@pytest.mark.parametrize("cell", ['"good\npeak"', '"a ""b""\n\n900.45, c"', '"good\n"', '"'])
def test_cells_of_several_lines_and_ditto_marks(separator, cell):
    row = separator.join(["{m}", "{h}", cell])
    peaks = one(lines(row, head=separator.join(['"m/z\n(Da)"', "Intensity", "Remark\n"])))
    assert (peaks.masses.tolist(), peaks.intensities.tolist()) == (MASSES, HEIGHTS)


def test_lines_keep_their_numbers_below_such_a_cell():
    assert "line 4" in refusal('m/z,Remark\n900.45,"a\nb"\n9O0.45,c\n1000.5,d\n')
