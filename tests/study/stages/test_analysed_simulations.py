"""Simulations of any number of levels under any analysis, through the workflow."""

import shlex
import shutil

import pandas as pd
import pytest

from running import SUMMARY, cached, rates, run, subequiv, write_study
from subequiv import Analysis, InputError
from subequiv.simulation.designs.design import Design
from subequiv.simulation.running import simulate_rates
from subequiv.simulation.simulated_analysis import SimulatedAnalysis
from subequiv.study.definition.study import load_study
from subequiv.study.stores.cache import Cache

DESIGN = {"patients": 300, "shares": [0.5, 0.3, 0.2], "covariate_means": [0, 1, 0], "target_shift": 0.5}
ANALYSIS = {"adjust": "covariate", "target_method": "ipsw", "margin_hr": 2}
GRID = {"treatment_hrs": [[1, 1, 1], [0.5, 1, 1]]}


def simulation(**changes):
    return {"seed": 7, "replicates": 10, "design": DESIGN, "grid": GRID, "analysis": ANALYSIS} | changes


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    folder = tmp_path_factory.mktemp("finished")
    rates(folder, simulation(), "--cores", 2)
    return folder


@pytest.mark.slow
def test_a_grown_study_simulates_only_the_additions_and_verifies_from_its_archive(finished, tmp_path):
    folder, analysis = shutil.copytree(finished, tmp_path / "copy"), ANALYSIS | {"margin_hr": 3, "hypothesis": "joint"}
    before = cached(folder)
    levels = {
        "replicates": 40,
        "margin_hr": 2,
        "design": {"patients": 200},
        "grid": {"shares": [[0.5] * 2, [0.25] * 4]},
    }
    write_study(folder, simulations={"grid": simulation(replicates=15, analysis=analysis), "levels": levels})
    run(folder, "--cores", 1)
    added = [name.rpartition("/")[2].rpartition("-")[0] for name, _ in cached(folder).items() - before.items()]
    assert sorted(added) == ["0-40"] * 2 + ["10-15"] * 2

    summary = pd.read_csv(folder / SUMMARY).query("treatment_hrs == '0.5, 1, 1'")
    fresh = simulate_rates(Design(**DESIGN, treatment_hrs=[0.5, 1, 1]), SimulatedAnalysis(**analysis), 15, 7)
    assert summary.rate.tolist() == pytest.approx(list(fresh.consistent.values()))
    assert summary.confirmed_rate.dropna().tolist() == pytest.approx(list(fresh.confirmed.values()))
    page = (folder / "reports/index.html").read_text("utf-8")
    assert "Level 3 against the population" in page
    assert "adjusted for the covariate" in page

    subequiv("archive", folder, "--output", tmp_path / "study.zip")
    subequiv("verify", tmp_path / "study.zip", "--rerun", "--cores", 1)


def test_the_command_beside_an_exported_trial_gives_its_cached_estimates(finished, tmp_path):
    scenario = ("--scenario", "treatment_hrs=0.5,1,1", "--replicate", 3)
    said = subequiv("export", finished / "study.yaml", "grid", *scenario, "--output", tmp_path / "one.csv").stdout
    command = shlex.split(said.splitlines()[-1])
    levels = Analysis.from_json(subequiv(*command[1:], "--json").stdout).subgroups[0].levels
    *_, fits = Cache(finished).blocks(load_study(finished / "study.yaml").scenarios["grid"][1].key, 4, 1)
    assert [level.effect for level in levels] == pytest.approx(fits["effects"][0])
    assert [level.prevalence for level in levels] == pytest.approx(fits["prevalences"][0])


def test_only_what_decides_the_estimates_is_in_the_cache_key(tmp_path):
    def key(**entry):
        study = write_study(tmp_path, simulations={"s": {"design": {"patients": 99}, "margin_hr": 2} | entry})
        return load_study(study).scenarios["s"][0].key

    assert key(analysis=None) == key(analysis={"ties": "efron", "method": "calibrated", "alpha": 0.1})
    assert len({key(), key(analysis={}), key(analysis={"strata": "subgroup"}), key(analysis={"min_events": 5})}) == 4


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"grid": {"treatment_hrs": [[1, 1, 1], [1, 1]]}}, "one entry for each level"),
        ({"analysis": ANALYSIS | {"stratta": "subgroup"}}, r"line \d+.*stratta.*Did you mean 'strata'"),
        ({"analysis": ANALYSIS | {"estimand": "rmst"}}, r"line \d+.*belongs to `estimand: hr`"),
        ({"analysis": ANALYSIS | {"seed": 3}}, "only the bootstrap's"),
        ({"design": {"patients": 300}}, r"line \d+.*no covariate"),
        ({"margin_hr": 2}, "set under analysis too"),
        ({"scale_margin": True}, "only two levels"),
    ],
)
def test_a_simulation_that_cannot_be_run_is_refused_first(tmp_path, changes, message):
    with pytest.raises(InputError, match=message):
        load_study(write_study(tmp_path, simulations={"grid": simulation(**changes)}))
