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
from subequiv.trials.identity.dependent_rows import check_constant
from subequiv.trials.join import Columns
from subequiv.trials.selection import Selection

NO_STUDY = "(blank)"
"""This level holds the rows whose study is not given."""
_NAME = re.compile(
    r"([aop]|orig(inal)?|parent|source|sub|clinical)?(study|studie|trial|prot|protocol)"
    r"(id|identifier|no|nr|num|number|name|acronym|code|cd|n)?\d?"
    r"|(stud|nct)(id|no|nr|num|number)"
)
"""It matches a whole name or label, without the separators of its words."""
MOST_TRIALS = 500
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


def read_trials(columns: Columns, chosen: Selection, name: str) -> pd.Series:
    """Return the trial of each analysed row. A trial without such rows stays among the categories, to be named."""
    column = columns.get(name, "--by-trial")
    levels = columns.levels(column)
    if (unnamed := chosen.rows & ~column.present).any():
        raise InputError(f"--by-trial: {column.cite(unnamed)}. Name every patient's trial, or leave those rows out.")
    if any(column.name == each.name for each in chosen.roles.subgroups):
        raise InputError(
            f"{column.name} is given to both --subgroup and --by-trial, but levels are compared within trials. To test "
            "whether the trials' own effects are consistent, remove --by-trial."
        )
    used = levels.used(chosen.filtered.rows)
    most = min(MOST_TRIALS, chosen.first_rows.sum() / _FEWEST_PATIENTS)
    if columns.identifies(column) or len(used) > most:
        raise InputError(f"--by-trial {column.name} has {len(used):,} values, too many for trials. Check the column.")
    if len(used) < 2:
        raise InputError(f"--by-trial {column.name} names only one trial, {levels.names[used[0]]}. Remove the option.")
    if chosen.dependence.patients:
        check_constant(chosen.dependence.patients, {f"--by-trial {column.name}": levels.codes}, chosen.rows, True)
    names = np.array(levels.names, dtype=object)
    return pd.Series(
        pd.Categorical(names[levels.codes[chosen.rows]], pd.Index(names[used], dtype=object)), name=column.name
    )


def varies_within(study: pd.Series, trials: pd.Series) -> bool:
    return bool(study.groupby(trials, observed=True).nunique().max() > 1)


def _speaks_of_study(text: str) -> bool:
    return _NAME.fullmatch(re.sub(r"[ _.-]", "", fold(text))) is not None


def _candidates(columns: Columns) -> list[str]:
    """Return the columns whose name or label speaks of a study, with STUDYID first."""
    names = []
    for table in columns.tables:
        labels = dict(zip(table.names, table.labels, strict=False))
        names += [name for name in table.names if _speaks_of_study(name) or _speaks_of_study(labels.get(name, ""))]
    return sorted(names, key=lambda name: fold(name) != "studyid")


def _names_studies(levels: Levels, patients: Mask, treated: Mask) -> bool:
    used, blank = levels.used(patients), patients & (levels.codes < 0)
    # Stacking leaves the column blank for a study whose file lacked it. A few blanks are only gaps.
    has_blank_study = min((blank & treated).sum(), (blank & ~treated).sum()) >= _FEWEST_PATIENTS
    studies = len(used) + 1 if has_blank_study else len(used)
    if not 2 <= studies <= min(limits.STRATA, patients.sum() / _FEWEST_PATIENTS):
        return False
    if fold(levels.column.name) == "studyid":
        return True
    # Under a vaguer name, the column may be a flag such as "per protocol", or the arm itself.
    values = [levels.stored[code] for code in used]
    are_numbered = len(values) > 1 and all(map(is_number, values))
    is_flag = truths(values) is not None and not are_numbered
    in_both_arms = set(levels.used(patients & treated)) & set(levels.used(patients & ~treated))
    return not is_flag and bool(in_both_arms)


def _as_series(levels: Levels, rows: Mask) -> pd.Series:
    names = np.array([*levels.names, NO_STUDY], dtype=object)[levels.codes[rows]]
    occurring = set(names)
    order = [name for name in dict.fromkeys([*levels.names, NO_STUDY]) if name in occurring]
    return pd.Series(pd.Categorical(names, pd.Index(order, dtype=object)), name=levels.column.name)
