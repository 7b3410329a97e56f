"""YAML settings, read so that every value stays as it was typed and every fault has a line number.

YAML 1.1 turns `No` into false, `010` into 8 and `1:30` into 90, which would misname an arm. Here each value is kept as
text, and the option that takes it decides whether it is a number.
"""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import yaml

from subequiv.errors import InputError, explained
from subequiv.support import code_pages
from subequiv.support.validation import Location

MOST_BYTES = 1_000_000
MOST_VALUES = 200_000
MOST_DEPTH = 12
_MERGE = "tag:yaml.org,2002:merge"
_NULL = "tag:yaml.org,2002:null"


@dataclass(frozen=True)
class SettingsFile:
    path: Path
    content: bytes
    values: dict[str, Any]
    lines: dict[Location, int]

    def place(self, location: Location) -> str:
        """Name a place for a message, such as "study.yaml, line 7, trials.main.ties"."""
        parts = [self.path.name]
        # A setting that is absent has no line, so the nearest group around it stands in.
        nearest = location
        while nearest and nearest not in self.lines:
            nearest = nearest[:-1]
        if nearest:
            parts.append(f"line {self.lines[nearest]}")
        keys = ".".join(part for part in location if isinstance(part, str) and not part.startswith("["))
        if keys:
            parts.append(keys)
        return ", ".join(parts)


class _SettingsReader:
    def __init__(self, path: Path) -> None:
        self.path = path
        self.count = 0
        self.lines: dict[Location, int] = {}

    def _fault(self, node: yaml.Node, text: str) -> InputError:
        return InputError(f"{self.path.name}, line {node.start_mark.line + 1}: {text}")

    def value(self, node: yaml.Node, location: Location, depth: int = 0) -> Any:
        self.count += 1
        if self.count > MOST_VALUES or depth > MOST_DEPTH:
            raise self._fault(node, "the settings are nested too deeply or repeated too often. Check the aliases.")
        if isinstance(node, yaml.MappingNode):
            return self._mapping(node, location, depth + 1)
        if isinstance(node, yaml.SequenceNode):
            return [self.value(item, (*location, index), depth + 1) for index, item in enumerate(node.value)]
        return None if node.tag == _NULL else node.value

    def _mapping(self, node: yaml.MappingNode, location: Location, depth: int) -> dict[str, Any]:
        merged: dict[str, Any] = {}
        own: dict[str, Any] = {}
        for key, value in node.value:
            if key.tag == _MERGE:
                for part in value.value if isinstance(value, yaml.SequenceNode) else [value]:
                    if not isinstance(part, yaml.MappingNode):
                        raise self._fault(key, "`<<` takes the alias of a group of settings.")
                    merged = self.value(part, location, depth) | merged
                continue
            if not isinstance(key, yaml.ScalarNode):
                raise self._fault(key, "a key must be a plain name. Put text with brackets or braces in quotes.")
            place = (*location, key.value)
            if key.value in own:
                raise self._fault(key, f"{key.value!r} is given twice, also on line {self.lines[place]}. Keep one.")
            self.lines[place] = key.start_mark.line + 1
            own[key.value] = self.value(value, place, depth)
        return merged | own


def _text(path: Path, content: bytes) -> str:
    if len(content) > MOST_BYTES:
        raise InputError(f"{path.name} is over {MOST_BYTES:,} bytes, too large for settings. Is it the right file?")
    # After a wrong guess of the code page, a name or a value is not found in the data; no number changes.
    name = code_pages.marked(content) or ("utf-8" if code_pages.is_utf8(content) else code_pages.guess(content))
    try:
        text = code_pages.decode(content, name)
    except UnicodeDecodeError as error:
        line = content.count(b"\n", 0, error.start) + 1
        raise InputError(f"{path.name}, line {line}: this text is damaged. Save the file as UTF-8.") from None
    return "\n".join(line.rstrip(" \t\r\xa0") for line in text.replace("\r\n", "\n").split("\n"))


def _why_unreadable(error: Exception, text: str) -> str:
    """Name the likeliest cause, with its remedy. The parser's own words would mean little to a user."""
    if isinstance(error, RecursionError):
        return "Its brackets or indents are nested too deeply. Check that each bracket is closed."
    if not isinstance(error, yaml.MarkedYAMLError) or error.problem_mark is None:
        return "It holds characters that are not text. Is it the right file?"
    at = error.problem_mark
    if text[at.index : at.index + 1] == "\t":
        return "Indent with spaces, not tabs."
    if isinstance(error, yaml.composer.ComposerError):
        return (
            "Put a value that starts with * or & in 'single quotes', and remove any line of --- between the settings."
        )
    start = error.context_mark
    if start is not None and text[start.index : start.index + 1] in ("[", "{", "'", '"'):
        return (
            f"Check that the {text[start.index]} on line {start.line + 1} is closed, and that commas part the values. "
            "Put values with special characters, such as a path with backslashes, in 'single quotes'."
        )
    return (
        "Check that this line and the one before it have the form `key: value`, and that the settings of a group are "
        "indented alike. Put values with special characters, such as a colon, in 'single quotes'."
    )


def parse_settings(path: Path, content: bytes) -> SettingsFile:
    text = _text(path, content)
    try:
        root = yaml.compose(text, yaml.SafeLoader)
    except (yaml.YAMLError, RecursionError) as error:
        mark = getattr(error, "problem_mark", None)
        place = f"{path.name}, line {mark.line + 1}" if mark else path.name
        raise InputError(f"{place}: this is not valid YAML. {_why_unreadable(error, text)}") from None
    if not isinstance(root, yaml.MappingNode):
        raise InputError(f"{path.name} holds no settings of the form `key: value`. `subequiv init` writes an example.")
    reader = _SettingsReader(path)
    return SettingsFile(path, content, reader.value(root, ()), reader.lines)


def read_settings(path: Path) -> SettingsFile:
    try:
        with path.open("rb") as stream:
            return parse_settings(path, stream.read(MOST_BYTES + 1))
    except OSError as error:
        raise InputError(explained(error)) from None
