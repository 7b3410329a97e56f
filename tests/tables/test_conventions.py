"""What Stata, SAS and spreadsheets say about columns and values, beyond the values themselves."""

import json
import struct

import numpy as np
import openpyxl
import pyreadstat
import pytest

from data_files import adtte, assert_clean, csv, dataset_json, levels, load, refusal, said, save
from subequiv.tables.formats.sas_transport import _numbers
from subequiv.tables.values import show


@pytest.mark.parametrize(("form", "noted"), [("RACEF.", True), ("BEST12.", False), ("8.2", False), ("Z3.", False)])
def test_a_user_format_gets_a_note(tmp_path, form, noted):
    pyreadstat.write_xport(adtte(RACE=[1, 2, 3]), tmp_path / "t", variable_format={"RACE": form})
    assert ("--categorical RACE" in said(load(tmp_path / "t", adjust="RACE"))) == noted


@pytest.mark.parametrize("form", ["WEEKDATE29.", "JULIAN7.", "YYMON7.", "YYQ6.", "NLDATE20.", "EURDFDE9.", "E8601DZ."])
def test_sas_date_formats_are_dates(tmp_path, form):
    pyreadstat.write_xport(adtte(), tmp_path / "t", variable_format={"AVAL": form})
    assert "AVAL holds dates" in refusal(tmp_path / "t")


@pytest.mark.parametrize("kind", ["csv", "parquet"])
def test_codes_that_are_one_number_are_never_merged_in_silence(tmp_path, kind):
    path = save(tmp_path, adtte(X=["1.1", "1.10", "1.2"]), kind)
    assert "'1.1', '1.10' were read as one number. --categorical X" in said(load(path, subgroup="X"))
    assert levels(load(path, subgroup="X", categorical="X"), "X") == ["1.1", "1.10", "1.2"]
    numbered = save(tmp_path, adtte(X=[f"1.{number}" for number in range(1, 11)]), kind)
    assert len(levels(load(numbered, subgroup="X"), "X")) == 10


@pytest.mark.parametrize("level", ["<Missing>", "[missing]", "(Blank)", "Missing data", "Not reported", "Unknown"])
def test_a_level_that_stands_for_no_value_is_reported(level):
    assert f"{level!r} in SEX was read as a level of its own" in said(load(adtte(SEX=["F", "M", level])))


@pytest.mark.parametrize("length", [3, 4, 5, 6, 7])
def test_numbers_that_sas_stores_short_are_shown_as_they_were_typed(length):
    ibm = np.frombuffer(bytes.fromhex("401999999999999a")[:length], np.uint8).reshape(1, -1)
    assert show(_numbers(ibm)[0]) == "0.1"
    for number in (0.1, -0.3, 12.3, 0.125, 2.75):
        assert show(struct.unpack(">d", struct.pack(">d", number)[:length].ljust(8, b"\0"))[0]) == str(number)


def test_a_short_number_can_be_named():
    for short in (float(np.float32(0.1)), 0x199999 / 16**6):
        assert load(adtte(DOSE=[short, short, 1]), where="DOSE=0.1").reading.rows_used == 27
        assert load(adtte(DOSE=[short, 1, 2]), adjust="DOSE", missing="DOSE=0.1").reading.missing == {"DOSE": 14}


@pytest.mark.parametrize("decimal", [None, ","])
def test_a_comma_in_a_dataset_json_decimal_separates_thousands(tmp_path, decimal):
    header, rows = dataset_json(adtte(AVAL=["1,125", "250"]))
    header["columns"][6]["dataType"] = "decimal"
    assert set(load(save(tmp_path, json.dumps(header | {"rows": rows})), decimal=decimal).time) == {1125, 250}


@pytest.mark.parametrize("layout", ["merged down", "above", "below", "csv"])
def test_columns_under_a_header_of_two_rows_can_be_chosen(tmp_path, layout):
    frame = adtte(PARAMCD=None, AGE=None, T=[1], S=[1])
    names, none = list(frame)[:4], [None] * 4
    upper = [*(none if layout == "below" else names), "OS", None, "PFS", None]
    lower = [*(names if layout == "below" else none), "time", "status", "time", "status"]
    book = openpyxl.Workbook()
    for row in [upper, lower, *frame.to_numpy().tolist()]:
        book.active.append(row)
    for cells in ["E1:F1", "G1:H1", *[f"{column}1:{column}2" for column in "ABCD" if layout == "merged down"]]:
        book.active.merge_cells(cells)
    book.save(path := tmp_path / "t.xlsx")
    if layout == "csv":
        top = "".join(",".join(name or "" for name in row) + "\n" for row in (upper, lower))
        path = save(tmp_path, top + csv(frame, header=False))
    assert_clean(load(path, time="OS time", event="os status=0"))
    assert "write one of 'OS status', 'PFS status'" in refusal(path, time="OS time", event="status=0")


@pytest.mark.parametrize("version", [12, 14])
def test_a_stata_file_that_only_lacks_a_label_set_is_not_said_to_be_cut_off(tmp_path, version):
    labels = {"SEX": {1: "F", 2: "M"}}
    pyreadstat.write_dta(adtte(SEX=[1, 2]), tmp_path / "t", version=version, variable_value_labels=labels)
    before, _, after = (tmp_path / "t").read_bytes().rpartition(b"SEX0")
    trial = load(save(tmp_path, before + b"ELSE" + after))
    assert "label set SEX0, which is not in" in said(trial)
    assert trial.reading.warnings == []


def test_a_factors_levels_are_names_even_if_they_look_like_one_number():
    frame = adtte(X=["1.1", "1.10", "1.2"]).astype({"X": "category"})
    assert levels(load(frame, subgroup="X"), "X") == ["1.1", "1.10", "1.2"]
