"""Each help opens with examples that work as they are printed, and a command line that is amiss is refused plainly."""

import math
import shlex

import pytest

import running
from subequiv import InputError
from subequiv.cli import COMMANDS, app, load_command
from subequiv.cli.guides import GUIDES, OPENING

LISTED = [name for name, entry in COMMANDS.items() if entry.listed]
SLOW = ("init", "run", "export", "archive", "verify", "qualify")
COLUMNS, FIRST_SCREEN = 100, 40


def call(*arguments):
    return app(args=list(arguments), prog_name="subequiv", standalone_mode=False)


@pytest.fixture
def help_of(capsys, monkeypatch):
    monkeypatch.setenv("COLUMNS", str(COLUMNS))

    def printed(*command):
        call(*command, "--help")
        return capsys.readouterr().out

    return printed


def pasted(text):
    return [shlex.split(line)[1:] for line in text.splitlines() if line.startswith("  subequiv ")]


def first_screen(text):
    """A terminal wraps a long command."""
    lines, used = [], 0
    for line in text.splitlines():
        used += max(1, math.ceil(len(line) / COLUMNS))
        if used <= FIRST_SCREEN:
            lines.append(line)
    return "\n".join(lines)


@pytest.mark.parametrize(
    "name", [None, *(pytest.param(name, marks=pytest.mark.slow) if name in SLOW else name for name in LISTED)]
)
def test_every_example_runs_as_it_is_printed(name, help_of, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    guide, text = (GUIDES[name], help_of(name)) if name else (OPENING, help_of())
    for example in guide.examples:
        for file, content in example.files.items():
            assert all(line in text for line in content.splitlines())
            (tmp_path / file).write_text(content)
    commands = pasted(text)
    assert len(commands) == sum(len(example.commands) for example in guide.examples) > 0
    for arguments in commands:
        if name in SLOW:
            running.subequiv(*arguments, cwd=tmp_path)
        else:
            assert not call(*arguments)


@pytest.mark.parametrize("name", LISTED)
def test_the_first_screen_has_the_examples_and_main_options_and_the_rest_follows(name, help_of):
    text, command = help_of(name), load_command(name)
    screen = first_screen(text)
    assert pasted(screen) == pasted(text) != []
    required = [each.opts[0] for each in command.params if each.required and each.opts[0].startswith("--")]
    assert all(f"\n  {flag} " in screen for flag in [*required, *GUIDES[name].main_options])
    named = [line.split()[0] for line in text.splitlines() if line.startswith("  --")]
    assert sorted(named) == sorted(each.opts[0] for each in command.params if each.opts[0].startswith("--"))
    assert all(len(line) <= COLUMNS for line in text.splitlines() if not line.startswith("  subequiv "))


@pytest.mark.parametrize("name", ["analyze", "test"])
def test_the_first_analysis_needs_no_margin(name, help_of):
    first = next(arguments for arguments in pasted(help_of(name)) if arguments[0] == name)
    assert not any(word.startswith("--margin") for word in first)


def test_the_help_of_test_names_what_a_table_may_hold(help_of):
    screen = first_screen(help_of("test"))
    assert all(word in screen for word in ("forest plot", "`se`", "`log_estimate`", "`df`", "`trial`", "--covariance"))


@pytest.mark.parametrize(
    ("typed", "said"),
    [
        ("analyse", "Did you mean 'analyze'"),
        ("--treatment arm", "There is no command '--treatment'"),
        ("analyze", r"missing:\n  FILE .*\n  --treatment COL .*\n  --control V "),
        ("analyze a.csv --margin_hr 2", "no option --margin_hr. Did you mean '--margin-hr'"),
        ("analyze a.csv --treatment", "--treatment needs a value"),
        ("analyze a.csv --treatment --control no", "--treatment needs a value"),
        ("analyze a.csv --json=yes", "--json is a switch"),
        ("analyze a.csv --subgroup SEX AGE", "No option takes 'AGE'"),
        ("test --hr0 0.8 0.6 --hr1 0.9 0.6 1.2", "--hr0 needs 3 values"),
        ("run a.yaml --cores many", "--cores must be a whole number"),
        ("verify a.zip --cores 0", "--cores cannot be '0'.*\n.*1 or more"),
        ("export a.yaml b --output c.csv --replicate first", "--replicate cannot be 'first'"),
    ],
)
def test_a_command_line_that_is_amiss_is_refused_with_a_remedy(typed, said):
    with pytest.raises(InputError, match=said):
        call(*typed.split())
