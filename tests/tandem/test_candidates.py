"""The candidate search, against its naive twin."""

import math

import naive_forms
import numpy as np
import pytest
from fragments import spectrum
from hypothesis import given, settings
from hypothesis import strategies as st
from reference import index_of

from massindex import MassIndexError, build_index, digest, limits, search_tandem
from massindex.chemistry.recipe import DEFAULT
from massindex.tandem.candidates import peptides_kernel, source
from massindex.tandem.candidates.decoys import own_decoys
from massindex.tandem.candidates.forms_kernel import mark_side_chains
from massindex.tandem.options import TandemOptions
from massindex.tandem.spelling import Spelled, prefix_masses, slots_of

STEPS_PER_DA = 10_000.0


def spelled_out(changes):
    return [str(each) for each in changes] or "none"


def candidates(database, chemistry, specificity, lengths, windows):
    """Yields each form's sequence, names, mass and places, once its ladders have been checked."""
    digestion = source.digestion_for(chemistry, specificity, lengths, True)
    windows = source.Windows(*np.array(windows, float).T.copy())
    scan = source.DatabaseScan(
        database, digestion, windows, foreseen=0, threads=1
    )  # so the table must grow
    found = scan.candidates(windows, source.decoy_rule(database, chemistry), STEPS_PER_DA)
    occurrences = found.gathered.occurrences
    for form in found.forms:
        peptide = found.peptides[form["peptide"]]
        first = occurrences[peptide["first"]]
        letters = found.gathered.residues[first["first_residue"] :][: first["length"]]
        changes = np.zeros(len(letters), np.uint8)
        mark_side_chains(int(first["variant"]), int(form["placement"]), digestion.rules, changes)
        ladders = found.ladders[form["first_rung"] :][: form["bonds"]] / STEPS_PER_DA

        inner = slice(int(peptide["keeps_first"]), len(letters) - int(peptide["keeps_last"]))
        backwards = np.arange(len(letters))
        backwards[inner] = backwards[inner][::-1].copy()
        for order, ladder in ((backwards, ladders[:, 1]), (slice(None), ladders[:, 0])):
            sequence = letters[order].tobytes().decode()
            spelled = Spelled(
                sequence, int(first["variant"]), int(first["ends"]), changes[order].tobytes()
            )
            slots = slots_of(spelled, chemistry)
            if order is not backwards or not any(m.end and m.residues for m in chemistry.fixed):
                assert ladder == pytest.approx(prefix_masses(sequence, slots, chemistry), abs=1e-3)

        at = peptide["first"]
        while at != peptides_kernel.NOWHERE:
            names = tuple(tuple(sorted(m.name for m in slot)) for slot in slots)
            yield (int(occurrences[at]["place"]), sequence, names), float(form["mass"])
            at = occurrences[at]["next"]


@settings(max_examples=120)
@given(
    st.lists(naive_forms.proteins, min_size=1, max_size=3),
    naive_forms.chemistries(),
    st.sampled_from(list(naive_forms.ENZYMES)),
    st.sampled_from(source.SPECIFICITIES),
    st.tuples(st.integers(0, 2), st.integers(1, 3), st.integers(3, 9)),
    st.sampled_from([[(1, 5000)], [(300.5, 600.5), (550.5, 700.7), (900.6, 1000.7)]]),
)
def test_candidates_agree_with_their_naive_twin(
    tmp_path_factory, proteins, changes, enzyme, specificity, sizes, windows
):
    fixed, variable = changes
    missed, most, longest = sizes
    expected = {}
    place = 0
    for protein in proteins:
        specific_ends = 2 - source.SPECIFICITIES.index(specificity)
        for start, end, at_ends in naive_forms.spans(protein, enzyme, missed, specific_ends, True):
            if not 3 <= end - start <= longest:
                continue
            for names, mass, _ in naive_forms.forms(
                protein[start:end], at_ends, fixed, variable, most
            ):
                expected[place + start, protein[start:end], names] = mass
        place += len(protein)

    options = TandemOptions(
        enzyme=enzyme,
        fixed=spelled_out(fixed),
        variable=spelled_out(variable),
        missed_cleavages=missed,
        max_variable=most,
    )
    database = source.SearchSpace(
        index_of(tmp_path_factory.mktemp("db"), proteins, molecule="protein")
    )
    chemistry = options.tandem_chemistry(DEFAULT)
    found = list(candidates(database, chemistry, specificity, (3, longest), windows))
    assert len(found) == len(dict(found))

    def within(masses):
        return {key: m for key, m in masses if any(low <= m <= high for low, high in windows)}

    assert within(found) == pytest.approx(within(expected.items()), abs=1e-4)


