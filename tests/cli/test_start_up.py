"""A command loads only what it needs."""

import json
import subprocess
import sys

import pytest

from running import subequiv
from subequiv import load_example
from subequiv.cli import COMMANDS

NUMERICAL = {"numpy", "scipy", "pandas", "pyarrow", "numba"}
PROGRAM = """
import atexit, json, sys
from subequiv.cli import main
atexit.register(lambda: print(json.dumps(list(sys.modules)), file=sys.stderr))
main()
"""


def output_and_modules(*arguments):
    done = subprocess.run([sys.executable, "-c", PROGRAM, *map(str, arguments)], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stdout, set(json.loads(done.stderr))


@pytest.mark.parametrize(
    ("arguments", "printed"),
    [
        (["--version"], ["subequiv"]),
        (["--help"], [name for name, entry in COMMANDS.items() if entry.listed]),
        # Each of these stands for the commands of its module.
        (["analyze", "--help"], ["rate-ratio", "retention"]),
        (["power", "--help"], ["rate-ratio", "--patients"]),
        (["run", "--help"], ["--profile"]),
        (["inspect", "--help"], ["--encoding"]),
        (["export", "--help"], ["--replicate"]),
        (["verify", "--help"], ["--rerun"]),
        (["qualify", "--help"], ["--report"]),
    ],
)
def test_help_and_version_load_no_numerical_library(arguments, printed):
    output, modules = output_and_modules(*arguments)
    assert all(word in output for word in printed)
    assert modules & NUMERICAL == set()


def test_analyze_loads_nothing_of_simulation_planning_or_studies(tmp_path):
    load_example("gbsg2").to_csv(tmp_path / "gbsg2.csv", index=False)
    flags = "--time time --event cens --treatment horTh --control no --subgroup menostat --margin-hr 2"
    output, modules = output_and_modules("analyze", tmp_path / "gbsg2.csv", *flags.split())
    assert "menostat: CONSISTENT" in output
    assert modules & {"subequiv.simulation", "subequiv.planning", "subequiv.study"} == set()
    assert modules & {"snakemake", "numba", "statsmodels", "lifelines", "altair", "scipy.stats"} == set()
    assert modules & {"numpy.f2py.f2py2e", "unittest"} == set()


def test_numpys_deferred_tools_work_when_they_are_used():
    program = """
from subequiv.cli.start_up import defer_numpy_tools
defer_numpy_tools()
import numpy, scipy.special
from numpy.testing import assert_allclose
assert_allclose(1, 1)
print(numpy.f2py.get_include().endswith("src"))
"""
    assert subprocess.check_output([sys.executable, "-c", program], text=True) == "True\n"


def test_a_misspelt_command_gets_a_suggestion():
    assert "Did you mean 'analyze'" in subequiv("analyse", status=2).stderr
