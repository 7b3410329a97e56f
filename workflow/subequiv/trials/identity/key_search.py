"""Columns that could be a patient key under any name, found cheaply in a sample of the rows."""

import math
import re
from collections.abc import Collection, Iterator, Sequence
from itertools import permutations

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from subequiv.errors import InputError
from subequiv.tables import missing
from subequiv.tables.column import Mask
from subequiv.tables.table import Table
from subequiv.trials.identity.likeness import Codes, Repeats, Trait, combined, is_personal

_HINT = re.compile(r"(?i)id\b|\bid|(\b|_)(no|nr)\b|num|code|key|pat|subj|case|mrn|#")
_CELLS = 10_000_000
"""Some formats convert a whole column to give any of it, so a large file's likeliest columns must do."""
_FEWEST_COLUMNS, _MOST_COLUMNS = 12, 300
_MOST_ROWS_A_KEY = 200


def likeliest_columns(table: Table, most: int) -> list[int]:
    """Return the places of columns whose name hints at a key, then of others from both ends of the table inwards."""
    last = len(table.names) - 1
    order = sorted(range(last + 1), key=lambda at: (not _HINT.search(table.names[at]), min(at, 4 * (last - at) + 4)))
    return order[: min(most, max(_FEWEST_COLUMNS, _CELLS // table.rows))]


def candidates(
    table: Table, rows: Mask, arm: Trait | None, traits: Sequence[Trait], taken: Collection[str]
) -> Iterator[tuple[int, ...]]:
    """Yield the places of a column, or of two, whose repeated values go with the same arm or the same sex and age."""
    sample, personal = _sample(rows), [trait for trait in traits if trait.personal]

    def promising(repeats: Repeats) -> bool:
        if repeats.count < 3 or repeats.keys < max(5, len(sample) / _MOST_ROWS_A_KEY):
            return False
        if arm is not None and repeats.keeps(arm):
            return not repeats.are_strangers(personal)
        if personal or arm is not None:
            return any(map(repeats.keeps, personal)) and not repeats.are_strangers(personal)
        return any(map(repeats.keeps, traits))

    parts: dict[int, Codes] = {}
    for place in likeliest_columns(table, _MOST_COLUMNS):
        name = table.names[place]
        codes = None if name in taken or is_personal(name) else _sampled_codes(table, place, sample)
        if codes is None:
            continue
        repeats = Repeats(codes, sample)
        if promising(repeats):
            yield (place,)
        # Numbers may start again at each centre. A part that fixes a trait by itself would fake such a key.
        elif len(parts) < 8 and arm is not None and repeats.keys > 1 and all(map(repeats.varies, [arm, *traits])):
            parts[place] = codes
    for number, centre in permutations(parts, 2):
        ordered = (parts[number].max(), centre) > (parts[centre].max(), number)
        if ordered and promising(Repeats(combined(parts[number], parts[centre]), sample)):
            yield number, centre


def _sample(rows: Mask) -> NDArray[np.int64]:
    """Choose enough rows to hold both rows of some hundred patients, however far apart they lie in a doubled file."""
    numbers = np.flatnonzero(rows)
    size = max(5000, 30 * math.isqrt(len(numbers)))
    return numbers if len(numbers) <= size else np.sort(np.random.default_rng(0).choice(numbers, size, replace=False))


def _sampled_codes(table: Table, place: int, sample: NDArray[np.int64]) -> Codes | None:
    """Return the sampled rows' codes, or None for dates and measurements, which follow the traits yet name nobody."""
    try:
        raw = table.fetch(place)
    except InputError:
        return None
    if raw.kind not in ("plain", "factor"):
        return None
    values = raw.values.take(sample)
    encoded = (values.combine_chunks() if isinstance(values, pa.ChunkedArray) else values).dictionary_encode()
    distinct = encoded.dictionary
    if pa.types.is_floating(distinct.type):
        absent, fraction = pc.is_nan(distinct), pc.not_equal(distinct, pc.round(distinct, 3))
    else:
        absent = pc.match_substring_regex(distinct, rf"{missing.CANDIDATES}|^\s*$")
        fraction = pc.match_substring_regex(distinct, r"^-?(0[.,]\d+|\d+[.,]\d{4,})$")
    if pc.sum(fraction, min_count=0).as_py() > len(distinct) / 10:
        return None
    codes = encoded.indices.fill_null(-1).to_numpy().astype(np.int64)
    return np.where(np.append(absent.to_numpy(zero_copy_only=False), True)[codes], -1, codes)
