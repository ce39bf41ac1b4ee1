"""Cleavage reagents and their rules.

A rule is written as X!Tandem writes it: the residues before a bond, a bar, the residues after it.
`[KR]` is any of these, `{P}` any but these, `[X]` any at all. Commas join alternatives.
"""

import hashlib
import re
import string
from dataclasses import dataclass

from massindex.chemistry.residue_names import named_residues
from massindex.errors import MassIndexError, did_you_mean, quoted


@dataclass(frozen=True)
class Enzyme:
    """A reagent, or several that act at once."""

    name: str
    rule: str
    homoserine: bool = False  # C-terminal M becomes homoserine or its lactone
    aminoethyl: bool = False  # every C is aminoethyl cysteine
    note: str = ""

    def bonds(self) -> frozenset[tuple[str, str]]:
        """Every (residue before, residue after) that is cut."""
        return frozenset(
            (before, after)
            for left, right in (part.split("|") for part in self.rule.split(","))
            for before in _residues(left)
            for after in _residues(right)
        )

    def regular_expression(self) -> str:
        """Matches the empty string at each bond that is cut."""
        if not self.bonds():
            return "(?!)"
        sides = (
            part.replace("[X]", ".").replace("{", "[^").replace("}", "]").split("|")
            for part in self.rule.split(",")
        )
        return "|".join(f"(?<={before})(?={after})" for before, after in sides)

    @property
    def file_name(self) -> str:
        """The name as it stands in NAME.Enzyme.h5."""
        if "|" in self.name:
            return "Rule-" + hashlib.sha256(self.name.encode()).hexdigest()[:8]
        return self.name.replace("/", "-")


def _residues(side: str) -> set[str]:
    listed = set(string.ascii_uppercase) if "X" in side else set(side[1:-1])
    return listed if side[0] == "[" else set(string.ascii_uppercase) - listed


def _together(name: str, *parts: Enzyme) -> Enzyme:
    return Enzyme(
        name,
        ",".join(dict.fromkeys(rule for part in parts for rule in part.rule.split(","))),
        homoserine=any(part.homoserine for part in parts),
        aminoethyl=any(part.aminoethyl for part in parts),
        note="; ".join(dict.fromkeys(part.note for part in parts if part.note)),
    )


_SIDE_REACTIONS = "also alters other residues unpredictably"
_FEW_PIECES = "gives too few pieces for most searches"
_LOOSE = "not very specific"
_SMALL_ONLY = "cuts only small proteins"
_HOMOSERINE = "C-terminal M becomes homoserine or its lactone"

_MODERN = (
    Enzyme("Trypsin", "[KR]|{P}"),
    Enzyme("Trypsin/P", "[KR]|[X]"),
    Enzyme("Lys-N", "[X]|[K]"),
    Enzyme("Glu-C", "[E]|{P}", note="in phosphate buffer use V8PhosphateBuffer"),
    Enzyme("Arg-C", "[R]|{P}"),
    Enzyme("Pepsin", "[FL]|[X]", note=_LOOSE),
)
# The table of Gonnet and Cannarozzi (2007).
_PAPER = (
    Enzyme("Armillaria", "[X]|[CK]"),
    Enzyme("ArmillariaMellea", "[X]|[K]"),
    Enzyme("AspN", "[X]|[D]"),
    Enzyme("BNPS_NCS", "[W]|[X]", note=_SIDE_REACTIONS),
    Enzyme("Chymotrypsin", "[FLMWY]|{P}", note=_LOOSE),
    Enzyme("Clostripain", "[R]|[X]"),
    Enzyme("CNBr", "[M]|[X]", homoserine=True, note=_HOMOSERINE),
    Enzyme("CNBr_Cys", "[M]|[X],[X]|[C]", homoserine=True, note=_HOMOSERINE),
    Enzyme("Hydroxylamine", "[N]|[G]", note=_FEW_PIECES),
    Enzyme("LysC", "[K]|[X]"),
    Enzyme("MildAcidHydrolysis", "[D]|[P]", note=_FEW_PIECES),
    Enzyme("NBS_long", "[HWY]|[X]", note=_SIDE_REACTIONS),
    Enzyme("NBS_short", "[WY]|[X]", note=_SIDE_REACTIONS),
    Enzyme("NTCB", "[X]|[C]", note=_SIDE_REACTIONS),
    Enzyme("PancreaticElastase", "[AGSV]|[X]", note=_LOOSE),
    Enzyme("PapayaProteinaseIV", "[G]|[X]", note=_SMALL_ONLY),
    Enzyme("PostProline", "[P]|{P}", note=_SMALL_ONLY),
    Enzyme("Thermolysin", "[X]|[FILMVW]", note=_LOOSE),
    Enzyme("TrypsinArgBlocked", "[K]|{P}"),
    Enzyme("TrypsinCysModified", "[CKR]|{P}", aminoethyl=True, note="C is aminoethyl cysteine"),
    Enzyme("TrypsinDarwin", "[R]|[X],[K]|{P}", note="the paper's trypsin, which cuts R-P"),
    Enzyme("TrypsinLysBlocked", "[R]|{P}"),
    Enzyme("V8AmmoniumAcetate", "[E]|{P}"),
    Enzyme("V8PhosphateBuffer", "[DE]|{P}"),
)
_NAMED = {enzyme.name: enzyme for enzyme in _PAPER}
_DOUBLE = tuple(
    _together("CNBr" + second.removesuffix("Darwin"), _NAMED["CNBr"], _NAMED[second])
    for second in ("TrypsinDarwin", "AspN", "LysC", "V8AmmoniumAcetate", "V8PhosphateBuffer")
)
# The names of the PSI-MS vocabulary and of Mascot that the tables above do not have already.
_STANDARD = (
    Enzyme("2-Iodobenzoate", "[W]|[X]"),
    Enzyme("AlphaLP", "[ASTV]|[X]", note=_LOOSE),
    Enzyme("Asp-N_ambic", "[X]|[DE]"),
    Enzyme("Formic_acid", "[D]|[X],[X]|[D]"),
    Enzyme("GlutamylEndopeptidase", "[E]|[X]"),
    Enzyme("LeukocyteElastase", "[AILV]|{P}", note=_LOOSE),
    Enzyme("Lys-C/P", "[K]|[X]"),
    Enzyme("LysargiNase", "[X]|[KR]"),
    Enzyme("NoCleave", "{X}|{X}", note="for a database of peptides"),
    Enzyme("PepsinA", "[FL]|[X]", note=_LOOSE),
    Enzyme("ProlineEndopeptidase", "[P]|{P}"),
    Enzyme("ProteinaseK", "[X]|[AEFILTVWY]", note=_LOOSE),
    Enzyme("TrypChymo", "[FKLRWY]|{P}", note=_LOOSE),
    Enzyme("TrypsinMSIPI", "[KR]|{P},[J]|[X],[X]|[J]"),
    Enzyme("TrypsinMSIPI/P", "[JKR]|[X],[X]|[J]"),
    Enzyme("V8-DE", "[BDEZ]|{P}"),
    Enzyme("V8-E", "[EZ]|{P}"),
)
ENZYMES: tuple[Enzyme, ...] = _MODERN + _PAPER + _DOUBLE + _STANDARD

