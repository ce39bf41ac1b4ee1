"""What a FASTA header says about its protein."""

import re
from typing import NamedTuple

from massindex.sequences import peff
from massindex.sequences.organisms import could_be_organism

UNIPROT_ACCESSION = re.compile(
    r"(?:[OPQ][0-9][A-Z0-9]{3}[0-9]|[A-NR-Z][0-9](?:[A-Z][A-Z0-9]{2}[0-9]){1,2})(?:-\d+)?"
)
_UNIPROT_FIELD = re.compile(r" (OS|OX|GN|PE|SV|n|Tax|TaxID|RepID)=")
_NCBI_DATABASES = frozenset(("ref", "gb", "emb", "dbj", "tpg", "tpe", "tpd", "pir", "prf", "lcl"))
# A value may hold one pair of brackets: [organism=[Clostridium] leptum].
_NCBI_MODIFIER = re.compile(r" ?\[ ?([\w-]+) ?=((?:[^\[\]]|\[[^\[\]]*\])*)\]")
_NCBI_TAXON = re.compile(r"(?i)\[(?:tax(?:on)?[_-]?id ?= ?|db_xref=taxon:)([0-9]+)\]")
_NCBI_GENE = re.compile(r"(?i)\[ ?gene ?=([^\[\]]*)\]")
_DATASETS_GENE = re.compile(r"(\S+) \[organism=.*\[GeneID=")  # NCBI Datasets puts the symbol first
_BARE_GENE = re.compile(r"(?<![^ ;])(?:gene|GN)=([^ ;]+)")  # as gffread writes it
_ENSEMBL_GENE = re.compile(r"(?<!\S)gene_symbol:(.*?)(?= \w+:| \[|$)")
_ENSEMBL_SOURCE = re.compile(r" ?\[Source:[^\[\]]*\]")
# NCBI's nr joins the titles of identical proteins with control-A, and blastdbcmd with " >".
_BETWEEN_TITLES = re.compile(r"\x01|(?<=\]) >(?=\w)")
_LARGEST_TAXON = 2**32 - 1
_LONGEST_ORGANISM = 300  # characters, at the end of a title


class Label(NamedTuple):
    accession: str
    entry_name: str = ""
    description: str = ""
    organism: str = ""
    taxon: int = 0  # NCBI taxonomy id; 0 when the header has none
    gene: str = ""
    others: tuple["Label", ...] = ()  # the further titles of a sequence that has several


def parse_header(header: str) -> Label:
    """Read the forms of UniProt, NCBI, Ensembl and PEFF. In any other, the first word is the id."""
    if "\x01" not in header and "] >" not in header:
        return _parse_title(header)
    first, *others = map(_parse_title, _BETWEEN_TITLES.split(header))
    return first._replace(others=tuple(each for each in others if each.accession))


def _parse_title(header: str) -> Label:
    if not header.isprintable():
        header = "".join(c if c.isprintable() else " " for c in header)
    identifier, _, title = header.strip().partition(" ")
    accession, entry_name = _split_identifier(identifier) if "|" in identifier else (identifier, "")
    if "\\" in title and (label := _from_peff(accession, entry_name, title)):
        return label
    if " OS=" in header or " OX=" in header or " TaxID=" in header:
        description, *rest = _UNIPROT_FIELD.split(" " + title)
        fields = dict(zip(rest[::2], rest[1::2], strict=True))
        organism = fields.get("OS") or fields.get("Tax", "")
        taxon = taxon_id(fields.get("OX") or fields.get("TaxID", ""))
        gene = fields.get("GN", "").strip()
        return Label(accession, entry_name, description.strip(), organism.strip(), taxon, gene)
    if "gene_biotype:" in title or "gene_symbol:" in title:
        return _from_ensembl(accession, entry_name, title)
    if "=" in title:
        return _from_modifiers(accession, entry_name, title)
    return Label(accession, entry_name, *_split_organism(title.strip()))


