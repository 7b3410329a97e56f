"""Sensitivity analyses, from the study file through the workflow to the reports and an archive."""

import csv
import json
import re
import shutil
import zipfile
from pathlib import Path

import pytest

from running import run, stamps, subequiv, write_study
from subequiv import InputError, analyze, simulate_trial
from subequiv.study.archives.rerunning import local_study
from subequiv.study.definition.endpoints import split_path, split_sensitivity
from subequiv.study.definition.study import load_study
from subequiv.study.stages.stage import read_record
from subequiv.study.stores.leftovers import leftovers
from subequiv.study.stores.manifest import MANIFEST, Manifest

OPTIONS = {"time": "time", "event": "event", "treatment": "treatment", "control": 0, "subgroup": "subgroup"}
OPTIONS |= {"margin_hr": 2}
TRIAL = OPTIONS | {"data": "d.csv"}
SENSITIVITY = {"per_protocol": {"where": "PPROTFL=Y"}, "earlier_cut": {"data": "cut.csv", "description": "Fewer"}}
RESULTS = "results/trials/t"


def studied(folder, **settings):
    for name in ("d.csv", "cut.csv"):
        (folder / name).touch()
    return load_study(write_study(folder, trials={"t": TRIAL | settings}))


@pytest.mark.parametrize(
    ("path", "trial", "endpoint", "sensitivity"),
    [
        ("sensitivity/endpoints/sensitivity", "sensitivity", "sensitivity", None),
        ("endpoints/sensitivity/endpoints", "endpoints", None, "endpoints"),
        ("t/endpoints/sensitivity/sensitivity/x", "t", "sensitivity", "x"),
    ],
)
def test_any_name_can_be_told_from_the_folders(path, trial, endpoint, sensitivity):
    assert (*split_path(path), split_sensitivity(path)[1]) == (trial, endpoint, sensitivity)


def test_an_endpoint_has_its_trials_analyses_and_can_add_replace_or_clear(tmp_path):
    endpoints = {
        "os": {"where": "PARAMCD=OS", "sensitivity": {"plain": {"strata": None}}},
        "pfs": {"sensitivity": {"per_protocol": {"where": "PPROT2FL=Y"}, "earlier_cut": None}},
        "other": {"sensitivity": None},
    }
    study = studied(tmp_path, where="ITTFL=Y", strata="site", sensitivity=SENSITIVITY, endpoints=endpoints)
    names = {name: list(study.sensitivity(path)) for name, path in study.endpoints("t").items()}
    assert names == {"os": ["per_protocol", "earlier_cut", "plain"], "pfs": ["per_protocol"], "other": []}
    assert study.analyses["t/endpoints/os/sensitivity/per_protocol"].where == ("ITTFL=Y", "PARAMCD=OS", "PPROTFL=Y")
    assert study.analyses["t/endpoints/pfs/sensitivity/per_protocol"].where == ("ITTFL=Y", "PPROT2FL=Y")
    assert study.analyses["t/endpoints/os/sensitivity/plain"].strata == ()
    assert len(study.files_of("t")) == 2


@pytest.mark.parametrize("endpoints", [{}, {"endpoints": {"os": {}}}])
@pytest.mark.parametrize(
    ("sensitivity", "message"),
    [
        ({"a": None}, "sensitivity.a: .*changes nothing"),
        ({"a": {"description": "Only words"}}, "changes nothing"),
        ({"a": {"stratta": "x"}}, "sensitivity.a.*strata"),
        ({"a": {"estimand": "rmst"}}, "sensitivity.a"),
        ({"a": {"data": "gone.csv"}}, "sensitivity.a.data.*no file"),
        ({"a": {"where": {"ITTFL": None}}}, "sensitivity.a.where.*clears nothing"),
        ({"a": {"sensitivity": {"b": {"ties": "breslow"}}}}, "set this there"),
        ({"a": {"endpoints": {"b": {}}}}, "cannot have endpoints"),
        ({"a": {"ties": "breslow"}, "A": {"ties": "breslow"}}, "share a folder"),
        ({"a/b": {"ties": "breslow"}}, "becomes a folder's"),
        (["a"], "sensitivity"),
    ],
)
def test_a_fault_is_refused_at_its_place(tmp_path, endpoints, sensitivity, message):
    with pytest.raises(InputError, match=message):
        studied(tmp_path, sensitivity=sensitivity, **endpoints)


def test_a_margin_is_not_inherited_on_another_scale(tmp_path):
    main = {"margin_hr": None, "margin": 60, "estimand": "rmst", "horizon": 300}
    with pytest.raises(InputError, match="its own"):
        studied(tmp_path, **main, sensitivity={"cox": {"estimand": "hr", "horizon": None}})


