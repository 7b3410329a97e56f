import gzip
import tracemalloc
import zlib

import openpyxl
import pytest

from data_files import FORMATS, adtte, csv, refusal, save
from subequiv.tables import limits
from subequiv.tables.formats import unpacking
from subequiv.trials import load


@pytest.mark.parametrize("kind", FORMATS)
@pytest.mark.parametrize(("limit", "most", "cause"), [("ROWS", 39, "limit of 39 rows"), ("COLUMNS", 7, "7 columns")])
def test_every_format_keeps_to_the_limits(tmp_path, monkeypatch, kind, limit, most, cause):
    monkeypatch.setattr(limits, limit, most)
    assert cause in refusal(save(tmp_path, adtte(), kind))


@pytest.mark.parametrize("kind", ["csv", "ndjson", "xlsx", "dta", "sav"])
def test_cells_are_limited_where_the_whole_table_is_read(tmp_path, monkeypatch, kind):
    monkeypatch.setattr(limits, "CELLS", 300)
    assert "limit of 300 cells" in refusal(save(tmp_path, adtte(), kind))


def test_a_file_is_refused_by_its_size_alone(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "BYTES", 1000)
    assert "holds more than the limit" in refusal(save(tmp_path, adtte()))


@pytest.mark.parametrize("pack", [gzip.compress, zlib.compress])
@pytest.mark.parametrize(
    ("unit", "cause"),
    [
        (b"x" * 99 + b"\n", "after decompression"),
        (b"1,2\n", "5,000,000 rows"),
        (b"1,2\r", "5,000,000 rows"),
        (b"x", "line longer than"),
        (b"\0", "binary data"),
    ],
    ids=["bytes", "rows", "rows ended by CR", "one line", "zeros"],
)
def test_a_small_file_that_unpacks_past_a_limit_is_refused_without_being_held(tmp_path, monkeypatch, pack, unit, cause):
    size = 40 * 1024**2
    path = save(tmp_path, pack(unit * (size // len(unit)), 1))
    monkeypatch.setattr(limits, "BYTES", size - 1000)
    monkeypatch.setattr(unpacking, "_KEPT_BLOCKS", 1)
    tracemalloc.start()
    try:
        message, peak = refusal(path), tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert cause in message
    assert peak < size / 4


def test_a_file_too_large_to_keep_at_first_is_read_whole_on_the_second_pass(tmp_path, monkeypatch):
    monkeypatch.setattr(unpacking, "_KEPT_BLOCKS", 0)
    assert unpacking.read_content(save(tmp_path, adtte(), "csv.gz")).data == csv(adtte()).encode()


@pytest.mark.parametrize(
    ("limit", "options"), [("LEVELS", {"subgroup": "REGION"}), ("STRATA", {"strata": "REGION"}), ("VALUES", {})]
)
def test_levels_are_limited(monkeypatch, limit, options):
    monkeypatch.setattr(limits, limit, 2)
    assert "more than the limit of 2" in refusal(adtte(), **options)


def test_running_out_of_memory_is_a_refusal(monkeypatch):
    def exhaust(*_):
        raise MemoryError

    monkeypatch.setattr(load, "Columns", exhaust)
    assert "not enough memory" in refusal(adtte())


@pytest.mark.parametrize("indent", [None, 1])
def test_one_json_document_has_a_lower_limit_than_ndjson(tmp_path, monkeypatch, indent):
    monkeypatch.setattr(limits, "JSON_BYTES", 1000)
    assert "Save it as NDJSON" in refusal(save(tmp_path, adtte().to_json(orient="records", indent=indent)))
    assert unpacking.read_content(save(tmp_path, adtte(), "ndjson")).kind == "json"


def test_a_stray_cell_far_from_the_table_is_named_as_the_cause(tmp_path):
    path = save(tmp_path, adtte(), "xlsx")
    book = openpyxl.load_workbook(path)
    book.active["XFD1048576"] = 1
    book.save(path)
    assert "stray cell" in refusal(path)
