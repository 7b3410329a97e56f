"""A trial with endpoints through the whole workflow. The manual's example also reruns its archive."""

import csv
import json
import shutil
import zipfile
from pathlib import Path

import pandas as pd
import pytest

from running import run, stamps, write_study
from subequiv import analyze, simulate_trial
from subequiv.study.archives.packing import pack
from subequiv.study.archives.rerunning import local_study
from subequiv.study.definition.study import load_study
from subequiv.study.stages.stage import read_record
from subequiv.study.stores.leftovers import leftovers
from subequiv.study.stores.manifest import MANIFEST, Manifest

SHARED = {"time": "time", "event": "event", "treatment": "treatment", "control": 0, "subgroup": "subgroup"}
TRIAL = SHARED | {"data": "adtte.csv", "join": "adsl.csv", "where": "ITTFL=Y", "margin_hr": 2}
ENDPOINTS = {"os": {"where": "PARAMCD=OS"}, "größe": {"where": "PARAMCD=RARE", "description": "No events."}}
RESULTS = "results/trials/t"


def write(folder, endpoints):
    return write_study(folder, trials={"t": TRIAL | {"endpoints": endpoints}})


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    folder = tmp_path_factory.mktemp("endpoints")
    patients = simulate_trial(seed=1, patients=300)
    patients["USUBJID"] = "SECRET-" + patients["patient"].astype(str)
    outcomes = patients[["USUBJID", "time", "event"]]
    adtte = pd.concat([outcomes.assign(PARAMCD="OS"), outcomes.assign(PARAMCD="RARE", event=0)])
    adtte.to_csv(folder / "adtte.csv", index=False)
    adsl = patients[["USUBJID", "treatment", "subgroup"]].assign(ITTFL=["N"] * 20 + ["Y"] * 280)
    adsl.to_csv(folder / "adsl.csv", index=False)
    write(folder, ENDPOINTS)
    (folder / "said.txt").write_text(run(folder, "--cores", 2).stdout, "utf-8")
    return folder


def rows(folder):
    return list(csv.DictReader((folder / RESULTS / "results.csv").read_text("utf-8-sig").splitlines()))


def test_an_endpoint_gives_what_analyze_gives_beside_one_that_is_not_estimable(finished):
    where = ["ITTFL=Y", "PARAMCD=OS"]
    direct = analyze(finished / "adtte.csv", join=finished / "adsl.csv", where=where, margin_hr=2, **SHARED)
    stored = json.loads((finished / RESULTS / "endpoints/os/analysis.json").read_text("utf-8"))
    assert stored == json.loads(direct.to_json())
    effects = [row for row in rows(finished) if (row["endpoint"], row["statistic"]) == ("os", "effect")]
    assert direct["subgroup"].levels[0].effect in [float(row["value"]) for row in effects]
    lines = [line.split() for line in (finished / "said.txt").read_text("utf-8").splitlines()]
    assert lines[2][:2] == ["os", direct.verdict.upper()]
    assert lines[3][:3] == ["größe", "NOT", "ESTIMABLE"]
    assert len(list(finished.glob("logs/trials/t/parse-*.log"))) == 2


def test_no_patient_reaches_the_reports_or_an_archive(finished, tmp_path):
    pack(shutil.copytree(finished, tmp_path / "copy"), tmp_path / "a.zip", with_data=False)
    with zipfile.ZipFile(tmp_path / "a.zip") as archive:
        assert not [name for name in archive.namelist() if name.endswith((".parquet", ".npz"))]
        assert not [name for name in archive.namelist() if b"SECRET" in archive.read(name)]
        with zipfile.ZipFile(archive.open("a/data/reports/trials/t/report.docx")) as word:
            text = word.read("word/document.xml").decode()
    assert "No events." in text
    assert "SECRET" not in text


def test_adding_one_endpoint_and_removing_another_touches_nothing_else(finished, tmp_path):
    folder = shutil.copytree(finished, tmp_path / "moved")
    before = stamps(folder, "logs/**/*.log")
    write(folder, {"os": ENDPOINTS["os"], "added": {"where": "PARAMCD=RARE"}})
    run(folder, "--cores", 1)
    ran = {Path(name) for name, _ in stamps(folder, "logs/**/*.log").items() - before.items()}
    assert {log.stem for log in ran if log.parent.name != "added"} == {
        "overview",
        "word_report",
        "results_table",
        "page",
        "provenance",
    }
    assert not [path for top in ("results", "reports", "logs") for path in (folder / top).rglob("größe")]
    assert {row["endpoint"] for row in rows(folder)} == {"os", "added"}


def test_a_trial_that_gains_or_loses_its_endpoints_leaves_nothing_of_the_other_kind(tmp_path):
    plain = [tmp_path / RESULTS / "analysis.json", tmp_path / "reports/trials/t/forest.svg"]
    parts = [tmp_path / RESULTS / "endpoints/os/analysis.json", tmp_path / ".subequiv/parsed/t/data-0.parquet"]
    for path in (*plain, *parts, tmp_path / "adtte.csv", tmp_path / "adsl.csv"):
        path.parent.mkdir(parents=True, exist_ok=True)
        path.touch()

    def removed(study):
        stale = set(leftovers(load_study(study), tmp_path))
        return [path for path in (*plain, *parts) if stale & {path, *path.parents}]

    assert removed(write(tmp_path, ENDPOINTS)) == [*plain, parts[1]]
    assert removed(write_study(tmp_path, trials={"t": TRIAL})) == parts


def test_a_rerun_shares_one_copy_of_each_file_and_leaves_out_only_the_endpoints_that_lack_theirs(finished, tmp_path):
    manifest = read_record(Manifest, finished / MANIFEST)
    assert local_study(finished, manifest, [finished], tmp_path / "all", {})[1] == []
    assert len(load_study(tmp_path / "all/study.yaml").files_of("t")) == 2
    manifest.inputs.pop()
    entries, (note,) = local_study(finished, manifest, [finished], tmp_path / "some", {})
    assert entries == ["trials/t", "trials/t/endpoints/os"]
    assert note.startswith("trials/t/endpoints/größe was NOT recomputed: adsl.csv")
    assert list(load_study(tmp_path / "some/study.yaml").analyses) == ["t/endpoints/os"]
