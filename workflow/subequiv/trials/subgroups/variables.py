"""Subgroup variables and strata as categories, and whether they are fit for their role."""

import numpy as np
import pandas as pd

from subequiv.errors import InputError
from subequiv.tables import limits, missing
from subequiv.tables.column import Column, Mask
from subequiv.tables.levels import Levels
from subequiv.tables.values import is_number, show

MOST_CODES = 12
"""A numeric column with more distinct values than this is taken to be a measurement."""
_GROUP_IT = "Group it into a few levels with --pool, or with a cut such as 'AGE>=65'"


def as_subgroup(levels: Levels, rows: Mask, declared: bool) -> pd.Categorical:
    column, used = levels.column, levels.used(rows)
    if not used:
        raise InputError(f"--subgroup {column.name} is missing for every analysed patient. Choose another column.")
    if len(used) < 2:
        raise InputError(
            f"--subgroup {column.name} is constant: the analysed patients have only {levels.listing(rows)}. Choose a "
            "column with two or more levels, or remove the --where that fixes it."
        )
    if not declared and len(used) > MOST_CODES and len(used) > rows.sum() / 2:
        raise InputError(
            f"--subgroup {column.name} has {len(used):,} different values in {rows.sum():,} patients, so it is "
            f"continuous or an identifier. {_GROUP_IT}."
        )
    return as_categories(levels, rows, "--subgroup")


def refuse_continuous(column: Column, rows: Mask) -> None:
    """Refuse a measurement as a subgroup. This comes before levels are built, which would be slow for a million."""
    numbers = column.parsed.numbers[column.used(rows)]
    if column.raw.kind == "factor" or column.raw.value_labels or np.isnan(numbers).sum() > len(numbers) / 5:
        return
    numbers = np.unique(numbers[np.isfinite(numbers)])
    if len(numbers) > MOST_CODES:
        raise InputError(
            f"--subgroup {column.name} looks continuous: it has {len(numbers):,} different numbers, from "
            f"{show(numbers[0])} to {show(numbers[-1])}. Cut it at points chosen in advance, as in "
            f"'{column.name}>={show(float(f'{np.median(numbers):.2g}'))}', or test it as a --modifier. If the numbers "
            f"are codes, add --categorical {column.name}."
        )


def check_level_count(column: Column, count: int, flag: str) -> None:
    most = limits.STRATA if flag == "--strata" else limits.LEVELS
    if count > most:
        raise InputError(f"{flag} {column.name} has {count:,} levels, more than the limit of {most:,}. {_GROUP_IT}.")


def as_categories(levels: Levels, rows: Mask, flag: str) -> pd.Categorical:
    column, names = levels.column, [levels.names[code] for code in levels.used(rows)]
    check_level_count(column, len(names), flag)
    # Among many codes, 99 is just another.
    doubted = names if len(names) <= MOST_CODES else [name for name in names if not is_number(name)]
    column.findings.extend(missing.doubtful_values(column.name, doubted, "level"))
    return levels.categorical(rows)
