"""Which rows and columns make the trial, and how the files are to be read."""

from typing import Literal

from subequiv.options import Options, Text, Texts


class FileOptions(Options):
    """What a file may leave unclear. `None` means: decide from the file, and say so."""

    sheet: Text | None = None
    """A workbook's sheet, or the data set in a file that holds several."""
    encoding: str | None = None
    delimiter: str | None = None
    decimal: Literal[".", ","] | None = None
    missing: Texts = ()
    """Further values that mean missing: `VALUE` for every column, or `COLUMN=VALUE`."""
    not_missing: Texts = ()
    """Values that are real although they look missing, written the same way."""


class DataOptions(FileOptions):
    time: Text | None = None
    event: Text | None = None
    censor: Text | None = None
    treatment: Text
    control: Text
    treated: Texts = ()
    subgroup: Texts
    where: Texts = ()
    id: Text | None = None
    adjust: Texts = ()
    strata: Texts = ()
    categorical: Texts = ()
    """Numeric covariates whose values are codes, not quantities."""
    target_covariate: Texts = ()
    join_sheet: Text | None = None
    target_sheet: Text | None = None
