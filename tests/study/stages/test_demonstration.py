"""The demonstration, as `make run` runs it."""

import csv
import html
import json
import re
import shlex
import shutil

import pytest

from running import ROOT, subequiv
from subequiv.cli.export import example
from subequiv.errors import InputError
from subequiv.study.stages.reports import path_to_show


def test_an_example_can_be_written_again_but_replaces_no_other_file(tmp_path):
    for _ in range(2):
        example("gbsg2", tmp_path / "trial.csv")
    written = (tmp_path / "trial.csv").read_bytes()
    with pytest.raises(InputError, match="exists already"):
        example("actg175", tmp_path / "trial.csv")
    assert (tmp_path / "trial.csv").read_bytes() == written


def test_a_command_names_no_folder_outside_the_run(tmp_path, monkeypatch):
    (tmp_path / "run").mkdir()
    monkeypatch.chdir(tmp_path / "run")
    assert path_to_show(tmp_path / "run" / "config" / "a.yaml") == "config/a.yaml"
    assert path_to_show(tmp_path / "private" / "a.yaml") == "a.yaml"


@pytest.mark.slow
def test_every_command_on_the_page_runs_as_pasted_and_every_link_leads_to_a_file(tmp_path):
    (tmp_path / "config").mkdir()
    shutil.copy(ROOT / "config" / "config.yaml", tmp_path / "config")
    subequiv("run", "config/config.yaml", cwd=tmp_path)
    page = (tmp_path / "reports" / "index.html").read_text(encoding="utf-8")
    links = set(re.findall(r'<a href="([^#"]+)"', page))
    assert len([link for link in links if link.endswith(".docx")]) == 3
    assert all((tmp_path / "reports" / link).exists() for link in links)

    commands = [html.unescape(text) for text in re.findall(r'<div class="copy"><pre>(.*?)</pre>', page)]
    analyses = ["actg175/endpoints/progression", "actg175/endpoints/cd4", "gbsg2", "cantos"]
    for command, name in zip(commands, analyses, strict=True):
        for step in command.split(" && "):
            program, *arguments = shlex.split(step)
            assert program == "subequiv"
            printed = subequiv(*arguments, cwd=tmp_path).stdout
        p_value = json.loads((tmp_path / "results" / "trials" / name / "analysis.json").read_text("utf-8"))["p_value"]
        assert (f"p = {p_value:.3f}" if p_value >= 0.001 else "p < 0.001") in " ".join(printed.split())

    summary = (tmp_path / "reports" / "simulations" / "power" / "all-rates.csv").read_text("utf-8-sig")
    on_the_boundary = {row["hypothesis"] for row in csv.DictReader(summary.splitlines()) if row["truth"] == "boundary"}
    assert on_the_boundary == {"between", "convention"}  # as the simulation's description says
