"""Trials that are listed under levels, and trials that are pooled under a name of their own."""

import numpy as np
import pytest

from analysis.published.forest_tables import names, read
from subequiv import InputError

ALIKE, UNLIKE = "0.61 (0.53-0.70)", "1.20 (1.04-1.38)"


def plot(blocks, rows, heading="Subgroup", second=ALIKE, subtotal="", total=""):
    lines = [f"{heading};N;HR (95% CI)"]
    for block, estimate in zip(blocks, (ALIKE, second), strict=True):
        lines += [f"{block};;", *(f"  {row};2000;{estimate}" for row in rows)]
        lines += [f"  {subtotal};4000;0.61 (0.55-0.67)"] if subtotal else []
    return "\n".join([*lines, total])


HEADINGS = [
    "Study or Subgroup",
    "Study",
    "Trial",
    "Author, year",
    "Author(s) and Year",
    "Study ID",
    "First author (year)",
]


@pytest.mark.parametrize(
    "text",
    [
        *(plot(["Statin", "Aspirin"], ["Alpha", "Beta"], heading) for heading in HEADINGS),
        plot(["Men", "Women"], ["ALPHA", "BETA"]),
        plot(["1.1.1 Age <65", "1.1.2 Age ≥65"], ["Alpha", "Beta"]),
        plot(["Statin", "Aspirin"], ["Smith 2019", "Jones et al."]),
        plot(["Statin", "Aspirin"], ["Study 301", "Study 302"]),
        plot(["Diabetes", "No diabetes"], ["Alpha", "Beta"]),
        plot(["Statin", "Aspirin"], ["Alpha", "Beta"], second=UNLIKE),
        plot(["Statin", "Aspirin"], ["301", "302"], subtotal="Subtotal", total="Total;8000;0.61 (0.57-0.65)"),
        plot(["Statin", "Aspirin"], ["Alpha", "Beta"], total="Overall;8000;0.61 (0.57-0.65)"),
        f"variable,level,hr\nMen,Alpha,{ALIKE}\nMen,Beta,{ALIKE}\nWomen,Alpha,{ALIKE}\nWomen,Beta,{ALIKE}",
    ],
)
def test_trials_under_levels_are_refused(tmp_path, text):
    with pytest.raises(InputError, match=r"(?s)meta-analysis.*trial,variable,level"):
        read(tmp_path, text)


@pytest.mark.parametrize(
    ("blocks", "rows", "more"),
    [
        (["Diabetes", "Smoking"], ["Yes", "No"], {"second": UNLIKE}),
        (["Male sex", "Age ≥65"], ["YES", "NO"], {}),
        (["LDL", "CRP"], ["Low", "High"], {"subtotal": "Subtotal", "total": "Overall;4000;0.61 (0.55-0.67)"}),
        (["EGFR", "KRAS"], ["MUT", "WT"], {}),
        (["Local histology", "Central histology"], ["NSCLC", "SCLC"], {}),
        (["Diagnosed", "Randomised"], ["Before 2015", "Since 2015"], {}),
        (["Men", "Women"], ["<65", "≥65"], {"second": UNLIKE}),
    ],
)
def test_variables_that_share_levels_are_read(tmp_path, blocks, rows, more):
    assert names(read(tmp_path, plot(blocks, rows, **more))) == dict.fromkeys(blocks, rows)


TRIALS = {
    "Alpha": [(-0.182, 0.101, 900), (-0.201, 0.102, 910)],
    "Beta": [(-0.305, 0.108, 850), (-0.284, 0.107, 895)],
    "Gamma": [(-0.105, 0.158, 410), (-0.384, 0.147, 455)],
}


def pooled(*parts, wider=1, more_patients=0, shift=0):
    effects, errors, patients = np.array([TRIALS[part] for part in parts]).T
    means, se = np.average(effects, weights=errors**-2, axis=1), np.sum(errors**-2, axis=1) ** -0.5
    return list(zip(means + shift, wider * se, patients.sum(axis=1) + more_patients, strict=True))


