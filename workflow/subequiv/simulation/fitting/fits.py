"""The estimates of many trials under any analysis, as a table with a row for each fit.

A trial has one row for its prespecified fit, and then one for each safer fit that its checks called for. A fit whose
claim is about every period or time has a row for each of those.
"""

from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from subequiv.inference.estimates import Estimates
from subequiv.support.arrays import Floats, Integers

FITS_VERSION = 1
"""Part of these tables' cache keys. Raise it when an estimator or a check gives other numbers; a test watches."""
PRESPECIFIED, SLICE, SAFER, BY_ESTIMATE = range(4)
"""`SLICE` rows are tested in place of the prespecified one. `BY_ESTIMATE` is as in `Doubt`."""

Fits = dict[str, Floats]
"""The columns are:

- `replicate`, `patients` and `events`;
- `purpose`, one of the above, and `hypothesis`, the `number_of` the only one that a safer fit concerns;
- `effects` and `prevalences`, with an entry for each level. The effect of a level that was left out is NaN, and so
  are all where there is no estimate;
- `covariance`, the upper triangle of that of effects and then prevalences;
- `step`, as in `Fitted`.
"""


def upper_triangle(covariance: Floats) -> Floats:
    return covariance[..., ~np.tri(covariance.shape[-1], k=-1, dtype=bool)]


def joined(parts: Sequence[Fits]) -> Fits:
    if len(parts) == 1:
        return parts[0]
    return {name: np.concatenate([part[name] for part in parts]) for name in parts[0]}


def in_order(fits: Fits) -> Fits:
    order = np.argsort(fits["replicate"], kind="stable")
    return {name: values[order] for name, values in fits.items()}


def between(table: Fits, start: int, stop: int) -> Fits:
    """The rows of replicates `start` to `stop` - 1."""
    rows = slice(*np.searchsorted(table["replicate"], [start, stop]))
    return {name: values[rows] for name, values in table.items()}


def in_blocks(parts: Iterable[Fits], trials: int) -> Iterator[Fits]:
    """Consecutive tables in blocks of one size, so that sums do not depend on how the work was cut."""
    held: list[Fits] = []
    for part in parts:
        held.append(part)
        while held and part["replicate"][-1] + 1 >= (stop := held[0]["replicate"][0] + trials):
            whole = joined(held)
            yield between(whole, 0, stop)
            held = [between(whole, stop, part["replicate"][-1] + 1)] if part["replicate"][-1] >= stop else []
    if held:
        yield joined(held)


def estimates_in(fits: Fits, rows: Integers, levels: Integers) -> Estimates:
    count = fits["effects"].shape[1]
    places = np.zeros((2 * count, 2 * count), dtype=np.intp)
    places[np.triu_indices(2 * count)] = np.arange(count * (2 * count + 1))
    both = np.append(levels, levels + count)
    covariance = fits["covariance"][rows].take(np.maximum(places, places.T)[np.ix_(both, both)], axis=1)
    return Estimates(fits["effects"][rows][:, levels], fits["prevalences"][rows][:, levels], covariance)


def by_levels(fits: Fits) -> Iterator[tuple[Integers, Integers]]:
    """The rows that have an estimate, in groups that share their levels and whether they have steps; and the levels."""
    kinds = np.column_stack([np.isfinite(fits["effects"]), fits["step"] > 0])
    numbers = kinds @ (1 << np.arange(kinds.shape[1], dtype=np.int64))
    for number in np.unique(numbers):
        rows = np.flatnonzero(numbers == number)
        if (levels := np.flatnonzero(kinds[rows[0], :-1])).size:
            yield rows, levels
