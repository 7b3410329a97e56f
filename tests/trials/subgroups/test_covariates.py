"""Whether a covariate's digits are quantities or codes."""

import numpy as np
import pyreadstat
import pytest

from data_files import adtte, csv, facts, load, refusal, said, save
from subequiv.findings.columns import codes_as_number
from subequiv.trials.examples import load_example


@pytest.mark.parametrize("name", ["SITEID", "Centre", "inv_id", "countryCode"])
def test_text_of_digits_with_the_name_of_a_code_is_asked_about(name):
    frame = adtte(**{name: map(str, range(701, 721))})
    assert f"--categorical {name}" in refusal(frame, adjust=name)
    assert load(frame, adjust=name, categorical=name).covariates[name].nunique() == 20


def test_a_label_leading_zeros_or_quotes_show_codes_too(tmp_path):
    frame = adtte(X=map(str, range(701, 721)))
    pyreadstat.write_xport(frame, tmp_path / "t", column_labels={"X": "Study Site Identifier"})
    assert "name or label" in refusal(tmp_path / "t", adjust="X")
    assert "leading zeros" in refusal(save(tmp_path, adtte(X=["01", "02", "11"])), adjust="X")
    assert "--categorical SITE" in refusal(save(tmp_path, csv(adtte(SITE="123"), quoting=2)), adjust="SITE")
    assert "look like codes" in said(load(save(tmp_path, adtte(SITE="123")), adjust="SITE"))


@pytest.mark.parametrize("name", ["AGE", "LIPID", "days_in_hospital"])
def test_a_number_that_is_merely_stored_as_text_is_a_number(name):
    assert load(adtte(**{name: map(str, range(40, 80))}), adjust=name).covariates[name].tolist() == list(range(40, 80))


@pytest.mark.parametrize("name", ["cd40", "cd80", "CD4", "baseCD4", "base_cd_8", "cd34pos", "CD", "titre_ID50"])
def test_a_laboratory_value_is_no_code(tmp_path, name):
    frame = adtte(**{name: range(301, 341)})
    assert facts(load(save(tmp_path, frame), adjust=name), codes_as_number) == []
    assert load(frame.astype({name: str}), adjust=name).covariates[name].tolist() == list(range(301, 341))


@pytest.mark.parametrize(
    ("name", "values", "warned"),
    [("RACE_CD", [1, 2, 3], True), ("site", [1.1, 1.2, 2.1], True), ("site_mean", np.arange(40) / 7, False)],
)
def test_the_name_of_a_code_counts_unless_the_values_are_measurements(name, values, warned):
    assert bool(facts(load(adtte(**{name: values}), adjust=name), codes_as_number)) == warned


def test_no_measurement_of_the_bundled_trials_looks_like_codes():
    measured = ["age", "wtkg", "karnof", "preanti", "cd40", "cd420", "cd80", "cd820"]
    options = {"time": "days", "event": "cens", "treatment": "treat", "control": 0, "subgroup": "gender"}
    assert facts(load(load_example("actg175"), **options, adjust=measured), codes_as_number) == []
