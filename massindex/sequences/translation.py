"""Translate nucleotides in six frames, into the open reading frames between stop codons."""

import functools
import itertools
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from massindex import limits
from massindex.compute.arrays import U8, U16
from massindex.errors import MassIndexError, quoted
from massindex.sequences.fasta import SequenceRecord
from massindex.sequences.headers import Label

# The standard code, for the codons in TCAG order.
_STANDARD = "FFLLSSSSYY**CC*WLLLLPPPPHHQQRRRRIIIMTTTTNNKKSSRRVVVVAAAADDEEGGGG"
# NCBI's genetic codes, as the codons that they read differently.
GENETIC_CODES = {
    1: "", 2: "TGAW ATAM AGA* AGG*", 3: "TGAW CTTT CTCT CTAT CTGT ATAM", 4: "TGAW",
    5: "TGAW ATAM AGAS AGGS", 6: "TAAQ TAGQ", 9: "TGAW AAAN AGAS AGGS", 10: "TGAC", 11: "",
    12: "CTGS", 13: "TGAW ATAM AGAG AGGG", 14: "TAAY TGAW AAAN AGAS AGGS", 15: "TAGQ", 16: "TAGL",
    21: "TGAW ATAM AAAN AGAS AGGS", 22: "TCA* TAGL", 23: "TTA*", 24: "TGAW AGAS AGGK", 25: "TGAG",
    26: "CTGA", 27: "TAAQ TAGQ TGAW", 28: "TAAQ TAGQ TGAW", 29: "TAAY TAGY", 30: "TAAE TAGE",
    31: "TAAE TAGE TGAW", 32: "TAGW", 33: "TAAY TGAW AGAS AGGK",
}  # fmt: skip
_BASES = {
    "T": "T", "U": "T", "C": "C", "A": "A", "G": "G", "R": "AG", "Y": "CT", "S": "CG", "W": "AT",
    "K": "GT", "M": "AC", "B": "CGT", "D": "AGT", "H": "ACT", "V": "ACG", "N": "TCAG", "X": "TCAG",
    "*": "TCAG",
}  # fmt: skip
# A base is a bit for each of T, C, A and G that it may be; 0 is no base.
_BITS = np.zeros(256, np.uint16)
for _letter, _meanings in _BASES.items():
    _BITS[[ord(_letter), ord(_letter.lower())]] = sum(1 << "TCAG".index(base) for base in _meanings)
_PLACE = re.compile(r"(.*):(\d+)-(\d+):([+-])")
_FORWARD, _REVERSE = 0, 1

# To tell nucleotides from residues.
_FEWEST_LETTERS = 30
_LETTERS_PER_OTHER = 10  # at least, for each that is not A, C, G, T, U or N
_LONG_GAP = 1000  # Ns; an assembly may start with nothing else


@dataclass(frozen=True)
class Location:
    """Where an open reading frame lies, without its stop codon."""

    record: str
    strand: str  # "+" or "-"
    start: int  # the lowest base, counted from 1, on either strand
    end: int


def location_of(accession: str) -> Location | None:
    found = _PLACE.fullmatch(accession)
    if not found:
        return None
    record, start, end, strand = found.groups()
    return Location(record, strand, int(start), int(end))


@functools.cache
def one_base_from(residue: str) -> frozenset[str]:
    """The residues that one changed base can turn into this one, in the standard code."""
    codons = list(zip(itertools.product("TCAG", repeat=3), _STANDARD, strict=True))
    own = [codon for codon, meaning in codons if meaning == residue]
    return frozenset(
        meaning
        for codon, meaning in codons
        if any(sum(map(str.__ne__, codon, other)) == 1 for other in own)
    )


def looks_like_nucleotides(letters: bytes) -> bool:
    """No protein of any length is nine-tenths A, C, G, T and N, with all of the first three."""
    letters = letters.upper()
    others = letters.translate(None, b"ACGTUN")
    varied = len(set(letters) & set(b"ACGTU")) >= 4 or letters.count(b"N") > _LONG_GAP
    return (
        len(letters) >= _FEWEST_LETTERS
        and varied
        and _LETTERS_PER_OTHER * len(others) <= len(letters)
        and not set(others) & set(b"EFILPQ")  # which are no base's codes
    )


