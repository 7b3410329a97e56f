"""Tables with standard errors, degrees of freedom and a covariance."""

import io

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from subequiv import InputError, analyze_published

MMRM = "variable,level,estimate,se,df,patients\nSex,F,-2.094777,1.452873,148.37,103\nSex,M,-3.917536,1.781556,147.74,69"
COVARIANCE = '"","F","M"\n"F",2.110841,0.023808\n"M",0.023808,3.173943'
TWO_VARIABLES = MMRM + "\nAge,<65,-2.5,1.5,140,100\nAge,>=65,-3.1,2.0,140,72"


@pytest.fixture
def tested(tmp_path):
    def run(table, covariance=None, **options):
        files = {"table": table, "covariance": covariance}
        for name, text in files.items():
            if isinstance(text, str):
                files[name] = tmp_path / f"{name}.csv"
                files[name].write_text(text)
        return analyze_published(**files, **{"estimand": "mean-difference", "margin": 6} | options)

    return run


def test_a_mixed_model_gives_the_equivalence_test_of_emmeans(tested):
    """In R: test(contrast(effects, "revpairwise", by = NULL), delta = 6) prints t = -1.825 and p = 0.0350."""
    result = tested(MMRM, COVARIANCE, method="tost")
    contrast = result["Sex"].contrasts[0]
    assert (abs(contrast.estimate) - 6) / contrast.se == pytest.approx(-1.825, abs=5e-4)
    assert (result.p_value, contrast.df) == pytest.approx((0.0350, 147.74), abs=5e-5)


@pytest.mark.parametrize(
    "covariance",
    [
        "level,M,F\nM,3.173943,0.023808\nF,0.023808,2.110841",
        "F,M\nF,2.110841,0.023808\nM,0.023808,3.173943",
        "level;f;m\nF;2,110841;0,023808\nM;0,023808;3,173943",
        "variable,level,F,M\nsex,F,2.110841e0,2.3808e-2\nsex,M,0.023808,3.173943",
        pd.read_csv(io.StringIO(COVARIANCE), index_col=0),
    ],
)
def test_the_matrix_in_other_forms(tested, covariance):
    assert tested(MMRM, covariance).p_value == pytest.approx(tested(MMRM, COVARIANCE).p_value)


@pytest.mark.parametrize(
    ("covariance", "words"),
    [
        ("level,F,M\nF,2.1108,0.9\nM,0.2,3.1739", "not symmetric"),
        ("level,F,M\nF,2.1108,0\nM,0.4,3.1739", "not symmetric"),
        ("level,F,M\nF,2.1108,2.7\nM,2.7,3.1739", "not positive definite"),
        ("level,F,M\nF,3.1739,0.1\nM,0.1,2.1108", "standard error of"),
        ("level,F,M\nF,1,0.1\nM,0.1,1", "not their correlations"),
        ("level,F,X\nF,2.1108,0.1\nX,0.1,3.1739", "lacks a row or a column for 'M'"),
        ("level,F,M,X\nF,2.1108,0,0\nM,0,3.1739,0\nX,0,0,1", "has a row for"),
        ("level,F,M\nF,2.1108,\nM,0.1,3.1739", "a covariance is expected"),
        ("variable,level,F,M\nAge,F,2.1108,0\nAge,M,0,3.1739", "not in the table"),
    ],
)
def test_a_faulty_matrix_is_refused(tested, covariance, words):
    with pytest.raises(InputError, match=words):
        tested(MMRM, covariance)


def test_several_variables_need_their_column(tested):
    with pytest.raises(InputError, match="needs a column 'variable'"):
        tested(TWO_VARIABLES, COVARIANCE)
    result = tested(TWO_VARIABLES, "variable,level,F,M,<65,>=65\nAge,<65,,,2.25,1.5\nAge,>=65,,,1.5,4")
    assert result["Age"].contrasts[0].se == pytest.approx(np.sqrt(2.25 + 4 - 3))
    (lacking,) = (finding for finding in result.findings if finding.kind == "covariance-lacking")
    assert lacking.facts["parts"] == [{"trial": "", "variable": "Sex"}]


@pytest.mark.parametrize(
    ("headings", "estimand", "words"),
    [
        ("hr,se", "hr", "log_estimate"),
        ("estimate,se", "odds-ratio", "log_estimate"),
        ("log_estimate,se", "mean-difference", "no ratio"),
        ("log_estimate,weight", "hr", "needs its standard error"),
        ("log OR,se", "hr", "--estimand odds-ratio"),
    ],
)
def test_an_error_of_unknown_scale_is_refused(tested, headings, estimand, words):
    with pytest.raises(InputError, match=words):
        tested(f"variable,level,{headings}\nSex,F,0.78,0.07\nSex,M,0.85,0.09", estimand=estimand, margin=0.4)


def test_an_interval_with_degrees_of_freedom_is_students(tested):
    rows = "variable,level,estimate,lower,upper,df\nSex,F,-2.0,-4.0,0.0,{0}\nSex,M,-3.0,-5.0,-1.0,{0}"
    assert tested(rows.format(8))["Sex"].levels[0].se == pytest.approx(2 / stats.t(8).ppf(0.975))
    # One degree of freedom beside an interval is that of the test of interaction.
    assert tested(rows.format(1))["Sex"].levels[0].se == pytest.approx(2 / stats.norm.ppf(0.975))


def test_degrees_of_freedom_may_be_infinite_but_not_blank(tested):
    rows = "variable,level,estimate,SE,df\nSex,F,-2.01,1.01,{}\nSex,M,-3.02,1.02,{}"
    assert tested(rows.format("Inf", "Inf"))["Sex"].degrees_of_freedom is None
    with pytest.raises(InputError, match="degree of freedom"):
        tested(rows.format(12, ""))


@pytest.mark.parametrize(
    "options",
    [
        {"hypothesis": "joint", "method": "calibrated"},
        {"hypothesis": "subgroup", "level": "M"},
        {"hypothesis": "no-worse", "benefit": "lower"},
        {"hypothesis": "retention", "retain": 0.1, "benefit": "lower"},
        {"hypothesis": "ratio", "reference": "F", "ratio_margin": 1.5},
    ],
)
def test_the_covariance_reaches_every_hypothesis(tested, options):
    table = MMRM.replace("-2.09", "-7.09").replace("-3.91", "-8.91")
    correlated = COVARIANCE.replace("0.023808", "1.500000")
    assert tested(table, correlated, **options).p_value != pytest.approx(
        tested(table, **options).p_value, rel=0.01, abs=0
    )
