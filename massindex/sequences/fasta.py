"""Stream the records of a FASTA file, however it is laid out."""

import codecs
import re
import string
from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple

from massindex import limits
from massindex.errors import MassIndexError, quoted
from massindex.files.streams import Stream, decode
from massindex.sequences import peff
from massindex.sequences.headers import Label, parse_header
from massindex.sequences.prose import RARE_LETTERS, refuse_prose

_UPPER = bytes.maketrans(string.ascii_lowercase.encode(), string.ascii_uppercase.encode())
# Turns whatever might be prose into "?", so that one pass clears an ordinary sequence.
_SUSPECT = string.ascii_lowercase.encode() + RARE_LETTERS
_MARK_SUSPECTS = bytes.maketrans(_SUSPECT, b"?" * len(_SUSPECT))
_LAYOUT = b" \t\n\f\v"
_COMMENT = re.compile(rb"^[ \t]*[;#].*$", re.MULTILINE)
_HIDDEN_HEADER = re.compile(rb"\n(?:[ \t]+|\xef\xbb\xbf)>")  # indented, or a joined file's BOM
_NUMBERING = re.compile(rb"(?<!\S)[0-9]+(?!\S)|\xc2\xa0|[\xa0\x1a]")  # and stray spacing
_NOT_RESIDUE = re.compile(rb"[^A-Za-z*.\s-]")
# Signs that a record's dots are gaps. Four stops in a row come once in 200,000 random codons.
_DOTS_ARE_GAPS = re.compile(rb"[-*]|\.{4}")
_FULL_HEAD = 30_000  # characters; a shorter head is the whole file, in UTF-16 too
_LONGEST_CARRY = 256  # bytes of a chunk's last line that are held over for the next chunk

# What a reader leaves out or changes, as the keys of its tally.
EMPTY = "empty records skipped"
GAPPED = "sequences with alignment gaps removed"
STOPPED = "sequences with a stop inside, which ends a peptide"
DOTTED = "sequences with a dot inside, read as a stop, which ends a peptide"
WRONG_LENGTH = "sequences that are not as long as their entry states"
UNNAMED = "records without a name, named by their line"
NOT_UTF8 = "headers that are not UTF-8, read as Windows-1252, which garbles other code pages"


class SequenceRecord(NamedTuple):
    label: Label
    sequence: bytes  # capital letters, and "*" for a stop before the end; never empty


def read_fasta(
    stream: Stream,
    tally: Counter[str],
    longest: int = limits.MAX_PROTEIN_LENGTH,
    *,
    of_nucleotides: bool = False,
) -> Iterator[SequenceRecord]:
    """Yield each record. Whatever is skipped or changed is counted in `tally`."""
    head = stream.head()
    is_peff = peff.is_peff(head)
    dots_may_stop = not (of_nucleotides or _is_alignment(head))
    entries = 0
    for line, text in _record_texts(stream, 2 * longest + limits.MAX_HEADER_BYTES):
        entries += 1
        header, _, body = text.partition(b"\n")
        if len(header) > limits.MAX_HEADER_BYTES:
            raise MassIndexError(
                f"{stream.name}, line {line}: the header is over {limits.MAX_HEADER_BYTES:,} bytes"
            )
        sequence = body.translate(_MARK_SUSPECTS, b"\n")
        if not sequence.isalpha():
            sequence = clean_sequence(body, stream.name, line + 1, tally, dots_may_stop)
        if len(sequence) > longest:
            raise MassIndexError(
                f"{stream.name}, line {line}: the sequence has {len(sequence):,} residues "
                f"and the limit is {longest:,}"
            )
        if not sequence:
            tally[EMPTY] += 1
            continue
        try:
            title = header.decode()
        except UnicodeDecodeError:
            title = decode(header)
            tally[NOT_UTF8] += 1
        label = parse_header(title)
        if not label.accession:
            tally[UNNAMED] += 1
            label = Label(f"line_{line}")
        if is_peff:
            _check_peff_entry(title, sequence, tally)
        yield SequenceRecord(label, sequence)
    if is_peff and entries < (announced := peff.announced_entries(head)):
        tally[peff.MISSING] += announced - entries


def _check_peff_entry(title: str, sequence: bytes, tally: Counter[str]) -> None:
    _, keys = peff.split_keys(title)
    peff.count_unused_keys(keys, tally)
    if peff.stated_length(keys) not in (None, len(sequence)):
        tally[WRONG_LENGTH] += 1


