"""Zip and tar archives are read as the folders that they hold."""

import gzip
import io
import shutil
import stat
import tarfile
import tempfile
import zipfile

import pytest
import writers
from both_readers import assert_same
from ms_ms_files import block
from peak_list_files import PAIRS, lines, refusal
from places import CASES

import massindex
from massindex import MassIndexError, limits, read_peaks
from massindex.compute.progress import silent
from massindex.spectra.options import ReadOptions
from massindex.spectra.read import read_all
from massindex.spectra.read_tandem import read_spectra, stated_settings

LIST = lines("{m} {h}").encode()
RUN = block("PEPMASS=700.4").encode()


@pytest.fixture(autouse=True)
def _nothing_is_left_behind(tmp_path_factory, monkeypatch):
    scratch = tmp_path_factory.mktemp("scratch")
    (scratch / "temporary").mkdir()
    monkeypatch.setattr(tempfile, "tempdir", str(scratch / "temporary"))
    yield
    assert list(scratch.rglob("*")) == [scratch / "temporary"]


def pack(path, members):
    path.parent.mkdir(exist_ok=True)
    if path.suffix == ".zip":
        with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
            for name, content in members.items():
                archive.writestr(name, content)
        return path
    packing = "" if path.suffix == ".tar" else path.suffix[1:]
    with tarfile.open(path, f"w:{packing}") as archive:
        for name, content in members.items():
            member = tarfile.TarInfo(name)
            member.size = len(content)
            archive.addfile(member, io.BytesIO(content))
    return path


def error_of(path):
    with pytest.raises(MassIndexError) as caught:
        read_peaks(path)
    assert "\n" not in str(caught.value)
    assert str(caught.value).startswith(str(path))
    return str(caught.value)


@pytest.mark.parametrize("suffix", ["zip", "tar", "tar.gz", "tar.bz2", "tar.xz"])
def test_lists(tmp_path, suffix):
    members = {"p/A10.txt": LIST, "./p/A2.txt.gz": gzip.compress(LIST), "__MACOSX/p/._A2": b"\0"}
    members["p\\A3.xlsx"] = writers.xlsx(Sheet1=PAIRS)
    path = pack(tmp_path / f"plate.{suffix}", members).rename(tmp_path / "unnamed")
    lists = read_peaks(path)
    assert [peaks.name for peaks in lists] == ["A2", "A3", "A10"]
    assert [peaks.masses.tolist() for peaks in lists] == [writers.MASSES] * 3


def test_a_members_fault_names_the_archive(tmp_path):
    path = pack(tmp_path / "plate.zip", {"A1.txt": LIST, "A2.txt": b"no masses"})
    good, bad = read_all(path, ReadOptions())
    assert len(good) == len(PAIRS)
    assert bad.error.startswith(f"{path / 'A2.txt'} holds no masses")


def test_a_bruker_spot_packed_from_within_has_the_archives_name(tmp_path):
    lift = writers.bruker().replace("<pklist", '<pklist parentmass="2500.5"')
    members = {"1/1SRef/pdata/1/peaklist.xml": writers.bruker()}
    members["1/2500.5.LIFT/1SRef/pdata/1/peaklist.xml"] = lift
    (peaks,) = read_peaks(path := pack(tmp_path / "0_B2.zip", members))
    assert peaks.name == "B2"
    assert peaks.fragments[0].file.startswith(str(path))


def test_a_real_bruker_folder(real_data, tmp_path):
    folder = real_data / "formats/bruker/albumin"
    path = shutil.make_archive(tmp_path / "plate", "zip", folder)
    for packed, plain in zip(read_peaks(path), read_peaks(folder), strict=True):
        assert (packed.name, packed.masses.tolist()) == (plain.name, plain.masses.tolist())
        assert len(packed.fragments) == len(plain.fragments)


def test_runs(tmp_path):
    members = {"a.mgf": b"TOL=1\n" + RUN + block("PEPMASS=9").encode(), "notes.txt": b"ran well"}
    path = pack(tmp_path / "runs.tar.gz", members)
    warnings = []
    assert stated_settings(path, warnings) == {"precursor_tolerance": "1Da"}
    (spectrum,) = read_spectra(path, warnings, silent)
    assert spectrum.file == str(path / "a.mgf")
    assert f"{path / 'a.mgf'}: left out 1 with no usable precursor" in warnings
    assert not any("massindex-" in warning for warning in warnings)
    assert len(assert_same(path, threads=2)) == 1


