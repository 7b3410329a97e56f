"""One column with its missing values decided and its numbers parsed."""

from dataclasses import dataclass, field, replace

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from subequiv.errors import InputError
from subequiv.findings.finding import Finding
from subequiv.findings.naming import value_option
from subequiv.tables.numbers import Parsed
from subequiv.tables.table import RawColumn, Table
from subequiv.tables.values import show

Mask = NDArray[np.bool_]


@dataclass(frozen=True)
class Column:
    name: str
    table: Table
    raw: RawColumn
    codes: NDArray[np.int64]
    """Each row has the place of its value among the distinct values, or -1 if it is missing."""
    texts: pa.Array | None
    """These are the distinct values, unless the file stores numbers."""
    parsed: Parsed
    findings: list[Finding] = field(default_factory=list)
    source_rows: NDArray[np.int64] | None = None
    """If the column was put in another order, each row comes from this row of its table, or from none (-1)."""
    unknown: Mask | None = None
    """These rows are declared to be unknown, by --missing or by a code in the file."""

    @property
    def blank(self) -> Mask:
        """Return the rows that the file leaves without a value, for a reason that nobody has stated."""
        return ~self.present if self.unknown is None else ~self.present & ~self.unknown

    @property
    def stored_as_text(self) -> bool:
        """Return whether the column is text by its type, by its cells in a workbook, or by its quotation marks."""
        return self.raw.declared_text or self.raw.text_cells or self.raw.quoted()

    @property
    def present(self) -> Mask:
        return self.codes >= 0

    @property
    def numbers(self) -> NDArray[np.float64]:
        """Return each row's number, or NaN where it is missing or not a number."""
        return np.append(self.parsed.numbers, np.nan)[self.codes]

    def text(self, code: int | np.integer) -> str:
        return show(self.parsed.numbers[code]) if self.texts is None else str(self.texts[code].as_py())

    def used(self, rows: Mask | None = None) -> NDArray[np.int64]:
        """Return the places of the distinct values that occur in these rows."""
        codes = self.codes if rows is None else self.codes[rows]
        return np.flatnonzero(np.bincount(codes + 1, minlength=1)[1:])

    def take(self, rows: NDArray[np.int64]) -> "Column":
        """Return the column in the row order of another table; -1 gives a missing value."""
        unknown = np.append(~self.present & ~self.blank, True)[rows]
        return replace(self, codes=np.append(self.codes, -1)[rows], source_rows=rows, unknown=unknown)

    def locate(self, row: int) -> str:
        source = row if self.source_rows is None else int(self.source_rows[row])
        if source < 0:
            return f"the joined file, for a patient who is not in {self.table.name}"
        return self.table.locate(source)

    def cite(self, faulty: Mask) -> str:
        """Name the first of these rows and its value, for an error's message."""
        row, count = int(faulty.argmax()), int(faulty.sum())
        more = f" (the first of {count:,} such rows)" if count > 1 else ""
        value = repr(self.text(self.codes[row])[:60]) if self.codes[row] >= 0 else "blank"
        return f"{self.name} is {value} in {self.locate(row)}{more}"

    def quantities(self, rows: Mask, advice: str = "") -> NDArray[np.float64]:
        """Return the number in every row. Refuse anything in `rows` that is neither a finite number nor missing."""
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
                f"a patient, or add {value_option('--missing', self.name, value)} if it means missing.{advice}"
            )
        return numbers
