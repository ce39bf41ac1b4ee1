"""Sets of residues as people write them: by their letters, their three-letter codes or their names."""

import re

from massindex.chemistry.masses import RESIDUE_FORMULAS

_NAMES = {
    "A": ("ala", "alanine"),
    "C": ("cys", "cysteine"),
    "D": ("asp", "aspartate", "aspartic acid"),
    "E": ("glu", "glutamate", "glutamic acid"),
    "F": ("phe", "phenylalanine"),
    "G": ("gly", "glycine"),
    "H": ("his", "histidine"),
    "I": ("ile", "isoleucine"),
    "K": ("lys", "lysine"),
    "L": ("leu", "leucine"),
    "M": ("met", "methionine"),
    "N": ("asn", "asparagine"),
    "O": ("pyl", "pyrrolysine"),
    "P": ("pro", "proline"),
    "Q": ("gln", "glutamine"),
    "R": ("arg", "arginine"),
    "S": ("ser", "serine"),
    "T": ("thr", "threonine"),
    "U": ("sec", "selenocysteine"),
    "V": ("val", "valine"),
    "W": ("trp", "tryptophan"),
    "Y": ("tyr", "tyrosine"),
}
_LETTER_OF = {name.replace(" ", ""): letter for letter, names in _NAMES.items() for name in names}
_NAME = re.compile("|".join(sorted(_LETTER_OF, key=len, reverse=True)))
_FULL_NAMES = [name for name in _LETTER_OF if len(name) > 3]
_BETWEEN_WORDS = re.compile(r"(?i)\s(?:and|or)\s|[-_:,/+&|\s]")
_TELLING_START = 4  # letters; a word that starts as a residue's name does is that name misspelt
_MOST_SMALL_LETTERS = 4  # "styh" is a list, and "amine" a word
_NO_SITES = frozenset(("any", "end", "term", "side", "protein"))


def residues_in(text: str) -> set[str] | None:
    """The letters that "STY", "Ser/Thr" or "lysine" stand for; None if a word is none of these."""
    words = filter(None, _BETWEEN_WORDS.split(re.sub(r"(?i)[-_ ]acid", "acid", text)))
    letters = [named_residues(word) or _as_letters(word) for word in words]
    return set("".join(letters)) if all(letters) else None


def named_residues(word: str) -> str:
    """The letters of a word that is all codes or names, such as "Cys" or "SerThr"; else empty."""
    word = word.lower()
    if word.removesuffix("s") in _FULL_NAMES:
        word = word.removesuffix("s")
    names = _NAME.findall(word)
    return "".join(_LETTER_OF[name] for name in names) if "".join(names) == word else ""


def _as_letters(word: str) -> str:
    """Empty for what is a word rather than a list, though each of its letters is some residue's."""
    lowered = word.lower()
    is_capitalised = word.istitle() and len(word) > 2
    is_long_and_small = word.islower() and len(word) > _MOST_SMALL_LETTERS
    is_misspelt = any(lowered.startswith(name[:_TELLING_START]) for name in _FULL_NAMES)
    repeats_a_letter = len(set(lowered)) < len(lowered)
    if (
        is_capitalised
        or is_long_and_small
        or is_misspelt
        or repeats_a_letter
        or lowered in _NO_SITES
    ):
        return ""
    return word.upper() if set(word.upper()) <= set(RESIDUE_FORMULAS) else ""


def spelt(residues: str) -> str:
    """Letters in an order that reads back as themselves. H, I and S must not spell histidine."""
    return residues if residues_in(residues) == set(residues) else residues[::-1]
