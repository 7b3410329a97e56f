"""Makes a validated request of keywords and a design file. A fault is placed at its flag or its line of the file."""

import os
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, TypeVar

from subequiv.errors import InputError, quoted, suggestion
from subequiv.findings.finding import Finding
from subequiv.findings.planning import design_file_partly_read
from subequiv.planning.questions import ANALYSIS_KEYWORDS, PowerRequest, ShareRequest
from subequiv.simulation.designs.design import MOST_PATIENTS, Design
from subequiv.support.margins import MarginOptions
from subequiv.support.settings_file import SettingsFile, read_settings
from subequiv.support.validation import Location, as_flag, validated

DesignSource = str | os.PathLike[str] | Mapping[str, Any]
Asked = TypeVar("Asked", bound=PowerRequest)


def _given(settings: Mapping[str, Any]) -> dict[str, Any]:
    return {name: value for name, value in settings.items() if value is not None}


def _without(settings: Mapping[str, Any], name: str) -> dict[str, Any]:
    return {other: value for other, value in settings.items() if other != name}


@dataclass(frozen=True)
class StatedDesign:
    """Settings not yet validated. `direct` ones override those of the file, which stand under `within`."""

    direct: dict[str, Any]
    stored: dict[str, Any]
    file: SettingsFile | None = None
    within: Location = ()
    stored_options: Any = None
    """Whatever stands under the file's `analysis:`."""
    options: dict[str, Any] = field(default_factory=dict)
    """The analysis options that were given one by one. They override the stored ones."""

    @classmethod
    def of(cls, source: DesignSource | None, keywords: Mapping[str, Any]) -> "StatedDesign":
        known = [*Design.model_fields, *ANALYSIS_KEYWORDS]
        unknown = next((name for name in keywords if name not in known), None)
        if unknown:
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
        return cls(direct, file.values["design"], file, ("design",), file.values.get("analysis"))

    @property
    def settings(self) -> dict[str, Any]:
        return _given(self.stored) | self.direct

    @property
    def findings(self) -> list[Finding]:
        """A margin or an alpha beside `design:` must not be taken for one in force."""
        if not self.file or not self.within:
            return []
        unread = [str(key) for key in self.file.values if key not in ("design", "analysis")]
        if not unread:
            return []
        return [design_file_partly_read(self.file.path.name, unread, "analysis" in self.file.values)]

    def _analysis(self, given: Any) -> dict[str, Any] | None:
        """Merge the file's analysis options, those of the keyword `analysis`, and those given one by one."""
        layers = [each for each in (self.stored_options, given, self.options or None) if each is not None]
        wrong = [each for each in layers if not isinstance(each, Mapping)]
        if wrong:
            raise InputError(f"analysis: expected options of the form `key: value`, not {quoted(wrong)}.")
        return {name: value for layer in layers for name, value in layer.items()} if layers else None

    def _validated(
        self, kind: type[Asked], question: Mapping[str, Any], defaults: dict[str, Any], place: Callable[[Location], str]
    ) -> Asked:
        design = validated(Design, defaults | self.settings, place)
        analysis = self._analysis(question["analysis"])
        for name in analysis or ():
            if name in MarginOptions.model_fields:
                raise InputError(f"Give {as_flag((name,))} as an option of its own, not under analysis.")
        if analysis and "retain" in question:  # the flag of `share` replaces a stored option, as any other flag does
            analysis = _without(analysis, "retain")
        return validated(kind, {**question, "design": design, "analysis": analysis})

    def _is_valid(self, kind: type[PowerRequest], question: Mapping[str, Any]) -> bool:
        try:
            # The number of patients has no default, so it can be left out only if another stands in for it.
            self._validated(kind, question, {"patients": MOST_PATIENTS}, as_flag)
        except InputError:
            return False
        return True

    def _rivals(self, kind: type[PowerRequest], question: Mapping[str, Any]) -> list[Location]:
        """Find the file's settings that have a part in a fault: without any one of them, the request is valid."""
        if "patients" not in self.settings and self._is_valid(kind, question):
            return []  # the fault is that the patients are missing
        rivals: list[Location] = []
        for name in self.stored:
            if replace(self, stored=_without(self.stored, name))._is_valid(kind, question):
                rivals.append((*self.within, name))
        if isinstance(self.stored_options, Mapping):
            for name in self.stored_options:
                if replace(self, stored_options=_without(self.stored_options, name))._is_valid(kind, question):
                    rivals.append(("analysis", name))
        return rivals

    def request(self, kind: type[Asked], question: Mapping[str, Any], **defaults: Any) -> Asked:
        """Validate all. An error says which of the file's settings it involves, since no command line shows them."""
        placed_in_file: list[Location] = []

        def place(location: Location) -> str:
            if self.file and location and location[0] in self.stored and location[0] not in self.direct:
                placed_in_file.append(location)
                return self.file.place((*self.within, *location))
            return as_flag(location)

        try:
            return self._validated(kind, question, defaults, place)
        except InputError as error:
            rivals = [] if placed_in_file else self._rivals(kind, question)
            if not self.file or not rivals:
                raise
            origins = f"Set in {'; '.join(map(self.file.place, rivals))}."
            if self.direct or self.options:
                origins += " A flag replaces only the setting of its own name."
            raise InputError(f"{error}\n{origins}") from None
