"""Columns that must hold quantities, and the codes for "unknown" that hide among them."""

import re
from collections.abc import Sequence

import numpy as np

from subequiv.errors import InputError
from subequiv.findings.columns import Quantity, far_code, labelled_quantities, scale_read_by_codes
from subequiv.findings.naming import value_option
from subequiv.support.arrays import Floats
from subequiv.tables import missing
from subequiv.tables.column import Column, Mask
from subequiv.tables.values import is_number, key, show


def refuse_dates(column: Column, flag: str) -> None:
    if column.raw.kind == "date":
        two_dates = ", or two dates to --start-date and --end-date" if flag == "--time" else ""
        raise InputError(
            f"{flag}: {column.name} holds dates or clock times, not numbers. Give a number, such as the days from "
            f"randomisation{two_dates}."
        )
    if column.raw.kind == "duration":
        raise InputError(
            f"{flag}: {column.name} holds durations (timedelta), whose unit is unclear. Convert it to a number, for "
            "example by dividing by pandas.Timedelta(days=1)."
        )


def measured(column: Column, rows: Mask, flag: str, read_as: Quantity = "number", advice: str = "") -> Floats:
    """Return the number in every row; NaN where it is missing."""
    refuse_dates(column, flag)
    numbers = column.quantities(rows, advice)
    distinct = np.unique(column.parsed.numbers[column.used(rows)])
    defined = {float(key(code)): label for code, label in column.raw.value_labels.items() if is_number(code)}
    labels = {code: defined[code] for code in sorted(defined.keys() & set(distinct.tolist()))}
    _refuse_numbers_as_labels(column, labels, len(distinct), flag)
    if len(labels) == len(distinct) > 2:  # This is a labelled scale, and only a label can make a code "unknown".
        ends = {show(code): labels[code] for code in distinct[[0, -1]]}
        column.findings.append(scale_read_by_codes(column.name, ends))
        labels = {code: label for code, label in labels.items() if missing.says_unknown(label)}
    column.findings.extend(
        far_code(column.name, show(code), read_as) for code in _far_codes(distinct) if code not in labels
    )
    if labels:
        by_text = {show(code): label for code, label in labels.items()}
        column.findings.append(labelled_quantities(column.name, by_text, read_as))
    return numbers


def _refuse_numbers_as_labels(column: Column, labels: dict[float, str], values: int, flag: str) -> None:
    """Refuse codes whose labels are the real numbers, as Stata's encode and SPSS's AUTORECODE make them."""
    starts = {code: re.match(r"[+-]?\d+([.,]\d+)?(?=$|[ :=)])", label) for code, label in labels.items()}
    other = [code for code, found in starts.items() if found and float(found[0].replace(",", ".")) != code]
    if len(other) > values / 2:
        raise InputError(
            f"{flag}: {column.name} stores codes whose labels are other numbers, such as {show(other[0])} for "
            f"{labels[other[0]]!r}, so it is unclear which are meant. Save the real numbers in the column, or group "
            "its values with --pool."
        )


def _far_codes(distinct: Floats) -> list[float]:
    """Return codes such as 999 far above all other values, or -9 below values that are never negative."""
    if len(distinct) < 3:
        return []
    lowest, highest = float(distinct[0]), float(distinct[-1])
    high = show(highest).strip("9") in ("", ".") and highest >= 99 and highest > 2 * distinct[-2]
    low = show(lowest).rstrip("9") == "-" and (distinct[1] >= 0 or lowest < min(-9, 2 * distinct[1]))
    return [code for code, far in ((lowest, low), (highest, high)) if far]


def refuse_negative(column: Column, numbers: Floats, rows: Mask, what: str) -> None:
    if (negative := rows & (numbers < 0)).any():
        raise InputError(
            f"{column.cite(negative)}, and {what} cannot be negative. Correct it, or add "
            f"{value_option('--missing', column.name, column.text(column.codes[negative.argmax()]))} if it means "
            "missing."
        )


def snapped(numbers: Floats, points: Sequence[float]) -> Floats:
    """Move a number that is stored short, such as 0.1 in four bytes, onto a point that is written the same."""
    numbers = numbers.copy()
    for point in points:
        for near in np.unique(numbers[np.isclose(numbers, point, rtol=1e-3, atol=0)]):
            if show(near) == show(point):
                numbers[numbers == near] = point
    return numbers
