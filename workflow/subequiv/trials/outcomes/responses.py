"""A binary response, a measurement or a count."""

from dataclasses import dataclass

import numpy as np

from subequiv.errors import InputError
from subequiv.findings import outcomes as said
from subequiv.findings.columns import unknown_kept
from subequiv.findings.finding import Finding
from subequiv.support.arrays import Floats
from subequiv.tables import missing
from subequiv.tables.column import Column, Mask
from subequiv.tables.levels import Levels, read_levels
from subequiv.tables.values import is_number, key, truths
from subequiv.trials import blanks
from subequiv.trials.expressions import listed_values, split_pair
from subequiv.trials.join import Columns
from subequiv.trials.outcomes.scales import is_unseen_category
from subequiv.trials.outcomes.status import clause, listed_codes, named_levels
from subequiv.trials.quantities import measured

_NOT_EVALUABLE = ("ne", "nd", "not evaluable", "non-evaluable", "unevaluable")


@dataclass(frozen=True)
class Response:
    column: Column
    values: Floats
    """Each row has its number, or NaN."""
    rule: str
    levels: Levels | None = None
    """A binary response was made from these levels."""
    responding: tuple[int, ...] = ()
    """These of the levels mean a response."""
    listed: bool = False
    """The user named those levels, so the column's own numbers are only codes."""

    def number_of(self, typed: str) -> float:
        """Return the response that --absent means: one of the column's values, yes or no, or a number."""
        if self.levels is None:
            if is_number(typed):
                return float(key(typed))
            raise InputError(f"--absent {typed!r} must be a number, as the response {self.column.name} is.")
        code = self.levels.find(typed, "--absent")
        if code is not None:
            return float(code in self.responding)
        if meanings := truths([typed]):
            return float(meanings[0])
        if is_number(typed) and not self.listed and all(map(is_number, self.levels.stored)):
            return float(key(typed))  # This is a count in which nobody with a row has more than 1.
        raise InputError(f"{self.levels.no_such_value(typed, '--absent')} Give one of those, or N for no response.")


def read_response(columns: Columns, rows: Mask, named: str) -> Response:
    name, listed = split_pair(named, columns.has)
    column = columns.get(name, "--response")
    blanks.refuse_flag_or_blank(column, rows)
    column.findings.extend(_several_visits(columns, rows))
    if listed is not None:
        levels = columns.levels(column)
        codes, unseen = named_levels(levels, rows, listed, "--response", _unseen_categories(levels, listed))
        if unseen:
            column.findings.append(said.unseen_response(column.name, unseen, levels.described(rows)))
        return _yes_or_no(levels, rows, codes, listed=True)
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
    return Response(column, values, f"the response is {column.name}")


def _unseen_categories(levels: Levels, listed: str) -> list[str]:
    """Return the listed values that the file lacks only because nobody had them, as far as that can be told."""
    typed = list(listed_values(levels, listed, "--response"))
    lacking = [value for value in typed if levels.find(value, "--response") is None]
    if len(lacking) == len(typed):  # With no value in common, this may be the wrong column.
        return []
    read_as_missing = {key(finding.facts["value"]) for finding in levels.column.findings if "value" in finding.facts}
    return [
        value
        for value in lacking
        if key(value) not in read_as_missing and is_unseen_category(value, typed, levels.names)
    ]


def _several_visits(columns: Columns, rows: Mask) -> list[Finding]:
    name = next((name for name in ("AVISIT", "AVISITN", "VISIT", "VISITNUM") if columns.has(name)), None)
    if name is None:
        return []
    visit = columns.peek(name)
    rows = rows & (np.arange(columns.rows) < columns.data.rows)  # An absent patient's response is of no visit.
    if len(visit.used(rows)) < 2 or len(visit.used()) > 1000:
        return []
    return [said.several_visits(visit.name, read_levels(visit).described(rows))]


def _yes_or_no(levels: Levels, rows: Mask, codes: list[int], listed: bool = False) -> Response:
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
    values = np.where(column.present, np.isin(levels.codes, codes), np.nan)
    return Response(column, values, rule, levels, tuple(codes), listed)
