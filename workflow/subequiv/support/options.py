"""The base of every group of options. One declaration serves the command line, study files and the Python API."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Annotated, Any, Literal, TypeVar, get_args, get_origin

from pydantic import BaseModel, BeforeValidator, ConfigDict

Part = TypeVar("Part", bound="Options")
_TO_LIST = ("tolist", "to_list", "to_pylist")


@dataclass(frozen=True)
class Help:
    """This gives an option a flag when it stands in its annotation. The help adds the default, and that it repeats."""

    panel: str
    metavar: str
    text: str


class Options(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False, defer_build=True)

    def model_post_init(self, context: Any) -> None:
        """Before 2.14, pydantic cannot serialise a deferred model that was only built as part of another."""
        type(self).model_rebuild()

    def only(self, part: type[Part]) -> Part:
        """Return these options without those that a subclass of `part` adds."""
        return part(**{name: getattr(self, name) for name in part.model_fields})


def choices_of(annotation: Any) -> list[str]:
    if get_origin(annotation) is Literal:
        return [str(choice) for choice in get_args(annotation) if str(choice)[0].isalnum()]
    return [choice for argument in get_args(annotation) for choice in choices_of(argument)]


def _is_array(value: Any) -> bool:
    """Say whether this is an array, index or series, of NumPy, pandas, polars or Arrow."""
    has_list = any(hasattr(value, name) for name in _TO_LIST)
    return has_list and hasattr(value, "__len__") and not isinstance(value, str) and getattr(value, "ndim", 1) == 1


def _unpacked(value: Any) -> Any:
    """Return an array as a list, and anything else as it is."""
    if not _is_array(value):
        return value
    return next(getattr(value, name) for name in _TO_LIST if hasattr(value, name))()


def _as_text(value: Any) -> Any:
    """Values in data are named by text, so `control=0` and `control="0"` are the same option."""
    scalar = value.item() if hasattr(value, "item") and not _is_array(value) else value
    return str(scalar) if isinstance(scalar, bool | int | float) else scalar


def _as_tuple(value: Any) -> Any:
    if value is None:
        return ()
    value = _unpacked(value)
    return value if isinstance(value, list | tuple) else (value,)


def _not_boolean(value: Any) -> Any:
    if isinstance(value, bool):
        raise ValueError("give a number, not true or false")
    return value


def as_list(value: Any) -> list[Any]:
    if isinstance(value, set | frozenset):
        return sorted(value, key=str)
    value = _unpacked(value)
    return list(value) if isinstance(value, list | tuple) else [value]


def without_value(key: str) -> str:
    """Word the remedy for `{KEY}`, which YAML takes for a key without a value, whatever signs it holds."""
    if pair := re.fullmatch(r"([^=:<>!≤≥≠]+)[=:]([^=]+)", key):
        return f"write {{{pair[1].strip()}: {pair[2].strip()}}}, with a colon and a space, in place of {{{key}}}"
    if re.search("[=:<>≤≥≠]", key):
        return f'write the text "{key}", in quotes and without braces, in place of {{{key}}}'
    return f'give {key} a value or a list of values, as in {{{key}: A}} or {{{key}: [A, B]}} ("" stands for a blank)'


def _as_pairs(given: Any) -> Any:
    """Let a mapping, `{COLUMN: VALUE or [VALUE, ...]}`, stand for its `COLUMN=VALUE` texts."""
    if given is None:
        return ()
    pairs = []
    for item in as_list(given):
        if not isinstance(item, Mapping):
            pairs.append(item)
            continue
        for column, values in item.items():
            if values is None:
                raise ValueError(without_value(str(column)))
            if not as_list(values) or any(isinstance(value, Mapping | list | None) for value in as_list(values)):
                raise ValueError(f'give {column} a value or a list of values ("" stands for a blank)')
            pairs += [f"{column}={value}" for value in as_list(values)]
    return tuple(pairs)


def _as_numbers(value: Any) -> Any:
    if value is None:
        return ()
    if isinstance(value, str):
        return [part.strip() for part in value.split(",")]
    plain = value.tolist() if hasattr(value, "tolist") else _unpacked(value)
    return plain if isinstance(plain, list | tuple) else [plain]


Repeated = BeforeValidator(_as_tuple)
Listed = BeforeValidator(_as_numbers)
"""This marks numbers that one flag takes with commas between them."""
Text = Annotated[str, BeforeValidator(_as_text)]
Texts = Annotated[tuple[Text, ...], Repeated]
Pairs = Annotated[Texts, BeforeValidator(_as_pairs)]
Number = Annotated[float, BeforeValidator(_not_boolean)]
Count = Annotated[int, BeforeValidator(_not_boolean)]
