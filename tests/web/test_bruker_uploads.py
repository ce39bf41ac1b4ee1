"""Bruker's peak lists, as the page sends them from a dropped folder."""

import pytest
import writers
from fragments import PROTON, ions
from spots import spot
from web_requests import finished, upload

LIST = "1SRef/pdata/1/peaklist.xml"


def peak_list(masses):
    return writers.bruker(sorted(masses), [50] * len(masses))


def lift_list(peptide):
    b, y, neutral = ions(peptide)
    return peak_list([*b, *y]).replace("<pklist", f'<pklist parentmass="{neutral + PROTON:.4f}"')


@pytest.fixture(scope="module")
def tree(demo):
    return {
        f"plate/0_A1/1/{LIST}": peak_list(spot(demo, "P02769")),
        f"plate/0_A1/1/1163.6.LIFT/{LIST}": lift_list("LVNELTEFAK"),
        "plate/0_A1/1/1SRef/pdata/2/peaklist.xml": peak_list([900.5, 1000.5, 1100.5]),
        f"plate/0_A2/1/{LIST}": peak_list(spot(demo, "P00924")),
        f"plate/0_A2/2/{LIST}": peak_list(spot(demo, "P00432")),
        f"plate/0_A3/1/1479.8.LIFT/{LIST}": lift_list("LGEYGFQNALIVR"),
    }


def report_of(client, files, **fields):
    job = finished(client, "/page/jobs", files=[upload(*each) for each in files.items()], **fields)
    return job if "errors" in job else client.get(f"/api/jobs/{job['id']}/report").json()


def test_a_folder_gives_what_the_command_does(client, cli, tree, tmp_path, monkeypatch):
    uploaded = report_of(client, tree)["results"]
    for name, text in tree.items():
        (tmp_path / name).parent.mkdir(parents=True)
        (tmp_path / name).write_text(text)
    monkeypatch.chdir(tmp_path)
    by_command = cli.json("query", "plate")["results"]
    for key in ("name", "error", "verdict", "hits"):
        assert [each[key] for each in uploaded] == [each[key] for each in by_command]
    assert uploaded[0]["hits"][0]["fragments"][0]["sequence"] == "LVNELTEFAK"


@pytest.mark.parametrize("name", ["peaklist.xml", "renamed.xml", f"0_A1/1/1163.6.LIFT/{LIST}"])
def test_a_lift_list_is_a_run_alone_and_fragments_beside_a_fingerprint(client, demo, name):
    lift = {name: lift_list("LVNELTEFAK")}
    assert report_of(client, lift)["psms"][0]["peptide"] == "LVNELTEFAK"
    (result,) = report_of(client, lift | {"band.txt": spot(demo, "P02769")})["results"]
    assert result["hits"][0]["fragments"][0]["sequence"] == "LVNELTEFAK"


def test_an_ms_ms_search_passes_over_a_folder_s_fingerprints(client, tree):
    titles = {psm["spectrum"] for psm in report_of(client, tree, search="tandem")["psms"]}
    assert titles == {"A1 1163.6307", "A3 1479.7954"}


def test_a_lift_list_without_its_precursor_says_so(client):
    files = {f"0_A1/1/1163.6.LIFT/{LIST}": peak_list([300.1, 400.2, 500.3])}
    assert "states no precursor" in report_of(client, files)["errors"]["files"]


def test_a_fid_is_reported_in_its_spot_s_place(client, tree):
    remedy = "give its folder to the massindex command"
    fid = {"plate/0_B1/1/1SRef/fid": b""}
    assert remedy in report_of(client, fid)["errors"]["files"]
    last = report_of(client, tree | fid)["results"][-1]
    assert last["name"] == "B1"
    assert remedy in last["error"]
