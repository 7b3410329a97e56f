"""A binary response, a measurement or a count, and the patients who lack it."""

from collections.abc import Mapping

import numpy as np

from subequiv.errors import InputError
from subequiv.findings import outcomes as said
from subequiv.findings.columns import unknown_kept
from subequiv.findings.finding import Finding
from subequiv.support.arrays import Floats
from subequiv.tables import missing
from subequiv.tables.column import Column, Mask
from subequiv.tables.levels import Levels, read_levels
from subequiv.tables.values import truths
from subequiv.trials import blanks
from subequiv.trials.arms import Arms
from subequiv.trials.expressions import split_pair
from subequiv.trials.filters import Filtered
from subequiv.trials.identity.likeness import Codes, varies_within
from subequiv.trials.join import Columns
from subequiv.trials.outcomes.status import clause, listed_codes, named_levels
from subequiv.trials.quantities import measured

_NOT_EVALUABLE = ("ne", "nd", "not evaluable", "non-evaluable", "unevaluable")


def read_response(columns: Columns, rows: Mask, named: str) -> tuple[Column, Floats, str]:
    """Return the column, its number in every row, and the rule in words."""
    name, listed = split_pair(named, columns.has)
    column = columns.get(name, "--response")
    blanks.refuse_flag_or_blank(column, rows)
    column.findings.extend(_several_visits(columns, rows))
    if listed is not None:
        levels = columns.levels(column)
        codes, absent = named_levels(levels, rows, listed, "--response")
        column.findings.extend(absent)
        return _yes_or_no(levels, rows, codes)
    if len(column.used(rows)) <= 20:
        levels = columns.levels(column)
        used = levels.used(rows)
        meanings = truths(levels.stored[code] for code in used)
        codes = [code for code, yes in zip(used, meanings or (), strict=False) if yes]
        if codes and not any(truths([levels.names[code]]) == [False] for code in codes):
            return _yes_or_no(levels, rows, codes)
        if codes or np.isnan(column.numbers[rows & column.present]).all():
            raise InputError(
                f"{column.name} holds {levels.listing(rows)}. Name the values that mean a response with --response "
                f"{column.name}=VALUE (or VALUE,VALUE)."
            )
    values = measured(column, rows, "--response")
    known = values[rows & column.present]
    if known.size and known.min() == 1 and not (known % 1).any() and (rows & column.blank).sum() > 0.05 * rows.sum():
        raise blanks.refusal(columns.levels(column), rows & column.blank, rows, "a count of none")
    return column, values, f"the response is {column.name}"


def _several_visits(columns: Columns, rows: Mask) -> list[Finding]:
    name = next((name for name in ("AVISIT", "AVISITN", "VISIT", "VISITNUM") if columns.has(name)), None)
    if name is None or len((visit := columns.peek(name)).used(rows)) < 2 or len(visit.used()) > 1000:
        return []
    return [said.several_visits(visit.name, read_levels(visit).described(rows))]


def _yes_or_no(levels: Levels, rows: Mask, codes: list[int]) -> tuple[Column, Floats, str]:
    column, others = levels.column, [code for code in levels.used(rows) if code not in codes]
    if not others and (blank := rows & column.blank).any():
        raise blanks.refusal(levels, blank, rows, "no response")
    names = [levels.names[code] for code in others]
    column.findings.extend(missing.doubtful_values(column.name, names, "no-response"))
    column.findings.extend(
        unknown_kept(column.name, name, "no-response") for name in names if name.casefold() in _NOT_EVALUABLE
    )
    rule = f"{column.name} = {listed_codes(levels, codes)}" if codes else f"No value of {column.name}"
    rule += " is a response"
    if others:
        rule += f"; {clause(levels, others, 'is not', 'are not')}"
    return column, np.where(column.present, np.isin(levels.codes, codes), np.nan), rule


def without_a_row(patients: Codes, filtered: Filtered) -> Mask:
    """Mark one row of each patient who passes the filters on patients, but has no row of the parameter or visit."""
    eligible = (patients >= 0) & ~np.isin(patients, patients[filtered.rows])
    on_records = [
        passes for passes in filtered.columns.values() if varies_within(patients, passes, patients >= 0).any()
    ]
    for passes in filtered.columns.values():
        if not any(passes is each for each in on_records):
            eligible &= passes
    first = np.zeros(len(patients), dtype=bool)
    first[np.flatnonzero(eligible)[np.unique(patients[eligible], return_index=True)[1]]] = bool(on_records)
    return first


def count_missing(name: str, lacking: Mask, absent: Mask, arms: Arms, groups: Mapping[str, Levels]) -> list[Finding]:
    """Count the missing responses by arm and level. `arms` covers the `absent` patients too, who have no row."""
    lacking = (lacking | absent) & arms.compared
    if not lacking.any():
        return []
    findings = [said.missing_responses(name, arms.count(lacking, arms.compared), int((absent & lacking).sum()))]
    for variable, levels in groups.items():
        by_level = {levels.names[code]: arms.count(lacking, levels.codes == code) for code in levels.used(lacking)}
        if by_level:
            findings.append(said.missing_responses_by_level(variable, by_level).about(variable))
    return findings
