"""From what a file holds to a `Column`. Work is done once for each distinct value, not for each row."""

import re
from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from subequiv.errors import InputError
from subequiv.findings import columns as said
from subequiv.tables import missing
from subequiv.tables.column import Column, Mask
from subequiv.tables.file_options import FileOptions
from subequiv.tables.numbers import Parsed, evidence, parse, read_numbers, read_typed_among_stored
from subequiv.tables.table import QUOTED_NA, RawColumn, Table
from subequiv.tables.values import is_number, key, show, tidy

_FULL_WIDTH = {code: code - 0xFEE0 for code in range(0xFF0B, 0xFF1A)}


def read_column(table: Table, place: int, options: FileOptions, trial_levels: Collection[str] = ()) -> Column:
    """Interpret the column at a place. In a target sample, `trial_levels` are real even if they look missing."""
    name, raw = table.names[place], table.fetch(place)
    if raw.kind == "nested":
        raise InputError(f"{name} in {table.name} holds lists or other objects. Give one plain value in each row.")
    values = raw.values.combine_chunks() if isinstance(raw.values, pa.ChunkedArray) else raw.values
    encoded = values.dictionary_encode()
    codes = encoded.indices.fill_null(-1).to_numpy().astype(np.int64)
    if pa.types.is_floating(values.type):
        parsed = Parsed(encoded.dictionary.to_numpy(zero_copy_only=False))
        column = Column(name, table, raw, codes, None, parsed, findings=list(raw.findings))
        absent = np.isnan(parsed.numbers)
    else:
        texts = _tidy(encoded.dictionary)
        column = Column(name, table, raw, codes, texts, _parse(texts, raw, table, options), findings=list(raw.findings))
        if column.parsed.mark == "," and options.decimal is None:
            column.findings.append(said.decimal_comma(name))
        absent = _flags(pc.equal(texts, ""))
    if raw.absent_labels:
        column.findings.append(said.absent_labels(name, raw.absent_labels, table.name))
    listed = _listed_as_missing(column, options)
    absent |= listed
    if column.texts is not None:
        absent |= _looks_missing(column, absent, _flags(pc.equal(encoded.dictionary, QUOTED_NA)), options, trial_levels)
        from_pandas = table.format == "data frame" and values.null_count > 0
        if from_pandas and missing.regions_without_na(column.texts[:200].to_pylist()):
            column.findings.append(said.region_lost_by_pandas(name))
    lacking = np.append(absent, True)[codes]
    coded = _coded_missing(column, lacking)
    column = replace(column, codes=np.where(lacking, -1, codes))
    if (value := missing.blank_means(name, options.blank)) is not None:
        return _filled(column, tidy(value))
    by_name = missing.listed_for(name, options.missing)
    for code in np.flatnonzero(listed):  # A general `--missing NA` only says how the file spells a blank.
        text = column.text(code)
        listed[code] = by_name.get(key(text)) or not (text == "" or re.match(missing.CANDIDATES, text))
    return replace(column, unknown=lacking if by_name.get("") else np.append(listed, False)[codes] | coded)


def _coded_missing(column: Column, lacking: Mask) -> Mask:
    """Return the rows with a code such as .U or #N/A beside plain blanks. It says "unknown", whatever they mean."""
    coded = np.zeros_like(lacking)
    coded[list(column.raw.coded_missing)] = True
    if column.texts is not None:
        coded = lacking & (coded | np.append(~_flags(pc.is_in(column.texts, pa.array(["", "."]))), False)[column.codes])
    return coded & (lacking & ~coded).any()


def _filled(column: Column, value: str) -> Column:
    """Return the column with `value`, which may be a label, wherever it has none."""
    empty = np.flatnonzero(~column.present)
    if not empty.size:
        return column
    column.findings.append(said.blanks_filled(column.name, value, empty.size))
    stored = next((code for code, label in column.raw.value_labels.items() if key(label) == key(value)), value)
    return with_values(column, empty, [stored] * empty.size)


