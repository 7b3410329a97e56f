"""Whether a covariate's digits are quantities or codes."""

import pyreadstat
import pytest

from data_files import adtte, csv, load, refusal, said, save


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
