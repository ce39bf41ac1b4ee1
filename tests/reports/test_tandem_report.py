"""The MS/MS report, in headless Chromium. Ion masses are from pyteomics."""

import html
import shutil

import numpy as np
import pytest
from fragments import OXYGEN, PROTON, ions, mgf, spectrum
from lxml import etree
from made_up import index_of_named
from made_up_runs import PROTEINS, Error, Method, measured, peptides, proteome, run_of
from overprinting import OVERPRINTED
from pyteomics import mass
from writers import HOSTILE

from massindex import TandemSpectrum, search_tandem
from massindex.reports.formats import render
from massindex.reports.html import tandem_data
from massindex.tandem import runs

playwright = pytest.importorskip("playwright.sync_api")
expect = playwright.expect
CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser")
pytestmark = pytest.mark.skipif(
    not CHROMIUM, reason="no chromium on the PATH; `apt-get install chromium`"
)
KNOWN = peptides(150)
ALBUMIN = "LGEYGFQNALIVR"
CARBON_13 = 1.003355


@pytest.fixture(scope="module")
def browser():
    with playwright.sync_playwright() as driver:
        yield driver.chromium.launch(executable_path=CHROMIUM)


@pytest.fixture
def page(browser):
    page = browser.new_page()
    faults = []
    page.on("pageerror", lambda error: faults.append(error))
    page.on("dialog", lambda dialog: faults.append(dialog))
    page.on("console", lambda line: faults.append(line.text))
    page.on("request", lambda request: faults.append(request.url))
    yield page
    page.close()
    assert not faults


@pytest.fixture(scope="module")
def index(tmp_path_factory):
    return index_of_named(tmp_path_factory.mktemp("made-up"), PROTEINS)


@pytest.fixture(scope="module")
def report(index):
    return search_tandem(index, run_of(KNOWN * 2))


def show(page, report):
    page.set_content(render(report, "html"))


def names(page, section):
    return page.locator(f"#{section} tbody td:first-child")


def test_from_a_protein_through_its_coverage_to_a_spectrum(page, report):
    show(page, report)
    protein = report.proteins[2]
    names(page, "proteins").nth(2).click()
    expect(page.locator("#coverage h3")).to_contain_text(protein.accession)
    sequence = PROTEINS[protein.accession]
    expect(page.locator(".residues")).to_have_text(sequence)
    expect(page.locator(".residues mark")).to_have_count(round(protein.coverage * len(sequence)))
    expect(page.locator("#peptides .range")).to_contain_text(f"of {len(protein.peptides)}")

    peptide = protein.peptides[-1]
    start = sequence.index(peptide)
    page.get_by_title(f"{start + 1}–{start + len(peptide)} {peptide}").click()  # noqa: RUF001
    expect(page.locator("mark.picked")).to_have_text(list(peptide))
    expect(page.locator("#ladder b")).to_have_text(list(peptide))
    own = [psm.peptide for psm in report.psms if psm.sequence == peptide]
    expect(names(page, "matches")).to_have_text(own)


def test_the_filter_takes_words_of_the_protein_and_the_match(page, report):
    show(page, report)
    page.fill("#filter", f"p0 {KNOWN[0].lower()}")
    expect(names(page, "proteins")).to_have_text(["P0"])
    expect(names(page, "peptides")).to_have_text([KNOWN[0]])
    page.fill("#filter", f"p1 {KNOWN[0]}")
    expect(page.locator("#matches .range")).to_have_text("None passes the filter.")
    expect(page.locator("#spectrum")).to_be_hidden()


def test_all_matches_sort_and_follow_the_keyboard(page, report):
    show(page, report)
    page.get_by_role("button", name="Show all matches").click()
    expect(page.locator("#matches .range")).to_contain_text(f"of {len(report.psms)}")
    page.locator("#matches").get_by_role("button", name="Score").click()
    worst = sorted(report.psms, key=lambda psm: round(psm.score, 2))
    names(page, "matches").first.get_by_role("button").click()
    for _ in range(25):  # out of the view, and into the next block of rows
        page.keyboard.press("ArrowDown")
    expect(page.locator("#spectrum h2")).to_have_text(worst[25].peptide)
    expect(page.locator("#matches [aria-current] button")).to_be_focused()
    expect(page.locator("#matches .range")).to_contain_text("26 of")


