"""Modifications, and how users write them: NAME@SITE or SHIFT@SITE."""

import re
import shlex
from collections.abc import Iterable
from dataclasses import dataclass, replace

from massindex.chemistry import unimod
from massindex.chemistry.masses import RESIDUE_FORMULAS, exchange_shift
from massindex.chemistry.residue_names import residues_in, spelt
from massindex.errors import MassIndexError, check_range, quoted

# Kernels know a position by its place in this tuple.
POSITIONS = ("N-term", "C-term", "Protein N-term", "Protein C-term", "")
_TERMINUS = re.compile(
    r"(?:(prot(?:ein)?)|pep(?:tide)?|any)?[-_ ]*([nc])[-_ ]?term(?:inus|inal|ini)?"
)
_NUMBER = re.compile(r"[-+]?(?:\d+\.?\d*|\.\d+)")
_LOWEST_SHIFT = -1_000  # Da; the loss of a signal or tag of several residues
_HIGHEST_SHIFT = 10_000  # Da; ubiquitin, or a large glycan

# What a modification uses up on its residue. An isotope label changes the atoms that are there
# already, so it competes only with another label.
SIDE_CHAIN = 1
SIDE_CHAIN_ISOTOPES = 2
TERMINUS = 4
TERMINUS_ISOTOPES = 8
WHOLE_SIDE_CHAIN = SIDE_CHAIN | SIDE_CHAIN_ISOTOPES

# A bare shift acts as the named modification that it equals, when written to three decimals.
_SAME_SHIFT = 0.002  # Da
_ROUNDING = 0.05  # Da; a shift typed as +57 or +16 is this near to the one that it stands for
_PYRO_CARBAMIDOMETHYL = 39.994915
_LABEL_SHIFTS = (
    *(0.997035, 1.99407, 2.991105, 3.98814),  # 15N, one to four atoms
    *(3.01883, 4.025107, 2.004246, 4.008491),  # 2H(3), 2H(4), 18O(1), 18O(2)
    *(5.016774, 6.020129, 9.030193),  # 13C(5), 13C(6), 13C(9)
    *(6.013809, 7.017164, 8.014199, 10.008269, 10.027228),  # SILAC's, with 13C and 15N together
)
# Growth on 15N labels every nitrogen, so a residue's shift follows its formula.
_NITROGEN_15 = "Label:15N(1)@ACDEFGIJLMPSTUVY,Label:15N(2)@KNQW,Label:15N(3)@HO,Label:15N(4)@R"


@dataclass(frozen=True)
class Modification:
    name: str
    mono: float
    average: float
    residues: str  # sorted; "" is any residue, which only a terminus allows
    position: str  # one of POSITIONS; "" is anywhere
    exchangeable: int = 0
    unimod: int = 0  # accession, or 0 for a bare mass shift

    def shift(self, table: str, deuterated: bool = False) -> float:
        mass = self.mono if table == "mono" else self.average
        return mass + deuterated * self.exchangeable * exchange_shift(table)

    @property
    def end(self) -> str:
        """N-term or C-term, of a peptide or a protein alike; empty for a side chain anywhere."""
        return self.position.removeprefix("Protein ")

    @property
    def needs_protein_end(self) -> bool:
        return self.position.startswith("Protein")

    @property
    def removes_methionine(self) -> bool:
        return self.name.startswith("Met-loss")

    @property
    def is_label(self) -> bool:
        """Whether it only exchanges isotopes. Unimod's "Label:13C(6)+Acetyl" does more."""
        if self.unimod:
            return self.name.startswith("Label:") and "+" not in self.name
        return any(abs(self.mono - shift) < _SAME_SHIFT for shift in _LABEL_SHIFTS)

    @property
    def claims(self) -> int:
        """What it uses up on its residue, as bits."""
        if self.removes_methionine:  # the next residue's terminus is free, unless it is acetylated
            return WHOLE_SIDE_CHAIN | TERMINUS * ("+" in self.name)
        if self.is_label:
            return TERMINUS_ISOTOPES if self.position else SIDE_CHAIN_ISOTOPES
        if not self.position:
            return SIDE_CHAIN
        return TERMINUS | SIDE_CHAIN * self._closes_a_ring()

    def _closes_a_ring(self) -> bool:
        """Whether it joins the side chain to the terminus, as pyroglutamate and homoserine do."""
        if self.unimod:
            return "->" in self.name or self.name.startswith("Pyro-")
        return self.residues == "C" and abs(self.mono - _PYRO_CARBAMIDOMETHYL) < _SAME_SHIFT

    def takes(self, residue: str) -> bool:
        return not self.residues or residue in self.residues

    def competes_with(self, other: "Modification") -> bool:
        """Whether the two can claim the same side chain or the same terminus."""
        if self.end and other.end and self.end != other.end:
            return False
        share_a_residue = not self.residues or any(map(other.takes, self.residues))
        return share_a_residue and bool(self.claims & other.claims)

    def __str__(self) -> str:
        return f"{self.name}@{self.position} {spelt(self.residues)}".replace("@ ", "@").strip()


