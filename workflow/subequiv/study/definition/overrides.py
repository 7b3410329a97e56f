"""An endpoint's settings laid over its trial's, so that nothing the trial asks for is lost without a word.

A sensitivity analysis lies over its trial or endpoint in the same way.
"""

import re
from collections.abc import Mapping
from typing import Any

from pydantic import TypeAdapter, ValidationError

from subequiv.errors import InputError, suggestion
from subequiv.estimands.registry import ESTIMANDS, ModelOptions
from subequiv.study.definition.schema import TableEntry, TrialEntry
from subequiv.support.options import as_list, without_value
from subequiv.tables.file_options import FileOptions
from subequiv.tables.values import fold

_OF_TIMES = ("time", "start_date", "end_date", "event", "censor", "competing", "entry", "time_unit")
_OF_RESPONSES = ("response", "exposure", "absent")
_OF_TABLES = ("table", "covariance", "confidence")
_OF_PATIENTS = [key for key in TrialEntry.model_fields if key not in TableEntry.model_fields]
_RIVALS = {
    "data": ("example", "design", *_OF_TABLES),
    "example": ("data", "design", *_OF_TABLES),
    "table": (*_OF_PATIENTS, *FileOptions.model_fields, "prevalence", "covariance"),
    "margin": ("margin_hr", "margin_ratio"),
    "margin_hr": ("margin", "margin_ratio"),
    "margin_ratio": ("margin", "margin_hr"),
    "time": ("start_date", "end_date", *_OF_RESPONSES),
    "start_date": ("time", "time_unit", *_OF_RESPONSES),
    "end_date": ("time", "time_unit", *_OF_RESPONSES),
    "event": ("censor", *_OF_RESPONSES),
    "censor": ("event", *_OF_RESPONSES),
    "response": _OF_TIMES,
    "prevalence": ("target", "target_covariate", "target_method", "target_sheet"),
    "target": ("prevalence",),
}
"""A setting of the endpoint displaces these of the trial, which say the same thing in another way."""
_BY_COLUMN = {"where": "!=|[<>=≤≥≠]", "label": "(?<![<>])=", "blank": "=", "pool": ":"}
"""These settings are combined column by column. Each pattern ends the column's name."""
_ADDED = ("missing", "not_missing", "categorical", "post_hoc")
"""These state facts about the data or the plan, which another such fact does not undo."""
SENSITIVITY = "sensitivity"
COMBINED = (*_BY_COLUMN, *_ADDED, SENSITIVITY)
"""In these settings an endpoint's entries stand beside its trial's."""
_OF_MEASUREMENTS = ("response", "data", "example", "sheet", "table")
_PARAMETERS = ("paramcd", "param", "paramn")
"""These columns of ADaM say what a row measures."""


class OverrideError(InputError):
    def __init__(self, key: str, message: str) -> None:
        super().__init__(message)
        self.key = key


def _texts(key: str, value: Any) -> list[str]:
    field = TrialEntry.model_fields[key]
    return list(TypeAdapter(field.rebuild_annotation()).validate_python(value))


def _spelling(text: str) -> str:
    return fold(text).translate({ord("≥"): ">=", ord("≤"): "<=", ord("≠"): "!="})


def _column(key: str, text: str) -> str:
    return _spelling(_name(key, text))


def _kind(condition: str) -> str:
    """A value takes the place of a value, and a bound that of a bound on its side. No exclusion undoes another."""
    sign = re.search(_BY_COLUMN["where"], _spelling(condition))
    return _spelling(condition).replace(" ", "") if sign is None or sign[0] == "!=" else sign[0]


def _name(key: str, text: str) -> str:
    return re.split(_BY_COLUMN[key], text)[0].strip()


def _cleared(key: str, typed: str, theirs: list[str]) -> str:
    """YAML reads `{PARAMCD=TTD}` as a null too, and passing over it would analyse other rows than were meant."""
    if _spelling(typed) in (_column(key, text) for text in theirs):
        return _spelling(typed)
    remedy = f'write texts such as "{typed}:NAME=A,B"' if key == "pool" and ":" not in typed else without_value(typed)
    near = suggestion(typed, [_name(key, text) for text in theirs]) if typed.isidentifier() else ""
    raise OverrideError(
        key, f"{typed!r} has no value, and clears nothing in the inherited {key}.{near} To set it, {remedy}."
    )


def _without_nulls(key: str, own: Any, theirs: list[str]) -> tuple[list[Any], set[str]]:
    """Return the items that have values, and the columns that `{COLUMN: null}` clears."""
    items, cleared = [], set()
    for item in as_list(own):
        if item is None:
            raise OverrideError(key, "an item of this list is empty. Fill it in, or remove it.")
        if isinstance(item, Mapping):
            cleared |= {_cleared(key, str(column), theirs) for column, value in item.items() if value is None}
            item = {column: value for column, value in item.items() if value is not None}
        if item != {}:
            items.append(item)
    return items, cleared


