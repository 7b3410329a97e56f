"""Blanks that may be answers. A flag that is Y or blank, or a cause that survivors lack, must not lose its patients."""

import re

import numpy as np

from subequiv.errors import InputError
from subequiv.findings.naming import blank_remedy
from subequiv.findings.outcomes import blank_read_as_unknown
from subequiv.tables.column import Column, Mask
from subequiv.tables.levels import Levels, read_levels
from subequiv.tables.values import fold, is_number, key, truths

_FEW = 0.05
"""Up to this share of blanks is what unknown values look like."""
_NO_EVENT = re.compile(r"\b(censor(ed|ing)?|alive|living|no event|event.free)\b")
_NEGATION = re.compile(r"\b(not|non)\b")


def says_no_event(label: str) -> bool:
    return bool(_NO_EVENT.search(fold(label))) and not _NEGATION.search(fold(label))


def is_tick(text: str) -> bool:
    """Return whether a value is what people write for yes, in a column that they otherwise leave blank."""
    return truths([text]) == [True] or key(text) in ("x", "checked", "ja", "oui")


def is_flag(column: Column) -> bool:
    """Return whether each of a column's values says yes or no."""
    return truths(column.text(code) for code in column.used()) is not None


def _value_for_no(levels: Levels) -> str:
    return "0" if all(map(is_number, levels.stored)) else "N"


def refusal(levels: Levels, blank: Mask, rows: Mask, meaning: str) -> InputError:
    return InputError(
        f"{levels.column.name} is blank for {blank.sum():,} of {rows.sum():,} patients, and otherwise holds "
        f"{levels.listing(rows)}. {blank_remedy(levels.column.name, meaning, _value_for_no(levels))}"
    )


def blank_is_censored(levels: Levels, events: Mask, rows: Mask, followed: Mask) -> bool:
    """Return whether a blank status can only mean no event. Refuses where it may; a few unknowns stay missing.

    `events` says which levels are events, and `followed` which of the rows have a follow-up time.
    """
    blank = levels.column.blank & followed
    few = blank.sum() <= max(2, _FEW * followed.sum())
    if not levels.names or not (levels.column.blank & rows).any():
        return False
    if events.all():
        if not few or not blank.any() or (is_tick(levels.stored[0]) and not is_number(levels.stored[0])):
            return True
        raise refusal(levels, blank, rows, "no event")
    # In a 0/1 column either value may be the one that says "no event".
    says_no = [code for code in np.flatnonzero(~events) if truths(levels.stored) or is_no(levels, int(code))]
    stated = np.isin(levels.codes, says_no)
    if not few and blank.sum() > (stated & followed).sum() / 2:
        raise refusal(levels, blank, rows, "no event")
    if blank.any() and not stated.any():
        levels.column.findings.append(blank_read_as_unknown(levels.column.name, _value_for_no(levels)))
    return False


def is_no(levels: Levels, code: int) -> bool:
    texts = (levels.stored[code], levels.names[code])
    return any(truths([text]) == [False] or key(text) == "none" or says_no_event(text) for text in texts)


def refuse_blank_events(levels: Levels, rows: Mask) -> None:
    """Refuse blanks in a censoring flag that never says "not censored", since they may be its events."""
    if (blank := levels.column.blank & rows).any():
        raise refusal(levels, blank, rows, "an event")


def lone_value(column: Column) -> Levels | None:
    """Return the column's one level, if it holds nothing else but blanks."""
    if not column.blank.any() or not 0 < len(column.used()) <= 6:
        return None
    levels = read_levels(column)
    return levels if len(levels.names) == 1 or all(map(is_tick, levels.stored)) else None


def refuse_flag_or_blank(column: Column, rows: Mask) -> None:
    """Refuse a flag that is yes or blank. It would leave only the patients who have it."""
    levels, blank = lone_value(column), column.blank & rows
    if levels and blank.any() and (is_tick(levels.stored[0]) or blank.sum() > _FEW * rows.sum()):
        raise refusal(levels, blank, rows, "no")
