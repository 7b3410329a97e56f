"""Whether the rows that share a value are one person, judged by what else they share."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from subequiv.tables.column import Column, Mask

Codes = NDArray[np.int64]
"""Each row has a number that stands for its value, or -1 if it is missing."""
_PERSONAL = re.compile(
    r"(^|[^a-z])(sexe?n?|sexo|gender|(fe)?male|geschlecht|a?age(gr\w*|y|yrs?|years)?|alter|edad|dob)($|[^a-z])"
    r"|birth.?(date|year)|of.birth|brthdt"
)
_SLIPS = 0.1
"""A patient's rows may disagree this often, as a share of how often strangers' rows do."""
_STRANGERS = 0.5


def is_personal(name: str) -> bool:
    """Return whether a column holds sex or age. These differ within a centre or a family, whatever else is shared."""
    return _PERSONAL.search(name.casefold()) is not None


def combined(first: Codes, second: Codes) -> Codes:
    """Return a code for each pair of values. Only `first` must be known."""
    return np.where(first < 0, -1, pd.factorize(first * (second.max() + 2) + second + 1)[0])


@dataclass(frozen=True)
class Trait:
    """A trait is a column that should not vary within a patient."""

    column: Column
    codes: Codes

    @property
    def personal(self) -> bool:
        return is_personal(self.column.name)


class Repeats:
    """This pairs each row that repeats a key with the row that had the key before it."""

    def __init__(self, keys: Codes, rows: NDArray[np.int64]) -> None:
        """`keys` has an entry for each of the row numbers in `rows`."""
        order = np.argsort(keys, kind="stable")[np.count_nonzero(keys < 0) :]
        same = keys[order[1:]] == keys[order[:-1]]
        self.rows = rows[order]
        self.earlier, self.later = self.rows[:-1][same], self.rows[1:][same]
        self.count = len(self.later)
        self.keys = len(self.rows) - self.count

    @classmethod
    def among(cls, keys: Codes, rows: Mask) -> "Repeats":
        return cls(keys[rows], np.flatnonzero(rows))

    @cached_property
    def _strangers(self) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
        """Return rows paired at random, the same way each time."""
        first, second = self.rows[np.random.default_rng(0).integers(len(self.rows), size=(2, 2000))]
        return first, second

    def spread(self, trait: Trait) -> float:
        """Return 0 if the trait never varies within a key, about 1 if as between strangers, or NaN if unknown."""
        if not self.count:
            return math.nan
        within, between = _distance(trait, self.earlier, self.later), _distance(trait, *self._strangers)
        return within / between if between > 0 else math.nan

    def keeps(self, trait: Trait) -> bool:
        return self.spread(trait) <= _SLIPS

    def varies(self, trait: Trait) -> bool:
        return self.spread(trait) > _SLIPS

    def are_strangers(self, traits: Sequence[Trait]) -> bool:
        """Return whether the rows differ in sex or age. An age that only grows between visits is still one person's."""
        return any(trait.personal and self.spread(trait) > _STRANGERS for trait in traits)

    def chance(self, traits: Sequence[Trait]) -> float:
        """Return Chernoff's bound on the chance that as many strangers would agree in all these traits."""
        profile = np.zeros(len(traits[0].codes), dtype=np.int64)
        for trait in traits:
            # An age that grows a little, or is given in the first row only, would hide that the others agree.
            if (trait.codes[self.earlier] == trait.codes[self.later]).mean() > 0.8:
                profile = combined(profile, trait.codes)
        expected = float(((np.bincount(profile[self.rows]) / len(self.rows)) ** 2).sum())
        seen = float((profile[self.earlier] == profile[self.later]).mean())
        if seen <= expected:
            return 1.0
        rest = (1 - seen) * math.log((1 - seen) / (1 - expected)) if seen < 1 else 0.0
        return math.exp(-self.count * (seen * math.log(seen / expected) + rest))


def _distance(trait: Trait, first: NDArray[np.int64], second: NDArray[np.int64]) -> float:
    """Return how often the two rows differ or, for a measured age, by how much."""
    known = (trait.codes[first] >= 0) & (trait.codes[second] >= 0)
    if not known.any():
        return math.nan
    first, second, numbers = first[known], second[known], trait.column.parsed.numbers
    if trait.personal and np.isfinite(numbers).sum() > 12:
        gaps = np.abs(numbers[trait.column.codes[first]] - numbers[trait.column.codes[second]])
        return float(np.nan_to_num(gaps, posinf=0).mean())
    return float((trait.codes[first] != trait.codes[second]).mean())


def varies_within(keys: Codes, values: NDArray[np.generic], rows: Mask) -> Mask:
    """Return the rows, among `rows`, whose value differs from that in the first row with their key."""
    at = np.flatnonzero(rows & (keys >= 0))
    _, first, place = np.unique(keys[at], return_index=True, return_inverse=True)
    differs = np.zeros(len(keys), dtype=bool)
    differs[at] = values[at] != values[at[first[place]]]
    return differs
