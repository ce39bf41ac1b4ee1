import itertools
from collections import Counter

import pytest
from hypothesis import given
from hypothesis import strategies as st
from pyteomics import mass
from reference import RESIDUES, spans, tryptic_masses

from massindex import ENZYMES, MassIndexError, digest
from massindex.chemistry import unimod
from massindex.chemistry.modifications import parse_modifications
from massindex.chemistry.tolerance import Tolerance

proteins = st.text(RESIDUES + "KKRRPMMCUOXB", min_size=1, max_size=60)


def masses(*arguments, **options):
    return [peptide.mass for peptide in digest(*arguments, **{"ion": "M"} | options)]


@pytest.mark.parametrize("residue", RESIDUES + "UO")
def test_masses_agree_with_pyteomics(residue):
    for table, average, slack in (("mono", False, 1e-6), ("average", True, 5e-3)):
        expected = mass.calculate_mass(sequence=f"G{residue}", average=average)
        assert masses(f"G{residue}", masses=table) == pytest.approx([expected], abs=slack)


def test_ions():
    assert masses("LGIYDADGDGDFDVDDAK", ion="MH+") == pytest.approx([1900.80583], rel=5e-6)
    neutral, lost = masses("PEPTIDE")[0], masses("PEPTIDE", ion="m-h")[0]
    assert neutral - lost == pytest.approx(1.00727647)


@given(proteins, st.integers(0, 3), st.booleans(), st.integers(1, 4))
def test_digest_agrees_with_its_slow_twin(sequence, missed, alkylated, cap):
    found = masses(
        sequence,
        missed_cleavages=missed,
        fixed="Carbamidomethyl@C" if alkylated else "none",
        variable="Oxidation@M",
        max_variable=cap,
    )
    expected = tryptic_masses(sequence, missed, 57.02146372 * alkylated, cap)
    assert sorted(found) == pytest.approx(sorted(expected), abs=1e-4)


def after(residues, unless=""):
    return lambda a, b: a in residues and not (a in unless and b == "P")


def before(residues):
    return lambda a, b: b in residues


def either(*rules):
    return lambda a, b: any(rule(a, b) for rule in rules)


RULES = {
    "Armillaria": before("CK"),
    "ArmillariaMellea": before("K"),
    "BNPS_NCS": after("W"),
    "Chymotrypsin": after("WFYML", "WFYML"),
    "Clostripain": after("R"),
    "CNBr_Cys": either(after("M"), before("C")),
    "CNBr": after("M"),
    "AspN": before("D"),
    "LysC": after("K"),
    "Hydroxylamine": lambda a, b: a + b == "NG",
    "MildAcidHydrolysis": lambda a, b: a + b == "DP",
    "NBS_long": after("WYH"),
    "NBS_short": after("WY"),
    "NTCB": before("C"),
    "PancreaticElastase": after("AGSV"),
    "PapayaProteinaseIV": after("G"),
    "PostProline": after("P", "P"),
    "Thermolysin": before("LIMFWV"),
    "TrypsinArgBlocked": after("K", "K"),
    "TrypsinCysModified": after("RKC", "RKC"),
    "TrypsinLysBlocked": after("R", "R"),
    "TrypsinDarwin": after("RK", "K"),
    "V8AmmoniumAcetate": after("E", "E"),
    "V8PhosphateBuffer": after("DE", "DE"),
    "CNBrTrypsin": after("MRK", "K"),
    "CNBrAspN": either(after("M"), before("D")),
    "CNBrLysC": after("MK"),
    "CNBrV8AmmoniumAcetate": after("ME", "E"),
    "CNBrV8PhosphateBuffer": after("MDE", "DE"),
    "Trypsin": after("KR", "KR"),
    "Trypsin/P": after("KR"),
    "Lys-N": before("K"),
    "Glu-C": after("E", "E"),
    "Arg-C": after("R", "R"),
    "Pepsin": after("FL"),
    "2-Iodobenzoate": after("W"),
    "AlphaLP": after("TASV"),
    "Asp-N_ambic": before("DE"),
    "Formic_acid": either(after("D"), before("D")),
    "GlutamylEndopeptidase": after("E"),
    "LeukocyteElastase": after("ALIV", "ALIV"),
    "Lys-C/P": after("K"),
    "LysargiNase": before("KR"),
    "NoCleave": after(""),
    "PepsinA": after("FL"),
    "ProlineEndopeptidase": after("P", "P"),
    "ProteinaseK": before("AEFILTVWY"),
    "TrypChymo": after("FYWLKR", "FYWLKR"),
    "TrypsinMSIPI": after("KR", "KR"),
    "TrypsinMSIPI/P": after("KR"),
    "V8-DE": after("DE", "DE"),
    "V8-E": after("E", "E"),
    "trypsin+asp-n": either(after("KR", "KR"), before("D")),
    "[wy]|{pg},[X]|[C]": lambda a, b: (a in "WY" and b not in "PG") or b == "C",
}
EVERY_BOND = "".join(map("".join, itertools.product(RESIDUES, repeat=2)))


@pytest.mark.parametrize("name", RULES)
def test_each_reagent_cuts_its_own_bonds(name):
    found = {(p.start - 1, p.end) for p in digest(EVERY_BOND, name.swapcase())}
    assert found == set(spans(EVERY_BOND, RULES[name], 0))


def test_every_listed_reagent_is_tested():
    assert {enzyme.name for enzyme in ENZYMES} <= set(RULES)


