"""A column as a set of levels: spellings merged, labels applied, in an order that the rows do not affect."""

import re
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from subequiv.errors import InputError, quoted, suggestion
from subequiv.findings.columns import decimal_twins, look_alike_values, spellings_merged
from subequiv.findings.files import guessed_encoding, mixed_encoding
from subequiv.findings.finding import Finding, kind_of
from subequiv.tables import limits
from subequiv.tables.column import Column, Mask
from subequiv.tables.values import is_number, key, match, natural, show, tidy, truths

_DECIMAL = re.compile(r"[0-9]+[.,][0-9]+")


@dataclass(frozen=True)
class Levels:
    column: Column
    codes: NDArray[np.int64]
    """Each row has the place of its level, or -1 if it is missing."""
    names: list[str]
    """The levels are shown by these names, which are their labels where the file has some."""
    stored: list[str]
    """The file holds the levels as these texts."""
    findings: list[Finding]

    @property
    def other_names(self) -> dict[str, str]:
        return {code: name for code, name in zip(self.stored, self.names, strict=True) if code != name}

    def used(self, rows: Mask) -> list[int]:
        return [int(code) for code in np.flatnonzero(np.bincount(self.codes[rows] + 1, minlength=1)[1:])]

    def describe(self, code: int) -> str:
        name, stored = self.names[code], self.stored[code]
        return name if name == stored else f"{stored} ({name})"

    def described(self, rows: Mask | None = None) -> list[str]:
        """Describe every level, or those that occur in these rows."""
        codes = range(len(self.names)) if rows is None else self.used(rows)
        return [self.describe(code) for code in codes]

    def listing(self, rows: Mask | None = None) -> str:
        return quoted(self.described(rows), 20) or "no value"

    def find(self, typed: str, flag: str) -> int | None:
        by_label, by_code = match(typed, self.names, {}), match(typed, self.stored, {})
        first = None if by_label is None else self.names.index(by_label)
        second = None if by_code is None else self.stored.index(by_code)
        if first is not None and second is not None and first != second:
            exact = [code for code, text in ((first, by_label), (second, by_code)) if key(text or "") == key(typed)]
            if len(exact) == 1:
                return exact[0]
            raise InputError(
                f"{flag} {typed!r} is ambiguous in {self.column.name}: it is the label of code {self.stored[first]} "
                f"and the code of {self.names[second]!r}. Write {self.describe(first)!r} or {self.describe(second)!r}."
            )
        if first is None and second is None:
            spelt_out = [code for code in range(len(self.names)) if key(self.describe(code)) == key(typed)]
            return spelt_out[0] if len(spelt_out) == 1 else self._with_decimal_comma(typed)
        return second if first is None else first

    def _with_decimal_comma(self, typed: str) -> int | None:
        pointed = key(typed.replace(",", "."))
        return self.stored.index(pointed) if self.column.parsed.mark == "," and pointed in self.stored else None

    def require(self, typed: str, flag: str) -> int:
        code = self.find(typed, flag)
        if code is None:
            raise self.no_such_value(typed, flag)
        return code

    def no_such_value(self, typed: str, flag: str) -> InputError:
        """Return the error, with any finding that may explain it: the value was read as missing, or garbled."""
        encodings = (kind_of(guessed_encoding), kind_of(mixed_encoding))
        causes = [finding for finding in self.column.findings if finding.facts.get("value") == typed]
        causes += [finding for finding in self.column.table.findings if finding.kind in encodings]
        sentences = [
            f"{flag}: {self.column.name} has no value {typed!r}.{suggestion(typed, self.names[:1000])}",
            f"It holds {self.listing()}.",
            *(finding.text for finding in causes),
        ]
        return InputError(" ".join(sentences))

    def categorical(self, rows: Mask) -> pd.Categorical:
        """Return these rows as a categorical, with only the levels that occur in them."""
        whole = pd.Categorical.from_codes(self.codes[rows], pd.Index(self.names, dtype=object))
        return whole.remove_unused_categories()


