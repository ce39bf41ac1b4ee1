import importlib
import inspect
import re

import numpy as np
import pytest
from lxml import html
from mzid_rules import validate
from spots import noise, spot
from writers import HOSTILE

import massindex
from massindex import PeakList
from massindex.reports.formats import PLAIN, render
from massindex.reports.writers import WRITERS


def page(report):
    return html.fromstring(render(report, "html"))


def test_a_report_shows_the_evidence(demo, cli, tmp_path):
    np.savetxt(tmp_path / "band.txt", spot(demo, "P02769", offset=120, extra=[842.5094, 2211.104]))
    cli.ok("query", tmp_path / "band.txt", "--output", tmp_path / "report.html")
    text = (tmp_path / "report.html").read_text()
    tree, hit = html.fromstring(text), massindex.search(demo, tmp_path / "band.txt").hits[0]
    assert tree.find_class("verdict")[0].text.startswith("Identified P02769 Serum albumin")
    (first, *others) = tree.findall(".//details")
    assert ("open" in first.attrib, len(others)) == (True, 9)
    assert [svg.findtext("title") for svg in first.iter("svg")] == ["Spectrum", "Mass errors"]
    assert first.find_class("sequence")[0].text_content().replace(" ", "") == hit.sequence
    marked = "".join(mark.text for mark in first.iter("mark")).replace(" ", "")
    assert len(marked) == round(hit.coverage * len(hit.sequence))
    assert all(match.sequence in marked for match in hit.matches)
    assert len(first.findall(".//tr/td[5]")) == hit.k
    assert ">threshold</text>" in text
    assert "Contaminant, Trypsin" in text
    assert all(
        url.startswith(("#", "https://www.uniprot.org/uniprotkb/"))
        for _, _, url, _ in tree.iterlinks()
    )
    methods = tree.find_class("methods")[0].text
    assert all(
        fact in methods
        for fact in (massindex.__version__, "1,540 sequences", "Trypsin", "Oxidation@M")
    )


def test_a_full_plate_is_small_and_has_a_well_map(demo):
    random = np.random.default_rng(0)
    masses = [spot(demo, "P00722 P02769", 20, 40, seed=seed) for seed in range(8)]
    wells = [f"{row}{column}" for row in "ABCDEFGHIJKLMNOP" for column in range(1, 25)]
    lists = [
        PeakList(masses[i % 8], random.lognormal(7, 1, 80), well) for i, well in enumerate(wells)
    ]
    text = render(massindex.search_many(demo, lists), "html")
    assert len(text.encode()) < 10 * 10**6
    tree = html.fromstring(text)
    link = tree.find_class("wells")[0].findall("tr")[2].findall("td")[4].find("a")
    assert tree.get_element_by_id(link.get("href")[1:]).findtext("h2") == "B5"
    assert not page(massindex.search_many(demo, masses[:2])).find_class("wells")


def test_a_plate_names_its_organism_once_and_a_mixture_s_every_protein(demo):
    spots = [spot(demo, each, 20) for each in ("P02769", "P00432", "P00924", "P02769 P00722")]
    report = massindex.search_many(demo, spots[:3] + spots[:1] + spots[3:])
    tree = page(report)
    assert "Bos taurus" in tree.get_element_by_id("usual-organism").text_content()
    rows = tree.find_class("sortable")[0].findall("tbody/tr")
    shown = [row.xpath(".//i[not(@hidden)]/text()") for row in rows]
    assert shown[:3] == [[], [], ["Saccharomyces cerevisiae"]]
    assert {link.text for link in rows[-1].iter("a")} >= {"P02769", "P00722"}


@pytest.fixture(scope="module")
def hostile(demo, tmp_path_factory):
    folder = tmp_path_factory.mktemp("hostile")
    (folder / "db.fa").write_text(
        f">{HOSTILE} {HOSTILE} OS={HOSTILE}\n{demo.protein('P02769').sequence}\n"
    )
    (index,) = massindex.build_index(
        folder / "db.fa", index_dir=folder, name="<b>&", release=HOSTILE
    )
    return massindex.search_many(
        index, [PeakList(spot(demo, "P02769"), name=f"{HOSTILE} A{i}") for i in (1, 2)]
    )


def test_users_text_stays_text(hostile):
    tree = page(hostile)
    assert (len(tree.findall(".//script")), tree.findall(".//img"), tree.xpath("//@onerror")) == (
        1,
        [],
        [],
    )
    assert HOSTILE[:-1] in tree.find_class("spot")[0].findtext("h2")
    assert "<b>& (release <script>" in tree.find_class("methods")[0].text
    validate(hostile)


SEARCHES = [
    {},
    {"score": "gonnet", "random_trials": 3, "decoy": True},
    {
        "fixed": ["Carbamidomethyl@C", "+1.5@Protein N-term"],
        "variable": "Phospho@ST",
        "taxon": "Bos",
        "tolerance": "0.3Da",
    },
    {"enzyme": "CNBr+TrypsinCysModified", "masses": "average"},
    {"enzyme": "[KR]|{P}", "ion": "M"},
]


@pytest.mark.parametrize("options", SEARCHES)
def test_every_kind_of_search_renders_and_validates(demo, options):
    two = {"Trypsin": spot(demo, "P00432"), "AspN": spot(demo, "P00432", enzyme="AspN")}
    samples = [
        spot(demo, "P02769"),
        two,
        [1],
        [842.5094, 1045.5637, 2211.104],
        noise(np.random.default_rng(0), 5),
    ]
    report = massindex.search_many(demo, samples, top=3, **options)
    assert len(page(report).find_class("spot")) == 5
    assert not re.search(r"\b(nan|None)\b", render(report, "html"))
    validate(report)


def test_every_line_of_the_table_of_writers_names_a_writer():
    for kind, writers in WRITERS.items():
        assert hasattr(massindex, kind)
        assert set(PLAIN) <= set(writers)
        for writer in writers.values():
            module = importlib.import_module(f"massindex.reports.{writer.module}")
            _, *keywords = inspect.signature(getattr(module, writer.function)).parameters
            assert tuple(keywords) == writer.takes