def parse_modifications(texts: str | Iterable[str]) -> tuple[Modification, ...]:
    """Read one or several texts, each holding "none" or modifications joined by commas.

    All spellings of one set give the same tuple, whatever their order and however they divide
    a modification's sites.
    """
    items = [
        item.strip()
        for text in ([texts] if isinstance(texts, str) else texts)
        for item in re.split(r"[,;](?![^()]*\))", text)
    ]
    items = [item for item in items if item]
    if any(item.lower() == "none" for item in items):
        if len(items) > 1:
            raise MassIndexError("'none' cannot be combined with other modifications")
        return ()
    written = [part for item in items for part in _written_out(item)]
    return canonical(map(_parse, written))


def _written_out(item: str) -> list[str]:
    return _NITROGEN_15.split(",") if item.upper() == "15N" else [item]


def canonical(modifications: Iterable[Modification]) -> tuple[Modification, ...]:
    """One entry for each name and position, none that another covers, in a fixed order."""
    joined: dict[tuple[str, str], Modification] = {}
    for each in modifications:
        earlier = joined.get((each.name, each.position), each)
        residues = "".join(sorted({*earlier.residues, *each.residues}))
        anywhere = not (earlier.residues and each.residues)
        joined[each.name, each.position] = replace(each, residues="" if anywhere else residues)

    def is_covered(each: Modification) -> bool:
        """A protein's terminus is also a peptide's."""
        wider = joined.get((each.name, each.end))
        if wider is None or not each.needs_protein_end:
            return False
        return all(map(wider.takes, each.residues or RESIDUE_FORMULAS))

    return tuple(sorted((m for m in joined.values() if not is_covered(m)), key=_rank))


def _rank(modification: Modification) -> tuple[bool, bool, int, float, str]:
    """Oxidation leads: an index can pick out its first variable modification, the commonest."""
    return (
        bool(modification.position),
        abs(modification.mono - unimod.COMMON["oxidation"].mono) > _SAME_SHIFT,
        POSITIONS.index(modification.position),
        modification.mono,
        modification.name,
    )


def _parse(text: str) -> Modification:
    # Mascot's "Oxidation (M)" has a space; the brackets in "Label:13C(6)" have none.
    found = re.fullmatch(r"(.+?)\s*@\s*(.+)|(.+?)\s+\(([^()]+)\)", text)
    name, site = (found[1] or found[3], found[2] or found[4]) if found else (text, "")
    if _NUMBER.fullmatch(name):
        shift = float(name)
        check_range("a mass shift", shift, _LOWEST_SHIFT, _HIGHEST_SHIFT)
        entry = unimod.Entry(f"{shift:+.10g}", 0, shift, shift, ())
    else:
        entry = unimod.lookup(name)
    if not site and len(entry.sites) != 1:
        raise MassIndexError(f"say where {quoted(text)} goes, {_site_hint(name, entry)}")
    position, residues = _parse_site(site or entry.sites[0], text)
    if len(entry.sites) == 1 and "term" in entry.sites[0]:
        # "Gln->pyro-Glu@Q" and "Gln->pyro-Glu@N-term" both mean the one place where it can form.
        usual = _parse_site(entry.sites[0], text)
        if position[-6:] in ("", usual[0][-6:]) and residues in ("", usual[1]):
            position, residues = max(position, usual[0], key=len), usual[1]
    return Modification(
        entry.name,
        entry.mono,
        entry.average,
        residues,
        position,
        entry.exchangeable,
        entry.accession,
    )


def _site_hint(name: str, entry: unimod.Entry) -> str:
    """Names only sites that Unimod has for it. A bare shift has those of a common one of its mass."""
    if not entry.accession:
        alike = [each for each in unimod.COMMON.values() if abs(each.mono - entry.mono) < _ROUNDING]
        entry = alike[0] if alike else entry
    sites = entry.sites or entry.rare_sites
    if not sites:
        return f"as {name}@SITE, where SITE is residues' letters, N-term or C-term"
    example = shlex.quote(f"{name}@{sites[0]}")
    return f"as in {example}" + (
        f"; Unimod's sites for it include {', '.join(sites)}" * (len(sites) > 1)
    )


def _parse_site(site: str, whole: str) -> tuple[str, str]:
    position = ""
    if terminus := _TERMINUS.search(site.lower()):
        position = ("Protein " if terminus[1] else "") + terminus[2].upper() + "-term"
        site = site[: terminus.start()] + site[terminus.end() :]
    residues = residues_in(site)
    if residues is None or not (position or residues):
        raise MassIndexError(
            f"cannot read the site in {quoted(whole)}; "
            "use one-letter or three-letter residues, N-term, C-term, Protein N-term or Protein C-term"
        )
    return position, "".join(sorted(residues))


def parse_residue_masses(texts: str | Iterable[str]) -> tuple[tuple[str, float], ...]:
    """Read "C=160.03" items: masses that replace a residue's own."""
    masses = {}
    for text in [texts] if isinstance(texts, str) else texts:
        for item in text.split(","):
            found = re.fullmatch(rf"\s*([A-Za-z])\s*=\s*({_NUMBER.pattern})\s*", item)
            if not found:
                raise MassIndexError(f"cannot read the residue mass {quoted(item)}; write C=160.03")
            check_range("a residue's mass", float(found[2]), 1, 10_000)
            masses[found[1].upper()] = float(found[2])
    return tuple(sorted(masses.items()))
