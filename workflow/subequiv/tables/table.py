"""What every reader returns: columns as the file holds them, before any value is interpreted."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Literal

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from subequiv.errors import InputError, quoted, suggestion
from subequiv.findings.files import likeliest_member, named_member
from subequiv.findings.finding import Finding
from subequiv.tables.file_options import FileOptions, Role
from subequiv.tables.values import fold, tidy

Clock = Literal["SAS days", "SAS seconds", "Stata milliseconds", "SPSS seconds", "R days", "R seconds"]
QUOTED_NA = "NA\u200b"
"""This stands for `"NA"` in quotes, which R writes for the text and never for a missing value."""


@dataclass(frozen=True)
class Request:
    """A request names one file. The expected names and values help to find the header, the sheet and the code page."""

    name: str
    options: FileOptions = field(default_factory=FileOptions)
    sheet: str | None = None
    role: Role = "data"
    expected_names: tuple[str, ...] = ()
    expected_values: tuple[str, ...] = ()

    @property
    def sheet_flag(self) -> str:
        return f"--{self.role}-sheet" if self.secondary else "--sheet"

    @property
    def secondary(self) -> bool:
        """Return whether this is a joined or target file.

        What such a file proves about itself overrides the options.
        """
        return self.role != "data"

    @property
    def expected_texts(self) -> tuple[str, ...]:
        return *self.expected_names, *self.expected_values

    def hits(self, cells: Sequence[str]) -> int:
        """Return how many of the expected column names are among the cells."""
        return len({fold(name) for name in self.expected_names} & {fold(cell) for cell in cells})


@dataclass(frozen=True)
class RawColumn:
    values: pa.Array | pa.ChunkedArray
    """The values are float64 or text."""
    kind: Literal["plain", "factor", "date", "duration", "nested"] = "plain"
    value_labels: dict[str, str] = field(default_factory=dict)
    order: Sequence[str] = ()
    """A factor has these levels, in this order."""
    declared_text: bool = False
    """The format has types and its own missing value, and says that this is text."""
    quoted: Callable[[], bool] = bool
    """This finds out whether a text file puts the column's values in quotes. That takes a search, so it waits."""
    has_fractions: bool = False
    """Some texts stand for stored numbers, whose decimal mark is a point whatever --decimal says."""
    findings: Sequence[Finding] = ()
    text_cells: bool = False
    """In a workbook, no cell of the column holds a number as such."""
    absent_labels: str | None = None
    """The column refers to this SAS user format or Stata label set, which the file does not hold."""
    coded_missing: Sequence[int] = ()
    """The file declares these rows to be missing for a reason, by a code such as 9 or .A."""
    clock: Clock | None = None
    """Dates that are stored as numbers were counted by this program, and in this unit."""


@dataclass
class Table:
    name: str
    format: str
    names: list[str]
    rows: int
    fetch: Callable[[int], RawColumn]
    """This gives the column at a position. Readers convert on demand where they can, so unused columns do no harm."""
    labels: list[str] = field(default_factory=list)
    row_numbers: NDArray[np.int64] | None = None
    """An editor or a spreadsheet shows the rows under these numbers, when the file has lines above its data."""
    delimiter: str | None = None
    sheet: str | None = None
    sha256: str | None = None
    secondary: bool = False
    findings: list[Finding] = field(default_factory=list)
    other_names: Sequence[tuple[str, int]] = ()
    """Under a header of two rows, the columns at these places have these further names."""

    def __post_init__(self) -> None:
        self.names = [tidy(name) for name in self.names]
        self._places: dict[str, list[int]] = {}
        for place, name in enumerate(self.names):
            if name:
                self._places.setdefault(fold(name), []).append(place)
        own = set(self._places)
        for name, place in self.other_names:
            if fold(name) not in own:
                self._places.setdefault(fold(name), []).append(place)

    def has(self, name: str) -> bool:
        return fold(name) in self._places

    def place(self, name: str, flag: str) -> int:
        """Return the position of the column that the user named, in any letter case."""
        places = self._places.get(fold(name), [])
        if not places:
            raise no_such_column(name, flag, [self])
        exact = [place for place in places if self.names[place] == tidy(name)] or places
        if len(exact) > 1 and fold(self.names[exact[0]]) != fold(name):
            raise InputError(f"{flag} {name} is ambiguous: write one of {quoted(self.names[at] for at in exact)}.")
        if len(exact) > 1:
            raise InputError(
                f"{self.name} has {len(exact)} columns named {name!r} (columns "
                f"{', '.join(str(place + 1) for place in exact)}), so {flag} is ambiguous. Rename all but one."
            )
        return exact[0]

    def locate(self, row: int) -> str:
        if self.row_numbers is None:
            return f"row {row + 1} of {self.name}"
        if self.delimiter is not None:
            return f"row {row + 1} (line {self.row_numbers[row]}) of {self.name}"
        return f"row {self.row_numbers[row]} of {self.name}"


