"""The study file is checked before any job starts."""

import pytest

from running import ROOT, small_grid, write_study
from subequiv import InputError
from subequiv.study.definition.study import load_study

TRIAL = {"example": "gbsg2", "treatment": "horTh", "control": "no", "subgroup": "menostat", "margin_hr": 2}


def trial(**changes):
    return {"trials": {"t": TRIAL | changes}}


def simulation(**changes):
    return {"simulations": {"s": small_grid(**changes)}}


@pytest.mark.parametrize(
    ("sections", "message"),
    [
        ({"trails": {}}, "line 1, trails: there is no such setting. Did you mean 'trials'"),
        ({"trials": None}, "nothing to do"),
        (trial(tie="efron"), r"line 8, trials\.t\.tie: .* Did you mean 'ties'"),
        (trial(ties="effron"), r"trials\.t\.ties: .* Did you mean 'efron'"),
        (trial(margin_hr=0.8), r"line 7, trials\.t\.margin_hr: .* give 1\.25"),
        (trial(control=None), r"trials\.t\.control: this has no value"),
        (trial(margin=0.5), "only one margin"),
        (trial(example="gbsg"), "Did you mean 'gbsg2'"),
        (trial(data="x.csv"), "exactly one of data"),
        (trial(example=None, data="stud.yaml"), r"trials\.t\.data: there is no file .* Did you mean 'study.yaml'"),
        (trial(example=None, data="gbsg2"), "write `example: gbsg2`"),
        (trial(example=None, design={"patients": 99, "censorng": 0.5}), "Did you mean 'censoring'"),
        (trial(target="study.yaml"), "`target_covariate`"),
        ({"trials": {"../up": TRIAL}}, "a name becomes a folder's"),
        ({"trials": {"a": TRIAL, "A": TRIAL}}, "would share a folder"),
        (trial() | {"format_version": 2}, "format_version"),
        (simulation(replicate=5), "Did you mean 'replicates'"),
        (simulation(replicates=0), "replicates: must be greater than or equal to 1"),
        (simulation(grid={"patient": [100]}), r"simulations\.s\.grid\.patient: .* Did you mean 'patients'"),
        (simulation(grid={"patients": [100], "prevalence": [0.5, 25]}), r"grid\.prevalence: must be less.*'25'"),
        (simulation(grid={"patients": []}), "a value is missing"),
        (simulation(grid={}), r"design\.patients: this is required"),
        (simulation(design={"patients": 50}), "under design too"),
        (simulation(design={"censoring": 0.001}), r"cannot be reached.* feasible range is 0\.0\d+ to"),
        (simulation(grid={"patients": list(range(100, 400)), "delay": list(range(300))}), "90,000 .* limit is 20,000"),
        (simulation(replicates=10**7, grid={"patients": [10**6, 999_999]}), "limits are"),
        (simulation(published="study.yaml"), "no column for the grid's 'patients'"),
    ],
)
def test_a_fault_gets_its_place_and_a_remedy(tmp_path, sections, message):
    with pytest.raises(InputError, match=message):
        load_study(write_study(tmp_path, **sections))


def keys(tmp_path, name="s", **changes):
    study = load_study(write_study(tmp_path, simulations={name: small_grid(**changes)}))
    return [scenario.key for scenario in study.scenarios[name]]


def test_a_key_holds_what_generates_the_data_and_nothing_else(tmp_path):
    usual = keys(tmp_path)
    assert len(set(usual)) == 4
    assert keys(tmp_path, "renamed", alpha=0.1, margin_hr=3, replicates=9) == usual
    assert keys(tmp_path, grid={"patients": [100.0, 200], "hr_ratio": [1.0, 2, "2.00"]}) == usual
    assert keys(tmp_path, design={"censoring": ".50", "weibull_shape": 1.2, "study_end": 730, "delay": 0}) == usual
    assert set(keys(tmp_path, grid={"hr_ratio": [2, 1], "patients": [200, 100]})) == set(usual)
    assert keys(tmp_path, design={"censoring": 0.5, "patients": 100}, grid={"hr_ratio": [1, 2]}) == usual[:2]
    assert not set(keys(tmp_path, seed=8)) & set(usual)
    assert not set(keys(tmp_path, design={"censoring": 0.5, "subgroup_sizes": "fixed"})) & set(usual)


@pytest.mark.parametrize("path", sorted((ROOT / "config").glob("*.yaml")), ids=lambda path: path.name)
def test_the_shipped_studies_are_valid(path):
    assert load_study(path).entries()


def test_the_paper_has_216_scenarios_and_the_case_study():
    study = load_study(ROOT / "config" / "paper.yaml")
    assert study.entries() == ["trials/cantos", "simulations/table1", "simulations/table2"]
    assert [wanted.replicates for wanted in study.wanted().values()] == [5000] * 216
