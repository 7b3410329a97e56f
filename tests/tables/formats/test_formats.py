import bz2
import gzip
import io
import json
import lzma
import zipfile

import numpy as np
import pandas as pd
import pyreadstat
import pytest

from data_files import (
    ENCODERS,
    FORMATS,
    FROM_R,
    SAS_DATA_SET,
    adtte,
    assert_clean,
    changed,
    dataset_json,
    levels,
    load,
    refusal,
    said,
    save,
)
from subequiv.support.files import sha256
from subequiv.tables.formats.readers import read_table
from subequiv.tables.table import Request

WORKSPACE = FROM_R / "workspace.RData"


@pytest.mark.parametrize("kind", FORMATS)
def test_every_format_gives_the_same_trial_whatever_its_extension(tmp_path, kind):
    path = save(tmp_path, adtte(), kind).rename(tmp_path / "misnamed.txt")
    trial = load(path, adjust="AGE")
    assert_clean(trial)
    assert trial.covariates["AGE"].tolist() == adtte()["AGE"].tolist()
    assert trial.reading.warnings == []
    assert (trial.reading.sources[0].name, trial.reading.sources[0].sha256) == ("misnamed.txt", sha256(path))


@pytest.mark.parametrize("kind", FORMATS)
def test_every_format_keeps_missing_values_missing(tmp_path, kind):
    frame = adtte()
    frame.loc[0, "AVAL"], frame.loc[1, "CNSR"], frame.loc[2, "TRTP"] = np.nan, np.nan, ""
    trial = load(save(tmp_path, frame, kind))
    assert trial.reading.missing == {"AVAL": 1, "CNSR": 1, "TRTP": 1}
    assert_clean(trial, adtte()[3:])


def test_a_sas_data_set_is_read_in_a_process_of_its_own(own_process):
    assert_clean(load(SAS_DATA_SET))


def zipped(*contents):
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w") as archive:
        for number, content in enumerate(contents):
            archive.writestr(f"{number}.csv", content)
    return stream.getvalue()


@pytest.mark.parametrize("pack", [gzip.compress, bz2.compress, lzma.compress, zipped])
def test_any_format_may_be_compressed(tmp_path, pack):
    assert_clean(load(save(tmp_path, pack(save(tmp_path, adtte(), "v5.xpt").read_bytes()))))


def test_an_archive_of_several_files_is_refused(tmp_path):
    assert "'0.csv', '1.csv'. Unpack it" in refusal(save(tmp_path, zipped("a", "b")))


@pytest.mark.parametrize("kind", ["v5.xpt", "v8.xpt"])
def test_transport_numbers_agree_with_pyreadstat(tmp_path, kind):
    random = np.random.default_rng(0)
    numbers = [0, -1, np.nan, 0.1, *(random.normal(size=200) * 10.0 ** random.integers(-30, 30, 200))]
    path = save(tmp_path, pd.DataFrame({"X": numbers}), kind)
    ours = read_table(path, Request("")).fetch(0).values.to_numpy(zero_copy_only=False)
    np.testing.assert_array_equal(ours, pyreadstat.read_xport(path)[0]["X"])


def test_transport_version_8_has_long_names_and_labels(tmp_path):
    path, label = tmp_path / "long.xpt", "A label of more than the forty characters of version 5"
    pyreadstat.write_xport(adtte(SMOKING_STATUS=[1]), path, column_labels={"SMOKING_STATUS": label})
    table = read_table(path, Request(""))
    assert (table.names[-1], table.labels[-1], table.rows) == ("SMOKING_STATUS", label, 40)


def test_a_second_data_set_in_a_transport_file_is_not_read_as_rows(tmp_path):
    for name, frame in {"ADTTE": adtte(), "OTHER": adtte()[:20]}.items():
        pyreadstat.write_xport(frame, tmp_path / name, table_name=name, file_format_version=5)
    path = save(tmp_path, (tmp_path / "ADTTE").read_bytes() + (tmp_path / "OTHER").read_bytes()[240:])
    assert "'ADTTE', 'OTHER'. Choose one with --sheet" in refusal(path)
    assert_clean(load(path, sheet="adtte"))


@pytest.mark.parametrize("write", [pyreadstat.write_dta, pyreadstat.write_sav])
@pytest.mark.parametrize(("control", "event"), [("0", "2"), ("placebo", "Dead, any cause")])
def test_a_labelled_value_is_named_by_code_or_label(tmp_path, write, control, event):
    labels = {"TRTP": {0: "Placebo", 1: "Drug A"}, "SEX": {1: "F", 2: "M"}, "ST": {1: "Alive", 2: "Dead, any cause"}}
    frame = adtte(TRTP=[0, 1], SEX=[1, 1, 2, 2], CNSR=None, ST=[2, 2, 1, 2, 1])
    write(frame, tmp_path / "labelled", variable_value_labels=labels)
    trial = load(tmp_path / "labelled", control=control, event=f"ST={event}")
    assert_clean(trial)
    assert trial.level_names == {"SEX": {"1": "F", "2": "M"}}


