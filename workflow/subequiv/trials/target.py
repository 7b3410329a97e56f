"""A sample of the target population, put into the trial's terms."""

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from subequiv.errors import InputError, quoted
from subequiv.findings.columns import yes_read_as_one
from subequiv.findings.files import in_target_sample, incomplete_target_rows, repeated_target_patients
from subequiv.findings.finding import Finding, unique, with_findings
from subequiv.findings.naming import without_each
from subequiv.tables.column import Column, Mask
from subequiv.tables.interpret import read_column
from subequiv.tables.levels import Levels, read_levels
from subequiv.tables.table import Table
from subequiv.tables.values import fold, is_number, key, same_level, truths
from subequiv.trials import blanks
from subequiv.trials.data_options import DataOptions
from subequiv.trials.expressions import MEDIAN, Term, parse_grouping
from subequiv.trials.identity import patients
from subequiv.trials.subgroups import covariates, variables
from subequiv.trials.subgroups.groupings import cut
from subequiv.trials.trial import Source, TargetSample, Trial

FLAG = "--target-covariate"


def read_sample(table: Table, source: Source, trial: Trial, options: DataOptions) -> TargetSample:
    ours = trial.target_covariates
    terms = {str(name): _term(table, str(name)) for name in ours.columns}
    columns = {name: _column(table, term.column, ours[name], options) for name, term in terms.items()}
    for column in columns.values():
        blanks.refuse_flag_or_blank(column, np.ones(table.rows, dtype=bool))
    rows = np.all([column.present for column in columns.values()], axis=0)
    lacking = {name: int((~column.present).sum()) for name, column in columns.items() if not column.present.all()}
    if not rows.any():
        raise InputError(
            f"No row of {table.name} has every target covariate ({without_each(lacking)}). Choose other covariates."
        )
    findings = table.findings + _repeats(table, options)
    if lacking:
        findings.append(incomplete_target_rows(table.name, int((~rows).sum()), lacking))
    converted: dict[str, object] = {}
    for name, column in columns.items():
        if isinstance(ours[name].dtype, pd.CategoricalDtype):
            if terms[name].cut:
                levels = cut(column, terms[name], rows, filled=False)
            else:
                levels = read_levels(column, fold(name) in map(fold, options.categorical))
            known = list(ours[name].cat.categories)
            converted[name] = _align(levels, rows, known, trial.level_names.get(name, {}), trial.pooled.get(name, {}))
            findings += map(in_target_sample, levels.findings)
        else:
            converted[name] = _quantities(column, rows, ours[name])
        findings += map(in_target_sample, column.findings)
    return with_findings(TargetSample(pd.DataFrame(converted), source), unique(findings))


def _term(table: Table, name: str) -> Term:
    first, *others = parse_grouping(name, table.has, FLAG)
    if others or MEDIAN in first.points:
        raise InputError(
            f"{FLAG} {name}: give one column, or a cut of it at numbers, so that both files mean the same."
        )
    return first


def _column(table: Table, name: str, ours: pd.Series, options: DataOptions) -> Column:
    levels = list(ours.cat.categories) if isinstance(ours.dtype, pd.CategoricalDtype) else []
    return read_column(table, table.place(name, FLAG), options, levels)


def _quantities(column: Column, rows: Mask, ours: pd.Series) -> NDArray[np.float64]:
    words = rows & np.isnan(column.numbers)
    if words.sum() <= rows.sum() / 2 or column.raw.kind not in ("plain", "factor"):
        return covariates.as_quantities(column, rows, FLAG)
    levels = read_levels(column)
    if ours.isin([0, 1]).all() and (meanings := truths(levels.stored)):
        column.findings.append(yes_read_as_one(column.name))
        return np.array(meanings, dtype=np.float64)[levels.codes[rows]]
    raise InputError(
        f"{FLAG} {column.name} is numeric in the trial but text in the target: {column.cite(words)}. "
        "Code it the same way in both files."
    )


def _repeats(table: Table, options: DataOptions) -> list[Finding]:
    """Check for repeated patients, who would make the sample look larger, and the prevalence surer, than they are."""
    named = options.id if all(table.has(name) or fold(name) == patients.NO_ID for name in options.id) else ()
    found = patients.identify(table, np.ones(table.rows, dtype=bool), named, options, patients.Clues())
    if found is None or not found.twice.any():
        return []
    if not found.guessed:
        raise InputError(
            f"The target sample has several rows for some patients: {found.key.cite(found.twice)}. --where does not "
            "apply to it, so give a file with one row for each patient, such as ADSL."
        )
    return [repeated_target_patients(table.name, found.name, int(found.twice.sum()))]


def _align(
    levels: Levels, rows: Mask, known: list[str], other_names: dict[str, str], pooled: dict[str, str]
) -> pd.Categorical:
    column, used = levels.column, levels.used(rows)
    found = {code: same_level(levels.names[code], levels.stored[code], known, other_names) for code in used[:1000]}
    by_value = {key(value): level for value, level in pooled.items() if level in known}
    found = {code: by_value.get(key(levels.names[code]), level) for code, level in found.items()}
    if not any(found.values()):
        numeric = [all(map(is_number, names)) for names in (known, [levels.names[code] for code in used])]
        kinds = ["numeric" if each else "text" for each in numeric]
        how = f"is {kinds[0]} in the trial but {kinds[1]} in the target" if len(set(kinds)) > 1 else "shares no level"
        raise InputError(
            f"{FLAG} {column.name} {how}: the trial has {quoted(known)} and {column.table.name} has "
            f"{levels.listing(rows)}. Code it the same way in both files."
        )
    variables.check_level_count(column, len(used), FLAG)
    names = {code: found[code] or levels.names[code] for code in used}
    categories = list(dict.fromkeys([*known, *names.values()]))
    recode = np.full(len(levels.names), -1)
    recode[used] = [categories.index(names[code]) for code in used]
    return pd.Categorical.from_codes(recode[levels.codes[rows]], pd.Index(categories, dtype=object))
