"""A key column's values in a form in which equal keys compare equal, however they were stored."""

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from subequiv.tables.column import Column
from subequiv.trials.identity.likeness import Codes


def _distinct_keys(column: Column) -> pa.Array:
    if column.texts is not None:
        texts = pc.replace_substring_regex(pc.utf8_upper(column.texts), r"^(\d+)\.0+$", r"\1")
    else:
        numbers = column.parsed.numbers
        whole = np.isfinite(numbers) & (numbers == np.floor(numbers)) & (np.abs(numbers) < 2**62)
        integers = pc.cast(pa.array(np.where(whole, numbers, 0).astype(np.int64)), pa.string())
        texts = pc.if_else(pa.array(whole), integers, pc.cast(pa.array(numbers), pa.string()))
    return pc.cast(texts, pa.large_string())


def key_texts(column: Column) -> pa.Array:
    """Return each row's key as text, without letter case or a final `.0`; null where it is missing."""
    return _distinct_keys(column).take(pa.array(column.codes, mask=~column.present))


def key_codes(column: Column) -> Codes:
    codes = _distinct_keys(column).dictionary_encode().indices.to_numpy()
    return np.append(codes, -1).astype(np.int64)[column.codes]


def without_zeros(keys: pa.Array) -> pa.Array:
    """Remove leading zeros, as a spreadsheet does when it turns 007 into 7."""
    return pc.replace_substring_regex(keys, r"^0+(\d+)$", r"\1")


def loose_codes(column: Column) -> Codes:
    codes = np.append(without_zeros(_distinct_keys(column)).dictionary_encode().indices.to_numpy(), -1)[column.codes]
    above = np.maximum.accumulate(np.where(column.present, np.arange(len(codes)), 0))
    return np.asarray(codes[above], dtype=np.int64)
