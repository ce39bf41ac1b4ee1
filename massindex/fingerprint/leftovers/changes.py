"""What happens to peptides between the cell and the detector, and how often it shows as a peak."""

from typing import NamedTuple

from massindex.chemistry.masses import NEUTRON, formula_mass

# A rate is the chance of a peak, for a peptide that can undergo the change. They are round figures
# that rank the readings of one peak. Whether a peak is explained at all is tested against chance.
USUAL = 0.3  # most such peptides do this
COMMON = 0.06
RARE = 0.01
UNFORESEEN = 0.002


class Change(NamedTuple):
    kind: str
    name: str
    shift: float  # Da
    rate: float
    site: str = ""  # a regular expression that the peptide must hold
    blur: float = 0.0  # Da, the deviation of a shift that depends on the instrument
    replaces: bool = False  # whether the unchanged peptide is often missing


def _adduct(name: str, formula: str, rate: float) -> Change:
    return Change("adduct", f"{name} adduct", formula_mass(formula), rate)


def _artefact(name: str, formula: str, rate: float, site: str = "") -> Change:
    return Change("artefact", name, formula_mass(formula), rate, site, replaces=rate == USUAL)


def _modification(name: str, formula: str, site: str) -> Change:
    return Change("modification", name, formula_mass(formula), UNFORESEEN, site, replaces=True)


# An ion that breaks in flight keeps its speed, so a reflectron puts it between its two masses.
# Oxidised methionine sheds CH3SOH, of 64 Da, and the fragment appears about 56 Da lighter.
_METASTABLE = -56.0
_METASTABLE_BLUR = 0.3
_OXYGEN = formula_mass("O")

CHANGES = (
    _adduct("sodium", "NaH-1", COMMON),
    _adduct("potassium", "KH-1", COMMON),
    _adduct("double sodium", "Na2H-2", RARE),
    _adduct("sodium and potassium", "NaKH-2", RARE),
    _adduct("double potassium", "K2H-2", RARE),
    Change("artefact", "carbon-13 peak", NEUTRON, COMMON),
    _artefact("methyl ester", "CH2", COMMON, "[DE]"),  # from methanol and acid, in the stain
    _artefact("two methyl esters, or an ethyl ester", "C2H4", COMMON, "[DE]"),
    _artefact("extra carbamidomethyl", "C2H3NO", COMMON),
    _artefact("formylation", "CO", RARE),
    _artefact("carbamylation", "CHNO", RARE),
    _artefact("deamidation", "H-1N-1O", COMMON, "N"),
    _artefact("loss of water", "H-2O-1", RARE, "[STDE]"),
    _artefact("loss of ammonia", "H-3N-1", RARE, "[NQR]"),
    _artefact("pyroglutamate", "H-3N-1", USUAL, "^Q"),
    _artefact("pyroglutamate", "H-2O-1", COMMON, "^E"),
    _artefact("oxidised tryptophan", "O", USUAL, "W"),
    _artefact("doubly oxidised tryptophan", "O2", USUAL, "W"),
    _artefact("triply oxidised tryptophan", "O3", COMMON, "W"),
    _artefact("kynurenine, from tryptophan", "C-1O", USUAL, "W"),
    _artefact("hydroxykynurenine, from tryptophan", "C-1O2", COMMON, "W"),
    # Here M is methionine as it is in the database, and m is oxidised.
    _artefact("oxidised methionine", "O", USUAL, "M"),
    _artefact("methionine sulfone", "O", COMMON, "m"),
    _artefact("loss of CH3SOH from oxidised methionine", "C-1H-4S-1O-1", USUAL, "m"),
    _artefact("loss of methionine's side chain", "C-1H-4S-1", USUAL, "M"),
    Change("artefact", "metastable loss of CH3SOH", _METASTABLE, USUAL, "m", _METASTABLE_BLUR),
    Change(
        "artefact",
        "oxidation and metastable loss of CH3SOH",
        _METASTABLE + _OXYGEN,
        USUAL,
        "M",
        _METASTABLE_BLUR,
    ),
    # And C is plain cysteine, while c is carbamidomethylated.
    _artefact("carbamidomethyl cysteine", "C2H3NO", COMMON, "C"),
    # A gel's free acrylamide reaches cysteine before any alkylation does.
    _artefact("propionamide cysteine", "C3H5NO", USUAL, "C"),
    _artefact("propionamide cysteine", "CH2", USUAL, "c"),
    _artefact("plain cysteine", "C-2H-3N-1O-1", COMMON, "c"),
    _artefact("cyclised cysteine", "H-3N-1", USUAL, "^c"),
    _artefact("cysteic acid", "O3", RARE, "C"),
    _artefact("disulfide", "H-2", COMMON, "C.*C"),
    _modification("phosphorylation", "HPO3", "[STY]"),
    _modification("acetylation", "C2H2O", "K."),
    _modification("methylation", "CH2", "[KRH]"),
    _modification("dimethylation", "C2H4", "[KR]"),
    _modification("trimethylation", "C3H6", "K."),
    _modification("hydroxylation", "O", "[PK]"),
    _modification("sulfation", "SO3", "Y"),
    _modification("nitration", "H-1NO2", "Y"),
    _modification("hexose", "C6H10O5", "[KST]"),
    _modification("HexNAc", "C8H13NO5", "[NST]"),
    _modification("ubiquitin's remnant, GG", "C4H6N2O2", "K."),
    _modification("succinylation", "C4H4O3", "K."),
)

# These befall only the protein's first residue, with or without a methionine before it.
ON_FIRST_RESIDUE = (
    Change("modification", "N-terminal acetyl", formula_mass("C2H2O"), USUAL),
    Change("modification", "N-terminal formyl", formula_mass("CO"), COMMON, "^[Mm]"),
    Change("modification", "N-terminal myristoyl", formula_mass("C14H26O"), COMMON, "^G"),
    Change("modification", "N-terminal gluconoyl", formula_mass("C6H10O6"), RARE),  # in E. coli
)