def test_the_commands_take_a_packed_run(demo, cli, tmp_path):
    path = pack(tmp_path / "run.zip", {"run.mgf": (CASES / "title-line.mgf").read_bytes()})
    psms = massindex.search_tandem(demo, path).psms
    assert [psm.file for psm in psms] == [str(path / "run.mgf")] * 5
    assert len(cli.json("denovo", path)["results"]) == 5


def test_a_folders_archives_are_opened_unless_other_files_lie_there(tmp_path):
    pack(tmp_path / "A1.zip", {"peaks.txt": LIST})
    pack(tmp_path / "A2.tar", {"peaks.txt": LIST})
    assert [peaks.name for peaks in read_peaks(tmp_path)] == ["A1/peaks.txt", "A2/peaks.txt"]
    (tmp_path / "A3.txt").write_bytes(LIST)
    *archives, plain = read_all(tmp_path, ReadOptions())
    assert ["unpack it" in each.error for each in archives] == [True, True]
    assert plain.name == "A3"


def test_an_archive_inside_another_or_in_memory_is_named(tmp_path):
    inner = pack(tmp_path / "inner.tar", {"A1.txt": LIST}).read_bytes()
    assert "is an archive" in error_of(pack(tmp_path / "outer.zip", {"inner.tar": inner}))
    assert "unpack it" in refusal(inner)


@pytest.mark.parametrize("suffix", ["zip", "tar"])
def test_no_member_is_written_outside(tmp_path, suffix):
    assert "no path inside it" in error_of(pack(tmp_path / f"a.{suffix}", {"../../A1.txt": LIST}))
    outside = tmp_path / "A1.txt"
    assert len(read_peaks(pack(tmp_path / f"b.{suffix}", {str(outside): LIST}))) == 1
    assert not outside.exists()


def test_links(tmp_path):
    link = zipfile.ZipInfo("A2.txt")
    link.external_attr = stat.S_IFLNK << 16
    assert "a link" in error_of(pack(tmp_path / "a.zip", {link: "A1.txt"}))
    for kind, name in ((tarfile.SYMTYPE, "soft.tar"), (tarfile.LNKTYPE, "hard.tar")):
        with tarfile.open(pack(tmp_path / name, {"A1.txt": LIST}), "a") as archive:
            member = tarfile.TarInfo("A2.txt")
            member.type = kind
            member.linkname = "A1.txt"
            archive.addfile(member)
    assert "a link" in error_of(tmp_path / "soft.tar")
    assert [peaks.name for peaks in read_peaks(tmp_path / "hard.tar")] == ["A1", "A2"]


@pytest.mark.parametrize("suffix", ["zip", "tar.gz"])
def test_limits(tmp_path, monkeypatch, suffix):
    monkeypatch.setattr(limits, "MAX_PEAK_FILE_BYTES", 2 * 10**6)
    monkeypatch.setattr(limits, "MAX_ARCHIVE_MEMBERS", 3)
    assert "2 MB unpacked" in error_of(pack(tmp_path / f"a.{suffix}", {"A1": bytes(3 * 10**6)}))
    assert "3 files" in error_of(pack(tmp_path / f"b.{suffix}", dict.fromkeys("abcd", LIST)))


@pytest.mark.parametrize("suffix", ["zip", "tar", "tar.gz"])
def test_damage_never_loses_a_list_in_silence(tmp_path, suffix):
    path = pack(tmp_path / f"plate.{suffix}", {"A1.txt": LIST, "A2.txt": LIST})
    whole = path.read_bytes()
    copies = [whole[:size] for size in (100, 512, 1024, 1100, 1600, len(whole) - 9)]
    for place in range(0, min(len(whole), 1536), 7):
        if suffix != "tar" or place >= 1024:  # a tar has checksums of its headers only
            copies.append(whole[:place] + bytes([whole[place] ^ 0x55]) + whole[place + 1 :])
    for copy in copies:
        path.write_bytes(copy)
        found = read_all(path, ReadOptions())
        if all(isinstance(each, massindex.PeakList) for each in found):
            assert [each.masses.tolist() for each in found] == [writers.MASSES] * 2