@functools.cache
def _tables(code: int) -> U8:
    """(2, 4096) by strand: the residue of each codon of bits, or of its reverse complement."""
    residues = dict(zip(map("".join, itertools.product("TCAG", repeat=3)), _STANDARD, strict=True))
    residues |= {change[:3]: change[3] for change in GENETIC_CODES[code].split()}
    opposite = str.maketrans("TCAG", "AGTC")
    choices = [[base for i, base in enumerate("TCAG") if bits >> i & 1] for bits in range(16)]
    tables = np.full((2, len(choices) ** 3), ord("X"), np.uint8)
    for place, bases in enumerate(itertools.product(choices, repeat=3)):
        forward = list(map("".join, itertools.product(*bases)))
        reverse = [codon[::-1].translate(opposite) for codon in forward]
        for strand, codons in ((_FORWARD, forward), (_REVERSE, reverse)):
            if len(meanings := {residues[codon] for codon in codons}) == 1:
                tables[strand, place] = ord(meanings.pop())
    tables[:, -1] = ord("*")  # NNN is a gap in an assembly, which ends a frame as a stop does
    return tables


class _Stretch(NamedTuple):
    """Codons without a stop. They sort by their ends, wherever the windows fall."""

    end: int  # the base after its last, from 0, on the forward strand
    strand: int
    residues: bytes  # in the forward strand's order

    def record(self, label: Label) -> SequenceRecord:
        start = self.end - 3 * len(self.residues)
        accession = f"{label.accession}:{start + 1}-{self.end}:{'+-'[self.strand]}"
        sequence = self.residues[::-1] if self.strand == _REVERSE else self.residues
        return SequenceRecord(label._replace(accession=accession), sequence)


class _Frame:
    """One of the six, as it is read from window to window."""

    def __init__(self, phase: int, strand: int, code: int, shortest: int) -> None:
        self.phase = phase  # its first base
        self.unfinished = b""  # the residues since its last stop
        self._start = phase  # their first base
        self._strand = strand
        self._table = _tables(code)[strand]
        self._long_enough = re.compile(rb"[^*]{%d,}" % shortest)

    def read(self, codons: U16) -> list[_Stretch]:
        """The stretches that these next codons bring to a stop."""
        self.unfinished += self._table[codons].tobytes()
        return self._take(self.unfinished.rfind(b"*") + 1)

    def finish(self) -> list[_Stretch]:
        return self._take(len(self.unfinished))

    def _take(self, count: int) -> list[_Stretch]:
        stretches = [
            _Stretch(self._start + 3 * found.end(), self._strand, found[0])
            for found in self._long_enough.finditer(self.unfinished, 0, count)
        ]
        self.unfinished = self.unfinished[count:]
        self._start += 3 * count
        return stretches


def open_reading_frames(
    label: Label, windows: Iterable[bytes], code: int, shortest: int
) -> Iterator[SequenceRecord]:
    """Yield each stretch of `shortest` or more codons without a stop, from consecutive windows."""
    frames = [
        _Frame(phase, strand, code, shortest)
        for phase in range(3)
        for strand in (_FORWARD, _REVERSE)
    ]
    carried = b""  # the last two bases, at which no whole codon starts yet
    offset = 0  # the bases before those
    for window in windows:
        bases = carried + window
        codons = _codons(bases, label.accession, offset)
        stretches = []
        for frame in frames:
            stretches += frame.read(codons[(frame.phase - offset) % 3 :: 3])
            if len(frame.unfinished) > limits.MAX_PROTEIN_LENGTH:
                raise MassIndexError(
                    f"{label.accession} has a frame of over {limits.MAX_PROTEIN_LENGTH:,} codons"
                )
        for stretch in sorted(stretches):
            yield stretch.record(label)
        carried = bases[-2:]
        offset += len(codons)
    for stretch in sorted(each for frame in frames for each in frame.finish()):
        yield stretch.record(label)


def _codons(bases: bytes, accession: str, offset: int) -> U16:
    """The codon that starts at each base, as three groups of four bits."""
    bits = _BITS[np.frombuffer(bases, np.uint8)]
    if not bits.all():
        place = int(bits.argmin())
        raise MassIndexError(
            f"{accession}: {quoted(chr(bases[place]))} at {offset + place + 1:,} is no base; "
            "keep proteins and nucleotides in separate files"
        )
    return np.asarray(bits[:-2] << 8 | bits[1:-1] << 4 | bits[2:], np.uint16)
