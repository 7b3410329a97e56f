"""A trial's endpoints and sensitivity analyses, each as a whole entry, and the files that they share."""

import hashlib
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from pydantic import create_model

from subequiv.errors import InputError
from subequiv.study.definition.overrides import COMBINED, SENSITIVITY, OverrideError, overridden
from subequiv.study.definition.schema import AnalysisEntry, EndpointsEntry, TrialEntry, entry_type
from subequiv.study.stores.ledger import STATE
from subequiv.support.settings_file import SettingsFile
from subequiv.support.terminal_text import listed
from subequiv.support.validation import Location, validated
from subequiv.tables.file_options import FileOptions, Role
from subequiv.trials.data_options import DataOptions

FOLDER = "endpoints"
PARSED = STATE / "parsed"
ROLES: tuple[Role, ...] = ("data", "join", "target")
_PARSING = [
    key for key in FileOptions.model_fields if key not in ("sheet", "decimal", "missing", "not_missing", "blank")
]
_OF_MAIN_ANALYSES = {SENSITIVITY, "template", "table_title", "table_footnotes", "figure_title", "figure_footnotes"}
_LANDMARKS = ("control", "treated", "subgroup", "id", "where", "time", "event", "censor")


def endpoint_path(trial: str, endpoint: str) -> str:
    """Return what stands for a trial's name in an endpoint's paths, and in the rules' wildcard."""
    return f"{trial}/{FOLDER}/{endpoint}"


def sensitivity_path(main: str, name: str) -> str:
    """Return the same for a sensitivity analysis of the trial or endpoint with the path `main`."""
    return f"{main}/{SENSITIVITY}/{name}"


def split_sensitivity(path: str) -> tuple[str, str | None]:
    """Return the path of the main analysis, and the name of the sensitivity analysis if this is one."""
    parts = path.split("/")
    if len(parts) > 2 and parts[-2] == SENSITIVITY:
        return "/".join(parts[:-2]), parts[-1]
    return path, None


def split_path(path: str) -> tuple[str, str | None]:
    """Return the trial, and the endpoint if there is one."""
    trial, _, endpoint = split_sensitivity(path)[0].partition(f"/{FOLDER}/")
    return trial, endpoint or None


def _layers(file: SettingsFile, path: str) -> list[tuple[Location, Mapping[str, Any]]]:
    """List the settings that make up an analysis, from its trial's to its own, each with its place in the file."""
    (trial, endpoint), sensitivity = split_path(path), split_sensitivity(path)[1]
    layers: list[tuple[Location, Mapping[str, Any]]] = [(("trials", trial), file.values["trials"][trial])]
    if endpoint is not None:
        layers.append((("trials", trial, FOLDER, endpoint), _named(layers[0][1], FOLDER)[endpoint]))
    if sensitivity is not None:
        place, values = next(layer for layer in reversed(layers) if sensitivity in _named(layer[1], SENSITIVITY))
        layers.append(((*place, SENSITIVITY, sensitivity), _named(values, SENSITIVITY)[sensitivity]))
    return layers


def _named(values: Mapping[str, Any], key: str) -> dict[str, Mapping[str, Any]]:
    return {str(name): own or {} for name, own in (values.get(key) or {}).items()}


def origin(file: SettingsFile, path: str, location: Location) -> Location:
    """Return where in the study file a setting of a trial, an endpoint or a sensitivity analysis stands."""
    layers = _layers(file, path)
    setting = [place for place, values in layers if location and location[0] in values]
    return *(setting[-1] if setting else layers[-1][0]), *location


def _inherited_hint(error: InputError, inherited: set[str], path: str) -> str:
    named = listed(dict.fromkeys(option for option in error.options if option in inherited))
    if not named:
        return ""
    if split_sensitivity(path)[1] is None:
        return f" This endpoint has {named} from its trial; here, null clears a setting."
    return f" This sensitivity analysis has {named} from its main analysis; here, null clears a setting."


