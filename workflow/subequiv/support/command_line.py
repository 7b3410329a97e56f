"""Options are written back as the shell command that gives them."""

from collections.abc import Mapping
from typing import Any

from subequiv.support.shell import shell_word
from subequiv.support.terminal_text import exact


def _text(value: Any) -> str:
    return exact(value) if isinstance(value, float) else str(value)


def _flag(name: str, value: Any) -> list[str]:
    flag = "--" + name.replace("_", "-")
    if isinstance(value, bool):
        return [flag] if value else []
    if name in ("hr0", "hr1"):
        return [flag, *map(_text, value)]
    if isinstance(value, tuple) and value and not isinstance(value[0], str):
        return [flag, ",".join(map(_text, value))]
    words = []
    for each in value if isinstance(value, tuple) else [value]:
        words += [flag, _text(each)]
    return words


def command_line(words: list[str], options: Mapping[str, Any]) -> str:
    flags = [word for name, value in options.items() if value is not None for word in _flag(name, value)]
    return " ".join(map(shell_word, ["subequiv", *words, *flags]))
