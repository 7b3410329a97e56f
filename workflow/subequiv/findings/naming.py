"""How messages about the data name a column's values, and the options that refer to them."""

from collections.abc import Sequence

from subequiv.support.shell import shell_word

MOST_SENTENCES = 5
"""A finding spells out this many alike cases and counts the others. Its facts hold them all."""


def value_option(flag: str, column: str, value: str) -> str:
    """Return the option that names one value of one column, ready to be typed."""
    return f"{flag} {shell_word(f'{column}={value}')}"


def makes_missing(column: str, value: str) -> str:
    return f"{value_option('--missing', column, value)} makes it missing."


def blank_remedy(column: str, meaning: str, value: str) -> str:
    """Return the advice for blanks that may stand for `value`, which is described by `meaning`."""
    return (
        f"If a blank means {meaning}, add {value_option('--blank', column, value)}; if it means unknown, "
        f"{value_option('--missing', column, '')} leaves those patients out."
    )


def first_and_count(sentences: Sequence[str], noun: str) -> str:
    """Join the first few sentences, and say how many more of the `noun` there are."""
    text = " ".join(sentences[:MOST_SENTENCES])
    if len(sentences) > MOST_SENTENCES:
        text += f" The same holds for {len(sentences) - MOST_SENTENCES:,} more of its {noun}."
    return text


def without_each(counts: dict[str, int]) -> str:
    """Return a text such as "3 without AGE, 1 without SEX"."""
    return ", ".join(f"{count:,} without {column}" for column, count in counts.items())