@settings(max_examples=300)
@given(
    naive_forms.proteins,
    naive_forms.chemistries(),
    st.sampled_from(list(naive_forms.ENZYMES)),
    st.integers(0, 2),
    st.integers(1, 3),
)
def test_a_digest_agrees_with_the_same_twin(protein, changes, enzyme, missed, most):
    """A digest lists each set of modifications once, wherever they are placed."""
    fixed, variable = changes
    expected = {
        (start + 1, end, chosen, round(mass, 3)): mass
        for start, end, at_ends in naive_forms.spans(protein, enzyme, missed)
        for _, mass, chosen in naive_forms.forms(protein[start:end], at_ends, fixed, variable, most)
    }
    found = digest(
        protein,
        enzyme,
        ion="M",
        fixed=spelled_out(fixed),
        variable=spelled_out(variable),
        missed_cleavages=missed,
        max_variable=most,
    )
    assert {(p.start, p.end) for p in found} == {key[:2] for key in expected}
    for span in {key[:2] for key in expected}:
        ours = [p.mass for p in found if (p.start, p.end) == span]
        theirs = [mass for key, mass in expected.items() if key[:2] == span]
        assert sorted(ours) == pytest.approx(sorted(theirs), abs=1e-4)


def test_placements_past_the_limit_are_counted(tmp_path):
    peptide = "S" * 40 + "K"
    assert math.comb(40, 3) > limits.MAX_PLACEMENTS
    made = spectrum(peptide, dict.fromkeys(range(3), 79.966331))
    report = search_tandem(index_of(tmp_path, [peptide]), made, variable="Phospho@S")
    assert "1 spectrum had a candidate whose modifications" in " ".join(report.warnings)


def test_late_placements_are_tried(tmp_path):
    peptide = "STSTGSTSTASTSTVSTSEK"
    made = spectrum(peptide, dict.fromkeys((13, 15, 17), 79.966331))
    (psm,) = search_tandem(index_of(tmp_path, [peptide]), made, variable="Phospho@ST").psms
    assert psm.peptide == "STSTGSTSTASTST[Phospho]VS[Phospho]TS[Phospho]EK"


def test_fragments_of_any_mass_are_scored(tmp_path):
    peptide = "WYFHWEDYWFHYEWNYFWHDYWEFYHWQYFWEHYDWFYNHWEYFWK"
    made = spectrum(peptide, charge=4)
    heavy = made.masses > 6000
    assert heavy.sum() > 10
    only_heavy = type(made)(made.masses[heavy], made.intensities[heavy], made.precursor, 4)
    (psm,) = search_tandem(index_of(tmp_path, [peptide]), only_heavy, fdr=1).psms
    assert (psm.sequence, psm.shared_peaks) == (peptide, heavy.sum())


def flags(folder, ids, tag=None):
    (folder / "db.fasta").write_text("".join(f">{each} x\nPEPTIDEK\n" for each in ids))
    (index,) = build_index(folder / "db.fasta", index_dir=folder)
    found = own_decoys(index, tag)
    return None if found is None else found.tolist()


@pytest.mark.parametrize(
    "decoy",
    [
        "rev_sp|{}|ALBU_BOVIN",
        "DECOY_{}",
        "XXX_sp|{}|ALBU_BOVIN",
        "##{}",
        "sp|REV_{}|REV_ALBU_BOVIN",
        "sp|{}_REVERSED|ALBU_BOVIN-REVERSED",
        "sp|{}-DECOY|ALBU_BOVIN",
        "sp|{}|ALBU_BOVIN_rev",
        "sp|{}|DECOY_ALBU_BOVIN",
        "gnl|Random_{}|x",
        "{}:reversed",
        "{}.rev",
    ],
)
def test_decoy_tags_before_inside_and_after_an_id(tmp_path, decoy):
    accessions = ["P02769", "Q12797", "P00698"]
    ids = [form.format(each) for each in accessions for form in ("sp|{}|ALBU_BOVIN", decoy)]
    assert flags(tmp_path, ids) == [False, True] * 3


def test_real_names_are_no_decoy_tags(tmp_path):
    ids = ["sp|P04618|REV_HV1H2", "sp|Q9UBZ9|REV1_HUMAN", "sp|P61587|RND3_HUMAN", "Rev", "Prevalin"]
    assert flags(tmp_path, ids) is None


def test_a_stated_tag_is_found_anywhere(tmp_path):
    assert flags(tmp_path, ["a", "a_fake", "b"], "_fake") == [False, True, False]
    with pytest.raises(MassIndexError, match="no accession marks a decoy"):
        flags(tmp_path, ["a", "b"], "_fake")


def test_a_rare_tag_that_says_decoy_is_believed(tmp_path):
    assert flags(tmp_path, ["DECOY_a", *"bcdefgh"]) == [True] + [False] * 7