# Where PSI-MS gives one of our names, or a synonym of it, another rule. Ours stands.
PSI_MS_DIFFERENCES = {
    "AspN": "also cuts before B",
    "Chymotrypsin": "does not cut after M: [FLWY]|{P}",
    "Clostripain": "does not cut R-P, as Arg-C",
    "Glu-C": "cuts E-P, but not after EE",
    "GlutamylEndopeptidase": "does not cut after EE",
    "LysC": "does not cut K-P, as TrypsinArgBlocked",
    "ProlineEndopeptidase": "cuts only after HP, KP and RP",
    "Thermolysin": "cuts before A but not W; not after D or E, nor one before P",
}
_SYNONYMS = {
    "alpha-lytic endopeptidase": "AlphaLP",
    "alpha-lytic protease": "AlphaLP",
    "Arg-C/P": "Clostripain",
    "endopeptidase K": "ProteinaseK",
    "no cleavage": "NoCleave",
    "peptidase K": "ProteinaseK",
    "staphylococcal protease": "GlutamylEndopeptidase",
    "Tryp-N": "LysargiNase",
    "Trypsin/K": "TrypsinArgBlocked",
    "Trypsin/R": "Arg-C",
}


def _spelling(name: str) -> str:
    return re.sub(r"[-_/\s]", "", name).lower()


_BY_SPELLING = {_spelling(enzyme.name): enzyme for enzyme in ENZYMES}
_BY_SPELLING |= {
    _spelling(other): _BY_SPELLING[_spelling(name)] for other, name in _SYNONYMS.items()
}
_SIDE = r"(?:\[[A-Z]+\]|\{[A-Z]+\})"
_RULE = re.compile(rf"{_SIDE}\|{_SIDE}(?:,{_SIDE}\|{_SIDE})*")


def parse_enzyme(text: str | Enzyme, darwin: bool = False) -> Enzyme:
    """One of ENZYMES, a name in any letter case, a rule, or several of these joined by "+".

    Under `darwin`, Trypsin means TrypsinDarwin.
    """
    if isinstance(text, Enzyme):
        text = text.name
    if not isinstance(text, str):
        raise MassIndexError(
            f"an enzyme is a name, a rule or one of ENZYMES, not {quoted(text)}; join several with +"
        )
    parts = {part.name: part for part in (_single(t, darwin) for t in text.split("+"))}
    names = sorted(parts)
    return _together("+".join(names), *(parts[name] for name in names))


def _single(text: str, darwin: bool) -> Enzyme:
    if re.search(r"[|\[{]", text):
        rule = "".join(text.upper().split())
        if not _RULE.fullmatch(rule) or not Enzyme(rule, rule).bonds():
            raise MassIndexError(
                f"cannot use the cleavage rule {quoted(text)}; "
                "write one like '[KR]|{P}' (after K or R, not before P) or '[X]|[D]' (before D)"
            )
        for side in re.findall("[A-Z]+", rule):
            if letters := named_residues(side):
                raise MassIndexError(
                    f"a cleavage rule has one letter for each residue; "
                    f"in {quoted(text)}, write {letters} for {side}"
                )
        return Enzyme(rule, rule)
    spelling = _spelling(text)
    if darwin and spelling == "trypsin":
        spelling = "trypsindarwin"
    if spelling not in _BY_SPELLING:
        hint = did_you_mean(text, (enzyme.name for enzyme in ENZYMES))
        raise MassIndexError(f"unknown enzyme {quoted(text)}{hint}; `massindex enzymes` lists them")
    return _BY_SPELLING[spelling]
