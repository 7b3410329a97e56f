"""Rows that the file marks as imputed or derived, and what the methods say of them."""

import pytest

import subequiv
from data_files import ADAM, adtte, changed, facts, load, save
from subequiv.findings.outcomes import imputed_rows, summarised_rows
from subequiv.report.trial.methods.model import estimation

MARKS = ["", "LOCF", "", "LOCF", "WOCF", "", "AVERAGE", ""]


@pytest.mark.parametrize("kind", ["csv", "v5.xpt", "1.1.json", "xlsx"])
@pytest.mark.parametrize("options", [{}, {"response": "AVAL"}])
def test_marked_rows_are_counted_by_arm_and_type(tmp_path, kind, options):
    trial = load(save(tmp_path, adtte(DTYPE=MARKS), kind), **options)
    rows = {"treated": 10, "of_treated": 20, "control": 5, "of_control": 20}
    assert facts(trial, imputed_rows) == [{"column": "DTYPE", "types": {"LOCF": 10, "WOCF": 5}, "rows": rows}]
    assert facts(trial, summarised_rows)[0]["rows"] == rows | {"treated": 0}


@pytest.mark.parametrize(
    ("name", "values"),
    [("dtype", ["OBSERVED", "NRI"]), ("IMPUTFL", ["N", "Y"]), ("imputed", [0, 1]), ("LOCF", ["", "Y"])],
)
def test_other_markers_count_too_in_the_responses_own_file(name, values):
    marked = adtte(**{name: values}, R=[0, 1, 1])[["USUBJID", name, "R"]]
    (found,) = facts(load(adtte(), marked, response="R"), imputed_rows)
    assert (found["rows"]["treated"], found["rows"]["control"]) == (20, 0)
    assert facts(load(adtte(), marked), imputed_rows) == []


@pytest.mark.parametrize(("marks", "options"), [(MARKS, {"where": "DTYPE="}), ([""], {}), (["NA"], {}), ([None], {})])
def test_observed_rows_are_not_counted(marks, options):
    assert facts(load(adtte(DTYPE=marks), response="AVAL", **options), imputed_rows) == []


def methods(frame, **options):
    options = ADAM | {"subgroup": "SEX", "response": "AVAL", "estimand": "mean-difference", "margin": 9} | options
    return " ".join(estimation(subequiv.analyze(frame, **options)))


def test_the_methods_tell_of_every_imputation():
    assert "DTYPE = LOCF or WOCF in 10 of 20 treated, 5 of 20 control rows" in methods(adtte(DTYPE=MARKS))
    blank = changed(adtte(), 0, AVAL=None)
    assert "AVAL was blank or missing, 0 was imputed" in methods(blank, blank="AVAL=0")
    assert "(0 of 20 treated, 1 of 20 control), AVAL = 0 was imputed" in methods(adtte()[1:], join=adtte(), absent=0)
    assert "imputed" not in methods(blank)
    assert "missing (0 of 20 treated, 1 of 20 control) were left out" in methods(blank)