def _is_alignment(head: str) -> bool:
    """Whether a file's first records are all of one width, and do not each end in a stop."""
    if "." not in head:
        return False
    records = re.split(r"(?m)^[ \t]*>.*", head)[1:]
    rows = [row for each in records if (row := re.sub(r"(?m)^[ \t]*[;#].*|[\s0-9]", "", each))]
    if len(head) >= _FULL_HEAD:
        rows = rows[:-1]  # it is cut short
    if len(rows) < 2 or all(re.search(r"[A-Za-z]\.$", row) for row in rows):
        return False
    return len(set(map(len, rows))) == 1


def clean_sequence(
    body: bytes, name: str, first_line: int, tally: Counter[str], dots_may_stop: bool = False
) -> bytes:
    """The residues in text that may also hold comments, numbering, gaps and stops.

    A dot is a gap in some alignments, and a stop in what gffread translates.
    """
    if b";" in body or b"#" in body:
        body = _COMMENT.sub(b"", body)
    refuse_prose(body, name, first_line)
    if (sequence := body.translate(_UPPER, _LAYOUT)).isalpha():
        return sequence
    body = _NUMBERING.sub(b"", body)
    if bad := _NOT_RESIDUE.search(body):
        line = first_line + body.count(b"\n", 0, bad.start())
        character = decode(body[bad.start() :].partition(b"\n")[0][:200])[0]
        hint = "start each header on a line of its own" if character == ">" else "remove it"
        raise MassIndexError(f"{name}, line {line}: {quoted(character)} is not a residue; {hint}")
    gapped = body.translate(_UPPER, _LAYOUT)
    if dots_may_stop and not _DOTS_ARE_GAPS.search(gapped):
        sequence = gapped.rstrip(b".")
        if b"." in sequence:
            tally[DOTTED] += 1
        return sequence.replace(b".", b"*")
    sequence = gapped.translate(None, b".-")
    if sequence and len(sequence) < len(gapped):
        tally[GAPPED] += 1
    sequence = sequence.rstrip(b"*")
    if b"*" in sequence:
        tally[STOPPED] += 1
    return sequence


def _record_texts(stream: Stream, largest: int) -> Iterator[tuple[int, bytes]]:
    """Each record's line number, and its text after the ">"."""
    line = 0  # of the record that is being gathered; 0 before the first header
    pending = [b"\n"]  # its pieces so far
    held = 0  # bytes in those
    for chunk in _whole_lines(stream):
        if b" >" in chunk or b"\t>" in chunk or codecs.BOM_UTF8 in chunk:
            chunk = _HIDDEN_HEADER.sub(b"\n>", chunk)
        first, *others = chunk.split(b"\n>")
        pending.append(first)
        held += len(first)
        if line == 0:
            _check_preamble(stream.name, b"".join(pending))
        if held > largest:
            raise MassIndexError(
                f"{stream.name}, line {max(line, 1)}: the record is over {largest:,} bytes long"
            )
        if not others:
            continue
        for text in (b"".join(pending), *others[:-1]):
            if line:
                yield line, text
                line += text.count(b"\n") + 1
            else:
                line = text.count(b"\n")
        pending = [others[-1]]
        held = len(others[-1])
    if line == 0:
        raise MassIndexError(f"{stream.name} is empty; it should hold protein sequences in FASTA")
    yield line, b"".join(pending)


def _whole_lines(stream: Stream) -> Iterator[bytes]:
    """Chunks that never part a line end from the start of the next line."""
    carried = b"\n"
    for chunk in stream.text_chunks():
        chunk = carried + chunk
        cut = chunk.rfind(b"\n", max(0, len(chunk) - _LONGEST_CARRY))
        if cut < 0:
            cut = len(chunk)
        carried = chunk[cut:]
        chunk = chunk[:cut]
        yield chunk
    yield carried


def _check_preamble(name: str, text: bytes) -> None:
    """Only blank lines and comments may stand before the first header."""
    text = _COMMENT.sub(b"", text)
    if found := re.search(rb"\S.{0,80}", text):
        line = text.count(b"\n", 0, found.start()) - 1
        raise MassIndexError(
            f"{name}, line {line}: this is not FASTA; "
            f"expected a header that starts with '>', found {quoted(decode(found[0]), 30)}"
        )