def trials_read(folder, trials, counted=True):
    lines = ["trial,variable,level,log_estimate,se" + (",patients" if counted else "")]
    for name, rows in trials.items():
        for level, (effect, se, patients) in zip("FM", rows, strict=True):
            lines.append(f"{name},Sex,{level},{effect:.3f},{se:.3f}" + (f",{patients:.0f}" if counted else ""))
    forest = read(folder, "\n".join(lines))
    left_out = [each.facts["trial"] for each in forest.findings if each.kind == "trial-repeats-others"]
    assert sorted([*forest.variables["Sex"].trials, *left_out]) == sorted(trials)
    return list(forest.variables["Sex"].trials)


@pytest.mark.parametrize(
    ("trials", "counted"),
    [
        (TRIALS | {"ISE": pooled(*TRIALS)}, True),
        ({"ISE": pooled(*TRIALS)} | TRIALS, False),
        (TRIALS | {"ISE": pooled(*TRIALS, more_patients=-9)}, True),
        (TRIALS | {"Alpha + Gamma": pooled("Alpha", "Gamma")}, False),
        ({"ISE": pooled(*TRIALS)} | TRIALS | {"Phase 3": pooled("Beta", "Gamma")}, True),
    ],
)
def test_a_pool_of_trials_is_left_out_under_any_name(tmp_path, trials, counted):
    assert trials_read(tmp_path, trials, counted) == list(TRIALS)


@pytest.mark.parametrize("last", [pooled(*TRIALS, more_patients=200), pooled(*TRIALS, shift=0.4)])
def test_a_large_trial_of_its_own_is_kept(tmp_path, last):
    assert trials_read(tmp_path, TRIALS | {"Delta": last}) == [*TRIALS, "Delta"]


def test_the_others_patients_with_another_interval_are_refused(tmp_path):
    with pytest.raises(InputError, match="count twice"):
        trials_read(tmp_path, TRIALS | {"ISE": pooled(*TRIALS, wider=1.5)})


UNLIKE_TRIALS = {
    "Alpha": [(-0.020, 0.150, 0), (-0.223, 0.120, 0)],
    "Beta": [(-0.616, 0.160, 0), (-0.745, 0.130, 0)],
    "Gamma": [(-0.223, 0.180, 0), (-0.329, 0.150, 0)],
}
BY_METAFOR = [(-0.285, 0.179, 0), (-0.432, 0.162, 0)]
"""These are the summaries of `rma(effects, sei = errors)`, which uses REML."""


def test_a_random_effects_summary_is_left_out_under_any_name(tmp_path):
    assert trials_read(tmp_path, UNLIKE_TRIALS | {"ISE": BY_METAFOR}, counted=False) == list(UNLIKE_TRIALS)
    apart = [(effect + 0.05, se, 0) for effect, se, _ in BY_METAFOR]
    assert trials_read(tmp_path, UNLIKE_TRIALS | {"Delta": apart}, counted=False) == [*UNLIKE_TRIALS, "Delta"]


@pytest.mark.parametrize(
    "name", ["RE Model", "FE Model", "Equal-Effects Model", "RE Model for Subgroup", "D+L Overall", "I-V Subtotal"]
)
def test_the_names_that_programs_give_a_summary_are_known(tmp_path, name):
    trials = UNLIKE_TRIALS | {name: [(effect, 2 * se, 0) for effect, se, _ in BY_METAFOR]}
    lines = [
        f"{trial},Sex,{level},{effect},{se}"
        for trial, rows in trials.items()
        for level, (effect, se, _) in zip("FM", rows, strict=True)
    ]
    forest = read(tmp_path, "\n".join(["trial,variable,level,log_estimate,se", *lines]))
    assert list(forest.variables["Sex"].trials) == list(UNLIKE_TRIALS)
