"""An output that cannot be written is refused before any work. The inputs here do not exist, so work would fail."""

import sys
from pathlib import Path

import pytest

from subequiv.cli import main

ANALYZE = "analyze absent.csv --time t --event e --treatment a --control 0 --subgroup s --margin-hr 2"


@pytest.fixture
def refusal(monkeypatch, capsys, tmp_path):
    monkeypatch.chdir(tmp_path)

    def command(line):
        monkeypatch.setattr(sys, "argv", ["subequiv", *line.split()])
        with pytest.raises(SystemExit, match="2"):
            main()
        return capsys.readouterr().err

    return command


@pytest.mark.parametrize(
    ("line", "name"),
    [
        (f"{ANALYZE} --report r.docx", "r.docx"),
        (f"{ANALYZE} --report r.html", "r.html"),
        (f"{ANALYZE} --report r.html", "r_files/forest.pdf"),
        ("test --table absent.csv --margin-hr 2 --report r.docx", "r.docx"),
        ("archive absent --output a.zip --overwrite", "a.zip"),
    ],
)
def test_a_read_only_output_is_named_first(refusal, line, name):
    Path(name).parent.mkdir(exist_ok=True)
    Path(name).write_text("signed")
    Path(name).chmod(0o444)
    assert refusal(line).startswith(f"Error: {Path(name)} is read-only")
    assert Path(name).read_text() == "signed"


@pytest.mark.parametrize(
    "line",
    [
        f"{ANALYZE} --report file/r.html",
        "export absent.yaml grid --output file/t.csv",
        "example gbsg2 --output file/t.sav",
    ],
)
def test_a_place_that_cannot_hold_the_output_is_named_first(refusal, line):
    Path("file").touch()
    assert "because file is a file" in refusal(line)