def _merged(file: SettingsFile, path: str) -> dict[str, Any]:
    """Lay an analysis's own settings over those of its trial or its main analysis."""
    main, sensitivity = split_sensitivity(path)
    place, own = _layers(file, path)[-1]
    trial, endpoint = split_path(path)
    if sensitivity is None and endpoint is None:
        return dict(own)
    below = _merged(file, trial if sensitivity is None else main)
    not_inherited = EndpointsEntry.model_fields if sensitivity is None else _OF_MAIN_ANALYSES | {"description"}
    try:
        return overridden({key: value for key, value in below.items() if key not in not_inherited}, own)
    except OverrideError as error:
        raise InputError(f"{file.place((*place, error.key))}: {error}") from None


def _entry(file: SettingsFile, path: str) -> AnalysisEntry:
    merged = _merged(file, path)
    try:
        return validated(entry_type(merged), merged, lambda location: file.place(origin(file, path, location)))
    except InputError as error:
        hint = _inherited_hint(error, merged.keys() - _layers(file, path)[-1][1].keys(), path)
        raise InputError(f"{error}{hint}", options=error.options) from None


def _check_combined(file: SettingsFile, name: str, shared: Mapping[str, Any]) -> None:
    """Check the trial's own lists first. Once joined with an endpoint's, a fault would be given the endpoint's line."""
    given = {key: shared[key] for key in COMBINED if key in shared}
    fields: dict[str, Any] = {key: (TrialEntry.model_fields[key].rebuild_annotation(), ...) for key in given}
    validated(create_model("Combined", **fields), given, lambda location: file.place(("trials", name, *location)))


def endpoint_entries(file: SettingsFile, name: str, trial: EndpointsEntry) -> dict[str, AnalysisEntry]:
    """Return each endpoint as a whole entry, by its path."""
    _check_combined(file, name, trial.shared)
    paths = [endpoint_path(name, endpoint) for endpoint in trial.endpoints]
    return {path: _entry(file, path) for path in paths}


def sensitivity_entries(file: SettingsFile, main: str, entry: AnalysisEntry) -> dict[str, AnalysisEntry]:
    """Return each sensitivity analysis of a trial or an endpoint as a whole entry, by its path."""
    entries = {}
    for name, own in entry.sensitivity.items():
        path = sensitivity_path(main, name)
        if not own.keys() - {"description"}:
            raise InputError(
                f"{file.place(origin(file, path, ()))}: this sensitivity analysis changes nothing. Give it a setting, "
                "as in `per_protocol: {where: PPROTFL=Y}`, or remove it."
            )
        if misplaced := sorted(own.keys() & _OF_MAIN_ANALYSES):
            raise InputError(
                f"{file.place(origin(file, path, (misplaced[0],)))}: a sensitivity analysis is reported with its main "
                "analysis, so set this there."
            )
        entries[path] = _entry(file, path)
    return entries


@dataclass(frozen=True)
class SharedFile:
    """A shared file is parsed once for all the endpoints of a trial that read it in the same way."""

    typed: str
    role: Role
    options: dict[str, Any]
    """These say how to parse the file, and by which names and values its header, sheet and code page are found."""
    path: Path
    """The parsed table is stored here, within the run's directory."""


def shared_files(file: SettingsFile, path: str, trial: EndpointsEntry, entry: AnalysisEntry) -> dict[str, SharedFile]:
    """Return an endpoint's files by role. Its own columns and filters play no part, or changing one would rerun all."""
    if not isinstance(entry, TrialEntry):
        return {}
    name, _ = split_path(path)
    files: dict[str, SharedFile] = {}
    landmarks = {key: value for key, value in trial.shared.items() if key in _LANDMARKS and value is not None}
    for role in ROLES:
        if (typed := getattr(entry, role)) is None:
            continue
        keys = {"treatment", "sheet" if role == "data" else f"{role}_sheet", *_PARSING}
        keys |= {"target_covariate"} if role == "target" else set()
        own = entry.model_dump(include=keys, exclude_defaults=True)
        options = validated(
            DataOptions, {"control": ""} | landmarks | own, lambda at: file.place(("trials", name, *at))
        )
        digest = hashlib.sha256(ascii((typed, own)).encode()).hexdigest()[:12]
        table = PARSED / name / f"{role}-{digest}.parquet"
        files[role] = SharedFile(typed, role, options.model_dump(exclude_defaults=True), table)
    return files
