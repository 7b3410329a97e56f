"""The variables of a plan: a column as it is, cut at points, or crossed with others, and then pooled."""

from dataclasses import dataclass, replace
from functools import reduce
from itertools import pairwise

import numpy as np

from subequiv.errors import InputError, quoted
from subequiv.findings.columns import cut_at_median, empty_combinations, unused_pool
from subequiv.findings.finding import Finding
from subequiv.support.arrays import Floats
from subequiv.tables.column import Column, Mask
from subequiv.tables.levels import Levels
from subequiv.tables.values import fold, show
from subequiv.trials.expressions import MEDIAN, Term, parse_grouping, splits
from subequiv.trials.join import Columns
from subequiv.trials.quantities import measured, snapped
from subequiv.trials.subgroups.pools import Pooled, pool


@dataclass(frozen=True)
class Variable:
    terms: tuple[Term, ...]
    columns: tuple[Column, ...]

    @classmethod
    def of(cls, text: str, columns: Columns, flag: str) -> "Variable":
        terms = parse_grouping(text, columns.has, flag)
        found = tuple(columns.get(term.column, flag) for term in terms)
        return cls(tuple(replace(term, column=each.name) for term, each in zip(terms, found, strict=True)), found)

    @property
    def name(self) -> str:
        return "*".join(term.column + term.cut for term in self.terms)

    @property
    def plain(self) -> bool:
        return len(self.terms) == 1 and not self.terms[0].cut

    @property
    def present(self) -> Mask:
        return np.asarray(np.all([column.present for column in self.columns], axis=0))

    @property
    def parts(self) -> list["Variable"]:
        return [Variable((term,), (column,)) for term, column in zip(self.terms, self.columns, strict=True)]


def _spelling(name: str) -> str:
    return fold(name).replace(" ", "").replace("≥", ">=").replace("≤", "<=")


class Groupings:
    """This gives each variable in use its levels."""

    def __init__(self, columns: Columns, variables: list[Variable], pools: tuple[str, ...]) -> None:
        self.columns = columns
        self.variables = {each.name: each for whole in variables for each in (whole, *whole.parts)}
        self.pools: dict[str, list[str]] = {}
        self.findings: list[Finding] = []
        for entry in pools:
            typed, rest = self.split(entry, ":", "--pool", "COLUMN:NAME=VALUE,VALUE")
            if (name := self.find(typed)) is None and len(cuts := self._made_from(typed)) > 1:
                raise InputError(f"--pool for {typed} could mean {quoted(cuts)}. Write the whole cut before the colon.")
            if name is None:
                self.findings.append(unused_pool(typed))
            else:
                self.pools.setdefault(name, []).append(rest)

    def _made_from(self, typed: str) -> list[str]:
        column = [self.columns.peek(typed).name] if self.columns.has(typed) else []
        return [name for name, each in self.variables.items() if [term.column for term in each.terms] == column]

    def find(self, typed: str) -> str | None:
        """Find a variable by its name, or by its column's if only one is cut from that."""
        if not self.columns.has(typed):
            return next((name for name in self.variables if _spelling(name) == _spelling(typed)), None)
        found = self._made_from(typed)
        return next((name for name in found if self.variables[name].plain or len(found) == 1), None)

    def split(self, entry: str, mark: str, flag: str, form: str) -> tuple[str, str]:
        """Split an entry at the last `mark` that ends the name of a variable or a column."""
        pairs = list(splits(entry, mark))
        if found := [pair for pair in pairs if self.columns.has(pair[0]) or self.find(pair[0])]:
            return found[-1]
        if not pairs:
            raise InputError(f"{flag} {entry!r} is not of the form {form}.")
        typed, rest = next((pair for pair in pairs if not pair[0].endswith(("<", ">"))), pairs[0])
        Variable.of(typed, self.columns, flag)  # A cut that this analysis does not use is no mistake.
        return typed, rest

    def levels(self, variable: Variable, rows: Mask) -> Pooled:
        """Return a variable's levels. `rows` has one row of each analysed patient."""
        if variable.plain:
            levels = self.columns.levels(variable.columns[0])
        elif len(variable.terms) == 1:
            levels = cut(variable.columns[0], variable.terms[0], rows)
        else:
            levels = reduce(_crossed, (self.levels(part, rows).levels for part in variable.parts))
            if empty := [name for code, name in enumerate(levels.names) if code not in set(levels.used(rows))]:
                levels.column.findings.append(empty_combinations(variable.name, empty))
        return pool(levels, self.pools.get(variable.name, []), rows)


def cut(column: Column, term: Term, rows: Mask, filled: bool = True) -> Levels:
    """Cut a column of numbers into groups. With `filled`, every group must have one of the rows."""
    name = column.name + term.cut
    numbers = measured(column, rows, name, advice=" Only numbers can be cut; --pool groups other values.")
    known = numbers[rows & column.present]
    if not known.size:
        raise InputError(f"{column.name} is missing for every analysed patient, so {name} cannot be made.")
    points = [_median(column, known) if point == MEDIAN else float(point) for point in term.points]
    if any(earlier >= later for earlier, later in pairwise(points)):
        raise InputError(f"{name}: the cut points must increase, but the median is {show(_median(column, known))}.")
    places = np.searchsorted(points, snapped(numbers, points), "right" if term.point_goes_up else "left")
    names = _range_names([show(point) for point in points], term.point_goes_up)
    levels = Levels(replace(column, name=name), np.where(np.isnan(numbers), -1, places), names, names, [])
    if filled and (empty := [each for code, each in enumerate(names) if code not in levels.used(rows)]):
        raise InputError(
            f"The cut {name} leaves {quoted(empty)} empty: {column.name} runs from {show(known.min())} to "
            f"{show(known.max())} in the analysed patients. Check its unit, and move or remove that cut point."
        )
    return levels


def _median(column: Column, known: Floats) -> float:
    median = float(np.median(known))
    column.findings.append(cut_at_median(column.name, len(known), show(median)))
    return median


def _range_names(points: list[str], point_goes_up: bool) -> list[str]:
    if point_goes_up:
        return [f"<{points[0]}", *(f"{low} to <{high}" for low, high in pairwise(points)), f">={points[-1]}"]
    return [f"<={points[0]}", *(f">{low} to {high}" for low, high in pairwise(points)), f">{points[-1]}"]


def _crossed(first: Levels, second: Levels) -> Levels:
    name = f"{first.column.name}*{second.column.name}"
    if (count := len(first.names) * len(second.names)) > 100_000:
        raise InputError(f"{name} has {count:,} combinations. Cut or pool each column into a few levels first.")
    between = "; " if any(", " in each for each in second.names) else ", "
    names = [f"{one}{between}{other}" for one in first.names for other in second.names]
    if len(set(names)) < len(names):
        raise InputError(f"Two levels of {name} would have the same name. Rename their values with --pool.")
    codes = np.where((first.codes < 0) | (second.codes < 0), -1, first.codes * len(second.names) + second.codes)
    return Levels(replace(first.column, name=name), codes, names, names, [])