def test_a_list_scrolls_to_its_end_with_few_rows_drawn(page, report):
    show(page, report)
    page.get_by_role("button", name="Show all matches").click()
    page.locator("#matches .scroll").evaluate("view => view.scrollTop = view.scrollHeight")
    total = len(report.psms)
    expect(page.locator("#matches .range")).to_contain_text(f"{total} of {total}")
    expect(names(page, "matches").last).to_have_text(report.psms[-1].peptide)
    assert names(page, "matches").count() < total / 4


def test_the_coverage_says_when_there_is_more(page, demo):
    page.set_viewport_size({"width": 500, "height": 800})
    show(page, search_tandem(demo, [spectrum(ALBUMIN)]))
    page.locator(".residues").evaluate("view => view.scrollTop = view.scrollHeight")
    expect(page.locator("#coverage .range")).to_contain_text("607 of 607; scroll")


def test_a_spectrum_goes_by_its_scan_and_what_adds_to_it(page, demo, tmp_path):
    titles = {
        7: "controllerType=0 controllerNumber=1 scan=7",
        8: "8",
        9: "band 3",
    }
    for scan, title in titles.items():
        text = mgf([spectrum(ALBUMIN, name=f"{title}\nSCANS={scan}\nRTINSECONDS=90")])
        (tmp_path / f"run{scan}.mgf").write_text(text)
    show(page, search_tandem(demo, tmp_path))
    rows = [row.locator("td").all_inner_texts() for row in page.locator("#matches tbody tr").all()]
    assert sorted(row[1:5] for row in rows) == [
        ["run7.mgf", "7", "", "1.50"],
        ["run8.mgf", "8", "", "1.50"],
        ["run9.mgf", "9", "band 3", "1.50"],
    ]
    page.fill("#filter", "run7")
    expect(page.locator("#facts")).to_contain_text("Scan 7, in run7.mgf, at 1.50 min. Precursor")


def test_next_goes_on_to_the_next_peptide(page, report):
    show(page, report)
    second = names(page, "peptides").nth(1).inner_text()
    for _ in range(names(page, "matches").count()):
        page.click("#next")
    expect(page.locator("#ladder b")).to_have_text(list(second))


def test_the_ladder_and_the_errors_are_those_of_the_peaks(page, demo):
    method = Method(fragment=Error(ppm=4), seen=0.6, noise=0)
    made = measured(ALBUMIN, method)
    errors = {}
    for length in range(1, len(ALBUMIN)):
        for kind, part in (("b", ALBUMIN[:length]), ("y", ALBUMIN[-length:])):
            ppm = 1e6 * (made.masses / mass.fast_mass(part, ion_type=kind, charge=1) - 1)
            errors |= {f"{kind}{length}": each for each in ppm if abs(each) < 20}
    show(page, search_tandem(demo, [made], fragment_tolerance="20ppm"))

    rows = [row.locator("td").all_text_contents() for row in page.locator("#ions tbody tr").all()]
    shown = {label: float(error.removesuffix(" ppm")) for label, *_, error in rows}
    assert shown == pytest.approx(errors, abs=0.2)
    expect(page.locator(".error-mark")).to_have_count(len(errors))
    for place, rung in enumerate(page.locator("#ladder div").all()):
        possible = (f"y{len(ALBUMIN) - place}", f"b{place + 1}")
        expect(rung.locator("span")).to_have_text([each for each in possible if each in errors])


def test_the_ladder_marks_a_modified_residue(page, demo):
    show(page, search_tandem(demo, [spectrum("TVMENFVAFVDK", {2: OXYGEN})]))
    expect(page.locator("#ladder .modified")).to_have_text("M")
    expect(page.locator("#ladder .modified")).to_have_attribute("title", "Oxidation")


