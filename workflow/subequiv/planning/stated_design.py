"""Keywords and a design file to a validated request. A fault is placed at its flag, or at its line of the file."""

import os
import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, TypeVar

from subequiv.errors import InputError, quoted, suggestion
from subequiv.planning.questions import ANALYSIS_KEYWORDS, PowerRequest, ShareRequest, flag_of
from subequiv.simulation.designs.design import Design
from subequiv.support.margins import MarginOptions
from subequiv.support.settings_file import SettingsFile, read_settings
from subequiv.support.validation import Location, as_flag, validated

DesignSource = str | os.PathLike[str] | Mapping[str, Any]
Asked = TypeVar("Asked", bound=PowerRequest)


def _given(settings: Mapping[str, Any]) -> dict[str, Any]:
    return {name: value for name, value in settings.items() if value is not None}


@dataclass(frozen=True)
class StatedDesign:
    """Settings not yet validated. `direct` ones override those of the file, which stand under `within`."""

    direct: dict[str, Any]
    stored: dict[str, Any]
    file: SettingsFile | None = None
    within: Location = ()
    options: dict[str, Any] = field(default_factory=dict)
    """Of the analysis. They override those under the file's `analysis:`."""

    @classmethod
    def of(cls, source: DesignSource | None, keywords: Mapping[str, Any]) -> "StatedDesign":
        known = [*Design.model_fields, *ANALYSIS_KEYWORDS]
        if unknown := next((name for name in keywords if name not in known), None):
            if unknown in ShareRequest.model_fields:
                raise InputError(f"{unknown!r} belongs to the regional question, which `share` answers.")
            near = suggestion(unknown, [*known, *PowerRequest.model_fields])
            raise InputError(f"There is no setting {unknown!r}.{near or ' docs/planning.md lists them all.'}")
        options = {name: keywords[key] for key, name in ANALYSIS_KEYWORDS.items() if key in keywords}
        direct = _given({name: value for name, value in keywords.items() if name in Design.model_fields})
        return replace(cls._read(source, direct), options=_given(options))

    @classmethod
    def _read(cls, source: DesignSource | None, direct: dict[str, Any]) -> "StatedDesign":
        if source is None or isinstance(source, Mapping):
            return cls(_given(source or {}) | direct, {})
        if not isinstance(source, str | os.PathLike):
            raise InputError(f"design takes the path of a YAML file or a dict of settings, not {quoted([source])}.")
        file = read_settings(Path(source))
        if "design" not in file.values:
            if file.values.keys() & {"plans", "simulations", "trials"}:
                raise InputError(
                    f"{file.path.name} is a study, which `subequiv run` takes. --design needs a file with the settings "
                    "of one design, at its top or under `design:`."
                )
            return cls(direct, file.values, file)
        if not isinstance(file.values["design"], dict):
            raise InputError(f"{file.place(('design',))}: expected settings of the form `key: value`, indented below.")
        return cls(direct, file.values["design"], file, ("design",))

    @property
    def settings(self) -> dict[str, Any]:
        return _given(self.stored) | self.direct

    @property
    def warnings(self) -> list[str]:
        """A margin or an alpha beside `design:` must not be taken for one in force."""
        if (
            self.file
            and self.within
            and (beside := [key for key in self.file.values if key not in ("design", "analysis")])
        ):
            read = "`design:` and `analysis:` are" if "analysis" in self.file.values else "`design:` is"
            return [f"Only {read} read from {self.file.path.name}, not {quoted(beside)}."]
        return []

    def _place(self, location: Location) -> str:
        if self.file and location and location[0] in self.stored and location[0] not in self.direct:
            return self.file.place((*self.within, *location))
        return as_flag(location)

    def _analysis(self, given: Any) -> Any:
        stored = self.file.values.get("analysis") if self.file and self.within else None
        layers = [each for each in (stored, given, self.options or None) if each is not None]
        if wrong := [each for each in layers if not isinstance(each, Mapping)]:
            raise InputError(f"analysis: expected options of the form `key: value`, not {quoted(wrong)}.")
        return {name: value for layer in layers for name, value in layer.items()} if layers else None

    def _origins(self, message: str, analysis: Any) -> str:
        """A line that places the file's settings which `message` names, since the command line does not show them."""
        if not self.file or self.file.path.name in message:
            return ""
        words = set(re.findall(r"[\w-]+", message))
        places = [(*self.within, name) for name in self.stored if name in words and name not in self.direct]
        if self.within and isinstance(stored := self.file.values.get("analysis"), Mapping):
            replaced = {*self.options, *(analysis if isinstance(analysis, Mapping) else ())}
            places += [("analysis", name) for name in stored if name not in replaced and words & {name, flag_of(name)}]
        if not places:
            return ""
        rule = " A flag replaces only the setting of its own name." if self.direct or self.options else ""
        return f"\nSet in {'; '.join(map(self.file.place, places))}.{rule}"

    def request(self, kind: type[Asked], question: Mapping[str, Any], **defaults: Any) -> Asked:
        try:
            return self._validated(kind, question, defaults)
        except InputError as error:
            raise InputError(f"{error}{self._origins(str(error), question['analysis'])}") from None

    def _validated(self, kind: type[Asked], question: Mapping[str, Any], defaults: dict[str, Any]) -> Asked:
        design = validated(Design, defaults | self.settings, self._place)
        analysis = self._analysis(question["analysis"])
        if misplaced := [name for name in analysis or () if name in MarginOptions.model_fields]:
            raise InputError(f"Give {as_flag((misplaced[0],))} as an option of its own, not under analysis.")
        return validated(kind, {**question, "design": design, "analysis": analysis})