def no_such_column(name: str, flag: str, tables: Sequence[Table]) -> InputError:
    names = list(dict.fromkeys(each for table in tables for each in table.names if each))
    labelled = [
        column
        for table in tables
        for column, label in zip(table.names, table.labels, strict=False)
        if label and fold(label) == fold(name)
    ]
    hint = f" That is the label of {labelled[0]!r}." if labelled else suggestion(name, names)
    if len(names) == 1 and tables[0].delimiter is not None:
        hint += " Only one column was found: name the separator with --delimiter."
    elif not hint and len(tables) == 1 and tables[0].has("USUBJID") and flag != "--target-covariate":
        hint = " If it is in ADSL, add that file with --join."
    return InputError(
        f"{flag}: there is no column {name!r} in {' or '.join(table.name for table in tables)}.{hint} "
        f"The columns are {quoted(names, 40)}."
    )


def damaged(name: str, kind: str, detail: object) -> InputError:
    cause = " ".join(str(detail).split())[:200].rstrip(".")
    return InputError(
        f"{name} cannot be read as {kind}: it is truncated or damaged ({cause}). Copy or export the file again."
    )


@contextmanager
def as_damage(name: str, kind: str, *faults: type[BaseException]) -> Iterator[None]:
    """Report these faults as damage to the file, but let a refusal with a message of its own pass."""
    try:
        yield
    except (InputError, KeyboardInterrupt):
        raise
    except faults as error:
        cause = "it declares a size that does not fit in memory" if isinstance(error, MemoryError) else str(error)
        raise damaged(name, kind, cause or type(error).__name__) from error


def choose_member(
    request: Request, members: Sequence[tuple[str, Sequence[str]]], noun: str
) -> tuple[int, list[Finding]]:
    """Pick among a file's sheets or data sets, given their names and column names. Return its place and why."""
    names = [name for name, _ in members]
    if not names:
        raise InputError(f"{request.name} holds no {noun} with data. Export the trial again.")
    if request.sheet is not None:
        found = [place for place, name in enumerate(names) if name == request.sheet]
        found = found or [place for place, name in enumerate(names) if fold(name) == fold(request.sheet)]
        if len(found) != 1:
            raise InputError(
                f"{request.sheet_flag}: {request.name} has {'more than one' if found else 'no'} {noun} "
                f"{request.sheet!r}.{'' if found else suggestion(request.sheet, names)} It holds {quoted(names)}."
            )
        return found[0], [named_member(request.name, noun, names[found[0]])]
    if len(names) == 1:
        return 0, []
    # A cover sheet or code book may be passed over, but never a second table that could be the trial.
    likely = [place for place, (_, columns) in enumerate(members) if request.hits(columns) > 1]
    if len(likely) != 1:
        raise InputError(
            f"{request.name} holds {len(names)} {noun}s: {quoted(names)}. Choose one with {request.sheet_flag}."
        )
    return likely[0], [likeliest_member(request.name, noun, names[likely[0]], len(names), request.sheet_flag)]
