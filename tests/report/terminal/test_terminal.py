import pytest

import subequiv
from subequiv.report.terminal.analysis_text import verdicts_text
from subequiv.support.terminal_text import table

OPTIONS = {"time": "time", "event": "cens", "treatment": "horTh", "control": "no", "margin_hr": 2}


@pytest.fixture
def frame():
    return subequiv.load_example("gbsg2")


def test_labels_stay_text_in_terminals(frame):
    frame["group"] = frame["menostat"].map({"Pre": "</pre><b>[red]", "Post": "a\x1b[2Jb"})
    result = subequiv.analyze(frame, subgroup="group", **OPTIONS)
    assert "</pre><b>[red]" in str(result)
    assert "\x1b" not in str(result)


def test_a_variable_without_an_estimate_names_its_cell_and_spoils_the_joint_claim(frame):
    frame.loc[(frame["tgrade"] == "I") & (frame["horTh"] == "yes"), "cens"] = 0
    text = " ".join(str(subequiv.analyze(frame, subgroup=["menostat", "tgrade"], **OPTIONS)).split())
    assert "tgrade: There are no events in the treated arm of tgrade = I" in text
    assert "All 2 variables together: NOT ESTIMABLE" in text


def test_a_verdict_that_holm_withdraws_is_never_headlined(frame):
    result = subequiv.analyze(frame, subgroup=["menostat", "tgrade"], **OPTIONS | {"margin_hr": 1.45})
    assert (result["menostat"].verdict, result["menostat"].holm_verdict) == ("consistent", "inconclusive")
    assert "menostat  inconclusive" in verdicts_text(result)
    details = " ".join(result.to_text(details=True).split())
    assert "menostat: INCONCLUSIVE, on too little information On its own the test would pass" in details
    assert "CONSISTENT" not in details


def test_several_variables_fit_one_screen_and_share_their_warnings():
    actg = subequiv.load_example("actg175")
    variables = ["gender", "race", "hemo", "homo", "drugs", "symptom"]
    result = subequiv.analyze(
        actg, time="days", event="cens", treatment="treat", control=0, subgroup=variables, margin=1.2, ties="breslow"
    )
    lines = str(result).splitlines()
    assert lines[0].startswith("All 6 variables together")
    assert len(lines) <= 40
    assert len(result.to_text(details=True).splitlines()) > 100
    assert sum("There are fewer than" in line for line in lines) <= 1


def said(**numbers):
    return " ".join(str(subequiv.analyze_published(**numbers)).split())


def test_a_pass_on_little_information_is_not_said_to_be_shown_and_has_tosts_margin_beside_it():
    text = said(estimate=0.014, se=0.215, margin_hr=1.35)
    assert text.startswith("subgroup: CONSISTENT, on little information On little information, the test finds")
    assert "The data show" not in text
    assert "differ by up to a factor of 1.45" in text  # exp(0.014 + 1.645 * 0.215) = 1.4443


@pytest.mark.parametrize(
    ("chosen", "factor"), [({"hypothesis": "joint"}, "1.68"), ({"hypothesis": "subgroup", "level": 0}, "1.88")]
)
def test_a_margin_against_the_population_says_what_it_allows_between_levels(chosen, factor):
    text = said(estimate=0.1, se=0.08, prevalence=0.45, margin_hr=1.33, **chosen)  # 1.33 ** (1 / 0.55 or 1 / 0.45)
    assert f"allows the levels to differ by a factor of {factor}." in text


def test_a_pass_that_a_check_does_not_support_is_headlined_as_not_confirmed():
    text = said(estimate=0.68, se=0.4, prevalence=0.1, patients=400, margin=0.1386, hypothesis="subgroup", level=0)
    assert text.startswith("subgroup: NOT CONFIRMED")
    assert "(--correction boundary) does not show consistency (p = 0.0" in text
    assert "CONSISTENT" not in text


def test_wide_characters_keep_columns_aligned():
    assert table(["a", "n"], [["女性", "1"], ["male", "22"]]) == "  a      n\n  女性   1\n  male  22"


def test_the_smallest_margin_is_rounded_up_so_that_the_test_passes_at_it():
    result = subequiv.analyze_published(estimate=0.1439, se=0.2, margin_hr=1.6, method="tost")
    assert result.verdict == "inconclusive"  # the interval ends at exp(0.1439 + 1.645 * 0.2) = 1.6046
    assert "differ by up to a factor of 1.61" in " ".join(str(result).split())


def test_the_test_and_the_names_in_its_table_are_put_in_words():
    text = said(hr0=(0.8, 0.6, 1.07), hr1=(0.801, 0.6, 1.07), prevalence=0.4)
    assert "Margin not given, so there is no verdict" in text
    assert "Between levels, by the folded normal test, at alpha 0.05" in text
    assert "prevalences are taken as known" in text
    assert "joint = all levels against the population" in text
    assert "'Any margin passes' means only that the estimate is very near no difference" in text


@pytest.mark.parametrize(("benefit", "is_said"), [(None, True), ("higher", False)])
def test_a_one_sided_claim_says_which_side_it_assumed(frame, benefit, is_said):
    result = subequiv.analyze(frame, subgroup="menostat", hypothesis="no-worse", benefit=benefit, **OPTIONS)
    said = "A lower hazard ratio is taken to be better; if it is worse, add --benefit higher."
    assert (said in " ".join(str(result).split())) == is_said
