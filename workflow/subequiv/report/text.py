"""Users' text, made fit for charts and file names."""

import re
import unicodedata
from collections.abc import Iterable

_UNPRINTABLE = re.compile("[\x00-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]")


def printable(text: str) -> str:
    """XML forbids control characters, and a direction override would reverse the numbers that follow it."""
    return _UNPRINTABLE.sub(" ", text)


def slug(text: str) -> str:
    """Lower-case ASCII, which no file system changes or confuses; may be empty."""
    plain = unicodedata.normalize("NFKD", text).encode("ascii", "ignore").decode()
    return re.sub("[^a-z0-9]+", "-", plain.lower())[:60].strip("-")


def true_minus(number: str) -> str:
    return number.replace("-", "−")


def listed(items: Iterable[str]) -> str:
    *first, last = items
    return f"{', '.join(first)} and {last}" if first else last


def width(text: str) -> float:
    """A generous guess in pixels at the charts' font size, where measuring would cost a millisecond a label."""
    return sum(_character_width(character) for character in text)


def _character_width(character: str) -> float:
    if unicodedata.combining(character):
        return 0
    if unicodedata.east_asian_width(character) in "WF" or character in "MWmw@%":
        return 12
    if character in " .,:;'!|()[]/-fijlrtI":
        return 4
    return 8.7 if character.isupper() else 7


def wrap(text: str, pixels: float, most: int = 3) -> list[str]:
    """Break at spaces where there are any. What does not fit into `most` lines gives way to an ellipsis."""
    lines: list[str] = []
    rest = text.strip()
    while width(rest) > pixels:
        end = next(end for end in range(1, len(rest) + 1) if width(rest[: end + 1]) > pixels)
        if len(lines) == most - 1:
            return [*lines, rest[: end - 1].rstrip() + "…"]
        space = rest.rfind(" ", 0, end + 1)
        end = space if space > end // 3 else end
        lines.append(rest[:end])
        rest = rest[end:].lstrip()
    return [*lines, rest]
