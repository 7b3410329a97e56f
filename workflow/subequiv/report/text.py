"""Users' text, made fit for reports and file names, and the room that text takes."""

import re
import unicodedata
from functools import cache
from typing import Any

from subequiv.support.terminal_text import listed as listed

_UNPRINTABLE = re.compile("[\x00-\x09\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]")

FONT_SIZE = 12
"""The size of a chart's text, in pixels. Every width here is in pixels at this size."""
BOLD = 1.08
"""Bold text is this much wider."""
_ALLOWANCE = 1.05
_ARIAL = {
    0.22: "'ijl’|",
    0.28: " !,./:;I[\\]ft",
    0.33: '()-`r{}"*',
    0.5: "Jcksvxyz^",
    0.556: "#$0123456789?L_abdeghnopqu–†‡≥≤α",
    0.59: "+<=>~−×FTZ",
    0.67: "&ABEKPSVXY",
    0.72: "CDHNRUw",
    0.78: "GOQ",
    0.86: "Mm%",
    0.98: "W←→…@",
}
_EMS = {character: ems for ems, characters in _ARIAL.items() for character in characters}


def printable(text: str, *, keep_lines: bool = False) -> str:
    """Put a space in place of each character that a report must not hold.

    XML forbids control characters, and a direction override would reverse the numbers that follow it. Each format
    passes all its text through here as it is written: HTML in `templating.py`, charts in `Drawing.spec` and
    `Sketch.write`, CSV in `to_csv` and Word in `word/elements.py`. Code that only composes text need not.
    """
    text = _UNPRINTABLE.sub(" ", text)
    return text if keep_lines else text.replace("\n", " ")


def printable_throughout(value: Any) -> Any:
    """Copy nested lists and dicts, with every text in them made printable. Line breaks stay."""
    if isinstance(value, str):
        return printable(value, keep_lines=True)
    if isinstance(value, dict):
        return {key: printable_throughout(each) for key, each in value.items()}
    if isinstance(value, list | tuple):
        return [printable_throughout(each) for each in value]
    return value


def slug(text: str) -> str:
    """Reduce a text to lower-case ASCII, which no file system changes or confuses. The result may be empty."""
    plain = unicodedata.normalize("NFKD", text).encode("ascii", "ignore").decode()
    return re.sub("[^a-z0-9]+", "-", plain.lower())[:60].strip("-")


def true_minus(number: str) -> str:
    return number.replace("-", "−")


@cache
def _known_ems(character: str) -> float | None:
    """Look up a character's width in Arial. An accent adds nothing."""
    letters = [part for part in unicodedata.normalize("NFD", character) if not unicodedata.combining(part)]
    if all(letter in _EMS for letter in letters):
        return sum(_EMS[letter] for letter in letters)
    return None


@cache
def _ems(character: str) -> float:
    known = _known_ems(character)
    if known is not None:
        return known
    if unicodedata.east_asian_width(character) in ("W", "F"):
        return _EMS["W"]
    return _EMS["N"] if character.isupper() else _EMS["n"]


def is_measurable(text: str) -> bool:
    """Tell whether we know the width of every character. For other scripts, `measured` is a guess."""
    return all(_known_ems(character) is not None for character in text)


def measured(text: str, bold: bool = False) -> float:
    """Give the width of a text in Arial. Asking the renderer would cost a millisecond a label."""
    pixels = FONT_SIZE * sum(map(_ems, text))
    return pixels * BOLD if bold else pixels


def width(text: str) -> float:
    """Give the room to leave for a text: a little more than is measured, since a reader's font may be wider."""
    return _ALLOWANCE * measured(text)


def wrap(text: str, pixels: float, most: int = 3) -> list[str]:
    """Break a text into lines, at spaces if it has any. What does not fit into `most` lines becomes an ellipsis."""
    lines: list[str] = []
    rest = printable(text).strip()
    while width(rest) > pixels:
        end = 1
        while width(rest[: end + 1]) <= pixels:
            end += 1
        if len(lines) == most - 1:
            return [*lines, rest[: end - 1].rstrip() + "…"]
        space = rest.rfind(" ", 0, end + 1)
        if space > end // 3:
            end = space
        lines.append(rest[:end])
        rest = rest[end:].lstrip()
    return [*lines, rest]
