"""Digits that name a site or a category, which a straight line through them would not adjust for."""

import re

import numpy as np

from subequiv.findings.columns import CodeSign
from subequiv.tables.column import Column, Mask

_CODE_WORD = re.compile(
    r"\b((study|inv|site|cent(er|re)|hosp(ital)?|clinic|inst|country|region)(id|no|nr|num|cd|code|gr|n)"
    r"|site|cent(er|re)|hospital|clinic|inst(itution)?|investigator|country|region|ward|cluster|strat(um|a)"
    r"|id|identifier|code|cd|zip|postcode)\b"
)
_QUANTITY_WORD = re.compile(
    r"\b(number of|n|count|age|days?|weeks?|months?|years?|time|duration|stay|distance|size|volume|score|rate|percent"
    r"|dose|height|weight|bmi|pressure|[sd]bp|cm|mm|kg|mg)\b"
)


def _words(column: Column) -> str:
    """Return the name and the label, with `siteId` and `SITE_ID2` as separate words."""
    table = column.table
    label = dict(zip(table.names, table.labels, strict=False)).get(column.name, "")
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", f"{column.name} {label}")
    return " ".join(re.findall(r"[a-z]+", spaced.lower()))


def sign_of_codes(column: Column, rows: Mask) -> CodeSign | None:
    """Return why a column of numbers seems to hold codes, if it does. With two values it makes no difference."""
    used, words = column.used(rows), _words(column)
    numbers = column.parsed.numbers[used]
    if len(used) < 3 or not np.isfinite(numbers).all() or _QUANTITY_WORD.search(words):
        return None
    if column.texts is not None and any(re.fullmatch("0[0-9]+", column.text(code)) for code in used[:1000]):
        return "leading-zeros"
    if _CODE_WORD.search(words):
        return "name"
    # Such as 701 to 718: long, few and unrounded, and not years.
    few = len(used) <= min(30, rows.sum() / 8) and (numbers == np.floor(numbers)).all() and (numbers % 5).any()
    if column.stored_as_text and few and numbers.min() > 100 and not ((numbers > 1900) & (numbers < 2100)).all():
        return "few-values"
    return None
