import gzip
import random
import subprocess
from contextlib import suppress

import pyreadstat
import pytest

from data_files import FORMATS, SAS_DATA_SET, adtte, csv, load, refusal, said, save
from subequiv.errors import InputError
from subequiv.report.terminal.inspection_text import listing
from subequiv.tables.file_options import FileOptions
from subequiv.trials.inspecting.inspection import inspect_file


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"", "is empty"),
        (b"\xef\xbb\xbf\r\n \n", "is empty"),
        (gzip.compress(b""), "is empty"),
        (b"USUBJID,TRTP\n", "no rows of data"),
        (b"%PDF-1.7\n", "a PDF document"),
        (b"\x89PNG\r\n", "an image"),
        (b"<!DOCTYPE html><p>Sign in", "HTML or XML"),
        (b"**COMPRESSED** **COMPRESSED**", "PROC CPORT"),
        (b"version https://git-lfs", "git lfs pull"),
        (bytes(range(256)) * 4, "binary data"),
        (bytes(1000), "binary data"),
    ],
    ids=range(11),
)
def test_an_empty_or_wrong_kind_of_file_is_named_for_what_it_is(tmp_path, content, cause):
    assert cause in refusal(save(tmp_path, content, "xlsx"))


def test_a_path_that_is_no_file(tmp_path):
    save(tmp_path, adtte())
    assert "Did you mean 'trial.csv'?" in refusal(tmp_path / "trail.csv")
    assert "is a folder" in refusal(tmp_path)


@pytest.mark.parametrize("kind", [kind for kind in FORMATS if kind != "csv"])
@pytest.mark.parametrize("kept", [0.1, 0.5, 0.9])
def test_a_truncated_file_is_refused(tmp_path, kind, kept):
    data = save(tmp_path, adtte(), kind).read_bytes()
    assert "damaged" in refusal(save(tmp_path, data[: int(kept * len(data))]))


@pytest.mark.parametrize("kind", [kind for kind in FORMATS if kind != "csv"])
def test_a_file_whose_copy_stopped_short_of_its_reserved_size_is_refused(tmp_path, kind):
    data = save(tmp_path, adtte(), kind).read_bytes()
    assert "damaged" in refusal(save(tmp_path, data[: len(data) * 2 // 3].ljust(len(data), b"\0")))


def test_a_transport_file_cut_between_its_cards_is_refused(tmp_path):
    data = save(tmp_path, adtte(), "v5.xpt").read_bytes()
    assert "ends in the middle of a row" in refusal(save(tmp_path, data[:-160]))


def test_an_old_stata_file_that_lost_its_labels_is_warned_of(tmp_path):
    pyreadstat.write_dta(adtte(SEX=[1, 2]), tmp_path / "t", version=12, variable_value_labels={"SEX": {1: "F", 2: "M"}})
    assert "may be cut off" in said(load(save(tmp_path, (tmp_path / "t").read_bytes()[:-10])))


def test_a_refusal_comes_back_from_the_readers_own_process(tmp_path, own_process):
    data = gzip.decompress(SAS_DATA_SET.read_bytes())
    assert "cannot be read as a SAS data set" in refusal(save(tmp_path, data[:-1000]))


def test_a_reader_that_crashes_or_hangs_gives_a_refusal(tmp_path, own_process, monkeypatch):
    def hang(command, timeout, **_):
        raise subprocess.TimeoutExpired(command, timeout)

    path = save(tmp_path, adtte(), "sav")
    monkeypatch.setattr(subprocess, "run", lambda command, **_: subprocess.CompletedProcess(command, -11, b"", b""))
    assert "its reader crashed" in refusal(path)
    monkeypatch.setattr(subprocess, "run", hang)
    assert "did not finish" in refusal(path)


PIECES = [
    b'"',
    b",",
    b";",
    b"\n",
    b"\r",
    b"\0",
    b"\xff",
    b'"NA"',
    b"1e999",
    b"null",
    b"[",
    b"{}",
    b"\\ud800",
    b"9" * 50,
]


def mutated(data, chance):
    data = bytearray(data)
    for _ in range(chance.choice([1, 2, 10])):
        at, piece = chance.randrange(len(data) + 1), chance.choice([*PIECES, b"", chance.randbytes(1)])
        data[at : at + chance.choice([0, len(piece), 80])] = piece
    return bytes(data)


@pytest.mark.parametrize("kind", ["csv", "semicolons", "v5.xpt", "v8.xpt", "1.0.json", "1.1.json", "ndjson", "dsjc"])
@pytest.mark.slow
def test_fuzzed_files_give_a_sound_trial_or_a_refusal(tmp_path, kind):
    """For the readers written here. Any exception but InputError fails the test."""
    content = csv(adtte(), sep=";", decimal=",").encode("cp1252") if kind == "semicolons" else adtte()
    data, chance, refused = save(tmp_path, content, kind).read_bytes(), random.Random(kind), 0
    for number in range(100):
        path = save(tmp_path, mutated(data, chance), stem="fuzzed")
        if number % 5 == 0:
            with suppress(InputError):
                listing(inspect_file(path, FileOptions())).encode()
        try:
            trial = load(path)
        except InputError:
            refused += 1
            continue
        reading = trial.reading
        assert reading.rows_read == reading.rows_missing + len(trial.time)
        assert ((trial.time >= 0) & (trial.time < float("inf"))).all()
    assert refused
