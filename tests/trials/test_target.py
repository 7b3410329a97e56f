import pandas as pd
import pyreadstat
import pytest

from data_files import ADAM, FORMATS, adtte, save
from subequiv.errors import InputError
from subequiv.trials.data_options import DataOptions
from subequiv.trials.load import load_target, load_trial


def target(sample, covariates, data=None, **options):
    options = DataOptions(**ADAM, target_covariate=covariates, **options)
    return load_target(sample, load_trial(adtte() if data is None else data, options), options)


@pytest.mark.parametrize("kind", FORMATS)
def test_every_format_serves_as_a_target(tmp_path, kind):
    frame = adtte()[["AGE", "REGION"]]
    sample = target(save(tmp_path, frame, kind), ["AGE", "REGION"])
    assert sample.covariates.to_numpy().tolist() == frame.to_numpy().tolist()
    assert sample.warnings == []


def test_values_take_the_trials_spelling_and_incomplete_rows_are_counted(tmp_path):
    sample = target(save(tmp_path, "Registry\n\nage;sex\n61,5;m\n.;F\n70; X\n"), ["AGE", "SEX"])
    assert sample.covariates.to_numpy().tolist() == [[61.5, "M"], [70, "X"]]
    assert list(sample.covariates["SEX"].cat.categories) == ["F", "M", "X"]
    assert "1 without AGE" in sample.warnings[0]


def test_a_level_of_the_trial_is_a_level_in_the_target_unless_r_wrote_it_as_missing(tmp_path):
    assert target(save(tmp_path, "REGION\nNA\nRéunion\n"), "REGION").covariates["REGION"].tolist() == ["NA", "Réunion"]
    from_r = save(tmp_path, '"n","REGION"\n1,"NA"\n2,NA\n3,"EU"\n')
    assert target(from_r, "REGION").covariates["REGION"].tolist() == ["NA", "EU"]


@pytest.mark.parametrize("words", [["Yes", "No"], [True, False]])
def test_yes_and_no_match_a_trials_one_and_zero(words):
    sample = target(pd.DataFrame({"SMOKER": words}), "SMOKER", adtte(SMOKER=[0, 1]))
    assert sample.covariates["SMOKER"].tolist() == [1, 0]


def test_labelled_files_are_matched_by_label_not_by_code(tmp_path):
    for name, labels in {"trial": {1: "F", 2: "M"}, "target": {1: "M", 2: "F"}}.items():
        pyreadstat.write_sav(adtte(SEX=[1, 1, 1, 2]), tmp_path / name, variable_value_labels={"SEX": labels})
    assert target(tmp_path / "target", "SEX", tmp_path / "trial").covariates["SEX"][:4].tolist() == ["M", "M", "M", "F"]


@pytest.mark.parametrize(
    ("sample", "covariate", "cause"),
    [
        (adtte(SEX=["Female", "Male"]), "SEX", "shares no level"),
        (adtte(SEX=[1, 2]), "SEX", "text in the trial but numeric in the target"),
        (adtte(AGE=["young", "old"]), "AGE", "numeric in the trial but text in the target"),
        (adtte(AGE=None), "AGE", "no column 'AGE'"),
        (adtte(AGE=[None]), "AGE", "has every target covariate"),
        (pd.concat([adtte(), adtte()]), "AGE", "several rows for some patients"),
    ],
)
def test_a_target_that_does_not_fit_the_trial_is_refused(sample, covariate, cause):
    with pytest.raises(InputError, match=cause):
        target(sample, covariate)


def test_a_lone_column_may_have_decimal_commas(tmp_path):
    assert target(save(tmp_path, "AGE\n61,5\n70\n"), "AGE").covariates["AGE"].tolist() == [61.5, 70]


def test_repeats_of_a_column_that_may_not_be_the_key_are_warned_of():
    assert (
        "40 rows of the target data frame share their id"
        in target(adtte(USUBJID=None, id=range(20)), "AGE").warnings[0]
    )