def read_levels(column: Column, codes: bool = False) -> Levels:
    """Group the values into levels. With `codes`, the numbers are names, so 1.1 and 1.10 are two levels."""
    counts = np.bincount(column.codes + 1, minlength=1)[1:]
    if np.count_nonzero(counts) > limits.VALUES:
        raise InputError(
            f"{column.name} has {np.count_nonzero(counts):,} different values, more than the limit of "
            f"{limits.VALUES:,} for categories. Choose another column, or group it into a few levels."
        )
    spellings = {int(code): _spelling(column, code) for code in column.used()}
    same = _sameness(list(spellings.values()))
    twins = _decimal_twins(column)
    apart = bool(twins) and (codes or bool(column.raw.order) or _counts_past_nine(column, twins))
    if apart:
        spellings = {code: column.text(code) for code in spellings}
        same = _as_written
    groups: dict[str, Counter[str]] = {}
    for code, text in spellings.items():
        groups.setdefault(same(text), Counter())[text] += int(counts[code])
    commonest = {group: min(texts.items(), key=lambda item: (-item[1], item[0]))[0] for group, texts in groups.items()}
    rank = {key(text): place for place, text in reversed(list(enumerate(column.raw.order)))}
    ordered = sorted(groups, key=lambda group: (rank.get(key(commonest[group]), len(rank)), natural(commonest[group])))
    places = {group: place for place, group in enumerate(ordered)}
    recode = np.full(len(column.parsed.numbers) + 1, -1, dtype=np.int64)
    for code, text in spellings.items():
        recode[code] = places[same(text)]
    stored = [commonest[group] for group in ordered]
    merged = {commonest[group]: sorted(groups[group]) for group in ordered if len(groups[group]) > 1}
    if column.raw.declared_text:  # Twins have a finding of their own.
        merged = {value: texts for value, texts in merged.items() if not any(value in each for each in twins)}
    findings = []
    if merged:
        findings.append(spellings_merged(column.name, merged))
    if twins:
        findings.append(decimal_twins(column.name, twins, apart))
    if look_alikes := _look_alikes(stored):
        findings.append(look_alike_values(column.name, look_alikes))
    return Levels(column, recode[column.codes], _labelled(stored, column.raw.value_labels), stored, findings)


def _as_written(text: str) -> str:
    return text if _DECIMAL.fullmatch(text) else key(text)


def _decimal_twins(column: Column) -> list[list[str]]:
    """Return groups of texts such as 1.1 and 1.10, which are one number but may be two codes."""
    by_number: dict[float, list[str]] = {}
    if column.texts is None:
        return []
    for code in column.used():
        number, text = column.parsed.numbers[code], column.text(code)
        if np.isfinite(number) and not number.is_integer() and _DECIMAL.fullmatch(text):
            by_number.setdefault(number, []).append(text)
    return [sorted(set(texts)) for texts in by_number.values() if len({text.lstrip("0") for text in texts}) > 1]


def _counts_past_nine(column: Column, twins: list[list[str]]) -> bool:
    """Return whether 1.10 stands in a numbered list, after 1.8 and 1.9."""
    texts = {column.text(code) for code in column.used()}
    tenths = [text.removesuffix("10") for each in twins for text in each if text.endswith(".10")]
    padded = any(re.search(r"\.0\d", text) for text in texts)
    return not padded and any({f"{start}8", f"{start}9"} <= texts for start in tenths)


def _look_alikes(texts: list[str]) -> list[list[str]]:
    """Return groups of values that differ only in a final stop, or in the spaces and hyphens between words."""
    alike: dict[str, list[str]] = {}
    for text in texts:
        alike.setdefault(re.sub(r"[.,;]$|(?<=\D)[-_ ](?=\w)", "", key(text)), []).append(text)
    return [group for group in alike.values() if len(set(map(key, group))) > 1]


def _spelling(column: Column, code: int) -> str:
    """Return the text to show. `1.0` becomes `1`, but a code such as `007`, or one too long for a float, stays."""
    text, number = column.text(code), column.parsed.numbers[code]
    plain = is_number(text.replace(column.parsed.mark, ".")) and column.parsed.doubtful is None
    if not plain or not abs(number) < 1e15 or re.match("0[0-9]", text):
        return text
    # Where the format says "text", 1.10 and 1.1 may be two codes; merging them must at least be reported.
    return text if column.raw.declared_text and not float(number).is_integer() else show(number)


def _sameness(texts: list[str]) -> Callable[[str], str]:
    if any(re.fullmatch(r"([A-Z])/?([a-z])", text) and text[0] == text[-1].upper() for text in texts):
        return tidy  # Genotypes: AA, Aa and aa differ by case alone.
    meanings = truths(texts)
    if meanings is not None and len(set(meanings)) == 2:
        meaning = dict(zip(map(key, texts), map(str, meanings), strict=True))
        return lambda text: meaning.get(key(text), text)
    return key


def _labelled(stored: list[str], value_labels: dict[str, str]) -> list[str]:
    if not value_labels:
        return stored
    labels = {key(code): tidy(label) for code, label in value_labels.items()}
    names = [labels.get(key(text)) or text for text in stored]
    repeats = Counter(map(key, names))
    return [f"{name} [{text}]" if repeats[key(name)] > 1 else name for name, text in zip(names, stored, strict=True)]