def test_cnbr_leaves_homoserine_or_its_lactone():
    peptides = digest("GMAMG", "CNBr", ion="M", masses="average", variable="Oxidation@M")
    glycine = masses("G", masses="average")[0]
    assert [p.sequence for p in peptides] == ["GM", "GM", "AM", "AM", "G"]
    assert [p.mass - glycine for p in peptides[:2]] == pytest.approx([101.1054, 83.092], abs=0.005)
    assert peptides[1].modifications == ("Met->Hsl@C-term M",)


def test_aminoethyl_cysteine():
    (weight,) = masses("C", "TrypsinCysModified", masses="average")
    assert weight - 18.0153 == pytest.approx(146.2133, abs=0.005)


def test_unknown_residues_cost_only_their_peptides():
    assert [p.sequence for p in digest("AAKAXKBKZKGGR")] == ["AAK", "GGR"]


@pytest.mark.parametrize(
    ("options", "shifts"),
    [
        ({"fixed": "+10@K"}, [10, 10, 0]),
        ({"fixed": "-1.5@AS"}, [-3, -1.5, -1.5]),
        ({"fixed": "Acetyl@N-term"}, [42.010565] * 3),
        ({"fixed": "acetyl (Protein N-term)"}, [42.010565, 0, 0]),
        ({"fixed": "Amidated@protein-c-term"}, [0, 0, -0.984016]),
        ({"fixed": ["+4@C-term K", "TMT6plex@S"]}, [4, 233.162932, 229.162932]),
        ({"fixed": "Label:13C(6)@K"}, [6.020129, 6.020129, 0]),
        ({"fixed": "UNIMOD:21@S"}, [0, 79.966331, 79.966331]),
        ({"residue_masses": "A=100"}, [2 * (100 - 71.037114), 0, 0]),
    ],
)
def test_fixed_changes(options, shifts):
    plain, changed = masses("AAKSKGS"), masses("AAKSKGS", **options)
    assert [b - a for a, b in zip(plain, changed, strict=True)] == pytest.approx(shifts, abs=1e-5)


def test_deuteration_counts_hydrogens_on_nitrogen_oxygen_and_sulphur():
    # NH2, COOH, two backbone NH (proline has none), serine's OH, and four in the guanidine.
    gained = masses("SPGR", deuterated=True)[0] - masses("SPGR")[0]
    assert gained == pytest.approx(10 * 1.006276746)
    charge = masses("SPGR", deuterated=True, ion="MH+")[0] - masses("SPGR", deuterated=True)[0]
    assert charge == pytest.approx(2.013553)


@given(st.text("KSMQA", min_size=1, max_size=6), st.integers(1, 4))
def test_variable_modifications_share_sites_fairly(peptide, cap):
    """Put a modification or none on each site, in every way, and count the distinct results."""
    sites = {"+1@KS": "KS", "+10@K": "K", "+100@MS": "MS"}
    options = [[0, *(int(m[1:].split("@")[0]) for m in sites if r in sites[m])] for r in peptide]
    options.append([0, 1000, *[5000] * (peptide[0] == "Q")])
    placed = {tuple(sorted(filter(None, way))) for way in itertools.product(*options)}
    variable = [*sites, "+1000@N-term", "+5000@N-term Q"]
    found = masses(peptide, "AspN", variable=variable, max_variable=cap)
    expected = Counter(sum(way) for way in placed if len(way) <= cap)
    assert Counter(round(m - found[0]) for m in found) == expected


def test_a_lost_methionine_cannot_be_oxidised():
    forms = [p.modifications for p in digest("MAKMAK", variable="Oxidation@M,Met-loss")]
    assert forms == [(), ("Oxidation@M",), ("Met-loss@Protein N-term M",), (), ("Oxidation@M",)]


def test_common_modifications_agree_with_unimod():
    for name, entry in unimod.COMMON.items():
        listed = unimod.all_entries()[name]
        assert entry.accession == listed.accession
        assert (entry.mono, entry.average) == pytest.approx((listed.mono, listed.average), abs=2e-4)


@pytest.mark.parametrize("text", ["Gln->pyro-Glu@Q", "gln->pyro-glu (N-term Q)", "pyroglutamate"])
def test_a_modification_reads_back_from_its_own_name(text):
    (modification,) = parse_modifications(text)
    assert str(modification) == "Gln->pyro-Glu@N-term Q"
    assert parse_modifications(str(modification)) == (modification,)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"enzyme": "Tripsin"}, "did you mean Trypsin"),
        ({"enzyme": "[KR]|"}, "cleavage rule"),
        ({"fixed": "Carbamidomethy@C"}, "did you mean Carbamidomethyl"),
        ({"fixed": "+57"}, "say where"),
        ({"fixed": "+57@Cystein"}, "one-letter"),
        ({"fixed": "+57@C,+58@C"}, "no room"),
        ({"fixed": "none,+57@C"}, "'none'"),
        ({"residue_masses": "C:160"}, "C=160.03"),
        ({"missed_cleavages": -1}, "from 0 to 9"),
        ({"masses": "heavy"}, "mono, average, darwin"),
        (
            {"variable": [f"+{n}@A" for n in range(11, 19)], "max_variable": 8},
            "12,870 combinations",
        ),
    ],
)
def test_bad_chemistry(options, message):
    with pytest.raises(MassIndexError, match=message):
        digest("PEPTIDEK", **options)


def test_tolerances():
    assert str(Tolerance.parse("0.3 da")) == "0.3Da"
    assert Tolerance.parse("0.01%") == Tolerance.parse("100ppm")
    for text in ("100", "-5ppm", "0ppm", "nanppm", "500Da"):
        with pytest.raises(MassIndexError, match="tolerance"):
            Tolerance.parse(text)
