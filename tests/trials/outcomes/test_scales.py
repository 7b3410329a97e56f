"""A response that nobody had is told from a misspelt one."""

import pytest

from data_files import adtte, facts, load, refusal
from subequiv.findings.outcomes import unseen_response


@pytest.mark.parametrize(
    ("held", "listed", "unseen"),
    [
        (["PR", "SD", "PD"], "CR,PR", ["CR"]),
        (["PR", "PD", "NON-CR/NON-PD"], "pr, cr", ["cr"]),
        (["CR", "PD"], "CR,PR,SD", ["PR", "SD"]),
        (["PR", "PD"], "sCR,CR,VGPR,PR", ["sCR", "CR", "VGPR"]),
        (["Partial Response", "Stable Disease"], "Complete Response,Partial Response", ["Complete Response"]),
        (["Much improved", "No change"], "Very much improved,Much improved", ["Very much improved"]),
        ([2, 3, 4, 6], "0,1,2", ["0", "1"]),
    ],
)
def test_a_category_that_nobody_had_gets_a_warning(held, listed, unseen):
    trial = load(adtte(R=held), response=f"R={listed}")
    assert trial.response[: len(held)].tolist() == [1] + [0] * (len(held) - 1)
    assert [each["values"] for each in facts(trial, unseen_response)] == [unseen]


@pytest.mark.parametrize(
    ("held", "listed", "options"),
    [
        (["CR", "PR", "PD"], "CT,PR", {}),
        (["PR", "PD"], "CRR,PR", {}),
        (["CR", "PR", "PD"], "CR,RP", {}),
        (["Complete response", "PR", "PD"], "CR,PR", {}),
        (["CR (confirmed)", "PR", "PD"], "CR,PR", {}),
        (["Complete Response", "Partial Response"], "Complete Respnse,Partial Response", {}),
        (["Complete Respnse", "Partial Response", "PD"], "Complete Response,Partial Response", {}),
        (["C.R.", "PR", "PD"], "CR,PR", {}),
        (["Y", "N"], "CR,PR", {}),
        (["CR", "PR", "PD"], "CR,PR", {"missing": "R=CR"}),
        ([1, 2, 3, 4], "1,22", {}),
        ([0, 1], "1,2", {}),
    ],
)
def test_a_value_that_may_be_misspelt_is_refused(held, listed, options):
    assert "R has no value" in refusal(adtte(R=held), response=f"R={listed}", **options)
