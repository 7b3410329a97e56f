"""A command's help as plain text: examples, the main options, and then all others in their groups."""

import shutil
import textwrap
from collections.abc import Iterable
from typing import Any

from subequiv.cli.guides import CommandGuide, Example
from subequiv.support.terminal_text import WIDTH

NARROWEST = 60
WIDEST_NAME = 22
"""The description of an option with a longer name starts on the next line."""


def _wrapped(text: str, first: str = "", later: str = "") -> str:
    width = max(NARROWEST, min(WIDTH, shutil.get_terminal_size((WIDTH, 0)).columns))
    return textwrap.fill(
        text, width, initial_indent=first, subsequent_indent=later, break_long_words=False, break_on_hyphens=False
    )


def _example(example: Example) -> str:
    lines = [_wrapped(example.purpose, "  # ", "  # ")]
    for name, content in example.files.items():
        lines += [f"  # Here {name} holds:", textwrap.indent(content.rstrip(), "  #   ")]
    # A command is never wrapped, so that it can be pasted.
    return "\n".join([*lines, *(f"  {command}" for command in example.commands)])


def _section(title: str, entries: Iterable[tuple[str, str]]) -> str:
    """Lay out names in one column, and what is said of them in another."""
    rows = list(entries)
    width = max((len(name) for name, _ in rows if len(name) <= WIDEST_NAME), default=WIDEST_NAME)
    indent = " " * (width + 4)
    lines = [f"{title}:"]
    for name, text in rows:
        if len(name) > width:
            lines += [f"  {name}", _wrapped(text, indent, indent)]
        else:
            lines.append(_wrapped(text, f"  {name}".ljust(len(indent)), indent))
    return "\n".join(lines)


def is_option(parameter: Any) -> bool:
    return bool(parameter.param_type_name == "option")


def as_typed(parameter: Any) -> str:
    """Write an option with what it takes, such as `--time COL`, or an argument, such as `FILE`."""
    if not is_option(parameter):
        return str(parameter.metavar)
    return str(parameter.opts[0]) if parameter.is_flag else f"{parameter.opts[0]} {parameter.metavar}"


def _entry(parameter: Any) -> tuple[str, str]:
    required = " Required." if parameter.required and is_option(parameter) else ""
    return as_typed(parameter), parameter.help + required


def _opening(usage: str, summary: str, guide: CommandGuide) -> list[str]:
    parts = [f"Usage: {usage}\n{_wrapped(summary)}"]
    if guide.examples:
        parts.append("Examples:\n" + "\n\n".join(map(_example, guide.examples)))
    return parts


def command_help(command: Any, guide: CommandGuide) -> str:
    arguments = [each for each in command.params if not is_option(each)]
    options = {each.opts[0]: each for each in command.params if is_option(each)}
    words = [each.metavar if each.required else f"[{each.metavar}]" for each in arguments]
    if options:
        words.append("[OPTIONS]")
    parts = _opening(" ".join(["subequiv", command.name, *words]), command.help, guide)

    main = [*arguments, *(options.pop(flag) for flag in guide.main_options)]
    if main:
        parts.append(_section("What most users need", map(_entry, main)))
    parts += map(_wrapped, guide.remarks)

    groups: dict[str, list[tuple[str, str]]] = {}
    for option in options.values():
        groups.setdefault(option.rich_help_panel or "Other options", []).append(_entry(option))
    parts += [_section(title, entries) for title, entries in groups.items()]
    return "\n\n".join(parts)


def opening_help(summary: str, guide: CommandGuide, commands: dict[str, str]) -> str:
    """This is the help of `subequiv` itself, which lists each command with its summary."""
    parts = _opening("subequiv COMMAND [OPTIONS]", summary, guide)
    parts.append(_section("Commands", commands.items()))
    parts.append("`subequiv --version` prints the version.")
    return "\n\n".join(parts)
