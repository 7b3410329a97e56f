"""The column that tells apart several trials which were stacked in one file."""

import re
from contextlib import suppress

import numpy as np
import pandas as pd

from subequiv.errors import InputError
from subequiv.tables import limits
from subequiv.tables.column import Mask
from subequiv.tables.levels import Levels, read_levels
from subequiv.tables.values import fold, is_number, truths
from subequiv.trials.join import Columns

NO_STUDY = "(blank)"
"""This level holds the rows whose study is not given."""
_NAME = re.compile(
    r"([aop]|orig(inal)?|parent|source)?[ _.]?(study|studie|trial|prot|protocol)"
    r"[ _.]?(id|no|nr|num|number|name|code|n)?\d?"
)
_LABEL = re.compile(r"(original |parent )?(study|trial|protocol) (identifier|id|number|name)")
_FEWEST_PATIENTS = 5
"""A study has at least this many patients on average. Exports often call the patient's own number `study_id`."""


def find_study(columns: Columns, rows: Mask, patients: Mask, treated: Mask) -> pd.Series | None:
    """Return the study of each of `rows`, if it varies. `patients` has one of those rows for each patient."""
    for name in _candidates(columns):
        with suppress(InputError):  # The analysis does not need the column, so its faults must not stop it.
            levels = read_levels(columns.peek(name))
            if _names_studies(levels, patients, treated):
                return _as_series(levels, rows)
    return None


def _candidates(columns: Columns) -> list[str]:
    """Return the columns whose name or label speaks of a study, with STUDYID first."""
    names = []
    for table in columns.tables:
        labels = dict(zip(table.names, table.labels, strict=False))
        names += [
            name for name in table.names if _NAME.fullmatch(fold(name)) or _LABEL.fullmatch(fold(labels.get(name, "")))
        ]
    return sorted(names, key=lambda name: fold(name) != "studyid")


def _names_studies(levels: Levels, patients: Mask, treated: Mask) -> bool:
    used = levels.used(patients)
    if not 2 <= len(used) <= min(limits.STRATA, patients.sum() / _FEWEST_PATIENTS):
        return False
    if fold(levels.column.name) == "studyid":
        return True
    # Under a vaguer name, the column may be a flag such as "per protocol", or the arm itself.
    values = [levels.stored[code] for code in used]
    is_flag = truths(values) is not None and not all(map(is_number, values))
    in_both_arms = set(levels.used(patients & treated)) & set(levels.used(patients & ~treated))
    return not is_flag and bool(in_both_arms)


def _as_series(levels: Levels, rows: Mask) -> pd.Series:
    names = np.array([*levels.names, NO_STUDY], dtype=object)[levels.codes[rows]]
    occurring = set(names)
    order = [name for name in dict.fromkeys([*levels.names, NO_STUDY]) if name in occurring]
    return pd.Series(pd.Categorical(names, pd.Index(order, dtype=object)), name=levels.column.name)
