"""The search page and the report, in headless Chromium."""

import shutil
import zipfile

import herd
import numpy as np
import pytest
import writers
from fragments import spectrum
from overprinting import OVERPRINTED
from spots import noise, spot

import massindex
from massindex.reports.html.svg import GREY

playwright = pytest.importorskip(
    "playwright.sync_api", reason="the browser tests need playwright, from the extra `dev`"
)
Library = pytest.importorskip("massindex.web.library").Library
expect = playwright.expect
CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser")
pytestmark = pytest.mark.skipif(
    not CHROMIUM, reason="the browser tests need chromium on the PATH; `apt-get install chromium`"
)
expect.set_options(timeout=60_000)


@pytest.fixture(scope="module")
def browser():
    with playwright.sync_playwright() as driver:
        nowhere_else = "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"
        yield driver.chromium.launch(executable_path=CHROMIUM, args=[nowhere_else])


@pytest.fixture(scope="module")
def address(demo, serving):
    with serving(Library(demo.path.parent)) as address:
        yield address


@pytest.fixture
def page(browser, address):
    page, faults = browser.new_page(), []
    page.on("pageerror", lambda error: faults.append(error))
    page.on("dialog", lambda dialog: faults.append(dialog))
    page.on(
        "console",
        lambda line: faults.append(line.text) if "Content Security" in line.text else None,
    )
    page.goto(address)
    yield page
    page.close()
    assert not faults


@pytest.fixture
def plate(demo, tmp_path):
    lists = {
        "A1": spot(demo, "P00924", 8),
        "A2": noise(np.random.default_rng(0), 20),
        "B1": spot(demo, "P00432", 16),
    }
    for well, masses in lists.items():
        np.savetxt(tmp_path / f"{well}.txt", masses)
    return sorted(tmp_path.glob("*.txt"))


def drop(page, files):
    """`files` has each one's text under its name."""
    transfer = page.evaluate_handle(
        """files => {
            const transfer = new DataTransfer();
            for (const [name, text] of Object.entries(files)) transfer.items.add(new File([text], name));
            return transfer;
        }""",
        files,
    )
    page.dispatch_event("body", "drop", {"dataTransfer": transfer})


def test_paste_a_list_by_keyboard_and_download(page, demo):
    page.keyboard.press("Tab")
    page.keyboard.press("Tab")
    page.keyboard.insert_text("\n".join(map(str, spot(demo, "P00924"))))
    page.keyboard.press("Control+Enter")
    expect(page.locator(".verdict")).to_contain_text("Identified P00924 Enolase 1")
    expect(page.locator("details[open] svg")).to_have_count(2)
    page.keyboard.press("Tab")
    with page.expect_download() as download:
        page.keyboard.press("Enter")
    assert "Enolase 1" in download.value.path().read_text()


def check_filter(page):
    rows = page.locator(".sortable tbody tr:visible")
    names = rows.locator("td:first-child")
    page.get_by_label("Filter the samples").fill("CATALASE bos")
    expect(names).to_have_text(["B1"])
    expect(page.locator(".row-filter output")).to_have_text("1 of 3 samples")
    expect(page.locator(".wells .dimmed")).to_have_count(2)
    page.get_by_label("Filter the samples").fill("")
    menu = page.get_by_label("Result or cause")
    menu.select_option("identified")
    expect(names).to_have_text(["B1", "A1"])
    cause = menu.locator("optgroup option").get_attribute("value")
    menu.select_option(cause)
    expect(names).to_have_text(["A2"])
    expect(rows.locator("td").last).to_have_text(cause)
    expect(rows.locator("a")).to_have_count(1)  # the sample's own, and no accession
    menu.select_option("")
    expect(rows).to_have_count(3)


def check_plate(page):
    expect(page.locator("#plate")).to_have_text("Identified 2 of 3 samples.")
    names = page.locator(".sortable tbody td:first-child")
    page.locator(".sortable").get_by_role("button", name="Score").click()
    expect(names).to_have_text(["A1", "B1", "A2"])
    page.locator(".sortable").get_by_role("button", name="E-value").click()
    expect(names).to_have_text(["B1", "A1", "A2"])
    expect(page.locator(".spot:visible")).to_have_count(0)
    check_filter(page)
    page.get_by_label("B1, identified").click()
    expect(page.locator(".spot:visible .verdict")).to_contain_text("Catalase")


def test_upload_a_plate(page, plate):
    page.set_input_files("#files", plate)
    page.click("#search")
    check_plate(page)


def test_a_reload_keeps_the_report_the_open_spot_and_the_form(page, plate):
    page.set_input_files("#files", plate)
    page.fill("#tolerance", "200ppm")
    page.click("#search")
    page.get_by_label("B1, identified").click()
    page.reload()
    expect(page.locator(".spot:visible .verdict")).to_contain_text("Catalase")
    expect(page.locator("#tolerance")).to_have_value("200ppm")


def test_a_result_that_is_no_longer_kept_says_so(page, address):
    page.goto(f"{address}/?job=gone")
    expect(page.locator("#request-error")).to_contain_text("no longer kept")
    expect(page).to_have_url(f"{address}/")


def test_an_ms_ms_run_behind_a_token(page, demo, serving, albumin_run, tmp_path):
    (tmp_path / "run.mgf").write_text(albumin_run)
    with serving(Library(demo.path.parent), token="a-long-enough-token") as guarded:
        page.goto(f"{guarded}/?token=a-long-enough-token")
        page.set_input_files("#files", tmp_path / "run.mgf")
        page.click("#search")
        report = page.frame_locator("#report iframe").locator("body")
        expect(report).to_contain_text("P02769")
        page.reload()
        expect(report).to_contain_text("P02769")
        assert report.evaluate("() => origin") == "null"
        page.select_option("#level", "proteins")
        with page.expect_download() as download:
            page.get_by_role("link", name="TSV").click()
        assert download.value.path().read_text().startswith("accession\t")
        assert download.value.suggested_filename == "run-massindex-proteins.tsv"


