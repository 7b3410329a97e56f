import json
import shutil
import sys
import zipfile

import bagit
import pytest

from running import run, small_grid, subequiv, write_study
from subequiv import InputError, simulate_trial
from subequiv.simulation.simulated_analysis import SIMULATED_COLUMNS
from subequiv.study.archives.packing import pack
from subequiv.study.archives.rerunning import rerun
from subequiv.study.archives.unpacking import open_archive
from subequiv.support.files import sha256

SUMMARY = "study/data/results/simulations/grid/summary.csv"


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("run")
    write_study(
        folder, trials={"t": SIMULATED_COLUMNS | {"data": "d.csv", "margin_hr": 2}}, simulations={"grid": small_grid()}
    )
    frame = simulate_trial(seed=1, patients=300)
    frame.assign(USUBJID="SECRET-" + frame["patient"].astype(str)).to_csv(folder / "d.csv", index=False)
    run(folder)
    for place in ("results", "reports"):
        (folder / place / "trials" / "t" / "notes.csv").write_text("SECRET-1")
    run(folder, "--forcerun", "provenance")
    return folder


@pytest.fixture(scope="module")
def archive(folder, tmp_path_factory):
    path = tmp_path_factory.mktemp("sent") / "study.zip"
    assert "without patient-level data" in subequiv("archive", folder, "--output", path).stdout
    return path


def members(archive):
    with zipfile.ZipFile(archive) as content:
        return {name: content.read(name) for name in content.namelist()}


def rewritten(archive, path, changes):
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as content:
        for name, data in (members(archive) | changes).items():
            if data is not None:
                content.writestr(name, data)
    return path


def test_the_archive_is_a_valid_bag_with_checksums_but_no_patients(archive, folder, tmp_path):
    shutil.unpack_archive(archive, tmp_path)
    bagit.Bag(str(tmp_path / "study")).validate()
    files = members(archive)
    names = {name.rpartition("/")[2] for name in files}
    assert names >= {"study.yaml", "requirements.txt", "analysis.json", "summary.csv", "index.html"}
    assert not names & {"d.csv", "trial.parquet", "influence.npz"}
    assert not any(b"SECRET" in content or str(folder).encode() in content for content in files.values())
    record = json.loads(files["study/data/results/provenance/run.json"])
    assert record["inputs"][0]["sha256"] == sha256(folder / "d.csv")
    assert record["files"]["results/trials/t/trial.parquet"] == sha256(folder / "results/trials/t/trial.parquet")
    assert record["seeds"] == {"simulations/grid": 7}
    assert b"\nnumpy==" in files["study/data/results/provenance/requirements.txt"]


@pytest.mark.slow
def test_a_rerun_says_what_it_could_not_recompute(archive, tmp_path):
    said = subequiv("verify", archive, "--rerun", cwd=tmp_path).stdout
    assert "trials/t was NOT recomputed" in said
    assert "All 7 recomputed results equal" in said


@pytest.mark.slow
def test_a_rerun_with_data_finds_a_result_that_the_code_does_not_give(folder, tmp_path):
    copy = shutil.copytree(folder, tmp_path / "copy")
    analysis, record = copy / "results/trials/t/analysis.json", copy / "results/provenance/run.json"
    honest = sha256(analysis)
    analysis.write_text(json.dumps(json.loads(analysis.read_text("utf-8")) | {"p_value": 0.0001}))
    assert "analysis.json" in subequiv("archive", copy, "--output", tmp_path / "a.zip", status=2).stderr
    record.write_text(record.read_text().replace(honest, sha256(analysis)))
    subequiv("archive", copy, "--output", tmp_path / "a.zip", "--include-data")
    said = subequiv("verify", tmp_path / "a.zip", "--rerun", cwd=tmp_path, status=1).stdout
    assert said.count("differs") == 1
    assert "differs: results/trials/t/analysis.json: p_value was 0.0001" in said


def test_a_rerun_that_fails_is_not_called_a_mismatch(archive, tmp_path, monkeypatch):
    monkeypatch.setattr(sys, "executable", shutil.which("false"))
    with pytest.raises(InputError, match="checksums match, but the study could not be rerun"):
        rerun(open_archive(archive, fresh(tmp_path)).payload, tmp_path, [], cores=1)


def test_altered_missing_and_added_files_are_named(archive, tmp_path):
    changes = {SUMMARY: b"other", "study/data/reports/index.html": None, "study/data/new.txt": b""}
    assert subequiv("verify", rewritten(archive, tmp_path / "x.zip", changes), status=1).stdout.splitlines()[:3] == [
        "added: data/new.txt",
        "altered: data/results/simulations/grid/summary.csv",
        "missing: data/reports/index.html",
    ]


@pytest.mark.parametrize("name", ["manifest-sha256.txt", "tagmanifest-sha256.txt", "bag-info.txt"])
def test_a_missing_list_of_checksums_is_a_fault(archive, tmp_path, name):
    opened = open_archive(rewritten(archive, tmp_path / "x.zip", {f"study/{name}": None}), fresh(tmp_path))
    assert f"missing: {name}" in opened.faults


def fresh(tmp_path):
    (tmp_path / "inner" / "unpacked").mkdir(parents=True)
    return tmp_path / "inner" / "unpacked"


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"../escaped": b"x"}, "leaves the archive's directory"),
        ({"study\\..\\..\\escaped": b"x"}, "leaves the archive's directory"),
        ({"C:escaped": b"x"}, "leaves the archive's directory"),
        ({"study/manifest-sha256.txt": b"00  ../../escaped\n"}, "unsafe"),
        ({f"{SUMMARY}/below": b""}, "unsafe"),
        ({"study/bagit.txt": None}, "not a subequiv archive"),
        ({"study/bagit.txt": b"\xff"}, "damaged"),
        ({"study/bag-info.txt": b"Subequiv-Format-Version: 2\n"}, "Upgrade"),
    ],
)
def test_unsafe_and_foreign_archives_are_refused(archive, tmp_path, changes, message):
    with pytest.raises(InputError, match=message):
        open_archive(rewritten(archive, tmp_path / "x.zip", changes), fresh(tmp_path))
    assert not list(tmp_path.rglob("escaped"))


@pytest.mark.parametrize("share", [0, 0.1, 0.3, 0.5, 0.7, 0.9, 0.99])
def test_a_cut_or_overwritten_archive_never_passes(archive, tmp_path, share):
    content, path = archive.read_bytes(), tmp_path / "x.zip"
    place = int(share * len(content))
    path.write_bytes(content[:place])
    assert "damaged, cut short" in subequiv("verify", path, status=2).stderr
    path.write_bytes(content[:place] + b"\xff" * 200 + content[place + 200 :])
    try:
        faults = open_archive(path, fresh(tmp_path)).faults
    except InputError as refusal:
        faults = [refusal]
    assert faults


def test_an_unfinished_run_or_an_existing_archive_is_refused(folder, archive, tmp_path):
    with pytest.raises(InputError, match="no finished run"):
        pack(tmp_path, tmp_path / "x.zip", with_data=False)
    assert "--overwrite" in subequiv("archive", folder, "--output", archive, status=2).stderr