def test_a_trial_that_gains_endpoints_loses_its_own_analyses(tmp_path):
    old = tmp_path / RESULTS / "sensitivity"
    (old / "per_protocol").mkdir(parents=True)
    assert old not in leftovers(studied(tmp_path, sensitivity=SENSITIVITY), tmp_path)
    assert old in leftovers(studied(tmp_path, sensitivity=SENSITIVITY, endpoints={"os": {}}), tmp_path)


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    folder = tmp_path_factory.mktemp("sensitivity")
    patients = simulate_trial(seed=1, patients=900).assign(PPROTFL=["N"] * 20 + ["Y"] * 880)
    patients.to_csv(folder / "d.csv", index=False)
    patients[:100].to_csv(folder / "cut.csv", index=False)
    write_study(folder, trials={"t": TRIAL | {"sensitivity": SENSITIVITY}})
    (folder / "said.txt").write_text(run(folder, "--cores", 1).stdout, "utf-8")
    return folder


def test_each_gives_what_analyze_gives_and_the_main_analysis_is_untouched(finished):
    for folder, more in ((".", {}), ("sensitivity/per_protocol", {"where": "PPROTFL=Y"})):
        stored = json.loads((finished / RESULTS / folder / "analysis.json").read_text("utf-8"))
        assert stored == json.loads(analyze(finished / "d.csv", **OPTIONS, **more).to_json())


def test_the_terminal_the_table_and_both_reports_say_whether_the_finding_holds(finished):
    said = " ".join((finished / "said.txt").read_text("utf-8").split())
    assert "Sensitivity: The finding holds in “per_protocol”; it changes in “earlier_cut” (for subgroup" in said
    rows = list(csv.DictReader((finished / RESULTS / "results.csv").read_text("utf-8-sig").splitlines()))
    holds = [row for row in rows if row["statistic"] == "finding_holds" and not row["variable"]]
    assert [(row["endpoint"], row["sensitivity"], row["value"]) for row in holds] == [
        ("t/per_protocol", "per_protocol", "1"),
        ("t/earlier_cut", "earlier_cut", "0"),
    ]
    with zipfile.ZipFile(finished / "reports/trials/t/report.docx") as word:
        body = re.sub("<[^>]+>", "", word.read("word/document.xml").decode()).partition("Appendix A")[0]
    for text in (body, (finished / "reports/index.html").read_text("utf-8")):
        assert "Analysis set: per-protocol set. The finding holds." in text
        assert (
            "Fewer. It differs in the data. The finding changes: subgroup is inconclusive instead of consistent."
            in text
        )
        assert "Effects in the sensitivity analyses, beside the main analysis" in text
    assert "The finding holds in “Per protocol”; it changes in “Earlier cut”" in body.partition("Figure 1")[0]
    assert not re.search(r"per_protocol|PPROTFL|--\w|\bour\b", body)


def test_adding_one_and_removing_another_reruns_no_other_analysis(finished, tmp_path):
    folder = shutil.copytree(finished, tmp_path / "moved")
    before = stamps(folder, "logs/**/*.log")
    sensitivity = {"per_protocol": SENSITIVITY["per_protocol"], "added": {"ties": "breslow"}}
    write_study(folder, trials={"t": TRIAL | {"sensitivity": sensitivity}})
    run(folder, "--cores", 1)
    ran = {Path(name) for name, _ in stamps(folder, "logs/**/*.log").items() - before.items()}
    assert {log.stem for log in ran if log.parent.name != "added"} == {
        "trial_charts",
        "results_table",
        "page",
        "provenance",
    }
    assert not list(folder.glob("[rl]*/**/earlier_cut"))
    assert "Earlier cut" not in (folder / "reports/index.html").read_text("utf-8")


def test_a_rerun_leaves_out_only_the_analysis_that_lacks_its_file(finished, tmp_path):
    manifest = read_record(Manifest, finished / MANIFEST)
    manifest.inputs.pop()
    entries, (note,) = local_study(finished, manifest, [finished], tmp_path, {})
    assert entries == ["trials/t", "trials/t/sensitivity/per_protocol"]
    assert note.startswith("trials/t/sensitivity/earlier_cut was NOT recomputed")
    assert list(load_study(tmp_path / "study.yaml").analyses) == ["t", "t/sensitivity/per_protocol"]


@pytest.mark.slow
def test_an_archive_with_endpoints_recomputes_each_and_holds_no_patients(finished, tmp_path):
    folder = tmp_path / "study"
    settings = TRIAL | {"sensitivity": SENSITIVITY, "endpoints": {"a": None, "b": {"variance": "robust"}}}
    write_study(folder, trials={"t": settings})
    for name in ("d.csv", "cut.csv"):
        shutil.copy(finished / name, folder)
    assert "Sensitivity of b: The finding holds in “per_protocol”" in run(folder, "--cores", 2).stdout
    assert "The finding holds in “per protocol”" in (folder / "reports/index.html").read_text("utf-8")
    subequiv("archive", folder, "--output", tmp_path / "a.zip")
    assert not [name for name in zipfile.ZipFile(tmp_path / "a.zip").namelist() if name.endswith((".parquet", ".npz"))]
    said = subequiv("verify", tmp_path / "a.zip", "--rerun", "--data", folder, "--cores", 1).stdout
    assert "All 25 recomputed results equal the archived ones." in said
