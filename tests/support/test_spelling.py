"""A message names options as its reader typed them."""

import pytest

from subequiv.support.spelling import in_flag_spelling, in_r_spelling, in_study_spelling

KEYWORDS = {"margin": [], "margin_hr": [], "ties": ["efron", "breslow"], "missing": []}


@pytest.mark.parametrize(
    ("message", "in_r"),
    [
        ("--margin-hr: must be above 1.", "`margin_hr`: must be above 1."),
        ("Give --margin or --margin-hr 1.6.", "Give `margin` or `margin_hr = 1.6`."),
        ("Use `--ties` (--ties efron); --ties needs time.", 'Use `ties` (`ties = "efron"`); `ties` needs time.'),
        ("Add --missing AGE=9.5, or --missing X=.", 'Add `missing = "AGE=9.5"`, or `missing = "X="`.'),
        ("""Add --missing 'A B=it'"'"'s'.""", """Add `missing = "A B=it's"`."""),
        ("A file's column '--ties' isn't --ties's.", "A file's column '--ties' isn't `ties`'s."),
        ("See --help, and a--ties.", "See --help, and a--ties."),
    ],
)
def test_flags_are_spelt_as_arguments_and_users_text_stays(message, in_r):
    assert in_r_spelling(message, KEYWORDS) == in_r


def test_flags_are_spelt_as_the_keys_of_a_study():
    message = "Add --ties efron, --margin-hr 1.6 or --missing AGE=9; --ties needs '--margin'."
    expected = """Add `ties: efron`, `margin_hr: 1.6` or `missing: "AGE=9"`; `ties` needs '--margin'."""
    assert in_study_spelling(message, KEYWORDS) == expected


def test_keys_are_spelt_as_flags_but_not_within_a_place_or_quotes():
    message = "a.yaml, design.study_end: study_end is not 'study_end' or study_end.csv; lower study_end."
    expected = "a.yaml, design.study_end: --study-end is not 'study_end' or study_end.csv; lower --study-end."
    assert in_flag_spelling(message, ["study_end"]) == expected
