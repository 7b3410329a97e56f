import dataclasses
import json

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pyreadstat
import pytest

from subequiv import InputError
from subequiv.study.stores.parsed_tables import read_parsed, write_parsed
from subequiv.tables.formats.readers import read_table
from subequiv.tables.table import RawColumn, Request, Table


def plain(record):
    values = {field.name: getattr(record, field.name) for field in dataclasses.fields(record)}
    values |= {name: list(value) for name, value in values.items() if isinstance(value, tuple | np.ndarray)}
    if isinstance(record, RawColumn):
        return values | {"values": record.values.to_pylist(), "quoted": record.quoted()}
    columns = [plain(record.fetch(place)) for place in range(len(record.names))]
    return values | {"fetch": columns, "other_names": None}


@pytest.mark.parametrize("name", ["a.csv", "a.parquet", "a.sav"])
def test_a_stored_table_is_the_parsed_one_and_no_more_readable_than_its_file(tmp_path, name):
    (tmp_path / "a.csv").write_bytes('A title\n\nid;arm;x\n1;"é";"NA"\n2;"b";NA\n3;"b";1,5\n'.encode("cp1252"))
    columns = {"id": [1.5, None], "arm": pd.Categorical(["b", "a"], ["b", "c", "a"]), "nested": [[1], [2]]}
    pd.DataFrame(columns | {"day": pd.to_datetime(["2020-01-02", None])}).to_parquet(tmp_path / "a.parquet")
    coded = {"missing_ranges": {"arm": [9]}, "variable_value_labels": {"arm": {1: "Drug", 9: "Unknown"}}}
    pyreadstat.write_sav(pd.DataFrame({"id": [1, 2], "arm": [1, 9]}), tmp_path / "a.sav", **coded)
    (tmp_path / name).chmod(0o400)
    table = read_table(tmp_path / name, Request(name, expected_names=("id", "arm")))
    write_parsed(table, tmp_path / "stored", tmp_path / name)
    assert plain(read_parsed(tmp_path / "stored")) == plain(table)
    assert (tmp_path / "stored").stat().st_mode & 0o077 == 0


def test_a_faulty_column_harms_only_those_who_use_it_and_damage_is_noticed(tmp_path):
    def fetch(place):
        if place:
            raise InputError("b is unreadable")
        return RawColumn(pa.array([1.0]))

    write_parsed(Table("t", "made up", ["a", "b"], 1, fetch), tmp_path / "stored", tmp_path)
    stored = read_parsed(tmp_path / "stored")
    assert stored.fetch(0).values.to_pylist() == [1]
    with pytest.raises(InputError, match="b is unreadable"):
        stored.fetch(1)
    (tmp_path / "stored").write_bytes((tmp_path / "stored").read_bytes()[:-9])
    with pytest.raises(InputError, match="is damaged"):
        read_parsed(tmp_path / "stored")


def test_a_table_that_an_earlier_release_stored_keeps_its_texts(tmp_path):
    table = {"name": "t", "format": "text", "names": ["a"], "rows": 1, "notes": ["A note."], "warnings": ["A warning."]}
    details = {"version": 1, "table": table, "columns": [{"kind": "plain", "quoted": False, "warning": "Cut off?"}]}
    pq.write_table(pa.table({"0": [1.0]}, metadata={"subequiv": json.dumps(details)}), tmp_path / "stored")
    stored = read_parsed(tmp_path / "stored")
    said = [(finding.severity, finding.text) for finding in (*stored.findings, *stored.fetch(0).findings)]
    assert said == [("warning", "A warning."), ("note", "A note."), ("warning", "Cut off?")]
