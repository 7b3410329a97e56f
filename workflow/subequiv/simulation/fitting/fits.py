"""The estimates of many trials under any analysis, as a table with a row for each fit.

A trial has one row for its prespecified fit, and then one for each safer fit that its checks called for. A fit whose
claim is about every period or time has a row for each of those.
"""

from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from subequiv.inference.estimates import Estimates
from subequiv.inference.proportions import Proportions, RiskScale
from subequiv.support.arrays import Booleans, Floats, Integers

FITS_VERSION = 2
"""It is part of these tables' cache keys. Raise it when an estimator or a check gives other numbers; a test watches."""
PRESPECIFIED, SLICE, SAFER, BY_ESTIMATE = range(4)
"""`SLICE` rows are tested in place of the prespecified one. `BY_ESTIMATE` is as in `Doubt`."""

Fits = dict[str, Floats]
"""The columns are:

- `replicate`, `patients` and `events`;
- `purpose`, one of the above, and `hypothesis`, the `number_of` the only one that a safer fit concerns;
- `effects` and `prevalences`, with an entry for each level. The effect of a level that was left out is NaN, and so
  are all where there is no estimate;
- `covariance`, the upper triangle of that of effects and then prevalences;
- `step`, as in `Fitted`;
- `responders` and `cell_patients`, with an entry for each cell, if the estimand has a `risk_scale`.
"""


def without_estimates(rows: int, levels: int) -> Fits:
    """Return the columns of the estimates for rows that have none."""
    return {
        "effects": np.full((rows, levels), np.nan),
        "prevalences": np.zeros((rows, levels)),
        "covariance": np.zeros((rows, levels * (2 * levels + 1))),
    }


def with_all_levels(effects: Floats, prevalences: Floats, covariance: Floats, tested: Booleans) -> Fits:
    """Return the columns of the `tested` levels' estimates, with places for the levels that were left out."""
    columns = without_estimates(len(effects), len(tested))
    columns["effects"][:, tested] = effects
    columns["prevalences"][:, tested] = prevalences
    both = np.append(tested, tested)
    is_filled = np.outer(both, both)[_upper_triangle(len(both))]
    columns["covariance"][:, is_filled] = covariance[..., _upper_triangle(covariance.shape[-1])]
    return columns


def _upper_triangle(size: int) -> Booleans:
    return ~np.tri(size, k=-1, dtype=bool)


def joined(parts: Sequence[Fits]) -> Fits:
    if len(parts) == 1:
        return parts[0]
    return {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}


def in_order(fits: Fits) -> Fits:
    order = np.argsort(fits["replicate"], kind="stable")
    return {name: values[order] for name, values in fits.items()}


def between(table: Fits, start: int, stop: int) -> Fits:
    """Return the rows of replicates `start` to `stop` - 1."""
    rows = slice(*np.searchsorted(table["replicate"], [start, stop]))
    return {name: values[rows] for name, values in table.items()}


def in_blocks(parts: Iterable[Fits], trials: int) -> Iterator[Fits]:
    """Yield consecutive tables in blocks of one size, so that sums do not depend on how the work was cut."""
    held: list[Fits] = []
    for part in parts:
        held.append(part)
        end = part["replicate"][-1] + 1
        while held and end >= held[0]["replicate"][0] + trials:
            whole = joined(held)
            stop = whole["replicate"][0] + trials
            yield between(whole, 0, stop)
            held = [between(whole, stop, end)] if end > stop else []
    if held:
        yield joined(held)


def estimates_in(fits: Fits, rows: Integers, levels: Integers) -> Estimates:
    count = fits["effects"].shape[1]
    places = np.zeros((2 * count, 2 * count), dtype=np.intp)
    places[np.triu_indices(2 * count)] = np.arange(count * (2 * count + 1))
    both = np.append(levels, levels + count)
    covariance = fits["covariance"][rows].take(np.maximum(places, places.T)[np.ix_(both, both)], axis=1)
    return Estimates(fits["effects"][rows][:, levels], fits["prevalences"][rows][:, levels], covariance)


def proportions_in(fits: Fits, rows: Integers, levels: Integers, scale: RiskScale | None) -> Proportions | None:
    if scale is None or "responders" not in fits:  # The tables in an archive of release 0.2 lack the counts.
        return None
    counts = (fits[name][rows].reshape(len(rows), -1, 2)[:, levels] for name in ("responders", "cell_patients"))
    return Proportions(scale, *counts)


def by_levels(fits: Fits) -> Iterator[tuple[Integers, Integers]]:
    """Yield the rows that have an estimate, with their levels, in groups that agree in those and in having steps."""
    kinds = np.column_stack([np.isfinite(fits["effects"]), fits["step"] > 0])
    numbers = kinds @ 2 ** np.arange(kinds.shape[1], dtype=np.int64)  # Each kind is read as a binary number.
    for number in np.unique(numbers):
        rows = np.flatnonzero(numbers == number)
        levels = np.flatnonzero(kinds[rows[0], :-1])
        if levels.size:
            yield rows, levels
