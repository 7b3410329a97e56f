"""How files are to be read."""

from typing import Annotated, Literal

from subequiv.support.options import Help, Options, Pairs, Text

Role = Literal["data", "join", "target"]


class FileOptions(Options):
    """These options settle what a file may leave unclear. `None` means: decide from the file, and say so."""

    sheet: Annotated[Text | None, Help("Files", "NAME", "A workbook's sheet, or one data set of several.")] = None
    encoding: Annotated[str | None, Help("Files", "NAME", "Text encoding, such as cp1252; detected by default.")] = None
    delimiter: Annotated[str | None, Help("Files", "CHAR", "Column separator; detected by default.")] = None
    decimal: Annotated[Literal[".", ","] | None, Help("Files", "CHAR", "Decimal mark; detected by default.")] = None
    missing: Annotated[Pairs, Help("Files", "[COL=]V", "A further value that means missing.")] = ()
    not_missing: Annotated[Pairs, Help("Files", "[COL=]V", "A real value that looks missing.")] = ()
    blank: Annotated[Pairs, Help("Files", "COL=V", "An empty or missing value in this column means V.")] = ()
