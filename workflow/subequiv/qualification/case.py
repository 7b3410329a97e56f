"""A case is one call of the public interface, with the independent values that it must give."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple


class Expected(NamedTuple):
    """This is one reference value, under the name that `quantities.py` gives to it.

    A number may be missed by `relative` times its size, plus `absolute`. Text must be met exactly.
    """

    quantity: str
    value: float | str
    relative: float = 0.0
    absolute: float = 0.0

    def is_met_by(self, obtained: float | str) -> bool:
        if isinstance(self.value, str) or isinstance(obtained, str):
            return obtained == self.value
        return abs(obtained - self.value) <= self.relative * abs(self.value) + self.absolute


@dataclass(frozen=True, kw_only=True)
class Case:
    name: str
    chapter: str
    """The title under which the report shows the case."""
    origin: str
    """Who computed the values: "R", "SAS", "the paper" or "hand calculation"."""
    source: str
    """This says how they were computed, or where they are printed, so that a reader can find them again."""
    call: str = "analyze"
    """The name of the public function."""
    inputs: Mapping[str, str] = field(default_factory=dict)
    """For each argument that takes a table or a file, its name in `inputs.py`."""
    options: Mapping[str, Any]
    expected: Sequence[Expected]

    @property
    def call_text(self) -> str:
        arguments = [f"{role}={name}" for role, name in self.inputs.items()]
        arguments += [f"{name}={value!r}" for name, value in self.options.items()]
        return f"subequiv.{self.call}({', '.join(arguments)})"
