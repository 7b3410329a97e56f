"""What was released keeps working. The files in tests/released are only ever added to."""

import dataclasses
import inspect
import json
import os
import shutil
from pathlib import Path

import numpy as np
import pytest

import running
import subequiv
from subequiv.analysis import results
from subequiv.cli import COMMANDS, load_command
from subequiv.findings.finding import Finding
from subequiv.planning import results as planning
from subequiv.simulation.designs.design import Design
from subequiv.simulation.simulated_analysis import SimulatedAnalysis
from subequiv.study.archives.unpacking import open_archive
from subequiv.study.definition import schema
from subequiv.study.definition.study import Study
from subequiv.study.stages.simulations import Tallies
from subequiv.study.stages.stage import read_record
from subequiv.study.stores.cache import Cache
from subequiv.study.stores.manifest import MANIFEST, STUDY_COPY, Manifest
from subequiv.support.settings_file import read_settings

RELEASED = Path(__file__).parent / "released"


def members(thing):
    if dataclasses.is_dataclass(thing):
        names = [*(field.name for field in dataclasses.fields(thing)), *dir(thing)]
        return sorted({name for name in names if not name.startswith("_")})
    return list(inspect.signature(thing).parameters) if inspect.isfunction(thing) else []


def public_names():
    names = {f"subequiv.{name}": members(getattr(subequiv, name)) for name in subequiv.__all__}
    answers = (planning.Power, planning.PowerRow, planning.SampleSize, planning.SizeRow)
    answers += (planning.RegionalShare, planning.ShareRow, planning.Criterion)
    parts = (results.Level, results.Arm, results.Check, results.Curve, results.Interaction)
    parts += (results.TrialResult, results.Heterogeneity, Finding)
    names |= {f"result {kind.__name__}": members(kind) for kind in parts}
    names |= {f"answer {kind.__name__}": members(kind) for kind in answers}
    entries = (
        schema.StudySettings,
        schema.TrialEntry,
        schema.TableEntry,
        schema.SimulationEntry,
        schema.PlanEntry,
        Design,
        SimulatedAnalysis,
    )
    names |= {f"study {entry.__name__}": list(entry.model_fields) for entry in entries}
    for name in COMMANDS:
        command = load_command(name)
        names[f"command {name}"] = [flag for each in command.params for flag in each.opts if flag.startswith("--")]
    return names


def test_every_released_name_still_exists():
    now = public_names()
    for place, names in json.loads((RELEASED / "names.json").read_text()).items():
        assert set(names) - set(now[place]) == set(), place


def kept(stored, now):
    """`now` without the fields and rows that it has gained, which must come after the stored ones."""
    if isinstance(stored, dict) and isinstance(now, dict):
        return {key: kept(stored.get(key), now[key]) for key in list(now)[: len(stored)]}
    if isinstance(stored, list) and isinstance(now, list):
        return [kept(*pair) for pair in zip(stored, now, strict=False)]
    return now


def test_an_archive_of_format_1_opens_whole(tmp_path):
    """A real one, without its report and wheel."""
    opened = open_archive(RELEASED / "format-1.zip", tmp_path)
    assert opened.faults == []
    assert Study.of(read_settings(opened.payload / STUDY_COPY)).entries() == ["trials/gbsg2", "simulations/grid"]

    stored = (opened.payload / "results/trials/gbsg2/analysis.json").read_text("utf-8")
    analysis = subequiv.Analysis.from_json(stored)
    subgroups = json.loads(stored)["subgroups"]
    assert kept(subgroups, json.loads(analysis.to_json())["subgroups"]) == subgroups
    assert "menostat: CONSISTENT" in str(analysis)

    (tally,) = read_record(Tallies, opened.payload / "results/simulations/grid/tallies.json").scenarios
    assert read_record(Manifest, opened.payload / MANIFEST).scenarios == {tally.scenario: 50}
    (block,) = Cache(opened.payload).blocks(tally.scenario, 50)
    assert np.mean(block["events"]) == tally.diagnostics["mean_events"]


def test_an_archive_of_release_0_2_opens_whole(tmp_path):
    """Endpoints with checks, curves and a response, and a simulated analysis, whose cache has format 2."""
    opened = open_archive(RELEASED / "release-0.2.zip", tmp_path)
    assert opened.faults == []
    paths = sorted(opened.payload.glob("results/trials/actg175/endpoints/*/analysis.json"))
    assert [path.parent.name for path in paths] == ["cd4", "periods", "progression"]
    for path in paths:
        stored = path.read_text("utf-8")
        now = json.loads(subequiv.Analysis.from_json(stored).to_json())
        assert kept(json.loads(stored), now) == json.loads(stored)
    (tally,) = read_record(Tallies, opened.payload / "results/simulations/regions/tallies.json").scenarios
    assert not any(Cache(opened.payload).survey(tally.scenario, 50))


def test_an_archive_of_release_0_3_opens_whole(tmp_path):
    """It has no margin, one-sided claims, several trials, a table, a sensitivity analysis and checked simulations."""
    opened = open_archive(RELEASED / "release-0.3.zip", tmp_path)
    assert opened.faults == []
    paths = sorted(opened.payload.glob("results/trials/**/analysis.json"))
    assert len(paths) == 6
    for path in paths:
        stored = path.read_text("utf-8")
        now = json.loads(subequiv.Analysis.from_json(stored).to_json())
        assert kept(json.loads(stored), now) == json.loads(stored)
    (tally,) = read_record(Tallies, opened.payload / "results/simulations/checked/tallies.json").scenarios
    assert not any(Cache(opened.payload).survey(tally.scenario, 50))


@pytest.mark.slow
@pytest.mark.parametrize("archive", ["release-0.2.zip", "release-0.3.zip"])
def test_an_archive_of_a_release_is_recomputed(archive):
    said = running.subequiv("verify", RELEASED / archive, "--rerun", "--cores", 1).stdout
    assert "recomputed results equal the archived ones" in said


def test_an_archive_of_format_1_is_recomputed_here_whatever_the_default_profile(tmp_path):
    (tmp_path / "config.yaml").write_text("executor: a-cluster")
    environment = os.environ | {"SNAKEMAKE_PROFILE": str(tmp_path)}
    said = running.subequiv("verify", RELEASED / "format-1.zip", "--rerun", "--cores", 1, env=environment).stdout
    assert "All 8 recomputed results equal" in said


def test_a_released_directory_reruns_without_simulating(tmp_path):
    shutil.unpack_archive(RELEASED / "format-1.zip", tmp_path)
    folder = tmp_path / "format-1" / "data"
    shutil.copy(folder / STUDY_COPY, folder)
    before = running.cached(folder)
    assert "Simulating" not in running.run(folder, running.SUMMARY).stderr
    assert running.cached(folder) == before
