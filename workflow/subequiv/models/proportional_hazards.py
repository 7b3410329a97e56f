"""The check of proportional hazards that R's `cox.zph` makes with its defaults."""

from collections.abc import Collection
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.special import chdtrc

from subequiv.models.cells import Cells
from subequiv.models.hazard_ratios import CoxFit
from subequiv.models.newton import aliased_columns, solve
from subequiv.support.arrays import Booleans, Floats, Integers


@dataclass(frozen=True)
class HazardsCheck:
    """A row of R's `cox.zph`: the score test that a term's effect changes with time. The last is "GLOBAL"."""

    term: str
    chi_square: float
    df: int
    p_value: float


class Trends(NamedTuple):
    """The score tests of one trial or of a stack. There are none if the events cannot give a trend for every term."""

    terms: list[str]
    """The last is "GLOBAL"."""
    degrees: list[int]
    chi_squares: Floats
    p_values: Floats
    """Like the three before, they have an entry for each term."""
    interaction: Floats
    """The p-value for a trend in the last term when all others may have one. It is the same for any reference level."""

    def below(self, level: float, terms: Collection[str]) -> Booleans:
        """Whether any of these terms has a p-value below the level."""
        places = [place for place, term in enumerate(self.terms[:-1]) if term in terms]
        return np.asarray((self.p_values[..., places] < level).any(axis=-1))

    @property
    def checks(self) -> list[HazardsCheck]:
        """The rows of one trial's table."""
        rows = zip(self.terms, self.chi_squares.tolist(), self.degrees, self.p_values.tolist(), strict=True)
        return [HazardsCheck(*row) for row in rows]


def check_hazards(fit: CoxFit, cells: Cells) -> Trends:
    score, information = fit.time_trend()
    if aliased_columns(information, cells.events.sum(axis=-1)):
        return Trends([], [], np.empty(0), np.empty(0), np.array(1.0))
    size = len(fit.columns)
    mixed = information[..., size:, :size]
    remaining = information[..., size:, size:] - mixed @ np.linalg.solve(information[..., :size, :size], mixed)

    def statistic(chosen: Integers) -> Floats:
        own = score.take(chosen, axis=-1)
        return np.vecdot(own, solve(remaining[..., chosen[:, None], chosen], own))

    term_of_column = np.array([column.term for column in fit.columns])
    terms = list(dict.fromkeys(column.term for column in fit.columns))
    groups = [*(np.flatnonzero(term_of_column == term) for term in terms), np.arange(size)]
    degrees = [len(group) for group in groups]
    chi_squares = np.stack([statistic(group) for group in groups], axis=-1)
    last_term = groups[-2]
    added = chi_squares[..., -1] - statistic(np.delete(np.arange(size), last_term))
    interaction = chdtrc(len(last_term), np.maximum(added, 0))
    return Trends([*terms, "GLOBAL"], degrees, chi_squares, chdtrc(degrees, chi_squares), interaction)