@pytest.fixture(scope="module")
def crowded(index):
    """Ions of three charges, whose labels are the widest."""
    random = np.random.default_rng(0)
    spectra = []
    for peptide in KNOWN[:40]:
        b, y, neutral = ions(peptide)
        masses = np.concatenate([(np.append(b, y) - PROTON) / z + PROTON for z in (1, 2, 3)])
        heights = random.lognormal(0, 1, len(masses))
        spectra.append(TandemSpectrum(masses, heights, neutral / 4 + PROTON, 4, peptide))
    return render(search_tandem(index, spectra, fragment_tolerance="20ppm"), "html")


@pytest.mark.parametrize("width", [360, 800, 1400])
def test_labels_cover_nothing_and_nothing_overflows(page, crowded, width):
    page.set_viewport_size({"width": width, "height": 800})
    page.set_content(crowded)
    page.get_by_role("button", name="Show all matches").click()
    faults = page.evaluate(f"""() => Array.from({{ length: 40 }}, () => {{
        document.getElementById("next").click();
        const plot = document.querySelector("#plot svg");
        return ({OVERPRINTED})(plot, ".sticks:not(.quiet, .unexplained)");
    }}).flat()""")
    assert faults == []
    assert page.evaluate("document.documentElement.scrollWidth") <= width


def with_peaks(made, masses, height=60):
    heights = np.append(made.intensities, [height] * len(masses))
    return TandemSpectrum(np.append(made.masses, masses), heights, made.precursor, 2, made.name)


def test_only_plausible_minor_ions_are_named(page, demo):
    page.set_viewport_size({"width": 1150, "height": 800})
    made = spectrum(ALBUMIN)
    b, y, neutral = ions(ALBUMIN)
    water = mass.calculate_mass(formula="H2O")
    ammonia = mass.calculate_mass(formula="NH3")
    named = {
        "a2": mass.fast_mass("LG", ion_type="a", charge=1),
        "b5\N{MINUS SIGN}H₂O": b[4] - water,
        "y9\N{MINUS SIGN}NH₃": y[8] - ammonia,
        "M++": neutral / 2 + PROTON,
        "iY": 136.0757,
    }
    implausible = [y[3] - water, 110.0713, y[10] - 97.9769]  # no acid, histidine or phosphate
    extra = [*named.values(), *implausible]
    made = with_peaks(with_peaks(made, extra, height=150), [y[7] + CARBON_13], height=15)
    report = search_tandem(demo, [made], fragment_tolerance="20ppm")
    show(page, report)
    assert set(page.locator("#plot .label.quiet").all_text_contents()) == set(named)
    bare = page.locator("#plot .label.unexplained").all_text_contents()
    assert set(bare) == {f"{each:.2f}" for each in implausible}  # and not the isotope
    expect(page.locator("#ions tbody tr")).to_have_count(report.psms[0].shared_peaks)


@pytest.mark.parametrize(
    ("shifts", "options", "label"),
    [
        ({5: 79.966331}, {"variable": "Phospho@T"}, "y8\N{MINUS SIGN}H₃PO₄"),
        ({0: 229.162932}, {"fixed": "TMT6plex@N-term"}, "rep126"),
    ],
)
def test_a_modification_brings_its_own_ions(page, demo, shifts, options, label):
    _, y, _ = ions("LVNELTEFAK", shifts)
    made = with_peaks(spectrum("LVNELTEFAK", shifts), [y[7] - 97.976896, 126.1277], height=150)
    show(page, search_tandem(demo, [made], fragment_tolerance="20ppm", **options))
    expect(page.locator("#plot .label.quiet")).to_have_text([label])


