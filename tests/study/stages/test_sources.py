"""Several trials, imputed copies and tables of estimates in a study."""

import pytest

from analysis.combining.stacks import MEANS, copies, patients, trials
from running import run, stamps, subequiv, write_study
from subequiv import Analysis, InputError, analyze, analyze_published
from subequiv.study.definition.study import Study
from subequiv.support.settings_file import read_settings

STACKED = MEANS | {"by_trial": "trial", "imputation": "_Imputation_"}
MODEL = {"table": "model.csv", "covariance": "matrix.csv", "margin": 3}


def studied(folder, entry):
    return Study.of(read_settings(write_study(folder, trials={"t": entry})))


def test_a_table_displaces_the_patients_of_its_main_analysis(tmp_path):
    study = studied(tmp_path, STACKED | {"data": "d.csv", "sheet": "S", "margin": 1, "sensitivity": {"mmrm": MODEL}})
    entry = study.analyses["t/sensitivity/mmrm"]
    assert (entry.table, entry.estimand, entry.sheet) == ("model.csv", "mean-difference", None)
    assert list(study.of_patients) == ["t"]
    assert [typed for _, typed in study.inputs()] == ["d.csv", "model.csv", "matrix.csv"]


@pytest.mark.parametrize(("more", "words"), [({"data": "d.csv"}, "no patients"), ({"se": 0.2}, "all the numbers")])
def test_a_table_takes_no_other_source(tmp_path, more, words):
    with pytest.raises(InputError, match=words):
        studied(tmp_path, MODEL | more)


@pytest.mark.slow
def test_the_stages_agree_with_one_call_and_an_archive_reruns(tmp_path):
    copies(trials(A=patients(100, 1), B=patients(100, 2)), 3).to_csv(tmp_path / "d.csv", index=False)
    (tmp_path / "model.csv").write_text("variable,level,estimate,se,df\nsex,F,-0.51,1.00,50\nsex,M,-0.72,2.00,50")
    (tmp_path / "matrix.csv").write_text("level,F,M\nF,1.00,0.50\nM,0.50,4.00")
    results, table = tmp_path / "results" / "trials", MODEL | {"estimand": "mean-difference"}
    for margin in (1, 2):
        fits = stamps(results, "*/fit.json")
        write_study(tmp_path, trials={"stacked": STACKED | {"data": "d.csv", "margin": margin}, "model": table})
        run(tmp_path)
    assert stamps(results, "*/fit.json") == fits
    stacked, model = (
        Analysis.from_json((results / name / "analysis.json").read_text()) for name in ("stacked", "model")
    )
    assert stacked == analyze(tmp_path / "d.csv", **STACKED, margin=2)
    assert model == analyze_published(**table | {key: tmp_path / MODEL[key] for key in ("table", "covariance")})
    subequiv("archive", tmp_path, "--include-data", "--output", "study.zip", cwd=tmp_path)
    subequiv("verify", tmp_path / "study.zip", "--rerun")
