"""Whether a covariate holds quantities, or codes that a straight line through them would not adjust for."""

import re

import numpy as np
from numpy.typing import NDArray

from subequiv.errors import InputError
from subequiv.findings import columns as said
from subequiv.tables.column import Column, Mask
from subequiv.tables.values import key
from subequiv.trials.quantities import measured
from subequiv.trials.subgroups.variables import MOST_CODES

_CODE_WORD = re.compile(
    r"\b((study|inv|site|cent(er|re)|hosp(ital)?|clinic|inst|country|region)(id|no|nr|num|cd|code|gr|n)"
    r"|site|cent(er|re)|hospital|clinic|inst(itution)?|investigator|country|region|ward|cluster|strat(um|a)"
    r"|id|identifier|code|zip|postcode)\b"
    r"|\w cd\b"  # CD means a code only after another word, as in RACE_CD.
)
_LABORATORY_NAME = re.compile(r"(?i)(?<![a-z])(cd[ _.-]?\d+|id[589]0)")
"""CD4 and ID50 name measurements, although they hold the words of codes."""
_MOST_SITES_WITH_DECIMALS = 30
_QUANTITY_WORD = re.compile(
    r"\b(number of|n|count|age|days?|weeks?|months?|years?|time|duration|stay|distance|size|volume|score|rate|percent"
    r"|dose|height|weight|bmi|pressure|[sd]bp|cm|mm|kg|mg)\b"
)


def _words(column: Column) -> str:
    """Return the name and the label, with `siteId` and `SITE_ID2` as separate words."""
    table = column.table
    label = dict(zip(table.names, table.labels, strict=False)).get(column.name, "")
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", f"{column.name} ; {label}")
    return " ".join(re.findall(r"[a-z]+|;", _LABORATORY_NAME.sub(" ", spaced).lower()))


def _sign_of_codes(column: Column, rows: Mask) -> said.CodeSign | None:
    """Return why a column of numbers seems to hold codes, if it does. With two values it makes no difference."""
    used, words = column.used(rows), _words(column)
    numbers = column.parsed.numbers[used]
    if len(used) < 3 or not np.isfinite(numbers).all() or _QUANTITY_WORD.search(words):
        return None
    if column.texts is not None and any(re.fullmatch("0[0-9]+", column.text(code)) for code in used[:1000]):
        return "leading-zeros"
    # Sites may be numbered 1.1, 1.2, ..., but many different fractions are measurements, whatever their name.
    if (numbers % 1).any() and len(used) > _MOST_SITES_WITH_DECIMALS:
        return None
    if _CODE_WORD.search(words):
        return "name"
    # Such as 701 to 718: long, few and unrounded, and not years.
    few = len(used) <= min(30, rows.sum() / 8) and (numbers == np.floor(numbers)).all() and (numbers % 5).any()
    if column.stored_as_text and few and numbers.min() > 100 and not ((numbers > 1900) & (numbers < 2100)).all():
        return "few-values"
    return None


def holds_categories(column: Column, rows: Mask) -> bool:
    """Return whether a covariate that the user has not declared is categorical. A doubtful choice adds a warning."""
    name, used = column.name, column.used(rows)
    if column.raw.kind != "plain":
        return column.raw.kind == "factor"
    if np.isnan(column.numbers[rows & column.present]).sum() > (rows & column.present).sum() / 2:
        return True
    if column.raw.value_labels:
        labels = {key(code): label for code, label in column.raw.value_labels.items()}
        found = [labels[text] for text in (key(column.text(code)) for code in used) if text in labels]
        if len(found) == len(used):
            return True
        if found:
            column.findings.append(said.partly_labelled_covariate(name, found))
        return False
    digits = column.raw.declared_text and not np.isnan(column.parsed.numbers[used]).any()
    if digits and (len(used) <= MOST_CODES or any(re.match("0[0-9]", column.text(code)) for code in used[:1000])):
        column.findings.append(said.digits_as_categories(name))
        return True
    sign = _sign_of_codes(column, rows)
    if sign and (column.stored_as_text or sign == "leading-zeros"):  # Zeros show digits in a text file to be text.
        raise InputError(
            f"{name} holds digits stored as text, which look like codes: {said.CODE_SIGNS[sign]}. Add --categorical "
            f"{name} to adjust for each code. If they are quantities, store them as plain numbers."
        )
    if sign:
        column.findings.append(said.codes_as_number(name, sign))
    elif digits:
        column.findings.append(said.digits_as_number(name))
    return False


def as_quantities(column: Column, rows: Mask, flag: str) -> NDArray[np.float64]:
    advice = f" If the column holds categories, add --categorical {column.name}."
    return measured(column, rows, flag, advice=advice)[rows]
