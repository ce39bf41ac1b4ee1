"""The names of organisms: what passes for one, what people call them, and how they list them."""

import functools
import re
from collections.abc import Sequence

_EVERYDAY_NAMES = {
    "Homo sapiens": ("human",),
    "Mus musculus": ("mouse", "murine"),
    "Rattus norvegicus": ("rat",),
    "Bos taurus": ("cow", "cattle", "bovine"),
    "Ovis aries": ("sheep", "ovine"),
    "Capra hircus": ("goat", "caprine"),
    "Sus scrofa": ("pig", "swine", "porcine"),
    "Equus caballus": ("horse", "equine"),
    "Canis lupus familiaris": ("dog", "canine"),
    "Felis catus": ("cat", "feline"),
    "Oryctolagus cuniculus": ("rabbit",),
    "Gallus gallus": ("chicken",),
    "Danio rerio": ("zebrafish",),
    "Drosophila melanogaster": ("fruit fly",),
    "Caenorhabditis elegans": ("c. elegans",),
    "Oryza sativa": ("rice",),
    "Zea mays": ("maize",),
    "Triticum aestivum": ("wheat",),
    "Saccharomyces cerevisiae": ("yeast", "s. cerevisiae"),
    "Escherichia coli": ("e. coli", "e.coli", "e coli", "ecoli"),
}
_SCIENTIFIC = {word: name for name, words in _EVERYDAY_NAMES.items() for word in words}

# These are called after their hosts. A "phage type" is a strain of a bacterium.
_PATHOGEN = re.compile(r"(?i)(?:virus(?:es)?|viroid|phage(?! type)|satellite|phytoplasma)\b")
# Words of the names that do not start with a genus, such as "uncultured marine bacterium".
_OF_INFORMAL_NAME = re.compile(
    r"(?i:bacteri(?:um|a)|archae(?:on|ote|a)|metagenome|symbiont|eukaryote|organism|construct"
    r"|vector|plasmid|uncultured|unidentified|unclassified|undetermined|synthetic"
    r"|environmental|candidate division)\b"
    r"|\bsp\.|^(?:HIV|SIV|SARS|MERS)\b"
)
_STARTS_AS_A_NAME = re.compile(
    r"""['\[]?[A-Z][a-z]+(?:-[a-z]+)?['\]]?[ _]\S  # a genus, and more
    | [A-Z][a-z]{2,}$                           # a genus or a wider group, but no element's symbol
    | [A-Z]\.\ ?[a-z]{3}                        # E. coli
    | [a-z]{3,}\ [a-z]{3,}$                     # a species, typed without its capital
    """,
    re.VERBOSE,
)
# What the brackets in a protein's own name hold, where they start as an organism's name would.
_OF_A_PROTEIN = re.compile(
    r"(?i)\b(?:protein|peptide|precursor|fragments?|partial|isoform|subunit|chain|domain|carrier"
    r"|acceptor|cytochrome|cluster|iron|copper|zinc|manganese|a?symmetrical|dependent|similar"
    r"|putative|predicted|mitochondrial|cytosolic|chloroplastic|contaminant|decoy|reversed?"
    r"|[a-z]*(?:quinone|doxin|flavin)|[a-z]{3,}ase"
    r"|[a-z]*(?:at|[iy][sz]|form|produc|bind|ferr|contain|transport)ing)\b"
)
_NAMED_VALUE = re.compile(r"\w+:|.*=")  # Ensembl's "Source:HGNC Symbol", or "gene=thrL"
_BETWEEN_NAMES = re.compile(r"[,;|&\t\r\n]|(?:^|\s)(?:and|or)\s", re.IGNORECASE)
_NAMED = 8  # in one message
_REMEMBERED = 1 << 16  # texts; Swiss-Prot has some 15,000 organisms


def scientific_name(text: str) -> str:
    """That of an everyday name such as "cow". Any other text is returned as it is."""
    return _SCIENTIFIC.get(text.lower(), text)


def is_named_for_a_host(name: str) -> bool:
    """Whether it is a virus or the like, whose name may start with another organism's."""
    return bool(_PATHOGEN.search(name))


@functools.lru_cache(maxsize=_REMEMBERED)
def could_be_organism(text: str) -> bool:
    """Tells the bracket that NCBI puts after a title from one such as [NADP] or [ubiquinone]."""
    if _NAMED_VALUE.match(text):
        return False
    if is_named_for_a_host(text) or _OF_INFORMAL_NAME.search(text) or text.lower() in _SCIENTIFIC:
        return True
    genus_and_species = " ".join(text.split()[:2])  # a strain may be called anything
    return bool(_STARTS_AS_A_NAME.match(text)) and not _OF_A_PROTEIN.search(genus_and_species)


def listed_names(text: str) -> list[str]:
    """The names in a list such as "Bos, Ovis and Capra", or in one with a name on each line."""
    return [name.strip() for name in _BETWEEN_NAMES.split(text) if name.strip()]


def abridged(names: Sequence[str]) -> str:
    """The first few, and how many more there are."""
    rest = len(names) - _NAMED
    return ", ".join(names[:_NAMED]) + (f" and {rest:,} more" if rest > 0 else "")