def test_an_ms_ms_report_has_its_spectrum_beside_its_lists(page, albumin_run, tmp_path):
    (tmp_path / "run.mgf").write_text(albumin_run)
    page.set_viewport_size({"width": 1400, "height": 900})
    page.set_input_files("#files", tmp_path / "run.mgf")
    page.click("#search")
    report = page.frame_locator("#report iframe")
    expect(report.locator("#plot svg")).to_be_visible()
    lists = report.locator(".lists").bounding_box()
    assert report.locator("#plot").bounding_box()["x"] > lists["x"] + lists["width"]
    assert page.evaluate("document.documentElement.scrollWidth") <= 1400
    with page.expect_download() as download:
        report.get_by_role("button", name="Save as SVG").click()
    assert download.value.path().read_text().startswith("<svg")


def test_of_a_bruker_folder_only_the_lists_are_sent(page, demo):
    masses = sorted(spot(demo, "P00924"))
    files = {
        "gel/0_A1/1/1SRef/pdata/1/peaklist.xml": writers.bruker(masses, [50] * len(masses)),
        "gel/0_A1/1/1SRef/fid": "counts",
        "gel/0_A1/1/1SRef/acqu": "parameters",
        "gel/0_A2/1/1SRef/fid": "counts",
        "gel/band.txt": "\n".join(map(str, masses)),
    }
    drop(page, files)
    page.click("#search")
    rows = page.locator(".sortable tbody tr")
    expect(rows.locator("td:first-child")).to_have_text(["A1", "A2", "band"])
    expect(rows).to_contain_text(["P00924", "raw Bruker data", "P00924"])


@pytest.mark.parametrize("width", [360, 1400])
def test_a_fingerprint_s_labels_cover_nothing(page, demo, width, tmp_path):
    random = np.random.default_rng(0)
    fragments = (spectrum("LVNELTEFAK", charge=1, noise=40),)
    lists = []
    for seed in range(6):
        masses = spot(demo, "P02769", 35, 20, seed=seed, extra=[842.5094, 2211.104])
        heights = random.lognormal(7, 1, len(masses))
        lists.append(massindex.PeakList(masses, heights, f"A{seed + 1}", fragments=fragments))
    massindex.write_report(massindex.search_many(demo, lists), tmp_path / "report.html")
    page.set_viewport_size({"width": width, "height": 800})
    page.goto((tmp_path / "report.html").as_uri())
    page.add_style_tag(content=".spot { display: block; }")
    plots = page.locator("svg:has(.label)").all()
    assert len(plots) == 2 * len(lists)
    for plot in plots:
        assert plot.evaluate(OVERPRINTED, f"path:not([stroke='{GREY}'])") == []


def test_an_index_of_collagen_names_the_animal(page, herd_address):
    page.goto(herd_address)
    expect(page.locator("#tolerance")).to_be_hidden()
    expect(page.get_by_label("Merge replicates")).to_be_visible()
    page.fill("#peaks", "\n".join(map(str, herd.fingerprint(herd.CHANGES[8]))))
    page.click("#search")
    expect(page.locator(".verdict")).to_contain_text("Beta sola")
    expect(page.get_by_role("link", name="mzIdentML")).to_be_hidden()
    with page.expect_download() as download:
        page.get_by_role("link", name="Excel").click()
    assert "xl/workbook.xml" in zipfile.ZipFile(download.value.path()).namelist()


def test_a_saved_report_works_alone(page, demo, plate, tmp_path):
    massindex.write_report(massindex.search_many(demo, plate), tmp_path / "report.html")
    asked = []
    page.on("request", lambda request: asked.append(request.url))
    page.goto((tmp_path / "report.html").as_uri())
    check_plate(page)
    assert asked == [(tmp_path / "report.html").as_uri()]


def test_a_dropped_file_with_a_hostile_name(page, demo):
    name = "<img src=x onerror=alert(1)>"
    drop(page, {f"{name}.txt": "\n".join(map(str, spot(demo, "P00924")))})
    expect(page.locator("#chosen span")).to_have_text(f"{name}.txt")
    page.click("#search")
    expect(page.locator("#report h2").first).to_have_text(name)


def test_errors_stand_beside_their_field(page):
    page.fill("#peaks", "900.4\n<b>oops</b>\n1000.5")
    page.click("#search")
    expect(page.locator("#peaks-error")).to_contain_text("line 2: '<b>oops</b>'")
    expect(page.locator("#peaks")).to_be_focused()
    page.fill("#peaks", "900.4 1000.5 1100.6")
    page.fill("#tolerance", "5")
    page.press("#tolerance", "Enter")
    expect(page.locator("#tolerance-error")).to_contain_text("100ppm")
    expect(page.locator("#tolerance")).to_have_attribute("aria-invalid", "true")
    expect(page.locator("#peaks-error")).to_be_hidden()


def test_the_example_at_phone_width(page):
    page.set_viewport_size({"width": 360, "height": 700})
    page.click("#example")
    expect(page.locator(".verdict")).to_contain_text("Identified P02769")
    expect(page.locator(".verdict")).to_be_in_viewport()
    assert page.evaluate("document.documentElement.scrollWidth") <= 360
