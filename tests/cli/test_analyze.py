import inspect
import json
import os
import subprocess
import sys

import pytest

import subequiv
from running import subequiv as command
from subequiv.analysis.analysis_options import AnalysisOptions
from subequiv.analysis.published.options import PublishedOptions
from subequiv.cli import analyze as commands

FLAGS = {"--time": "time", "--event": "cens", "--treatment": "horTh", "--control": "no", "--subgroup": "menostat"}


@pytest.fixture(scope="module")
def data(tmp_path_factory):
    path = tmp_path_factory.mktemp("data") / "gbsg2.csv"
    command("example", "gbsg2", "--output", path)
    return path


def analyze(data, *more, changes=None, **options):
    flags = [word for pair in (FLAGS | (changes or {})).items() for word in pair]
    return command("analyze", data, *flags, *more, **options)


def test_json_is_strict_and_has_the_documented_fields(data, tmp_path):
    said = analyze(data, "--margin-hr", 2, "--json", "--report", tmp_path / "r.html").stdout
    result = json.loads(said, parse_constant=pytest.fail)
    (subgroup,) = result["subgroups"]
    assert result.keys() >= {"ties", "alpha", "margin", "format_version"}
    assert (subgroup["patients"], subgroup["events"], len(subgroup["tests"])) == (686, 299, 8)
    assert "subequiv analyze gbsg2.csv" in (tmp_path / "r.html").read_text("utf-8")


def test_the_text_shows_how_the_file_was_read_on_any_console(data):
    said = analyze(data, "--margin-hr", 2, env=os.environ | {"PYTHONIOENCODING": "ascii"}).stdout
    for part in ("686 read", "cens = 1 is an event", "menostat: CONSISTENT", "72/187", "108/209", "folded*"):
        assert part in said


@pytest.mark.parametrize(
    ("changes", "more", "message"),
    [
        ({"--subgroup": "menostatus"}, ["--margin-hr", 2], "menostat"),
        ({"--control": "Placebo"}, ["--margin-hr", 2], "'yes'"),
        ({"--event": "tgrade"}, ["--margin-hr", 2], "--event"),
        ({}, ["--margin-hr", 2, "--margin", 1], "one margin"),
        ({}, ["--margin-hr", "nan"], "--margin-hr"),
        ({}, ["--margin-hr", "wide"], "--margin-hr"),
        ({}, ["--margin-hr", 2, "--margin-hr", 3], "more than once"),
        ({}, ["--margin-hr", 2, "--ties", "exact"], "'breslow'"),
        ({}, ["--margin-hr", 2, "--report", "gbsg2.csv"], ".html"),
    ],
)
def test_bad_input_is_one_line_and_status_2(data, changes, more, message):
    done = analyze(data, *more, "--json", changes=changes, status=2)
    assert (done.stdout, done.stderr.count("\n")) == ("", 1)
    assert message in done.stderr


def test_published_numbers_give_the_papers_case_study():
    numbers = ["--estimate", 0.146, "--se", 0.2135, "--prevalence", 0.254, "--patients", 5500]
    tests = json.loads(command("test", *numbers, "--margin-hr", 1.6, "--json").stdout)["tests"]
    folded = {test["hypothesis"]: test for test in tests if test["method"] == "folded"}
    assert [round(folded[name]["p_value"], 2) for name in ("between", "joint")] == [0.06, 0.01]
    assert [round(folded[name]["critical_value"], 2) for name in ("between", "joint")] == [0.12, 0.21]


@pytest.mark.parametrize(
    ("typed", "function", "options"),
    [
        (commands.analyze, subequiv.analyze, AnalysisOptions),
        (commands.published, subequiv.analyze_published, PublishedOptions),
    ],
)
def test_flags_keywords_and_study_keys_are_the_same(typed, function, options):
    keywords = inspect.signature(function).parameters
    assert inspect.signature(typed).parameters.keys() - {"context", "as_json", "details"} == keywords.keys()
    files = {"data", "join", "target", "table", "covariance", "report", "template"}
    assert keywords.keys() - files == options.model_fields.keys()
    for name, field in options.model_fields.items():
        assert field.is_required() or keywords[name].default == field.default


def test_an_analysis_never_imports_snakemake(data):
    script = (
        "import sys, subequiv, subequiv.cli\n"
        "subequiv.analyze(sys.argv[1], time='time', event='cens', treatment='horTh', control='no',"
        " subgroup='menostat', margin_hr=2)\n"
        "print('snakemake' in sys.modules, 'numba' in sys.modules)"
    )
    assert subprocess.check_output([sys.executable, "-c", script, data], text=True) == "False False\n"