def _by_column(key: str, shared: Any, own: Any) -> list[str]:
    theirs = _texts(key, shared)
    items, cleared = _without_nulls(key, own, theirs)
    ours = [text for item in items for text in _texts(key, item)]
    kept = []
    for text in theirs:
        column = _column(key, text)
        same = [each for each in ours if _column(key, each) == column]
        if column in cleared:
            continue
        if not same:
            kept.append(text)
        elif key == "where" and _kind(text) not in map(_kind, same):
            raise OverrideError(
                key,
                f"{same[0]!r} would take the place of the inherited {text!r}, another kind of condition. To keep both, "
                f"list both here; to drop that one, add {{{_name(key, text)}: null}} to this list.",
            )
    return kept + ours


def _by_name(shared: Any, own: Any) -> Any:
    """An endpoint has its trial's sensitivity analyses and its own. It can replace one, or clear it with null."""
    if not isinstance(shared, Mapping) or not isinstance(own, Mapping):
        return own
    cleared = [name for name in shared if name in own and own[name] is None]
    return {name: changes for name, changes in {**shared, **own}.items() if name not in cleared}


def _combined(key: str, shared: Any, own: Any) -> Any:
    if key == SENSITIVITY:
        return _by_name(shared, own)
    try:
        if key in _BY_COLUMN:
            return _by_column(key, shared, own)
        return list(dict.fromkeys(_texts(key, shared) + _texts(key, own))) if key in _ADDED else own
    except ValidationError:  # The check of the whole entry words it.
        return [*as_list(shared or []), *as_list(own)]


def _still_analysed(post_hoc: Any, merged: Mapping[str, Any]) -> list[Any]:
    """Keep those of the trial's post hoc variables that an endpoint with its own variables may have too."""
    from subequiv.trials.expressions import possible_names

    variables = [*as_list(merged.get("subgroup")), merged.get("modifier")]
    columns = {_spelling(name) for variable in variables for name in possible_names(str(variable))}
    return [each for each in as_list(post_hoc) if columns & set(map(_spelling, possible_names(str(each))))]


def _parameters(settings: Mapping[str, Any]) -> set[str]:
    conditions = _texts("where", settings.get("where"))
    return {_spelling(text).replace(" ", "") for text in conditions if _column("where", text) in _PARAMETERS}


def _other_measurement(shared: Mapping[str, Any], own: Mapping[str, Any], merged: Mapping[str, Any]) -> str | None:
    """Find the setting by which an endpoint may measure something else than its trial."""
    for key in _OF_MEASUREMENTS:
        if key in own and own[key] != shared.get(key):
            return key
    try:
        return "where" if _parameters(shared) != _parameters(merged) else None
    except ValidationError:  # The check of the whole entry words it.
        return None


def _check_margin(shared: Mapping[str, Any], own: Mapping[str, Any], merged: Mapping[str, Any]) -> None:
    """60 days would pass for a log hazard ratio of 60, within which anything is consistent."""
    default = ModelOptions.model_fields["estimand"].default
    theirs, ours = (ESTIMANDS.get(str(each.get("estimand") or default)) for each in (shared, merged))
    inherited = "margin" in merged and "margin" not in own
    if not inherited or ours is None:
        return
    if theirs and theirs is not ours and not (theirs.ratio and ours.ratio):
        raise OverrideError(
            "estimand",
            f"the inherited margin is on the scale of {theirs.name}, not of {ours.name}. Give this analysis its own.",
        )
    key = _other_measurement(shared, own, merged) if ours.outcome == "measurement" else None
    if key:
        raise OverrideError(
            key,
            f"the inherited margin is in the units of one measurement, and with its own {key} this analysis may "
            "measure another. Give this analysis its own margin, even if the number is the same.",
        )


def overridden(shared: Mapping[str, Any], own: Mapping[str, Any]) -> dict[str, Any]:
    """Return the settings of one endpoint or sensitivity analysis, as those of a trial without endpoints."""
    if "endpoints" in own:
        raise OverrideError("endpoints", "an endpoint or a sensitivity analysis cannot have endpoints of its own.")
    given = [key for key, value in own.items() if value is not None]
    dropped = {rival for key in given for rival in _RIVALS.get(key, ())}
    merged = {key: value for key, value in shared.items() if key not in dropped}
    if merged.get("post_hoc") and own.keys() & {"subgroup", "modifier"}:
        merged["post_hoc"] = _still_analysed(merged["post_hoc"], {**shared, **own})
    for key, value in own.items():
        if value is None and (key in TrialEntry.model_fields or key in _OF_TABLES):
            merged.pop(key, None)
        else:
            merged[key] = _combined(key, merged.get(key), value)
    for key in ("design", "seed"):
        if key in own and merged.get("design"):
            raise OverrideError(key, "this would simulate other patients. Set it for the trial, or add another trial.")
    _check_margin(shared, own, merged)
    return merged
