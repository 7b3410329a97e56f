"""What is withheld for a small arm, and that nothing written gives it away."""

import io
import re
import zipfile
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import running
import subequiv
from subequiv.analysis.results import Arm, Level
from subequiv.analysis.small_arms import discreet

COMMON = {"treatment": "arm", "control": 0, "subgroup": "site"}
ENDPOINTS = {
    "score": {"response": "score", "estimand": "mean-difference", "margin": 5},
    "flares": {"response": "flares", "exposure": "days", "estimand": "rate-ratio", "margin_ratio": 2},
    "death": {"time": "days", "event": "died", "margin_hr": 2},
}


def patients():
    """The treated arm of the site "rare" has two patients, whose values are like nobody else's."""
    random = np.random.default_rng(1)
    sizes = {("big", 0): 60, ("big", 1): 50, ("mid", 0): 20, ("mid", 1): 25, ("rare", 0): 8, ("rare", 1): 2}
    frame = pd.DataFrame([cell for cell, size in sizes.items() for _ in range(size)], columns=["site", "arm"])
    frame["score"] = random.normal(700, 90, len(frame))
    frame["days"] = random.uniform(100, 900, len(frame))
    frame["flares"] = random.poisson(3, len(frame))
    frame["died"] = random.binomial(1, 0.7, len(frame))
    # Their times are early, so that neither is the whole trial's median or an end of its interval.
    frame.loc[frame.index[-2:], ["score", "days", "died"]] = [[613.3719, 211.7137, 1], [871.9173, 257.3391, 1]]
    return frame


def level(name, control, treated, **figures):
    arms = [Arm(patients=count, events=count, **figures) for count in (control, treated)]
    return Level(level=name, patients=control + treated, control=arms[0], treated=arms[1], effect=1.0)


def shown(levels, figure):
    return [[getattr(arm, figure) is not None for arm in (each.control, each.treated)] for each in levels]


def test_a_median_is_withheld_in_the_small_arm_alone():
    levels = [level("a", 50, 50, median=3.0), level("b", 5, 4, median=3.0)]
    assert shown(discreet(levels), "median") == [[True, True], [True, False]]


@pytest.mark.parametrize("seed", range(30))
def test_no_subtraction_leaves_the_means_of_fewer_than_five_patients(seed):
    sizes = [*np.random.default_rng(seed).choice([0, 1, 2, 4, 5, 9, 40], size=(4, 2)).tolist(), [90, 90]]
    levels = [level(str(index), *pair, mean=1.0, sd=1.0) for index, pair in enumerate(sizes)]
    found = discreet(levels)
    visible = np.array(shown(found, "mean"))
    assert (visible[:, 0] == visible[:, 1]).all()
    assert not ((np.array(sizes) < 5) & (np.array(sizes) > 0) & visible).any()
    assert all(total == 0 or total >= 5 for total in np.where(visible, 0, sizes).sum(axis=0))
    assert visible.all() == (not np.isin(sizes, [1, 2, 4]).any())
    assert discreet(found) == found
    assert [replace(each, control=None, treated=None) for each in found] == [
        replace(each, control=None, treated=None) for each in levels
    ]


def test_the_result_keeps_what_its_text_withholds():
    analysis = subequiv.analyze(patients(), **COMMON, **ENDPOINTS["score"])
    assert analysis["site"].levels[2].treated.mean == pytest.approx((613.3719 + 871.9173) / 2)
    assert "742.6446" in analysis.to_json()
    assert not re.search(r"74[23](\.\d+)? \(2\)", str(analysis))
    assert shown(discreet(analysis)["site"].levels, "mean") == [[True, True], [False, False], [False, False]]


def test_a_late_horizon_is_refused_without_a_small_arms_last_time():
    with pytest.raises(subequiv.InputError, match="--horizon of 200 is usable"):
        subequiv.analyze(patients(), **COMMON, time="days", event="died", estimand="rmst", horizon=600, margin=50)


def texts(name, content):
    """Yield a file's text, or that of each of its members."""
    if name.endswith((".zip", ".docx")):
        with zipfile.ZipFile(io.BytesIO(content)) as packed:
            for member in packed.namelist():
                yield from texts(f"{name}/{member}", packed.read(member))
    elif not name.endswith((".parquet", ".npz", ".whl", ".pdf", ".png")):
        yield name, content.decode(errors="replace")


def test_no_file_of_a_study_or_its_archive_holds_a_small_arms_values(tmp_path):
    frame, folder = patients(), tmp_path / "study"
    frame.to_csv(tmp_path / "d.csv", index=False)
    running.write_study(folder, trials={"t": COMMON | {"data": "../d.csv", "endpoints": ENDPOINTS}})
    said = running.run(folder, "--cores", 1)
    running.subequiv("archive", folder, "--output", folder / "a.zip")

    rare = frame[frame.site == "rare"]
    small, other = rare[rare.arm == 1], rare[rare.arm == 0]
    secrets = [*small.score, *small.days, small.score.mean(), small.score.std(), small.score.sem()]
    secrets += [small.days.sum(), small.days.median(), other.score.mean(), other.days.sum()]
    public = frame[(frame.site == "big") & (frame.arm == 1)].score.mean()

    files = [each for path in folder.rglob("*") if path.is_file() for each in texts(str(path), path.read_bytes())]
    with_public = []
    for name, text in [*files, ("terminal", said.stdout + said.stderr)]:
        numbers = np.array(re.findall(r"\d+\.\d{3,}", text), dtype=float)
        assert [each for each in secrets if np.isclose(numbers, each, rtol=0, atol=1e-4).any()] == [], name
        assert not re.search(r"74[23](\.\d+)? \(", text), name  # the mean as a table rounds it
        if np.isclose(numbers, public, rtol=0, atol=1e-4).any():
            with_public.append(name.rpartition("/")[2])
    assert {"fit.json", "analysis.json", "results.csv"} <= set(with_public)
