"""The few expressions that options take. They are parsed and never evaluated, and a column's real name always wins."""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import pairwise

from subequiv.errors import InputError
from subequiv.tables.levels import Levels
from subequiv.tables.values import fold, is_number, key

Has = Callable[[str], bool]
MEDIAN = "median"
_SIGN = re.compile(r">=|<=|!=|[<>≥≤≠]")
_SPELLINGS = {"≥": ">=", "≤": "<=", "≠": "!="}


def splits(text: str, mark: str) -> Iterator[tuple[str, str]]:
    """Yield the text before and after each `mark`, from the left."""
    return ((text[:place], text[place + 1 :]) for place, character in enumerate(text) if character == mark)


def split_pair(text: str, has: Has) -> tuple[str, str | None]:
    """Split `COLUMN=VALUE` at the first `=` that ends a column's name, since either side may hold one."""
    if found := next((pair for pair in splits(text, "=") if has(pair[0])), None):
        return found
    name, equals, value = text.partition("=")
    return (name, value) if equals and not has(text) else (text, None)


def _comparison(text: str, has: Has) -> tuple[str, str, str] | None:
    """Split at the last sign that ends a column's name. Failing that, split at the first, for the error's sake."""
    found = [
        (text[: at.start()].strip(), _SPELLINGS.get(at[0], at[0]), text[at.end() :]) for at in _SIGN.finditer(text)
    ]
    return next((each for each in reversed(found) if has(each[0])), next(iter(found), None))


def parse_condition(text: str, has: Has) -> tuple[str, str, str]:
    """Return a filter's column, sign and value."""
    name, value = split_pair(text, has)
    compared = None if has(name) else _comparison(text, has)
    if compared and (has(compared[0]) or len(compared[0]) < len(name)):
        return compared
    if value is None or (not has(name) and name.rstrip().endswith(("^", "~"))):
        raise InputError(
            f"--where {text!r} is not of the form COLUMN=VALUE, or a comparison by !=, <, <=, > or >=. Repeat --where "
            "with the same column to keep several of its values."
        )
    return name, "=", value


@dataclass(frozen=True)
class Term:
    """A term is a column, or a cut of it."""

    column: str
    sign: str = ""
    points: tuple[str, ...] = ()

    @property
    def cut(self) -> str:
        return self.sign + ",".join(self.points)

    @property
    def point_goes_up(self) -> bool:
        return self.sign in (">=", "<")


def parse_grouping(text: str, has: Has, flag: str) -> list[Term]:
    """Parse `SEX`, `AGE>=65,75`, or several of these with `*` between them."""
    if has(text):
        return [Term(text)]
    stars = list(splits(text, "*"))
    if not stars:
        return [_term(text, has, flag)]
    first, rest = next((pair for pair in reversed(stars) if has(pair[0])), stars[0])
    return [_term(first, has, flag), *parse_grouping(rest, has, flag)]


def _term(text: str, has: Has, flag: str) -> Term:
    if has(text) or not (found := _comparison(text, has)):
        return Term(text.strip())
    name, sign, listed = found
    if not has(name):
        return Term(name or text.strip())
    points = tuple(map(fold, listed.split(",")))
    if sign == "!=" or not all(is_number(point) or point == MEDIAN for point in points):
        raise InputError(
            f"{flag} {text!r} is no cut. After <, <=, > or >=, give numbers or {MEDIAN} with commas between them, as "
            f"in '{name}>=65,75'. To group other values, use --pool."
        )
    numbers = [float(key(point)) for point in points if point != MEDIAN]
    if any(earlier >= later for earlier, later in pairwise(numbers)):
        raise InputError(
            f"{flag} {text!r}: the cut points must increase. A comma separates them, so write a decimal with a point "
            "and leave thousands separators out."
        )
    return Term(name, sign, tuple(map(key, points)))


def listed_values(levels: Levels, listed: str, flag: str) -> Iterator[str]:
    """Yield the values of `V,V,...`. A label may hold commas, so the longest run of parts that names one is taken."""
    parts = listed.split(",")
    while parts:
        runs = [",".join(parts[:end]) for end in range(min(len(parts), 20), 1, -1)]
        words = (run for run in runs if not is_number(run.replace(",", ".")))
        typed = next((run for run in words if levels.find(run, flag) is not None), parts[0])
        del parts[: typed.count(",") + 1]
        yield typed


def possible_names(text: str) -> list[str]:
    """Return what an expression may take for columns, before the file has been seen."""
    return [text, *(re.split(r"!?=|[<>≥≤≠]", part)[0] for part in text.split("*"))]
