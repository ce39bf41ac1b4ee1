"""Lists of fauna, as people write them."""

import herd
import pytest
from places import CASES

import massindex
from massindex import MassIndexError

BONE = herd.fingerprint(herd.CHANGES[8])
BOTH = ["Alpha prima", "Beta sola"]


@pytest.fixture(scope="module")
def index(tmp_path_factory):
    return herd.index_of(tmp_path_factory.mktemp("herd"), herd.fasta())


@pytest.fixture(scope="module")
def mammals(real_data, tmp_path_factory):
    folder = real_data / "species"
    options = {"taxonomy": folder / "taxdump.tar.gz", "index_dir": tmp_path_factory.mktemp("zoo")}
    return massindex.build_index(folder / "chains.fasta.gz", collagen=True, **options)[0]


def with_file(index, folder, text):
    (folder / "fauna.txt").write_text(text, encoding="utf-8")
    return massindex.identify_species(index, BONE, taxon=folder / "fauna.txt")


@pytest.mark.parametrize("name", ["fauna-one-line.txt", "fauna-second-column.csv"])
def test_a_real_sheep(mammals, real_data, name):
    sheep = real_data / "species" / "pampa" / "UcCO13_1.csv"
    report = massindex.identify_species(mammals, sheep, taxon=CASES / name)
    (result,) = report.results
    assert (result.taxon.name, result.confidence > 0.98) == ("Ovis aries", True)
    assert report.warnings == ()
    assert not any("--taxon" in warning for warning in result.warnings)


@pytest.mark.parametrize("name", ["fauna-one-line.txt", "fauna-second-column.csv"])
def test_every_name_is_read_without_a_taxonomy(tmp_path, name):
    real = {
        "Alpha prima": "Bos taurus",
        "Beta sola": "Ovis aries",
        "Gamma remota": "Cervus elaphus",
    }
    chains = herd.fasta()
    for made_up, species in real.items():
        chains = chains.replace(made_up, species)
    index = herd.index_of(tmp_path, chains, with_taxonomy=False)
    report = massindex.identify_species(index, BONE, taxon=CASES / name)
    assert report.settings["taxon_organisms"] == sorted(real.values())
    assert not any("--taxon " in warning for warning in report.warnings)
    with pytest.raises(MassIndexError, match="'sheep dog'"):
        massindex.identify_species(index, BONE, taxon="sheep dog")


@pytest.mark.parametrize(
    "text",
    [
        "Alpha prima, Beta sola",
        "Alpha prima and Beta sola.",
        "Alpha prima, and Beta sola",
        "Alpha prima; Beta sola;",
        "Alpha prima & Beta",
        "Alpha prima/Beta sola",
        "Alpha prima Beta sola",
        "alpha prima beta sola",
        "Alpha_prima\r\n\r\nBeta_sola # common\r\n",
        "5, 8",
        "5\n8\n",
        "Species\nAlpha prima\nBeta sola\n",
        "1. Alpha prima Linnaeus, 1758\n2. cf. Beta sola (Gray, 1821)\n",
        "- First (Alpha prima)\n- Second (Beta sola)\n",
        "Alpha prima,11\nBeta sola,6\n",
        "Alphidae\tAlpha prima\nAlphidae\tBeta sola\n",
        'Cave 3;;\n;;\n"No.";"Name";"Latin name"\n11;"First, wild";"Alpha prima"\n6;Second;Beta sola',
        "Name\tSpecies\nFirst, wild\tAlpha prima\nSecond\tBeta sola\n",
        "| Name | Species |\n|---|---|\n| First | Alpha prima |\n| Second | Beta sola |\n",
        "Name,NCBI id\nFirst,5\nSecond,8\n",
        "Taxon,Species\nFirst,Alpha prima\nBeta,\n",
    ],
)
def test_names_however_they_are_parted(index, tmp_path, text):
    typed = massindex.identify_species(index, BONE, taxon=text)
    for report in (typed, with_file(index, tmp_path, text)):
        assert (report.settings["taxon_organisms"], report.warnings) == (BOTH, ())


def test_several_names_on_each_of_several_lines(index, tmp_path):
    report = with_file(index, tmp_path, "Alpha prima, Beta sola,\nGamma remota, Delta ignota\n")
    assert report.settings["taxon_organisms"] == [*BOTH, "Gamma remota"]
    assert "(Delta ignota)" in report.warnings[0]


def test_no_name_is_dropped_in_silence(index, tmp_path):
    for text in ("Alpha prima, Delta ignota\nBeta sola\n", "Alpha prima Delta ignota Beta sola"):
        assert "(Delta ignota)" in with_file(index, tmp_path, text).warnings[0]
        with pytest.raises(MassIndexError, match="'Delta ignota'"):
            massindex.identify_species(index, BONE, taxon=text)
    with pytest.raises(MassIndexError, match="is no file"):
        massindex.identify_species(index, BONE, taxon="Alpha_list.txt")


@pytest.mark.parametrize("format", ["table", "tsv", "html"])
def test_the_matched_organisms_are_said(index, cli, tmp_path, format):
    (tmp_path / "bone.txt").write_text("\n".join(map(str, BONE)))
    search = ("species", tmp_path / "bone.txt", "--index", index.path, "--format", format)
    outcome = cli(*search, "--taxon", "Alpha")
    assert "matched 2 organisms: Alpha gemina, Alpha prima." in outcome.out + outcome.err


def test_an_index_built_with_a_taxonomy_is_not_told_to_get_one(tmp_path):
    index = herd.index_of(
        tmp_path, herd.fasta({5: ()}).replace("Alpha prima OX=5", "Delta x OX=77")
    )
    (warning,) = massindex.identify_species(index, BONE).warnings
    assert "has none of its organisms" in warning
    assert "--taxonomy" not in warning
