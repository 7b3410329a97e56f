import inspect
import json
import re
import subprocess
import sys
from pathlib import Path

import pytest

import subequiv
from subequiv.cli import main
from subequiv.cli.plan import power
from subequiv.planning.questions import ANALYSIS_KEYWORDS
from subequiv.simulation.designs.design import Design


@pytest.fixture
def run(monkeypatch, capsys, tmp_path):
    monkeypatch.chdir(tmp_path)

    def command(line):
        monkeypatch.setattr(sys, "argv", ["subequiv", *line.split()])
        with pytest.raises(SystemExit) as stopped:
            main()
        return stopped.value.code or 0, *capsys.readouterr()

    return command


def test_every_setting_has_a_flag_and_a_place_in_the_manual():
    assert set(inspect.signature(power).parameters) >= set(Design.model_fields)
    manual = "".join(page.read_text("utf-8") for page in (Path(__file__).parents[2] / "docs").glob("*.md"))
    assert set(re.findall(r"`(\w+)`", manual)) >= set(Design.model_fields)


@pytest.mark.parametrize(("command", "fields"), [("power", {"power"}), ("sample-size", {"patients", "events"})])
def test_json_is_that_of_python(run, command, fields):
    status, output, errors = run(f"{command} --patients 900 --accrual 90,90 --accrual-rates 1,2 --margin-hr 2 --json")
    function = getattr(subequiv, command.replace("-", "_"))
    assert (status, errors) == (0, "")
    assert output == function(patients=900, accrual=[90, 90], accrual_rates=[1, 2], margin_hr=2).to_json() + "\n"
    answer = json.loads(output)
    assert answer["format_version"] == 1
    assert [test["level"] for test in answer["tests"]] == [None, None, "0", "0", "1", "1", None, None]
    assert all(test.keys() >= {"hypothesis", "method", *fields} for test in answer["tests"])


def test_text_shows_the_design_and_the_answer(run):
    _, output, _ = run("power --patients 800 --censoring 0.5 --hr-ratio 1.25 --margin-hr 2 --simulate 200")
    assert "so that 50% are censored in all" in output
    assert re.search(r"between +folded +2\.06 +75\.7% +\d\d\.\d% \(\d\.\d\d\)", output)
    assert "Interaction test not significant" in output


@pytest.mark.parametrize("text", ["patients: 500\nmedian: 300\n", "design:\n  patients: 500\n  median: 300\n"])
def test_flags_override_a_design_file(run, text):
    Path("trial.yaml").write_text(text)
    answer = json.loads(run("power --design trial.yaml --patients 2000 --margin 0.1 --json")[1])
    assert (answer["patients"], answer["design"]["median"], answer["warnings"]) == (2000, 300, [])


def test_every_analysis_option_has_a_flag():
    assert set(inspect.signature(power).parameters) >= set(ANALYSIS_KEYWORDS)


def test_flags_override_the_analysis_of_a_design_file(run):
    Path("trial.yaml").write_text("design: {patients: 900}\nanalysis: {hypothesis: joint, strata: subgroup}\n")
    answer = json.loads(run("share --design trial.yaml --margin 1 --hypothesis subgroup --level 0 --json")[1])
    assert answer["analysis"] == {"hypothesis": "subgroup", "level": ["0"], "strata": ["subgroup"]}
    assert [test["level"] for test in answer["tests"]] == ["0", "0"]


def test_what_stands_beside_the_design_is_not_passed_over_in_silence(run):
    Path("trial.yaml").write_text("alpha: 0.025\ndesign: {patients: 500}\n")
    assert "Only `design:` is read from trial.yaml, not 'alpha'" in run("power --design trial.yaml --margin 1")[1]


@pytest.mark.parametrize(
    ("text", "flags", "message"),
    [
        ("patients: 500\nmedain: 3\n", "", "trial.yaml, line 2, medain: there is no such setting. Did you mean"),
        ("design:\n  patients: many\n", "", "trial.yaml, line 2, design.patients: must be a whole number"),
        ("patients: 500\n", "--patients 2", "--patients: must be greater"),
        ("patients: 500\nmedian: 3\n", "--yearly-rate 1", "cannot be combined"),
        ("design: 5\n", "", "trial.yaml, line 1, design: expected settings"),
        ("plans: {}\n", "", "is a study"),
        (None, "", "trial.yaml"),
    ],
)
def test_a_fault_is_placed(run, text, flags, message):
    if text:
        Path("trial.yaml").write_text(text)
    status, output, errors = run(f"power --design trial.yaml --margin 1 --json {flags}")
    assert (status, output) == (2, "")
    assert message in errors


def test_the_formulas_need_no_heavy_library():
    script = (
        "import sys, subequiv, subequiv.cli\n"
        "str(subequiv.power(patients=500, censoring=0.5, margin=1)), subequiv.sample_size(margin=1).to_json()\n"
        "print(sorted(sys.modules.keys() & {'numba', 'pandas', 'scipy.optimize', 'scipy.stats'}))"
    )
    assert subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout == "[]\n"
