"""What one cell of a printed table says: a number, an interval, a count or a p-value, as journals set them."""

import re
import unicodedata
from decimal import Decimal
from functools import cache
from typing import Literal

from subequiv.tables.values import tidy

Shape = Literal["number", "interval", "estimate and interval"]
FOOTNOTE_MARKS = "*∗⁎†‡§¶‖∥ᵃᵇᶜᵈᵉᶠᵍʰ"
_RAISED_DIGITS = "⁰¹²³⁴⁵⁶⁷⁸⁹"
_DASHES = str.maketrans(dict.fromkeys("‐‑‒–—―−﹣", "-"))
_NOT_ESTIMABLE = re.compile(r"\b(n\.?e|nc|nr|nd|inf|infinity|not|too few|no events)\b|∞|[<>]|#\w", re.IGNORECASE)
_ABSENT_LIMIT = re.compile(r"\b(na|nan|n/a)\b|\d ?[,;-] ?[.-]? ?[)\]]$", re.IGNORECASE)
_COUNT = r"[1-9]\d{0,2}(?:[., '’]\d{3})+|\d+(?:[.,]0+)?"
_SHARE = r"(?: ?[(\[] ?[<>]?[\d.,]+ ?%? ?[)\]])?"


class StoredNumber(str):
    """The text of a number that a file holds as a number. Its decimal mark is always a point."""


def without_footnote(label: str) -> str:
    """A name or heading without the footnote marks at its end."""
    return tidy(label).rstrip(f"{FOOTNOTE_MARKS} ") or tidy(label)


def plain(cell: str) -> str:
    """A cell of numbers without footnote marks, and with ordinary points, hyphens and digits."""
    text = re.sub(f"[{FOOTNOTE_MARKS}{_RAISED_DIGITS}]", "", tidy(cell))
    text = unicodedata.normalize("NFKC", text).translate(_DASHES).lstrip("'")
    text = re.sub(r"(?<=\d) ?[·∙•⋅‧] ?(?=\d)", ".", text)
    return re.sub(r"(?<=[\d)\]]) ?([a-h#]|\[[a-h\d]\])$", "", text).strip()


def has_digits(cell: str) -> bool:
    return re.search("[0-9]", plain(cell)) is not None


def says_not_estimable(cell: str) -> bool:
    """Whether the cell says outright that there is no estimate, or that its interval has no end."""
    text = plain(cell)
    return bool(_NOT_ESTIMABLE.search(text) or (has_digits(text) and _ABSENT_LIMIT.search(text)))


@cache
def _pattern(shape: Shape, mark: str) -> re.Pattern[str]:
    thousands = "," if mark == "." else r"\."
    whole = rf"(?:[1-9]\d{{0,2}}(?:{thousands}\d{{3}})+|\d+)"
    number = rf"((?:[-+] ?)?(?:{whole}(?:\{mark}\d*)?|\{mark}\d+)(?:[eE][-+]?\d{{1,3}})?) ?%?"
    comma = "," if mark == "." else ", "  # Beside decimal commas, (0,5) is one number.
    limits = rf"{number}(?: ?(?:to|bis|à|{comma}|[;:~-]) ?| ){number}"
    patterns = {
        "number": rf"(?!\(.*\)$)[(\[]? ?{number} ?[)\],;]?",  # (0.2) may be an accountant's -0.2.
        "interval": rf"[(\[]? ?{limits} ?[)\]]?",
        "estimate and interval": rf"{number}(?:[,;]? ?[(\[] ?|[,;]? ){limits} ?[)\]]?",
    }
    return re.compile(patterns[shape], re.ASCII)


def readings(cell: str, shape: Shape) -> dict[str, tuple[Decimal, ...]]:
    """The cell's numbers, for each decimal mark with which it has this shape."""
    text = plain(cell)
    if re.fullmatch(r"-?[1-9]\d{0,2}([ '’]\d{3})+([.,]\d+)?", text):
        text = re.sub("[ '’]", "", text)
    found = {}
    for mark, thousands in [(".", ",")] if isinstance(cell, StoredNumber) else [(".", ","), (",", ".")]:
        if parts := _pattern(shape, mark).fullmatch(text):
            digits = [part.replace(" ", "").replace(thousands, "").replace(mark, ".") for part in parts.groups()]
            found[mark] = tuple(map(Decimal, digits))
    return found


def holds(cell: str, *shapes: Shape) -> bool:
    """Whether the cell has one of these shapes."""
    return any(readings(cell, shape) for shape in shapes)


def has_unclear_dash(cell: str) -> bool:
    """In (-0.09 -0.02), the second dash may part the limits or be a minus sign."""
    return re.search(r"(^|[(\[ ])- ?[\d.,]*\d%? -[.,]?\d[\d.,%]* ?[)\]]?$", plain(cell)) is not None


def count_in(cell: str) -> str | None:
    """The digits of a count such as 4,100, n=4100 or 4100 (74.5%), still with their separators."""
    found = re.fullmatch(rf"\(?(?:[nN] ?= ?)?({_COUNT})\)?{_SHARE}", plain(cell), re.ASCII)
    if not found or (isinstance(cell, StoredNumber) and not cell.isdigit()):
        return None
    return found[1]


def fraction_in(cell: str) -> tuple[str, str] | None:
    """The two counts of 180/2050, 180 of 2050 or 180/2050 (8.8%)."""
    found = re.fullmatch(rf"\(?({_COUNT}) ?(?:[/⁄∕]|of) ?({_COUNT})\)?{_SHARE}", plain(cell), re.ASCII)
    return (found[1], found[2]) if found else None


def p_value_in(cell: str) -> float | None:
    """A p-value, with or without its name. One that is given as a bound, such as <0.001, counts as that bound."""
    found = re.fullmatch(r"\(?(?:[pP][a-z -]*)?[=<>≤≥]? ?(0?[.,]\d+|1(?:[.,]0+)?)\)?", plain(cell), re.ASCII)
    return float(found[1].replace(",", ".")) if found else None