def test_a_label_that_is_another_values_code_is_refused(tmp_path):
    pyreadstat.write_sav(adtte(TRTP=[1, 2]), tmp_path / "t", variable_value_labels={"TRTP": {1: "0", 2: "1"}})
    assert "ambiguous" in refusal(tmp_path / "t", control="1")
    assert load(tmp_path / "t", control="1 (0)").reading.control == "0"


def test_spss_declared_missing_codes_are_missing(tmp_path):
    pyreadstat.write_sav(adtte(SEX=[1, 2, 2, 9]), tmp_path / "t", missing_ranges={"SEX": [9]})
    assert load(tmp_path / "t", subgroup="SEX").reading.missing == {"SEX": 10}


def test_a_labelled_time_is_warned_of(tmp_path):
    frame = adtte(AVAL=[5, 7, 999])
    pyreadstat.write_sav(frame, tmp_path / "t", variable_value_labels={"AVAL": {999: "Unknown"}})
    assert "--missing AVAL=999" in load(tmp_path / "t").reading.warnings[0]


@pytest.mark.parametrize("kind", ["v5.xpt", "12.dta"])
def test_undeclared_code_pages_in_binary_files(tmp_path, kind):
    data = save(tmp_path, adtte(REGION=["EU", "Caf#"]), kind).read_bytes().replace(b"Caf#", b"Caf\xe9")
    guessed = load(save(tmp_path, data))
    assert levels(guessed, "REGION") == ["Café", "EU"]
    assert "--encoding" in said(guessed)
    assert levels(load(save(tmp_path, data), encoding="cp1251"), "REGION") == ["Cafй", "EU"]


@pytest.mark.parametrize("kind", ["v5.xpt", "dta", "sav", "xlsx", "parquet"])
def test_a_date_is_not_a_follow_up_time(tmp_path, kind):
    frame = adtte(AVAL=pd.date_range("2020-01-01", periods=40).date)
    assert "AVAL holds dates" in refusal(save(tmp_path, frame, kind))


def test_an_r_workspace_gives_the_one_data_frame_with_the_columns_named():
    trial = load(WORKSPACE)
    assert_clean(trial)
    assert "'adtte' was read" in said(trial)
    assert "no column 'TRTP'" in refusal(WORKSPACE, sheet="codes")


def test_r_column_types():
    trial = load(WORKSPACE, subgroup=["TEXT_CODE", "LABELLED", "FACTOR", "LATIN1"], adjust="COUNTDOWN")
    assert {name: levels(trial, name) for name in trial.subgroups} == {
        "TEXT_CODE": ["0", "1"],
        "LABELLED": ["No", "Yes"],
        "FACTOR": ["low", "high"],
        "LATIN1": ["EU", "NA", "Réunion"],
    }
    assert trial.subgroups.isna().sum().tolist() == [1, 1, 0, 0]
    assert trial.covariates["COUNTDOWN"].tolist() == list(range(40, 0, -1))
    assert "holds dates" in refusal(WORKSPACE, time="DATE")
    assert "holds lists" in refusal(WORKSPACE, subgroup="LIST")


def test_dataset_json_decimals_may_be_text(tmp_path):
    header, rows = dataset_json(adtte(AVAL=["1.125", "250"]))
    header["columns"][6]["dataType"] = "decimal"
    assert set(load(save(tmp_path, json.dumps(header | {"rows": rows})), decimal=",").time) == {1.125, 250}


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        (b'"records": 40', b'"records": 41', "declares 41 records but holds 40"),
        (b'"S-007", ', b"", "row 8 does not have one value for each"),
        (b'"records": 40', b'"records": 40, "records": 40', "'records' is given twice"),
    ],
)
def test_inconsistent_dataset_json_is_refused(tmp_path, old, new, cause):
    assert cause in refusal(save(tmp_path, ENCODERS["ndjson"](adtte()).replace(old, new)))


def test_stored_numbers_keep_their_point_when_text_comes_in_another_block(tmp_path, monkeypatch):
    monkeypatch.setattr("subequiv.tables.formats.dataset_json._BLOCK", 20)
    header, rows = dataset_json(adtte(AVAL=["250"] * 20 + [1.125] * 20))
    assert set(load(save(tmp_path, json.dumps(header | {"rows": rows})), decimal=",").time) == {1.125, 250}


def test_json_records_are_read_and_other_json_is_refused(tmp_path):
    assert_clean(load(save(tmp_path, adtte().to_json(orient="records").encode("utf-16"))))
    assert "neither Dataset-JSON" in refusal(save(tmp_path, '{"a": 1}'))


def test_a_data_frame_may_have_any_column_types_and_is_not_altered():
    frame = adtte().astype({"TRTP": "category", "SEX": "string", "CNSR": "Int8"}).set_index("USUBJID")
    before = frame.copy()
    assert_clean(load(frame))
    pd.testing.assert_frame_equal(frame, before)
    assert "durations" in refusal(adtte(AVAL=pd.to_timedelta(range(40), "D")))
    assert "'soon' in row 3" in refusal(changed(adtte(), 2, AVAL="soon"))