def test_the_spectrum_is_saved_as_an_svg_that_stands_alone(page, demo):
    show(page, search_tandem(demo, [spectrum(ALBUMIN, name="a/<b>c")]))
    with page.expect_download() as download:
        page.get_by_role("button", name="Save as SVG").click()
    assert download.value.suggested_filename == f"{ALBUMIN}-a-b-c.svg"
    root = etree.parse(download.value.path()).getroot()
    texts = [each.text for each in root.iter("{http://www.w3.org/2000/svg}text")]
    assert ALBUMIN in "".join(each for each in texts if len(each) == 1)  # the ladder
    assert texts.count("y5") == 2  # its flag and its peak
    marks = root.xpath("//*[contains(@class, 'error-mark')]")
    assert len(marks) == page.locator(".error-mark").count()
    assert all(each.get("stroke").startswith("rgb") for each in marks)


def test_a_drag_zooms_and_a_double_click_undoes_it(page, report):
    show(page, report)
    marks = page.locator(".error-mark")
    whole = marks.count()
    plot = page.locator("#plot")
    plot.drag_to(plot, source_position={"x": 200, "y": 99}, target_position={"x": 330, "y": 99})
    assert 0 < marks.count() < whole
    plot.dblclick()
    expect(marks).to_have_count(whole)


def test_it_works_in_a_sandboxed_frame(page, report):
    document = html.escape(render(report, "html"))
    page.set_content(f'<iframe sandbox="allow-scripts" width=900 height=700 srcdoc="{document}">')
    frame = page.frame_locator("iframe")
    names(frame, "proteins").nth(1).click()
    expect(frame.locator("#coverage h3")).to_contain_text(report.proteins[1].accession)
    expect(frame.locator("#plot svg")).to_be_visible()


def test_titles_and_descriptions_stay_text(page, tmp_path):
    text = HOSTILE.rstrip("\x01") + "<!--<script>"
    index = index_of_named(tmp_path, PROTEINS | {f"X1 {text}": f"MK{ALBUMIN}AAK"})
    show(page, search_tandem(index, [spectrum(ALBUMIN, name=text)]))
    expect(page.locator("#facts")).to_contain_text(text)
    expect(page.locator("#coverage h3")).to_contain_text(text)
    expect(page.locator("img")).to_have_count(0)


def test_with_nothing_accepted_it_shows_why_and_the_candidates(page, index):
    report = search_tandem(index, run_of(peptides(300, proteome(seed=1))))
    assert not report.psms
    show(page, report)
    expect(page.locator(".report")).to_contain_text(report.diagnosis.text)
    expect(page.locator(".report")).to_contain_text("Searched db")
    expect(page.locator("#matches h2")).to_have_text("Best candidates, not accepted")
    expect(page.locator("#matches .range")).to_contain_text("of 10")
    expect(page.locator("#facts")).to_contain_text("Not accepted")
    expect(page.locator("#plot svg")).to_be_visible()


def test_caps_are_stated_and_spare_each_peptide_s_best(page, report, monkeypatch):
    monkeypatch.setattr(tandem_data, "MOST_SPECTRA", len(KNOWN))
    monkeypatch.setattr(tandem_data, "MOST_MATCHES", 280)
    show(page, report)
    total = len(report.psms)
    expect(page.locator(".cap")).to_contain_text([f"280 of {total}", f"150 of {total}"])
    page.fill("#filter", report.peptides[-1].sequence)
    expect(page.locator("#plot svg")).to_be_visible()
    page.fill("#filter", report.peptides[0].sequence)
    page.click("#next")
    expect(page.locator("#no-peaks")).to_be_visible()


def test_a_file_that_is_gone_is_named_as_the_reason(page, index, tmp_path, monkeypatch):
    monkeypatch.setattr(runs, "_KEPT_PEAKS", 0)
    path = tmp_path / "run.mgf"
    path.write_text(mgf(run_of(KNOWN[:4])))
    report = search_tandem(index, path)
    path.unlink()
    show(page, report)
    expect(page.locator(".cap")).to_contain_text("4 spectra cannot be drawn")
    expect(page.locator("#no-peaks")).to_be_visible()


def test_print_has_longer_lists(page, report):
    show(page, report)
    page.get_by_role("button", name="Show all matches").click()
    on_screen = names(page, "matches").count()
    page.evaluate("dispatchEvent(new Event('beforeprint'))")
    assert names(page, "matches").count() == 100 > on_screen
