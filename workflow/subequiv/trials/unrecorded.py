"""Patients who lack a subgroup variable: how many there are, and whether one arm has more of them."""

import math

import numpy as np

from subequiv.findings import patients as said
from subequiv.findings.finding import Finding
from subequiv.findings.patients import ByArm
from subequiv.tables.column import Mask
from subequiv.trials.arms import Arms

UNEQUAL_LEVEL = 0.01


def _p_value_of_equal_shares(lacking: ByArm) -> float:
    """Each arm gets one more patient of either kind, as Agresti and Caffo propose, so that a share of 0 can vary."""
    arms = [(lacking["treated"], lacking["of_treated"]), (lacking["control"], lacking["of_control"])]
    shares = [(some + 1) / (size + 2) for some, size in arms]
    variance = sum(share * (1 - share) / (size + 2) for share, (_, size) in zip(shares, arms, strict=True))
    return math.erfc(abs(shares[0] - shares[1]) / math.sqrt(2 * variance))


def unrecorded_findings(recorded: dict[str, Mask], arms: Arms, compared: Mask, analysed: Mask) -> list[Finding]:
    """`recorded` marks who has each variable. The other masks have one row for each patient of their kind."""
    findings = []
    has_any = np.any(list(recorded.values()), axis=0)
    without_any = arms.count(~has_any, compared)
    if said.are_many(without_any):
        findings.append(said.patients_lack_every_variable(list(recorded), without_any))
    for name, present in recorded.items():
        if (analysed & ~present).any():
            findings.append(said.patients_lack_variable(name, arms.count(~present, analysed)).about(name))
    for name, present in recorded.items():
        lacking = arms.count(~present, compared)
        p_value = _p_value_of_equal_shares(lacking)
        if (compared & ~present).any() and p_value < UNEQUAL_LEVEL:
            findings.append(said.one_arm_lacks_variable(name, lacking, p_value).about(name))
    return findings
