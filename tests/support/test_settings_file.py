from pathlib import Path

import pytest

from subequiv import InputError
from subequiv.support.settings_file import parse_settings, read_settings

TEXT = "trial:\n  control: No\n  arms: [010, 1.10, 1:30, Zürich]\n  empty:\n"
VALUES = {"trial": {"control": "No", "arms": ["010", "1.10", "1:30", "Zürich"], "empty": None}}


def parse(content):
    return parse_settings(Path("s.yaml"), content.encode() if isinstance(content, str) else content)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r", " \t\n"])
def test_values_stay_as_typed(encoding, line_end):
    assert parse(TEXT.replace("\n", line_end).encode(encoding)).values == VALUES


@pytest.mark.parametrize(("word", "code_page"), [("Плацебо", "cp1251"), ("プラセボ", "cp932"), ("Contrôle", "cp1252")])
def test_other_code_pages_are_found_as_in_a_data_file(word, code_page):
    assert parse(f"control: {word}".encode(code_page)).values == {"control": word}


def test_aliases_merge_and_may_be_overridden():
    assert parse("a: &a {x: 1, y: 2}\nb: {<<: *a, y: 3}").values["b"] == {"x": "1", "y": "3"}


def test_a_place_has_the_nearest_line():
    assert parse(TEXT).place(("trial", "arms", 1)) == "s.yaml, line 3, trial.arms"
    assert parse(TEXT).place(("trial", "absent")) == "s.yaml, line 1, trial.absent"


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("a:\n  b: 1\n  b: 2", "line 3: 'b' is given twice, also on line 2"),
        ("a:\n\tb: 1", "line 2: this is not valid YAML.*spaces, not tabs"),
        ('a: "C:\\data\\x.csv"', "single quotes"),
        ("a: é".encode("utf-16")[:-1], "line 1: this text is damaged"),
        (b"\x00\x01", "not valid YAML"),
        ("", "holds no settings"),
        ("- a", "holds no settings"),
        ("a: 1\n---\na: 2", "not valid YAML"),
        ("a: &a [*a]", "nested too deeply"),
        ("a: " + "[" * 5000, "not valid YAML"),
        ("{[a]: 1}", "plain name"),
        ("#" * 1_000_001, "too large"),
    ],
    ids=lambda value: repr(value)[:30],
)
def test_faults_are_named(content, message):
    with pytest.raises(InputError, match=message):
        parse(content)


def test_a_missing_file_is_named(tmp_path):
    with pytest.raises(InputError, match=r"absent\.yaml"):
        read_settings(tmp_path / "absent.yaml")
