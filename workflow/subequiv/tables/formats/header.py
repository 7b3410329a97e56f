"""Where the column names are among the first rows of a text file or a sheet."""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

from subequiv.errors import InputError
from subequiv.findings.files import header_rows
from subequiv.findings.finding import Finding
from subequiv.tables.table import Request
from subequiv.tables.values import fold

Row = tuple[int, Sequence[str]]
"""A row is its number in the file, and its cells."""
HEAD = 100
"""The header is looked for among this many rows that are not empty."""
_NUMBER = re.compile(r"[-+]?[.,]?\d[\d.,\s]*([eE][-+]?\d+)?")


def filled(cells: Sequence[str]) -> int:
    return sum(1 for cell in cells if cell.strip())


def count_numbers(cells: Sequence[str]) -> int:
    return sum(1 for cell in cells if _NUMBER.fullmatch(cell.strip()))


def _likeliest_row(head: Sequence[Row], request: Request) -> int:
    """Return the place of the row with most of the expected names; failing that, the first full row of words."""
    widest = max(filled(cells) for _, cells in head)
    hits = [request.hits(cells) for _, cells in head]
    full = [place for place, (_, cells) in enumerate(head) if filled(cells) > 0.6 * widest]
    wordy = (place for place in full if count_numbers(head[place][1]) <= filled(head[place][1]) / 2)
    first = next(wordy, full[0] if full else 0)
    best = hits.index(max(hits))
    # One stray cell that equals a column's name must not turn the rows above it into titles.
    return best if hits[best] > 1 or (hits[best] == 1 and best in full and best <= first + 1) else first


@dataclass(frozen=True)
class Header:
    first: int
    last: int
    """The header's first and last rows have these places among the rows that are not empty."""
    names: list[str]
    other_names: Sequence[tuple[str, int]] = ()


def read_header(head: Sequence[Row], request: Request) -> Header:
    """Return the column names, from one row or from two, as when `OS` is merged above `time` and `status`."""
    found = _likeliest_row(head, request)
    tops = [found - 1, found]
    if count_numbers(head[found][1]):  # If neither of two rows is full, the first patient was taken for the header.
        tops.append(found - 2)
    for top in tops:
        if 0 <= top < len(head) - 2 and _is_grouped(head[top][1], head[top + 1][1], top == found - 1):
            return _two_rows(top, head[top][1], head[top + 1][1])
    return Header(found, found, list(head[found][1]))


def _is_grouped(upper: Sequence[str], lower: Sequence[str], lower_has_names: bool) -> bool:
    if len(upper) != len(lower) or count_numbers(lower) or (filled(upper) == 1 and upper[0].strip()):
        return False
    spanning = {
        at
        for at in range(len(upper) - 1)
        if filled([upper[at], *lower[at : at + 2]]) == 3 and not upper[at + 1].strip()
    }
    # A patient's row would have values of its own under the other names too.
    alone = (at for at in range(len(upper)) if at not in spanning and upper[at].strip())
    return bool(spanning) and (lower_has_names or all(lower[at].strip() in ("", upper[at].strip()) for at in alone))


def _two_rows(top: int, upper: Sequence[str], lower: Sequence[str]) -> Header:
    """Name the columns under two rows. One keeps its lower name if no other has it, and answers to both together."""
    counts = Counter(map(fold, lower))
    names, others, group = [], [], ""
    for place, (above, below) in enumerate(zip(upper, lower, strict=True)):
        group = above.strip() or (group if below.strip() else "")
        both = below if fold(group) == fold(below) else f"{group} {below}".strip()
        names.append(below if below.strip() and counts[fold(below)] == 1 else both)
        others += [(name, place) for name in {both, below, above} if name.strip()]
    return Header(top, top + 1, names, sorted(others))


def header_findings(head: Sequence[Row], header: Header, name: str) -> list[Finding]:
    """Report titles that were passed over. Refuse rows above the header that are patients, who would be lost."""
    width = filled(header.names)
    first, last = head[header.first][0], head[header.last][0]
    for number, cells in head[: header.first]:
        if filled(cells) >= max(width - 1, 3) and count_numbers(cells) > 1:
            raise InputError(
                f"{name} has data in row {number}, above the column names in row {first}. "
                "Move the names to the top, and keep one table in the file or sheet."
            )
    if header.last == 0:
        return []
    return [header_rows(name, first, last, titles=header.first > 0)]