def with_values(column: Column, rows: NDArray[np.int64], values: Sequence[str]) -> Column:
    """Return the column with one of `values` in each of these rows. The values are spelt as the file stores them."""
    numbers, texts = column.parsed.numbers, column.texts
    number_of = {value: _as_number(value, column.parsed.mark) for value in dict.fromkeys(values)}
    if texts is None and np.isnan(list(number_of.values())).any():
        texts = pa.array(map(show, numbers), pa.large_string())
    if texts is None:
        known = pc.index_in(pa.array(number_of.values(), pa.float64()), pa.array(numbers))
    else:
        known = pc.index_in(pa.array(list(number_of), texts.type), texts)
    code_of = {value: code for value, code in zip(number_of, known.to_pylist(), strict=True) if code is not None}
    new = [value for value in number_of if value not in code_of]
    code_of |= {value: code for code, value in enumerate(new, len(numbers))}
    codes = column.codes.copy()
    codes[rows] = [code_of[value] for value in values]
    numbers = np.append(numbers, [number_of[value] for value in new])
    if texts is not None:
        texts = pa.concat_arrays([texts, pa.array(new, texts.type)])
    return replace(column, codes=codes, texts=texts, parsed=replace(column.parsed, numbers=numbers))


def _as_number(text: str, mark: str) -> float:
    return float(key(text)) if is_number(text) else float(parse(pa.array([text]), mark)[0])


def _flags(array: pa.Array) -> Mask:
    return np.array(array.to_numpy(zero_copy_only=False), dtype=bool)


def _tidy(texts: pa.Array) -> pa.Array:
    """Apply `values.tidy` to a whole array."""
    if not pc.all(pc.string_is_ascii(texts), min_count=0).as_py():
        texts = pa.array([tidy(text) for text in texts.to_pylist()], pa.large_string())
    visible = pc.replace_substring(texts, "\x00", "")
    return pc.utf8_trim_whitespace(pc.replace_substring_regex(visible, r"[\s\v]{2,}|[\t-\r]", " "))


def _samples(table: Table) -> Iterator[pa.Array]:
    """Yield distinct texts from each column of a file that people may have typed."""
    for place in range(len(table.names) if table.row_numbers is not None else 0):
        sample = table.fetch(place).values[:2000]
        if not pa.types.is_floating(sample.type):
            yield _tidy(pc.unique(sample).drop_null())


def _has_na_among_numbers(texts: pa.Array) -> bool:
    words = texts.filter(pa.array(np.isnan(parse(texts, ".")) & np.isnan(parse(texts, ","))))
    return len(texts) > 1 and words.to_pylist() == ["NA"]


def _parse(texts: pa.Array, raw: RawColumn, table: Table, options: FileOptions) -> Parsed:
    if not pc.all(pc.string_is_ascii(texts), min_count=0).as_py():
        texts = pa.array([text.translate(_FULL_WIDTH) for text in texts.to_pylist()], pa.large_string())
    mark = options.decimal
    if raw.has_fractions:
        return read_typed_among_stored(texts, mark)
    if table.secondary and mark is not None and evidence(texts) - {mark}:
        mark = None
    return read_numbers(texts, mark, table.delimiter == ";", lambda: set().union(*map(evidence, _samples(table))))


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
                for code in np.flatnonzero(np.isclose(column.parsed.numbers, float(each), rtol=1e-3, atol=0)):
                    found[code] |= key(show(column.parsed.numbers[code])) == each  # A number that is stored short.
            if keys is not None:
                found |= keys == each
        if found.any():
            column.findings.append(said.listed_as_missing(column.name, column.text(found.argmax())))
        elif by_name and value and not column.raw.coded_missing:
            column.findings.append(said.unused_missing_code(column.name, column.table.name, value))
        absent |= found
    return absent


def _looks_missing(
    column: Column, absent: Mask, in_quotes: Mask, options: FileOptions, trial_levels: Collection[str]
) -> Mask:
    assert column.texts is not None
    candidates = _flags(pc.match_substring_regex(column.texts, missing.CANDIDATES)) & ~absent
    rest = ~candidates & ~absent
    setting = missing.Surroundings(
        name=column.name,
        raw=column.raw,
        others=column.texts.filter(pa.array(rest))[:200].to_pylist(),
        numeric=bool(rest.any()) and float(np.isnan(column.parsed.numbers[rest]).mean()) < 0.2,
        quotes_na=bool(in_quotes.any()),
        trial_levels={key(level) for level in trial_levels},
        na_elsewhere=lambda: any(map(_has_na_among_numbers, _samples(column.table))),
    )
    kept = missing.listed_for(column.name, options.not_missing)
    found = np.zeros_like(absent)
    for code in np.flatnonzero(candidates):
        text = column.text(code)
        if key(text) in kept:
            column.findings.append(said.listed_as_real(column.name, text))
            continue
        decision = missing.decide(text, in_quotes[code], setting)
        found[code] = decision.missing
        kind = said.doubtful_missing_mark if decision.doubtful else said.missing_mark
        column.findings.append(kind(column.name, text, decision.missing, decision.reason))
    return found
