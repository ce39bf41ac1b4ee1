"""Flat files: Swiss-Prot's with their lineages, and EMBL's and GenBank's for nucleotides."""

import re
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple

from massindex import limits
from massindex.errors import MassIndexError
from massindex.files.streams import Stream, decode
from massindex.sequences.fasta import EMPTY, NOT_UTF8, WRONG_LENGTH, SequenceRecord, clean_sequence
from massindex.sequences.features import Feature, features_of, one_line, only_gene
from massindex.sequences.headers import Label, taxon_id
from massindex.sequences.prose import refuse_prose
from massindex.sequences.taxonomy import Taxonomy

# GenBank's keywords, by the line codes that the other two use.
_GENBANK = {
    "LOCUS": "ID", "ACCESSION": "AC", "DEFINITION": "DE", "ORGANISM": "OS", "FEATURES": "FT",
    "ORIGIN": "SQ",
}  # fmt: skip
_CODES = {code.encode(): code for code in ("ID", "AC", "DE", "GN", "OS", "OC", "OX", "FT", "SQ")}
_SOURCE_TAXON = re.compile(r'/db_xref="taxon:([0-9]+)')  # the first is the whole record's
# As in UniProt's FASTA, a locus or a reading frame stands in where a gene has no name.
_GENE_NAME = re.compile(r"\b(?:Name|OrderedLocusNames|ORFNames)=([^;,]*)")
_GENBANK_BANNER = b"Genetic Sequence Data Bank"  # opens the lines of prose atop a release's file
_STATED_LENGTH = re.compile(r"\b([0-9]{1,12}) (?:AA|BP|aa|bp)\b")
_QUALIFIERS = "strain|isolate|subsp|serotype|serovar|biovar|pv|clone|subtype|genotype|var|cultivar"
_ENTRY_STARTS = (b"ID   ", b"LOCUS ")
_CODE_WIDTH = 5  # characters before a line's text
_KEYWORD_WIDTH = 12  # the same, in GenBank
_MOST_LINES = 1000  # that are kept of one code

FROM_FEATURES = "entries without a sequence, read as the translations of their CDS features"
UNTRANSLATED = "CDS features without a translation, skipped"


def is_flat_file(head: str) -> bool:
    return bool(re.match(r"(?s)\s{0,999}(ID   \S|LOCUS  )|[^>]{0,600}\nLOCUS   ", head))


def holds_nucleotides(head: str) -> bool:
    return bool(re.search(r"(?m)^(ID|LOCUS) .* (BP\.|bp )", head))


class _Annotation:
    """The lines above an entry's sequence."""

    def __init__(self) -> None:
        self.lines: dict[str, list[str]] = {}  # by line code
        self.is_utf8 = True
        self.features = bytearray()  # the table's lines, with spaces in place of their code
        self.first_feature_line = 0

    def add_feature_line(self, line: bytes, number: int) -> None:
        self.first_feature_line = self.first_feature_line or number
        self.features += b"  %b\n" % line[2:]

    def add(self, code: str, text: bytes) -> None:
        try:
            decoded = text.decode()
        except UnicodeDecodeError:
            decoded = decode(text)
            self.is_utf8 = False
        kept = self.lines.setdefault(code, [])
        if len(kept) < _MOST_LINES:
            kept.append(decoded.strip())

    def text(self, code: str) -> str:
        joined = re.sub(r" ?\{ECO:[^}]*\}", "", " ".join(self.lines.get(code, ())))
        return one_line(joined)[: limits.MAX_HEADER_BYTES]

    def stated_length(self) -> int | None:
        found = _STATED_LENGTH.search(self.lines.get("ID", [""])[0])
        return int(found[1]) if found else None


class _FlatEntry(NamedTuple):
    annotation: _Annotation
    residues: bytes  # with their numbering and spaces
    first_line: int  # of those


def read_flat_file(
    stream: Stream,
    tally: Counter[str],
    taxonomy: Taxonomy,
    longest: int,
    translate: Callable[[SequenceRecord], Iterable[SequenceRecord]] | None = None,
) -> Iterator[SequenceRecord]:
    """Yield the proteins of each entry, and add its lineage to `taxonomy`.

    `translate` makes proteins of a sequence of nucleotides. An entry without a sequence gives the
    translations that its features hold.
    """
    for entry in _entries(stream, longest):
        annotation = entry.annotation
        sequence = clean_sequence(entry.residues, stream.name, entry.first_line, tally)
        if len(sequence) > longest:
            raise _too_long(stream.name, entry.first_line, longest)
        features = decode(bytes(annotation.features))
        # Programs that must write a sequence for such an entry fill it with N.
        is_features_only = not sequence.strip(b"N") and "/translation=" in features
        if not (sequence or is_features_only):
            tally[EMPTY] += 1
            continue
        if not annotation.is_utf8:
            tally[NOT_UTF8] += 1
        label = _label(annotation, features, taxonomy)
        if is_features_only:
            tally[FROM_FEATURES] += 1
            yield from _coded_proteins(
                label, features, stream, annotation.first_feature_line, tally
            )
            continue
        if annotation.stated_length() not in (None, len(sequence)):
            tally[WRONG_LENGTH] += 1
        record = SequenceRecord(label, sequence)
        yield from translate(record) if translate else [record]


