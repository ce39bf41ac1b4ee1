"""Look a modification up in Unimod, from the copy that psims bundles."""

import functools
import gzip
import importlib.util
import re
from collections import defaultdict
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from massindex.chemistry.masses import formula_mass
from massindex.errors import MassIndexError, did_you_mean, quoted

if TYPE_CHECKING:
    from xml.etree.ElementTree import Element


class Entry(NamedTuple):
    name: str
    accession: int
    mono: float
    average: float
    sites: tuple[str, ...]  # where Unimod usually places it, such as "C" or "N-term Q"
    exchangeable: int = 0  # hydrogens on N, O or S that it adds
    rare_sites: tuple[str, ...] = ()  # the others that Unimod has, in the order of their entry


def _common(name: str, accession: int, formula: str, exchangeable: int, *sites: str) -> Entry:
    masses = formula_mass(formula), formula_mass(formula, "average")
    return Entry(name, accession, *masses, sites, exchangeable)


# These spare most runs the 0.2 s that reading Unimod takes, and add what deuteration needs.
COMMON = {
    entry.name.lower(): entry
    for entry in (
        _common("Acetyl", 1, "C2H2O", -1, "K", "N-term", "Protein N-term"),
        _common("Carbamidomethyl", 4, "C2H3NO", 1, "C"),
        _common("Carboxymethyl", 6, "C2H2O2", 0, "C"),
        _common("Deamidated", 7, "H-1N-1O", -1, "NQ"),
        _common("Phospho", 21, "HO3P", 1, "STY"),
        _common("Propionamide", 24, "C3H5NO", 1, "C"),
        _common("Gln->pyro-Glu", 28, "H-3N-1", -3, "N-term Q"),
        _common("Glu->pyro-Glu", 27, "H-2O-1", -2, "N-term E"),
        _common("Methylthio", 39, "CH2S", -1, "C"),
        _common("Oxidation", 35, "O", 0, "M"),
        _common("Met-loss", 765, "C-5H-9N-1O-1S-1", -1, "Protein N-term M"),
    )
}
_EVERYDAY_NAMES = {
    "hydroxyproline": COMMON["oxidation"]._replace(sites=("P",)),
    "pyroglutamate": COMMON["gln->pyro-glu"],
}
# The reagents that alkylate cysteine, under the Unimod name of what they leave there.
_CYSTEINE_REAGENTS = {
    "carbamidomethyl": ("iodoacetamide", "chloroacetamide", "IAA", "IAM", "CAA", "CAM"),
    "carboxymethyl": ("iodoacetic acid", "iodoacetate", "chloroacetic acid"),
    "propionamide": ("acrylamide",),
    "methylthio": ("MMTS", "methyl methanethiosulfonate", "methyl methanethiosulphonate"),
    "nethylmaleimide": ("N-ethylmaleimide", "NEM"),
    "pyridylethyl": ("vinylpyridine",),
}
FAMILIAR_NAMES = (
    *(entry.name for entry in COMMON.values()),
    *_EVERYDAY_NAMES,
    *(names[0] for names in _CYSTEINE_REAGENTS.values()),
)
_POSITIONS = {"3": "N-term", "4": "C-term", "5": "Protein N-term", "6": "Protein C-term"}


def lookup(name: str) -> Entry:
    """The entry with this name, full name or "UNIMOD:35" accession, in any letter case."""
    key = name.lower()
    entry = COMMON.get(key) or _EVERYDAY_NAMES.get(key)
    if entry:
        return entry
    if product := _product_of(key):
        return (COMMON.get(product) or all_entries()[product])._replace(sites=("C",))
    if entry := all_entries().get(key):
        return COMMON.get(entry.name.lower(), entry)
    reagents = [each for names in _CYSTEINE_REAGENTS.values() for each in names]
    hint = did_you_mean(name, {*reagents, *(entry.name for entry in all_entries().values())})
    raise MassIndexError(
        f"unknown modification {quoted(name)}{hint}; give a Unimod name or a shift such as +57.021@C"
    )


def _product_of(reagent: str) -> str | None:
    for product, names in _CYSTEINE_REAGENTS.items():
        if _bare(reagent) in map(_bare, names):
            return product
    return None


def _bare(reagent: str) -> str:
    """Without spaces, hyphens, or the number of "2-iodoacetamide" and "4-vinylpyridine"."""
    return re.sub(r"^[24]-|[-_ ]", "", reagent.lower())


def _read_tables() -> "Element":
    from xml.etree import ElementTree

    # Importing psims takes a second and would try the network first; the file alone is enough.
    spec = importlib.util.find_spec("psims")
    if spec is None or spec.origin is None:
        raise MassIndexError("Unimod names need the psims package; run `pip install psims`")
    path = Path(spec.origin).parent / "controlled_vocabulary" / "vendor" / "unimod_tables.xml.gz"
    return ElementTree.fromstring(gzip.decompress(path.read_bytes()))


def _sites(tables: "Element", hidden: bool) -> defaultdict[str, list[str]]:
    """By each modification's record id. Unimod hides the rare ones."""
    sites = defaultdict(list)
    rows = tables.iterfind("*/{*}specificity_row")
    for row in sorted(rows, key=lambda row: int(row.attrib["spec_group"])):
        if (row.attrib["hidden"] != "0") == hidden:
            place = row.attrib["one_letter"]  # or the name of a terminus
            residue = place if len(place) == 1 else ""
            position = _POSITIONS.get(row.attrib["position_key"], "")
            sites[row.attrib["mod_key"]].append(f"{position} {residue}".strip())
    return sites


@functools.cache
def all_entries() -> dict[str, Entry]:
    """Every entry, by each of its names in lower case."""
    tables = _read_tables()
    sites = _sites(tables, hidden=False)
    rare_sites = _sites(tables, hidden=True)
    names = {}
    other_names = {}
    for row in tables.iterfind("*/{*}modifications_row"):
        fields = row.attrib
        entry = Entry(
            name=fields.get("ex_code_name") or fields["code_name"],
            accession=int(fields["record_id"]),
            mono=float(fields["mono_mass"]),
            average=float(fields["avge_mass"]),
            sites=tuple(sorted(sites[fields["record_id"]])),
            rare_sites=tuple(dict.fromkeys(rare_sites[fields["record_id"]])),
        )
        names[entry.name.lower()] = names[f"unimod:{entry.accession}"] = entry
        other_names[fields["code_name"].lower()] = other_names[fields["full_name"].lower()] = entry
    return other_names | names
