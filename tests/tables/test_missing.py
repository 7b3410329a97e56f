import csv as quoting
import io

import pandas as pd
import pytest

from data_files import adtte, changed, csv, levels, load, refusal, said, save


def as_r_writes(frame):
    """Text in quotes, and a bare NA where a value is missing."""
    return csv(frame, quoting=quoting.QUOTE_NONNUMERIC, na_rep="<absent>").replace('"<absent>"', "NA")


@pytest.mark.parametrize("mark", ["", "  ", ".", ".A", "NA", "N/A", "NaN", "NULL", "#N/A", "#VALUE!"])
@pytest.mark.parametrize("column", ["AVAL", "CNSR", "TRTP", "SEX", "AGE"])
def test_a_row_that_lacks_a_needed_value_is_left_out_counted_and_warned_of(tmp_path, column, mark):
    trial = load(save(tmp_path, changed(adtte(), 5, **{column: mark})), subgroup="SEX", adjust="AGE")
    assert (trial.reading.missing, trial.reading.rows_used) == ({column: 1}, 39)
    assert f"Rows left out for a missing value: 1 (1 without {column})." in trial.reading.warnings


def test_other_columns_do_not_matter(tmp_path):
    trial = load(save(tmp_path, adtte(AGE=["", "junk", "NA"])))
    assert (trial.reading.rows_used, trial.reading.warnings) == (40, [])


def test_a_patient_who_lacks_one_subgroup_variable_stays_in_the_others():
    trial = load(changed(adtte(), 5, SEX=""))
    assert trial.subgroups.isna().sum().to_dict() == {"SEX": 1, "REGION": 0}
    assert "analysis of SEX alone" in trial.reading.warnings[0]


@pytest.mark.parametrize(
    ("name", "values", "is_level", "warned"),
    [
        ("REGION", ["EU", "NA"], True, False),
        ("stratum", ["APAC", "NA", "ROW"], True, False),
        ("REGION", ["Europe", "NA"], True, True),
        ("REGION", ["Europe", "North America", "NA"], False, True),
        ("REGION", ["North", "South", "NA"], False, True),
        ("COUNTRY", ["USA", "DEU", "NA"], False, True),
        ("SMOKER", ["Yes", "No", "NA"], False, True),
        ("STAGE", ["1", "2", "NA"], False, False),
    ],
)
def test_bare_na_is_judged_by_its_column_and_the_user_can_override(tmp_path, name, values, is_level, warned):
    path = save(tmp_path, adtte(**{name: [*values, "NA", *values]}))
    trial = load(path, subgroup=name)
    assert ("NA" in levels(trial, name)) == is_level
    assert f"'NA' in {name} was read as" in " ".join(trial.reading.warnings if warned else trial.reading.notes)
    if len(values) > 2:
        other = load(path, subgroup=name, **{"missing" if is_level else "not_missing": f"{name}=NA"})
        assert ("NA" in levels(other, name)) != is_level


def test_the_region_is_in_doubt_where_the_file_also_has_na_for_missing_numbers(tmp_path):
    trial = load(save(tmp_path, changed(adtte(), 0, AGE="NA")))
    assert "NA" in levels(trial, "REGION")
    assert "--missing REGION=NA" in trial.reading.warnings[0]


def test_r_quotes_the_region_and_leaves_the_missing_value_bare(tmp_path):
    trial = load(save(tmp_path, as_r_writes(changed(adtte(), 0, REGION=None))), subgroup="REGION")
    assert trial.subgroups["REGION"].tolist() == adtte()["REGION"][1:].tolist()


def test_bare_na_among_quoted_regions_is_missing_with_a_warning(tmp_path):
    trial = load(save(tmp_path, as_r_writes(adtte(REGION=["EU", "APAC", None]))))
    assert levels(trial, "REGION") == ["APAC", "EU"]
    assert "--not-missing REGION=NA" in trial.reading.warnings[0]


def test_a_format_with_its_own_missing_value_keeps_na_with_a_warning(tmp_path):
    trial = load(save(tmp_path, adtte(SEX=["F", "M", "NA"]), "v5.xpt"))
    assert levels(trial, "SEX") == ["F", "M", "NA"]
    assert "--missing SEX=NA" in trial.reading.warnings[0]


def test_a_region_that_pandas_took_for_missing_is_warned_of():
    assert "keep_default_na=False" in said(load(pd.read_csv(io.StringIO(csv(adtte())))))


def test_none_and_unknown_are_answers(tmp_path):
    assert levels(load(save(tmp_path, adtte(SEX=["None", "Unknown"]))), "SEX") == ["None", "Unknown"]


@pytest.mark.parametrize(("values", "warned"), [(["F", "M", "?"], True), ([1, 2, 99], True), (["+", "-"], False)])
def test_a_level_that_may_be_a_placeholder_is_warned_of(values, warned):
    assert ("a level of its own" in said(load(adtte(SEX=values)))) == warned


def test_further_codes_can_be_listed():
    frame = changed(changed(adtte(), 0, AVAL=-99), 1, AGE=-99.0)
    assert load(frame, adjust="AGE", missing="-99").reading.missing == {"AVAL": 1, "AGE": 1}
    assert load(frame, adjust="AGE", missing={"aval": -99}).reading.missing == {"AVAL": 1}
    assert "no column 'AVL'" in refusal(frame, missing="AVL=-99")
    assert "both list" in refusal(frame, missing="AVAL=-99", not_missing="AVAL=-99")


def test_an_arm_or_a_subgroup_that_is_left_empty_is_refused():
    assert "No control patient is left" in refusal(adtte(AVAL=[None, 1.0]))
    assert "missing for every analysed patient" in refusal(adtte(SEX=[""]))