def _coded_proteins(
    entry: Label, features: str, stream: Stream, first_line: int, tally: Counter[str]
) -> Iterator[SequenceRecord]:
    for feature in features_of(features, "CDS"):
        sequence = b""
        if translation := feature.qualifiers.get("translation"):
            line = first_line + translation.line
            sequence = clean_sequence(translation.value.encode(), stream.name, line, tally)
            if len(sequence) > limits.MAX_PROTEIN_LENGTH:
                raise _too_long(stream.name, line, limits.MAX_PROTEIN_LENGTH)
        if sequence:
            yield SequenceRecord(_coded_label(feature, entry), sequence)
        else:
            tally[UNTRANSLATED] += 1


def _coded_label(feature: Feature, entry: Label) -> Label:
    """A CDS that has not been submitted has no id, so its locus or its place names it."""
    name = feature.text("protein_id") or feature.text("locus_tag")
    return Label(
        accession=name or f"{entry.accession}:{one_line(feature.location)}",
        description=feature.text("product")[: limits.MAX_HEADER_BYTES],
        organism=entry.organism,
        taxon=entry.taxon,
        gene=feature.text("gene"),
    )


def _too_long(name: str, line: int, longest: int) -> MassIndexError:
    return MassIndexError(
        f"{name}, line {line}: the sequence is longer than the limit of {longest:,}"
    )


def _entries(stream: Stream, longest: int) -> Iterator[_FlatEntry]:
    annotation = _Annotation()
    residues = bytearray()
    start = 0  # the line on which the sequence begins
    code = ""
    genbank = False
    between_entries = False
    for number, line in enumerate(stream.lines(), 1):
        if line.startswith(b"//"):
            yield _FlatEntry(annotation, bytes(residues), start)
            annotation = _Annotation()
            residues = bytearray()
            code = ""
            between_entries = True
            continue
        if "SQ" in annotation.lines and not line.startswith(_ENTRY_STARTS):
            residues += line + b"\n"
            if len(residues) > 2 * longest:
                raise _too_long(stream.name, start, longest)
            continue
        between_entries = between_entries and _is_between_entries(line, stream.name, number)
        genbank = genbank or line.startswith(b"LOCUS ")
        code = _genbank_code(line, code) if genbank else _CODES.get(line[:2], "")
        if annotation.lines and code == "ID":
            raise MassIndexError(
                f"{stream.name}, line {number}: the entry above does not end with //"
            )
        if code == "FT":
            annotation.add_feature_line(line, number)
            if len(annotation.features) > limits.MAX_STREAMED_BASES:
                raise MassIndexError(
                    f"{stream.name}, line {annotation.first_feature_line}: "
                    f"the features are over {limits.MAX_STREAMED_BASES:,} bytes long"
                )
        elif code:
            annotation.add(code, line[_KEYWORD_WIDTH if genbank else _CODE_WIDTH :])
            start = number + 1
    if annotation.lines:
        raise MassIndexError(f"{stream.name} is cut short: its last entry does not end with //")


def _is_between_entries(line: bytes, name: str, number: int) -> bool:
    """Raises for prose, since this is where a server that fails writes its apology."""
    if line.startswith(_ENTRY_STARTS) or _GENBANK_BANNER in line:
        return False
    if not line.startswith((b"CC   ", b"#")):
        refuse_prose(line, name, number)
    return True


def _genbank_code(line: bytes, code_above: str) -> str:
    """A line without a keyword continues the one above; under the organism, it is the lineage."""
    if code_above == "FT" and line.startswith(b" "):
        return code_above
    if keyword := decode(line[:_KEYWORD_WIDTH]).strip():
        return _GENBANK.get(keyword, "")
    return "OC" if code_above == "OS" else code_above


def _label(annotation: _Annotation, features: str, taxonomy: Taxonomy) -> Label:
    text = annotation.text
    name = re.split("[ ;]", text("ID"))[0]
    accession = re.split("[ ;]", text("AC"))[0] or name or "unnamed"
    full = re.search(r"(?:RecName|SubName): Full=([^;]*)", text("DE"))
    # Common names follow the scientific one in parentheses; a strain is part of it.
    organism = re.sub(rf" \((?!(?:{_QUALIFIERS})\b)[A-Za-z][^()]*\)", "", text("OS").rstrip("."))
    source_taxon = _SOURCE_TAXON.search(features)
    taxon = taxon_id(source_taxon[1] if source_taxon else text("OX").partition("=")[2])
    gene = _GENE_NAME.search(text("GN"))
    if lineage := [group.strip(" .") for group in text("OC").split(";") if group.strip(" .")]:
        species = " ".join(organism.split()[:2])
        if species not in (organism, lineage[-1]):
            lineage.append(species)
        taxonomy.add_lineage(taxon, organism, lineage)
    return Label(
        accession=accession,
        entry_name="" if name == accession else name,
        description=full[1] if full else text("DE").rstrip("."),
        organism=organism,
        taxon=taxon,
        gene=gene[1].strip() if gene else only_gene(features),
    )
