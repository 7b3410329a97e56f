"""The treatment that patients received is not their randomised arm."""

import pyreadstat
import pytest

from data_files import adtte, changed, facts, load, save
from subequiv.findings.patients import arms_as_received, received_as_randomised
from subequiv.tables.file_options import FileOptions
from subequiv.trials.inspecting.inspection import inspect_file

ARMS = ["Placebo", "Drug A"]
PAIRS = {
    "TRTA": "TRTP",
    "trtan": "trtpn",
    "TRT01A": "TRT01P",
    "TRT02AN": "TRT02PN",
    "ACTARM": "ARM",
    "ACTARMCD": "ARMCD",
    "TR01AG1": "TR01PG1",
    "TRTSEQA": "TRTSEQP",
}


@pytest.mark.parametrize(("received", "randomised"), PAIRS.items())
def test_received_arms_are_compared_with_their_randomised_twin(received, randomised):
    frame = adtte(**{"TRTP": None, received: ARMS, randomised: ARMS})
    same = load(frame, treatment=received)
    assert (facts(same, received_as_randomised), same.reading.warnings) == (
        [{"column": received, "randomised": randomised}],
        [],
    )
    switched = changed(frame, 1, **{received: "Placebo"})
    assert facts(load(switched, treatment=received), arms_as_received) == [
        {"column": received, "randomised": randomised, "differing": 1}
    ]
    assert load(switched, treatment=randomised).reading.warnings == []


@pytest.mark.parametrize("name", [*PAIRS, "actual_treatment", "Treatment received", "as_treated"])
def test_received_arms_alone_are_warned_of_and_never_proposed(tmp_path, name):
    frame = adtte(**{"TRTP": None, name: ARMS})
    assert facts(load(frame, treatment=name), arms_as_received)[0]["randomised"] is None
    found = inspect_file(save(tmp_path, frame), FileOptions())
    assert ("ARM_COLUMN" in found.proposal.arguments, name in found.proposal.arguments) == (True, False)
    assert facts(found, arms_as_received)[0]["column"] == name


def test_the_randomised_arm_is_proposed_without_a_key_and_found_in_adsl_or_by_a_label(tmp_path):
    found = inspect_file(save(tmp_path, adtte(USUBJID=None, TRTA=ARMS)), FileOptions())
    assert ("--treatment TRTP" in found.proposal.command, facts(found, arms_as_received)) == (True, [])
    joined = load(adtte(TRTP=None, TRTA=ARMS), adtte(TRTP=None, TRT01P=ARMS[::-1]), treatment="TRTA")
    assert facts(joined, arms_as_received) == [{"column": "TRTA", "randomised": "TRT01P", "differing": 40}]
    pyreadstat.write_xport(adtte(X=ARMS), tmp_path / "t", column_labels={"X": "Actual Treatment for Period 01"})
    assert facts(load(tmp_path / "t", treatment="X"), arms_as_received)[0]["randomised"] == "TRTP"
