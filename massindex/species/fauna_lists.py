"""Read the names in a list of fauna: a line of them, a column, or a table with other columns."""

import itertools
import re
from statistics import fmean
from typing import NamedTuple

from massindex.species.taxon_names import TaxonNames

_DELIMITERS = "\t;|,"  # between cells; those that a cell's own text holds least often come first
_QUOTED = re.compile(r'"[^"]*"')
_HEADER_WORD = re.compile(
    r"(?i)\b(?:names?|species|taxon|taxa|taxid|genus|family|animals?|fauna|organisms?|latin"
    r"|scientific)\b"
)
_NO_LETTER = re.compile(r"[\W\d]+")
# The comma in "Bos taurus Linnaeus, 1758" parts no cells.
_AUTHOR_AND_YEAR = re.compile(r"(?<=[a-z] )(\(?[A-Z][^\s,]*), ((?:1[789]|20)\d\d)\b")

_Cell = list[str]  # the names in it


class ListedNames(NamedTuple):
    names: list[str]  # known or not
    passed_over: list[str]  # the text of columns that have no header, and name no known taxon


class _Column(NamedTuple):
    cells: list[_Cell]  # one for each row
    nodes: list[int | None]  # that each cell's first name stands for
    depth: float  # the mean in the tree, of the cells that hold a scientific name

    @property
    def names(self) -> list[str]:
        return list(itertools.chain.from_iterable(self.cells))

    @property
    def known(self) -> int:
        return sum(node is not None for node in self.nodes)

    @property
    def holds_numbers(self) -> bool:
        return all(map(_NO_LETTER.fullmatch, self.names))


def read_fauna(text: str, known: TaxonNames) -> ListedNames:
    """In a table, a column that says again what another says more narrowly is left out."""
    lines = [line.partition("#")[0] for line in text.splitlines()]
    lines = [line for line in lines if re.search(r"[^\W_]", line)]
    header_rows = _header_rows([_cells(line, _DELIMITERS, known) for line in lines], known)
    # A header shows which sign parts the cells, so that another within a cell shifts no column.
    header = lines[header_rows - 1] if header_rows else ""
    delimiters = next((each for each in _DELIMITERS if each in header), _DELIMITERS)
    rows = [row for line in lines[header_rows:] if any(row := _cells(line, delimiters, known))]
    if not rows or (len(rows) == 1 and not header_rows):
        return ListedNames([name for row in rows for cell in row for name in cell], [])

    columns = [_column(list(cells), known) for cells in itertools.zip_longest(*rows, fillvalue=[])]
    kept = _name_columns(columns, known, bool(header_rows)) or columns[:1]
    names = []
    for place, row in enumerate(rows):
        own = [name for column in kept for name in column.cells[place]]
        names += own or next(filter(None, row))  # a row that has only its everyday name
    unread = [each for each in columns if not (each.known or each.holds_numbers or each in kept)]
    passed_over = [] if header_rows else [name for each in unread for name in each.names]
    return ListedNames(names, [name for name in passed_over if name not in names])


def _cells(line: str, delimiters: str, known: TaxonNames) -> list[_Cell]:
    between_cells = re.compile(f"[{delimiters}]")
    line = _AUTHOR_AND_YEAR.sub(r"\1 \2", line)
    # Inside quotes, a comma parts the names of one cell, as "&" does.
    line = _QUOTED.sub(lambda cell: between_cells.sub("&", cell[0]), line)
    return [known.names_in(cell) for cell in between_cells.split(line)]


def _header_rows(rows: list[list[_Cell]], known: TaxonNames) -> int:
    """How many rows the header and any title above it take."""
    count = 0
    for place, row in enumerate(rows):
        names = [name for cell in row for name in cell]
        if any(known.node(name) is not None for name in names if not name.isdecimal()):
            break
        if any(map(_HEADER_WORD.search, names)) and place + 1 < len(rows):
            count = place + 1
    return count


def _column(cells: list[_Cell], known: TaxonNames) -> _Column:
    scientific = (known.scientific_node(cell[0]) for cell in cells if cell)
    depths = [len(known.tree.lineage(node)) for node in scientific if node is not None]
    nodes = [
        next((node for node in map(known.node, cell) if node is not None), None) for cell in cells
    ]
    return _Column(cells, nodes, fmean(depths) if depths else 0.0)


def _name_columns(columns: list[_Column], known: TaxonNames, has_header: bool) -> list[_Column]:
    """Numbers are ids only where no column has names, since a count may equal some taxon's id."""
    naming = [each for each in columns if each.known]
    worded = [each for each in naming if not each.holds_numbers]
    kept: list[_Column] = []
    for column in sorted(worded or naming, key=lambda each: (-each.depth, -each.known)):
        if not any(_restates(column, other, known, has_header) for other in kept):
            kept.append(column)
    return [each for each in columns if each in kept]


def _restates(column: _Column, other: _Column, known: TaxonNames, has_header: bool) -> bool:
    """Whether, in every row that both know, one's taxon lies within the other's.

    With no such row, only a header shows that they are a table's, and not names side by side.
    """
    lineage = known.tree.lineage
    related = [
        one in lineage(two) or two in lineage(one)
        for one, two in zip(column.nodes, other.nodes, strict=True)
        if one is not None and two is not None
    ]
    return all(related) if related else has_header
