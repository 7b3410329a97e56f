import numpy as np
import pandas as pd
import pytest

from data_files import load, refusal, said, save
from subequiv.tables.file_options import FileOptions
from subequiv.trials.inspecting.inspection import inspect_file

OPTIONS = {"time": "time", "event": "status", "treatment": "arm", "control": "Placebo", "subgroup": "sex"}


def people(count=120, seed=0, key="Rand#", **columns):
    random = np.random.default_rng(seed)
    usual = {
        key: np.arange(count) + 1,
        "arm": random.choice(["Placebo", "Active"], count),
        "sex": random.choice(["F", "M"], count),
        "age": random.integers(30, 90, count),
        "time": random.integers(10, 900, count),
        "status": random.integers(0, 2, count),
    }
    return pd.DataFrame(usual).assign(**columns)


def doubled(frame, by="endpoint", share=1.0):
    second = frame[: int(share * len(frame))].assign(time=lambda rows: rows["time"] // 2, **{by: "B"})
    return pd.concat([frame.assign(**{by: "A"}), second])


def intervals(frame):
    first = frame.assign(begin=0, time=frame["time"] // 2, status=0)
    return pd.concat([first, frame.assign(begin=first["time"])])


def centres(key, name):
    return pd.concat([people(40, seed, key, **{name: seed}) for seed in range(3)])


@pytest.mark.parametrize("key", ["id", "Patient No.", "Lfd"])
@pytest.mark.parametrize("by", ["site", "study", "endpoint"])
@pytest.mark.parametrize("share", [1, 0.15])
def test_two_rows_are_found_whatever_the_columns_are_called(key, by, share):
    frame = doubled(people(key=key), by, share)
    message = refusal(frame, **OPTIONS)
    assert f"{int(120 * share)} of them, by the id column {key}," in message
    assert f"differ in {by} ('A', 'B')" in message
    assert load(frame, where=f"{by}=A", **OPTIONS).reading.rows_used == 120


@pytest.mark.parametrize(
    "frame",
    [
        pytest.param(pd.concat([people(), people()]), id="pasted twice"),
        pytest.param(doubled(people()).assign(id=range(240)), id="rows numbered"),
        pytest.param(doubled(people()).assign(age=lambda f: f["age"] + (f["endpoint"] == "B")), id="a year older"),
        pytest.param(doubled(people()).assign(sex=lambda f: ["X", *f["sex"][1:]]), id="one slip"),
        pytest.param(doubled(people()).drop(columns="age"), id="no age"),
        pytest.param(doubled(people(**{"Rand#": [f"P{n}" for n in range(120)]})), id="text key"),
        pytest.param(pd.concat([people(visit=visit) for visit in range(12)]), id="many visits"),
        pytest.param(doubled(centres("Rand#", "clinic")), id="numbered within centres"),
        pytest.param(doubled(people(6000)).sample(frac=1, random_state=0), id="larger than the sample"),
    ],
)
def test_neighbouring_forms_are_found(frame):
    assert "by the id column Rand#" in refusal(frame, **OPTIONS)


def test_a_site_column_does_not_hide_repeats_within_studies():
    assert "id within study" in refusal(doubled(centres("id", "study"), "site"), **OPTIONS)


@pytest.mark.parametrize("key", ["id", "Lfd"])
@pytest.mark.parametrize("switching", [False, True])
def test_start_stop_rows_are_never_sent_to_id_none(key, switching):
    frame = intervals(people(key=key))
    message = refusal(frame.assign(arm=["Placebo"] * 120 + [*frame["arm"][120:]]) if switching else frame, **OPTIONS)
    assert "start-stop rows, from begin to time" in message
    assert "--id none" not in message


def matched_pairs():
    return pd.concat(
        [people(key="pair", arm="Placebo"), people(key="pair", arm="Active", time=lambda f: f["time"] + 3)]
    )


def randomised_centres(size):
    centre = np.arange(240) // size
    shared = {"arm": np.where(centre % 2, "Placebo", "Active"), "setting": np.where(centre % 3, "town", "country")}
    return people(240, key="seat", unit=centre, seat=np.arange(240) % size, **shared)


@pytest.mark.parametrize(
    ("frame", "subgroup"),
    [
        pytest.param(centres("id", "study"), "sex", id="studies reuse numbers"),
        pytest.param(centres("id", "cohort"), "sex", id="cohorts reuse numbers"),
        pytest.param(centres("Lfd", "clinic"), "sex", id="centres reuse an unusual key"),
        pytest.param(centres("id", "site").assign(arm=["Placebo", "Active"] * 60), "sex", id="one allocation list"),
        pytest.param(matched_pairs(), "sex", id="matched pairs"),
        pytest.param(randomised_centres(3), "setting", id="small clusters"),
        pytest.param(randomised_centres(12).drop(columns=["sex", "age"]), "setting", id="clusters without traits"),
        pytest.param(people(visit_time=lambda f: f["time"] // 30, time=lambda f: f["time"] // 60), "sex", id="coarse"),
        pytest.param(people(w=lambda f: 1 / (f["age"] + (f["arm"] == "Active") / 3 + (f["sex"] == "F") / 7)), "sex"),
        pytest.param(people(old=lambda f: f["age"] > 60, born=lambda f: 2020 - f["age"]), "old", id="derived"),
    ],
)
def test_different_people_are_not_taken_for_one(frame, subgroup):
    assert load(frame, **OPTIONS | {"subgroup": subgroup}).reading.rows_used == len(frame)


def test_no_column_of_noise_is_a_key():
    noise = np.random.default_rng(1).integers(0, np.arange(300) * 3 + 10, (120, 300))
    frame = pd.concat([people(), pd.DataFrame(noise).add_prefix("x")], axis=1)
    assert "Each row was taken to be one patient" in said(load(frame, **OPTIONS))


def test_the_check_can_be_turned_off():
    assert load(doubled(people()), id="none", **OPTIONS).reading.rows_used == 240


@pytest.mark.parametrize("names", [{}, {"arm": "Gruppe", "sex": "c1", "age": "c2"}])
def test_inspect_names_the_key_and_what_tells_its_rows_apart(tmp_path, names):
    found = inspect_file(save(tmp_path, doubled(people()).rename(columns=names)), FileOptions())
    assert "by the id column Rand#" in found.warnings[0]
    assert "--where endpoint=FILTER" in found.proposal.command
    assert found.columns[0].kind == "patient key"


@pytest.mark.parametrize("frame", [centres("id", "study"), matched_pairs(), randomised_centres(12)])
def test_inspect_does_not_take_different_people_for_one(tmp_path, frame):
    assert inspect_file(save(tmp_path, frame), FileOptions()).warnings == []
