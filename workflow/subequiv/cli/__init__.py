"""The `subequiv` command. It imports only the module of the command that is asked for, to keep start-up short."""

import gc
import io
import sys
from importlib import import_module
from typing import Annotated, Any, NamedTuple

import typer
from typer.core import TyperCommand, TyperGroup

from subequiv.cli import start_up
from subequiv.cli.guides import OPENING
from subequiv.cli.help_text import opening_help
from subequiv.cli.usage import Command
from subequiv.errors import InputError, explained, suggestion
from subequiv.support.progress import ProgressLine
from subequiv.support.terminal_text import printable
from subequiv.version import __version__


class CommandEntry(NamedTuple):
    """An entry says where in this folder a command's function is, and what the help says of it."""

    module: str
    function: str
    summary: str
    passes_options_on: bool = False
    listed: bool = True


COMMANDS = {
    "analyze": CommandEntry(
        "analyze", "analyze", "Test whether a trial's treatment effect is consistent across subgroups."
    ),
    "test": CommandEntry(
        "analyze", "published", "Run the tests on a forest plot or a model's estimates, without patient data."
    ),
    "inspect": CommandEntry(
        "inspect", "inspect", "List a file's columns, labels and values, and propose an `analyze` command."
    ),
    "power": CommandEntry(
        "plan", "power", "Find the power of a planned trial, and the smallest margin that it can show."
    ),
    "sample-size": CommandEntry(
        "plan", "sample_size", "Find the numbers of patients and events that give a target power."
    ),
    "share": CommandEntry(
        "plan", "share", "Find the share of patients that a region needs, and check the Japanese criteria."
    ),
    "init": CommandEntry("study", "init", "Write a commented starter study, ready to run."),
    "run": CommandEntry(
        "study",
        "run",
        "Run the analyses, plans and simulations of a study file, and write its reports.",
        passes_options_on=True,
    ),
    "example": CommandEntry("export", "example", "Write one of the two bundled real trials to a file."),
    "export": CommandEntry(
        "export", "export", "Write the patients of one simulated trial, for `analyze` or any other software."
    ),
    "archive": CommandEntry(
        "archive", "archive", "Pack a finished study, with its code and checksums, into one zip file."
    ),
    "verify": CommandEntry(
        "archive",
        "verify",
        "Check an archive for altered or missing files. The exit status is 1 if there are any.",
    ),
    "qualify": CommandEntry("qualify", "qualify", "Check this installation against values from R, SAS and the paper."),
    "from-r": CommandEntry(
        "from_r", "from_r", "Answer a call of the R package, which starts this command itself.", listed=False
    ),
}


def load_command(name: str) -> Any:
    """Import a command's module, and build the command with all its flags."""
    entry = COMMANDS[name]
    function = getattr(import_module(f"subequiv.cli.{entry.module}"), entry.function)
    settings = {"allow_extra_args": entry.passes_options_on, "ignore_unknown_options": entry.passes_options_on}
    alone = typer.Typer(add_completion=False)
    alone.command(name, cls=Command, help=entry.summary, context_settings=settings)(function)
    return typer.main.get_command(alone)


class _LazyCommands(TyperGroup):
    """This group lists the commands by their summaries, and loads one only when it is chosen."""

    def __init__(self, **settings: Any) -> None:
        super().__init__(**settings)
        for name, entry in COMMANDS.items():
            self.add_command(TyperCommand(name, help=entry.summary))

    def format_help(self, ctx: Any, formatter: Any) -> None:
        summaries = {name: entry.summary for name, entry in COMMANDS.items() if entry.listed}
        formatter.write(opening_help(str(self.help), OPENING, summaries))

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        if args and args[0] not in (*COMMANDS, "--help", "--version"):
            near = suggestion(args[0], [*COMMANDS, "--help", "--version"])
            raise InputError(f"There is no command {args[0]!r}.{near} `subequiv --help` lists the commands.")
        return super().parse_args(ctx, args)

    def resolve_command(self, ctx: Any, args: list[str]) -> tuple[str | None, Any, list[str]]:
        name, _, rest = super().resolve_command(ctx, args)
        return name, load_command(name) if name else None, rest


app = typer.Typer(cls=_LazyCommands, no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False)


def _print_version(wanted: bool) -> None:
    if wanted:
        print(f"subequiv {__version__}")
        raise typer.Exit


@app.callback()
def _subequiv(
    version: Annotated[bool, typer.Option("--version", callback=_print_version, help="Print the version.")] = False,
) -> None:
    """Show that a treatment effect is consistent across subgroups."""


def _refuse(message: str) -> int:
    print("Error:", "\n".join(map(printable, message.splitlines())), file=sys.stderr)
    return 2


def _survive_narrow_encodings() -> None:
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):  # a narrow console encoding must not lose a finished analysis
            stream.reconfigure(errors="replace")


def main() -> None:
    start_up.prepare_process()
    _survive_narrow_encodings()
    try:
        with ProgressLine():
            status = app(args=sys.argv[1:] or ["--help"], prog_name="subequiv", standalone_mode=False)
    except InputError as error:
        status = _refuse(str(error))
    except OSError as error:
        status = _refuse(explained(error))
    except typer.TyperException as error:
        status = _refuse(f"{error.format_message().rstrip('.')}. Add --help to see the options.")
    gc.freeze()  # or Python would search all objects for garbage once more as it exits
    sys.exit(status)
