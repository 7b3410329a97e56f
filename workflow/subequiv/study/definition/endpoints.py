"""A trial's endpoints, each as a whole entry, and the files that they share."""

import hashlib
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from pydantic import create_model

from subequiv.errors import InputError
from subequiv.study.definition.overrides import COMBINED, OverrideError, overridden
from subequiv.study.definition.schema import EndpointsEntry, TrialEntry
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
_LANDMARKS = ("control", "treated", "subgroup", "id", "where", "time", "event", "censor")


def endpoint_path(trial: str, endpoint: str) -> str:
    """Return what stands for a trial's name in an endpoint's paths, and in the rules' wildcard."""
    return f"{trial}/{FOLDER}/{endpoint}"


def split_path(path: str) -> tuple[str, str | None]:
    """Return the trial, and the endpoint if there is one."""
    trial, _, endpoint = path.partition(f"/{FOLDER}/")
    return trial, endpoint or None


def origin(file: SettingsFile, path: str, location: Location) -> Location:
    """Return where in the study file a setting of a trial or an endpoint stands."""
    trial, endpoint = split_path(path)
    if endpoint is None:
        return "trials", trial, *location
    shared = file.values["trials"][trial]
    own = shared["endpoints"][endpoint] or {}
    if location and location[0] in shared and location[0] not in own:
        return "trials", trial, *location
    return "trials", trial, "endpoints", endpoint, *location


def _inherited_hint(error: InputError, inherited: set[str]) -> str:
    named = [option for option in error.options if option in inherited]
    if not named:
        return ""
    return f" This endpoint has {listed(dict.fromkeys(named))} from its trial; here, null clears a setting."


def _entry(file: SettingsFile, path: str, shared: Mapping[str, Any], own: Mapping[str, Any]) -> TrialEntry:
    try:
        merged = overridden(shared, own)
    except OverrideError as error:
        raise InputError(f"{file.place((*origin(file, path, ()), error.key))}: {error}") from None
    try:
        return validated(TrialEntry, merged, lambda location: file.place(origin(file, path, location)))
    except InputError as error:
        hint = _inherited_hint(error, merged.keys() - own.keys())
        raise InputError(f"{error}{hint}", options=error.options) from None


def _check_combined(file: SettingsFile, name: str, shared: Mapping[str, Any]) -> None:
    """Check the trial's own lists first. Once joined with an endpoint's, a fault would be given the endpoint's line."""
    given = {key: shared[key] for key in COMBINED if key in shared}
    fields: dict[str, Any] = {key: (TrialEntry.model_fields[key].rebuild_annotation(), ...) for key in given}
    validated(create_model("Combined", **fields), given, lambda location: file.place(("trials", name, *location)))


def endpoint_entries(file: SettingsFile, name: str, trial: EndpointsEntry) -> dict[str, TrialEntry]:
    """Return each endpoint as a whole entry, by its path."""
    _check_combined(file, name, trial.shared)
    paths = {endpoint_path(name, endpoint): own for endpoint, own in trial.endpoints.items()}
    return {path: _entry(file, path, trial.shared, own) for path, own in paths.items()}


@dataclass(frozen=True)
class SharedFile:
    """A shared file is parsed once for all the endpoints of a trial that read it in the same way."""

    typed: str
    role: Role
    options: dict[str, Any]
    """These say how to parse the file, and by which names and values its header, sheet and code page are found."""
    path: Path
    """The parsed table is stored here, within the run's directory."""


def shared_files(file: SettingsFile, path: str, trial: EndpointsEntry, entry: TrialEntry) -> dict[str, SharedFile]:
    """Return an endpoint's files by role. Its own columns and filters play no part, or changing one would rerun all."""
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
