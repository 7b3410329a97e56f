"""One column with its missing values decided and its numbers parsed. Work is done once for each distinct value."""

from dataclasses import dataclass, field, replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from subequiv.data import missing
from subequiv.data.numbers import Parsed, evidence, read_numbers
from subequiv.data.options import FileOptions
from subequiv.data.table import QUOTED_NA, RawColumn, Table
from subequiv.data.values import is_number, key, show, tidy
from subequiv.errors import InputError

Mask = NDArray[np.bool_]


@dataclass(frozen=True)
class Column:
    name: str
    table: Table
    raw: RawColumn
    codes: NDArray[np.int64]
    """For each row, the place of its value among the distinct values; -1 where missing."""
    texts: pa.Array | None
    """The distinct values, unless the file stores numbers."""
    parsed: Parsed
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    source_rows: NDArray[np.int64] | None = None

    @property
    def present(self) -> Mask:
        return self.codes >= 0

    @property
    def numbers(self) -> NDArray[np.float64]:
        """For each row; NaN where it is missing or not a number."""
        return np.append(self.parsed.numbers, np.nan)[self.codes]

    def text(self, code: int) -> str:
        return show(self.parsed.numbers[code]) if self.texts is None else str(self.texts[code].as_py())

    def used(self, rows: Mask | None = None) -> NDArray[np.int64]:
        """The places of the distinct values that occur in these rows."""
        codes = self.codes if rows is None else self.codes[rows]
        return np.flatnonzero(np.bincount(codes + 1, minlength=1)[1:])

    def take(self, rows: NDArray[np.int64]) -> "Column":
        """The column in the row order of another table; -1 gives a missing value."""
        return replace(self, codes=np.append(self.codes, -1)[rows], source_rows=rows)

    def cite(self, faulty: Mask) -> str:
        """The first of these rows and its value, for a message."""
        row, count = int(faulty.argmax()), int(faulty.sum())
        place = self.table.locate(row if self.source_rows is None else int(self.source_rows[row]))
        more = f" (the first of {count:,} such rows)" if count > 1 else ""
        return f"{self.name} is {self.text(self.codes[row])[:60]!r} in {place}{more}"

    def quantities(self, rows: Mask, advice: str = "") -> NDArray[np.float64]:
        """The number in every row, having refused anything in `rows` that is not a finite number or missing."""
        if self.parsed.doubtful is not None:
            raise InputError(
                f"{self.cite(self.codes == self.parsed.doubtful)}, which could have a decimal mark or a thousands "
                "separator. Name the file's decimal mark with --decimal . or --decimal ,"
            )
        numbers = self.numbers
        faulty = rows & self.present & ~np.isfinite(numbers)
        if faulty.any():
            value = self.text(self.codes[faulty.argmax()])[:60]
            mark = f" with {self.parsed.mark!r} as the decimal mark (--decimal)" if set(value) & set(".,") else ""
            raise InputError(
                f"{self.cite(faulty)}, which is not a finite number{mark}. Correct it, remove the row if it is not "
                f"a patient, or add --missing {self.name}={value} if it means a missing value.{advice}"
            )
        return numbers


def read_column(table: Table, place: int, options: FileOptions) -> Column:
    name, raw = table.names[place], table.fetch(place)
    if raw.kind == "nested":
        raise InputError(f"{name} in {table.name} holds lists or other objects. Give one plain value in each row.")
    values = raw.values.combine_chunks() if isinstance(raw.values, pa.ChunkedArray) else raw.values
    encoded = values.dictionary_encode()
    codes = encoded.indices.fill_null(-1).to_numpy().astype(np.int64)
    warnings = [raw.warning] if raw.warning else []
    if pa.types.is_floating(values.type):
        parsed = Parsed(encoded.dictionary.to_numpy(zero_copy_only=False))
        column = Column(name, table, raw, codes, None, parsed, warnings=warnings)
        absent = np.isnan(parsed.numbers)
    else:
        texts = _tidy(encoded.dictionary)
        column = Column(name, table, raw, codes, texts, _parse(texts, raw, table, options), warnings=warnings)
        if column.parsed.mark == "," and options.decimal is None:
            column.notes.append(f"{name} was read with a decimal comma; --decimal overrides this.")
        absent = _flags(pc.equal(texts, ""))
    absent |= _listed_as_missing(column, options)
    if column.texts is not None:
        absent |= _looks_missing(column, absent, _flags(pc.equal(encoded.dictionary, QUOTED_NA)), options)
    return replace(column, codes=np.where(np.append(absent, True)[codes], -1, codes))