def _from_ensembl(accession: str, entry_name: str, title: str) -> Label:
    """`gene_symbol:ALB description:albumin [Source:...]`. Only a user adds an organism to these."""
    title, organism = _split_organism(_ENSEMBL_SOURCE.sub("", title).strip())
    keys, _, description = title.partition(" description:")
    gene = _ENSEMBL_GENE.search(keys)
    return Label(
        accession=accession,
        entry_name=entry_name,
        description=description.strip() or keys,
        organism=organism,
        gene=gene[1] if gene else "",
    )


def _from_peff(accession: str, entry_name: str, title: str) -> Label | None:
    before, keys = peff.split_keys(title)
    if not keys:
        return None
    return Label(
        accession=accession,
        entry_name=entry_name or peff.first_value(keys.get("id", "")),
        description=peff.first_value(keys.get("pname", "")) or before,
        organism=peff.first_value(keys.get("taxname", "")),
        taxon=taxon_id(peff.first_value(keys.get("ncbitaxid") or keys.get("ox", ""))),
        gene=peff.first_value(keys.get("gname", "")),
    )


def _from_modifiers(accession: str, entry_name: str, title: str) -> Label:
    """NCBI's `[organism=Bos taurus] [protein=albumin]`. Other modifiers stay in the description."""
    taken: dict[str, str] = {}

    def take(modifier: re.Match[str]) -> str:
        key = modifier[1].lower()
        if key not in ("organism", "org", "protein") or key in taken:
            return modifier[0]
        taken[key] = modifier[2].strip(' "')
        return ""

    rest = _NCBI_MODIFIER.sub(take, title).strip()
    organism = taken.get("organism") or taken.get("org")
    if not organism:
        rest, organism = _organism_among_modifiers(rest)
    taxon = _NCBI_TAXON.search(title)
    gene = _NCBI_GENE.search(title) or _DATASETS_GENE.match(title) or _BARE_GENE.search(title)
    return Label(
        accession=accession,
        entry_name=entry_name,
        description=f"{taken.get('protein', '')} {rest}".strip(),
        organism=organism,
        taxon=taxon_id(taxon[1]) if taxon else 0,
        gene=gene[1].strip(' "') if gene else "",
    )


def _organism_among_modifiers(title: str) -> tuple[str, str]:
    """The title without its organism, which may stand before modifiers: `[Bos taurus] [gene=ALB]`."""
    rest, organism = _split_organism(title)
    if organism or not (modifier := _NCBI_MODIFIER.search(title)):
        return rest, organism
    before, organism = _split_organism(title[: modifier.start()])
    return before + title[modifier.start() :], organism


def taxon_id(text: str) -> int:
    digits = re.match(r"[0-9]{1,10}\b", text)
    return int(digits[0]) if digits and int(digits[0]) <= _LARGEST_TAXON else 0


def _split_identifier(identifier: str) -> tuple[str, str]:
    """Accession and entry name. A prefix such as a decoy's "rev_" keeps the identifier whole."""
    parts = identifier.split("|")
    if parts[0] == "gi" and len(parts) > 3:
        parts = parts[2:]  # gi|NUMBER| stands before the database's own identifier
    database, first, *rest = parts
    if database in ("sp", "tr") and first:
        if len(rest) > 1 and UNIPROT_ACCESSION.fullmatch(rest[0]):  # sp|cRAP001|P00330|ADH1_YEAST
            return rest[0], rest[1]
        return first, "|".join(rest)
    if database in _NCBI_DATABASES and (first or any(rest)):
        return first or next(filter(None, rest)), ""
    if database == "pdb" and first:
        chain = rest[0] if rest else ""
        return f"{first}_{chain}" if chain else first, ""
    return identifier, ""


def _split_organism(title: str) -> tuple[str, str]:
    """NCBI ends a title with "[organism]", in which brackets may nest."""
    if title.endswith("]"):
        depth = 0
        for i in range(len(title) - 1, max(-1, len(title) - _LONGEST_ORGANISM), -1):
            depth += (title[i] == "]") - (title[i] == "[")
            if depth == 0:
                organism = title[i + 1 : -1]
                if title[i - 1 : i] in ("", " ") and could_be_organism(organism):
                    return title[:i].strip(), organism
                break
    return title, ""
