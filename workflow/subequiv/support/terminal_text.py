"""Paragraphs and tables for a terminal. Users' text is never read as markup or as a control sequence."""

import textwrap
import unicodedata
from collections.abc import Iterable, Mapping, Sequence

WIDTH = 100


def printable(text: str) -> str:
    return "".join(repr(char)[1:-1] if unicodedata.category(char) in ("Cc", "Cs") else char for char in text)


def exact(number: float) -> str:
    """Write a number with every digit, and a whole number without its decimal point."""
    return repr(float(number)).removesuffix(".0")


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


def listed(items: Iterable[str], conjunction: str = "and") -> str:
    """Join items as a sentence does: "a, b and c"."""
    texts = list(items)
    if len(texts) < 2:
        return "".join(texts)
    return f"{', '.join(texts[:-1])} {conjunction} {texts[-1]}"


def paragraph(text: str, label: str = "") -> str:
    return textwrap.fill(
        printable(text),
        WIDTH,
        initial_indent=label,
        subsequent_indent=" " * len(label),
        break_long_words=False,
        break_on_hyphens=False,
    )


def table(
    header: Sequence[str], rows: Sequence[Sequence[str]], left: int = 1, headings: Mapping[int, str] | None = None
) -> str:
    """The first `left` columns are aligned left, the others right. `headings` stand above the rows at their places."""
    from rich.cells import cell_len  # every command loads this file, and few print a table

    lines = [[printable(cell) for cell in row] for row in [header, *rows]]
    widths = [max(map(cell_len, column)) for column in zip(*lines, strict=True)]

    def aligned(index: int, cell: str) -> str:
        padding = " " * (widths[index] - cell_len(cell))
        return cell + padding if index < left else padding + cell

    text = [("  " + "  ".join(aligned(*cell) for cell in enumerate(line))).rstrip() for line in lines]
    for place, heading in sorted((headings or {}).items(), reverse=True):
        text.insert(place + 1, f"  {printable(heading)}")
    return "\n".join(text)