def _flags(array: pa.Array) -> Mask:
    return np.array(array.to_numpy(zero_copy_only=False), dtype=bool)


def _tidy(texts: pa.Array) -> pa.Array:
    """`values.tidy` for a whole array."""
    if not pc.all(pc.string_is_ascii(texts), min_count=0).as_py():
        texts = pa.array([tidy(text) for text in texts.to_pylist()], pa.large_string())
    visible = pc.replace_substring(texts, "\x00", "")
    return pc.utf8_trim_whitespace(pc.replace_substring_regex(visible, r"[\s\v]{2,}|[\t-\r]", " "))


def _parse(texts: pa.Array, raw: RawColumn, table: Table, options: FileOptions) -> Parsed:
    def elsewhere() -> set[str]:
        marks: set[str] = set()
        for place in range(len(table.names) if table.row_numbers is not None else 0):
            sample = table.fetch(place).values[:2000]
            if not pa.types.is_floating(sample.type):
                marks |= evidence(_tidy(pc.unique(sample).drop_null()))
        return marks

    if not pc.all(pc.string_is_ascii(texts), min_count=0).as_py():
        texts = pa.array([text.translate(_FULL_WIDTH) for text in texts.to_pylist()], pa.large_string())
    mark = "." if raw.has_fractions else options.decimal
    return read_numbers(texts, mark, table.delimiter == ";", elsewhere)


_FULL_WIDTH = {code: code - 0xFEE0 for code in range(0xFF0B, 0xFF1A)}


def _listed_as_missing(column: Column, options: FileOptions) -> Mask:
    listed, kept = (
        missing.listed_for(column.name, options.missing),
        missing.listed_for(column.name, options.not_missing),
    )
    absent = np.zeros(len(column.parsed.numbers), dtype=bool)
    keys = np.array([key(text) for text in column.texts.to_pylist()], object) if listed and column.texts else None
    for value, by_name in listed.items():
        if value in kept and kept[value] == by_name:
            raise InputError(f"--missing and --not-missing both list {value!r} for {column.name}. Remove one.")
        if kept.get(value):
            continue
        found = np.zeros_like(absent)
        for each in [value, *(key(code) for code, label in column.raw.value_labels.items() if key(label) == value)]:
            if is_number(each):
                found |= column.parsed.numbers == float(each)
            if keys is not None:
                found |= keys == each
        if found.any():
            column.notes.append(f"{column.text(found.argmax())!r} in {column.name} was read as missing (--missing).")
        elif by_name:
            column.notes.append(f"--missing lists {value!r}, which {column.name} in {column.table.name} never holds.")
        absent |= found
    return absent


def _looks_missing(column: Column, absent: Mask, in_quotes: Mask, options: FileOptions) -> Mask:
    assert column.texts is not None
    candidates = _flags(pc.match_substring_regex(column.texts, missing.CANDIDATES)) & ~absent
    rest = ~candidates & ~absent
    others = column.texts.filter(pa.array(rest))[:200].to_pylist()
    numeric = bool(rest.any()) and float(np.isnan(column.parsed.numbers[rest]).mean()) < 0.2
    kept = missing.listed_for(column.name, options.not_missing)
    found = np.zeros_like(absent)
    for code in np.flatnonzero(candidates):
        text = column.text(code)
        if key(text) in kept:
            column.notes.append(f"{text!r} in {column.name} was read as a real value (--not-missing).")
            continue
        decision = missing.decide(text, in_quotes[code], column.name, column.raw, others, numeric)
        if text == "NA" and in_quotes.any() and not in_quotes[code]:
            decision = missing.Decision(True, "it is bare where other rows quote it, as R writes one")
        found[code] = decision.missing
        (column.warnings if decision.doubtful else column.notes).append(missing.explain(text, column.name, decision))
    return found
