"""Patient keys, and the checks that each patient has one row for one endpoint."""

import re

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from subequiv.data.column import Column, Mask
from subequiv.data.interpret import read_column
from subequiv.data.levels import read_levels
from subequiv.data.options import FileOptions
from subequiv.data.table import Table
from subequiv.data.values import fold
from subequiv.errors import InputError

NO_ID = "none"
_ID = re.compile(
    r"(u?subj(ect)?|pat(ient)?|participant|pt|p|record)[ _.]?(id|no|nr|num|number)(num)?|id|patient|subject"
)
_SITE = re.compile(r"(site|cent(er|re)|study|trial|inst|hospital)[ _.]?(id|no|nr|num|number)?")


def looks_like_id(name: str) -> bool:
    return _ID.fullmatch(fold(name)) is not None


def find_id(table: Table, named: str | None) -> int | None:
    """The place of the patient key: the column named, else USUBJID, else one whose name says so."""
    if named is not None:
        return None if fold(named) == NO_ID and not table.has(named) else table.place(named, "--id")
    if table.has("USUBJID"):
        return table.place("USUBJID", "--id")
    return next((place for place, name in enumerate(table.names) if looks_like_id(name)), None)


def keys(column: Column) -> pa.Array:
    """Each row's key as text, without letter case or a final `.0`; null where it is missing."""
    if column.texts is not None:
        texts = pc.replace_substring_regex(pc.utf8_upper(column.texts), r"^(\d+)\.0+$", r"\1")
    else:
        numbers = column.parsed.numbers
        whole = np.isfinite(numbers) & (numbers == np.floor(numbers)) & (np.abs(numbers) < 2**62)
        integers = pc.cast(pa.array(np.where(whole, numbers, 0).astype(np.int64)), pa.string())
        texts = pc.if_else(pa.array(whole), integers, pc.cast(pa.array(numbers), pa.string()))
    return pc.cast(texts, pa.large_string()).take(pa.array(column.codes, mask=~column.present))


def key_codes(column: Column) -> NDArray[np.int64]:
    return np.asarray(keys(column).dictionary_encode().indices.fill_null(-1).to_numpy(), dtype=np.int64)


def repeated(patients: NDArray[np.int64], rows: Mask) -> Mask:
    """The rows, among `rows`, of patients who have several."""
    known = rows & (patients >= 0)
    found = np.zeros(len(patients), dtype=bool)
    found[known] = pd.Series(patients[known]).duplicated(keep=False).to_numpy()
    return found


def _is_guessed(column: Column, named: bool) -> bool:
    return not named and fold(column.name) != "usubjid"


def identify(
    table: Table, key: Column, rows: Mask, named: bool, options: FileOptions
) -> tuple[NDArray[np.int64], Mask]:
    """A code for each row's patient, and the rows of patients who have several."""
    patients = key_codes(key)
    twice = repeated(patients, rows)
    if twice.any() and _is_guessed(key, named):
        # A number that was not named as the key may start again at each site.
        for site in (at for at, name in enumerate(table.names) if _SITE.fullmatch(fold(name))):
            patients = _within(patients, key_codes(read_column(table, site, options)))
        twice = repeated(patients, rows)
    return patients, twice


def check_one_row_each(table: Table, rows: Mask, named: str | None, options: FileOptions) -> list[str]:
    """Refuse a patient with several rows, which would shrink every standard error. Returns notes."""
    place = find_id(table, named)
    if place is None:
        return ["Each row was taken to be one patient; --id names a column to check this by."]
    column = read_column(table, place, options)
    patients, twice = identify(table, column, rows, named is not None, options)
    guessed = _is_guessed(column, named is not None)
    if twice.any():
        other = f" If {column.name} is not the patient key, name it with --id, or give --id {NO_ID}." if guessed else ""
        raise InputError(
            f"Some patients have several rows: {len(np.unique(patients[twice])):,} of them, by the id column "
            f"{column.name}. {column.cite(patients == np.where(twice, patients[twice.argmax()], -2))}. "
            f"{_way_out(table, patients, twice, options)}{other}"
        )
    blank = int((rows & (patients < 0)).sum())
    return [f"Rows without {column.name} ({blank:,}) were each taken to be one patient."] if blank else []


def _within(patients: NDArray[np.int64], groups: NDArray[np.int64]) -> NDArray[np.int64]:
    pairs = pd.factorize(patients * (groups.max() + 2) + groups + 1)[0]
    return np.where(patients < 0, -1, pairs)


def separating_columns(table: Table, patients: NDArray[np.int64], twice: Mask, options: FileOptions) -> list[Column]:
    """Columns of few values that tell one patient's rows apart."""
    found = []
    for place in range(min(len(table.names), 200)):
        try:
            column = read_column(table, place, options)
        except InputError:
            continue
        if len(column.used(twice)) <= 20 and not repeated(_within(patients, column.codes), twice).any():
            found.append(column)
    return found


def _way_out(table: Table, patients: NDArray[np.int64], twice: Mask, options: FileOptions) -> str:
    columns = separating_columns(table, patients, twice, options)[:3]
    if not columns:
        return "Remove the repeated rows, or keep one row for each patient with --where COLUMN=VALUE."
    choices = "; ".join(f"{column.name} ({read_levels(column).listing(twice)})" for column in columns)
    return f"Keep one row for each patient with --where COLUMN=VALUE. The rows differ in {choices}."
