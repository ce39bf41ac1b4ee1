"""A list of fauna on the page."""

import shutil

import herd
import pytest

BONE = herd.fingerprint(herd.CHANGES[8]).tolist()
CHROMIUM = shutil.which("chromium") or shutil.which("chromium-browser")


@pytest.mark.parametrize("joint", [", ", "\n", "\r\n", " and ", " "])
def test_every_name_counts(herd_address, joint):
    httpx = pytest.importorskip("httpx")
    request = {"peaks": BONE, "taxon": f"Alpha prima{joint}Beta sola"}
    answer = httpx.post(f"{herd_address}/api/species", json=request, timeout=300).json()
    assert answer["settings"]["taxon"] == ["Alpha prima", "Beta sola"]


@pytest.mark.skipif(not CHROMIUM, reason="it needs chromium on the PATH")
def test_a_pasted_column_keeps_its_lines(herd_address):
    playwright = pytest.importorskip("playwright.sync_api")
    with playwright.sync_playwright() as driver:
        nowhere_else = "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"
        page = driver.chromium.launch(executable_path=CHROMIUM, args=[nowhere_else]).new_page()
        page.goto(herd_address)
        page.fill("#peaks", "\n".join(map(str, BONE)))
        page.fill("#taxon", "Species\nAlpha prima\nBeta sola\n")
        page.press("#taxon", "Enter")
        methods = playwright.expect(page.locator(".methods"))
        methods.to_contain_text("2 organisms: Alpha prima, Beta sola", timeout=60_000)
