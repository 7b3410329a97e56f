"""The base of every group of options, shared by the command line, study files and the Python API."""

from typing import Annotated, Any, TypeVar

from pydantic import BaseModel, BeforeValidator, ConfigDict

Part = TypeVar("Part", bound="Options")


class Options(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False, defer_build=True)

    def only(self, part: type[Part]) -> Part:
        """These options without those that a subclass of `part` adds."""
        return part(**{name: getattr(self, name) for name in part.model_fields})


def _as_text(value: Any) -> Any:
    """Values in data are named by text, so `control=0` and `control="0"` are the same option."""
    scalar = value.item() if hasattr(value, "item") else value
    return str(scalar) if isinstance(scalar, bool | int | float) else scalar


def _as_tuple(value: Any) -> Any:
    if value is None:
        return ()
    return value if isinstance(value, list | tuple) else (value,)


def _not_boolean(value: Any) -> Any:
    if isinstance(value, bool):
        raise ValueError("give a number, not true or false")
    return value


Text = Annotated[str, BeforeValidator(_as_text)]
Texts = Annotated[tuple[Text, ...], BeforeValidator(_as_tuple)]
Number = Annotated[float, BeforeValidator(_not_boolean)]
Count = Annotated[int, BeforeValidator(_not_boolean)]
