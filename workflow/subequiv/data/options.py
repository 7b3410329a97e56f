"""Which rows and columns make the trial, and how the files are to be read."""

from collections.abc import Mapping
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator

from subequiv.options import Options, Text, Texts


def _listed(value: Any) -> list[Any]:
    if isinstance(value, set | frozenset):
        return sorted(value, key=str)
    return list(value) if isinstance(value, list | tuple) else [value]


def _as_pairs(given: Any) -> Any:
    """Let a mapping, `{COLUMN: VALUE or [VALUE, ...]}`, stand for its `COLUMN=VALUE` texts."""
    pairs = []
    for item in () if given is None else _listed(given):
        if not isinstance(item, Mapping):
            pairs.append(item)
            continue
        for column, values in item.items():
            if not _listed(values) or any(isinstance(value, Mapping | list | None) for value in _listed(values)):
                raise ValueError(f'give {column} a value or a list of values ("" stands for a blank)')
            pairs += [f"{column}={value}" for value in _listed(values)]
    return tuple(pairs)


def _as_event(given: Any) -> Any:
    if not isinstance(given, Mapping):
        return given
    if len(given) != 1:
        raise ValueError("name one column, with the values that mean an event")
    ((column, values),) = given.items()
    return f"{column}={','.join(map(str, _listed(values)))}"


Pairs = Annotated[Texts, BeforeValidator(_as_pairs)]


class FileOptions(Options):
    """What a file may leave unclear. `None` means: decide from the file, and say so."""

    sheet: Text | None = None
    """A workbook's sheet, or the data set in a file that holds several."""
    encoding: str | None = None
    delimiter: str | None = None
    decimal: Literal[".", ","] | None = None
    missing: Pairs = ()
    """Further values that mean missing: `VALUE` for every column, or `COLUMN=VALUE`."""
    not_missing: Pairs = ()
    """Values that are real although they look missing, written the same way."""


class DataOptions(FileOptions):
    time: Text | None = None
    event: Annotated[Text | None, BeforeValidator(_as_event)] = None
    censor: Text | None = None
    treatment: Text
    control: Text
    treated: Texts = ()
    subgroup: Texts
    where: Pairs = ()
    id: Text | None = None
    adjust: Texts = ()
    strata: Texts = ()
    categorical: Texts = ()
    """Numeric covariates whose values are codes, not quantities."""
    target_covariate: Texts = ()
    join_sheet: Text | None = None
    target_sheet: Text | None = None
