"""Validation failures as plain messages, each with its place and a suggestion."""

import math
import re
from collections.abc import Callable, Iterator, Mapping
from typing import Any, TypeVar, get_args

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from subequiv.errors import InputError, quoted, suggestion
from subequiv.support.options import Help
from subequiv.support.terminal_text import counted, listed

Model = TypeVar("Model", bound=BaseModel)
Location = tuple[int | str, ...]
MOST_PROBLEMS = 8
_LIMITS = {
    "greater_than": ("gt", "greater than"),
    "greater_than_equal": ("ge", "greater than or equal to"),
    "less_than": ("lt", "less than"),
    "less_than_equal": ("le", "less than or equal to"),
}
_NEEDED = {
    "float": "a number",
    "finite": "a finite number",
    "int": "a whole number",
    "string": "a single name or text",
    "bool": "true or false",
    "tuple": "a list of values",
    "list": "a list of values",
}
"""This is what a value must be, by the first word of the kind of its problem."""


def as_flag(location: Location) -> str:
    return "--" + str(location[0]).replace("_", "-") if location else ""


def _models(annotation: Any) -> Iterator[type[BaseModel]]:
    if isinstance(annotation, type) and not get_args(annotation) and issubclass(annotation, BaseModel):
        yield annotation
    for argument in get_args(annotation):
        yield from _models(argument)


def _model_at(model: type[BaseModel], location: Location) -> type[BaseModel]:
    """Find the model that has the last key of this place."""
    for part in location[:-1]:
        if field := model.model_fields.get(str(part)):
            model = next(_models(field.annotation), model)
    return model


def _form(model: type[BaseModel], location: Location) -> str:
    """Say how the option's values are written, as its help does."""
    keys = tuple(part for part in location if isinstance(part, str))
    field = _model_at(model, keys).model_fields.get(keys[-1]) if keys else None
    described = [each for each in field.metadata if isinstance(each, Help)] if field else []
    return f" It takes {described[0].metavar}." if described else ""


def _shown(given: Any) -> str:
    if isinstance(given, Mapping):
        return "settings of the form `key: value`"
    if isinstance(given, list | tuple | set):
        return "a list" if given else "an empty list"
    return quoted([given])


def _number(value: float) -> str:
    return str(int(value)) if value == int(value) and abs(value) < 1e19 else f"{value:g}"


def _as_share(given: Any, limit: float) -> str:
    """Propose a share for what looks like a percentage."""
    typed = re.fullmatch(r"(\d+(?:\.\d+)?) ?(%?)", str(given))
    if typed is None or not (typed[2] or float(typed[1]) > 1) or float(typed[1]) / 100 >= limit:
        return ""
    return f" Write {typed[1]}% as {float(typed[1]) / 100:g}."


def _wrong_value(problem: ErrorDetails) -> str:
    """Say what is needed in place of a value of the wrong type, or one beyond its limits."""
    kind, given, facts = problem["type"], problem["input"], problem.get("ctx", {})
    if kind in _LIMITS:
        key, relation = _LIMITS[kind]
        is_share = key in ("lt", "le") and facts[key] <= 1
        remedy = _as_share(given, facts[key]) if is_share else ""
        return f"must be {relation} {_number(facts[key])}, not {_shown(given)}.{remedy}"
    if kind == "literal_error":
        near = suggestion(str(given), re.findall("'([^']*)'", facts["expected"]))
        return f"must be {facts['expected']}, not {_shown(given)}.{near}"
    needed = _NEEDED.get(kind.partition("_")[0])
    if needed is None:
        return f"cannot be {_shown(given)}. Give another value, or leave it out."
    remedy = ""
    if kind in ("float_parsing", "int_parsing") and "," in str(given):
        remedy = " Write one number, with a point for any decimals and no commas."
    elif kind == "float_parsing":
        remedy = _as_share(given, math.inf)
    return f"must be {needed}, not {_shown(given)}.{remedy}"


def _cause(model: type[BaseModel], problem: ErrorDetails, in_file: bool) -> str:
    """Word a problem from its kind and its facts. pydantic's own sentence is never used."""
    kind, given, location, facts = problem["type"], problem["input"], problem["loc"], problem.get("ctx", {})
    if kind in ("extra_forbidden", "invalid_key"):
        keys = list(_model_at(model, location).model_fields)
        remedy = suggestion(str(location[-1]), keys) or f" The settings here are {quoted(keys, 50)}."
        return f"there is no such setting.{remedy}"
    if kind == "missing" and isinstance(location[-1], int):
        return f"has too few values.{_form(model, location)}"
    if kind == "missing":
        return "this is required; please add it."
    if given is None and in_file:
        return 'this has no value. Give one, or remove the line; write "null" in quotes if that is the value.'
    if given is None:
        return "this has no value. Give one, or leave it out."
    if kind in ("model_type", "dict_type"):
        return f"expected settings of the form `key: value`, not {_shown(given)}."
    if kind == "too_short":
        return f"needs at least {counted(facts['min_length'], 'value')}.{_form(model, location)}"
    if kind == "too_long":
        return f"takes at most {counted(facts['max_length'], 'value')}.{_form(model, location)}"
    if kind == "value_error":
        ours = str(facts["error"])
        return ours if ours.endswith("?") else ours.rstrip(".") + "."
    return _wrong_value(problem)


def _follows_from_another(problem: ErrorDetails, problems: list[ErrorDetails]) -> bool:
    """pydantic counts only a list's valid entries, and so calls a list with bad ones too short."""
    place = problem["loc"]
    return problem["type"] == "too_short" and any(other["loc"][:-1] == place for other in problems)


def _as_sentence(model: type[BaseModel], cause: str) -> str:
    """A setting's name keeps its spelling."""
    first = cause.split()[0].rstrip(",:")
    return cause if "_" in first or first in model.model_fields else cause[0].upper() + cause[1:]


def _refusal(model: type[BaseModel], error: ValidationError, place: Callable[[Location], str]) -> InputError:
    # A misspelt key also shows up as a missing one; the spelling is the better lead.
    problems = sorted(error.errors(), key=lambda problem: problem["type"] != "extra_forbidden")
    problems = [problem for problem in problems if not _follows_from_another(problem, problems)]
    lines: list[str] = []
    options: list[str] = []
    flagged: list[int | str] = []
    for problem in problems[:MOST_PROBLEMS]:
        where, ours = place(problem["loc"]), problem.get("ctx", {}).get("error")
        named = ours.options if isinstance(ours, InputError) else ()
        in_file = where != as_flag(problem["loc"])
        cause = _cause(model, problem, in_file)
        lines.append(f"{where}: {cause}" if where else _as_sentence(model, cause))
        options += named
        if not in_file:
            flagged += [*problem["loc"][:1], *named]
    refusal = InputError("\n".join(dict.fromkeys(lines)), options=options)
    if flagged:
        # Only a traceback shows a note, so only those who call from Python see it.
        keywords = listed(f"{as_flag((name,))} is `{name}`" for name in dict.fromkeys(flagged))
        refusal.add_note(f"In Python, {keywords}.")
    return refusal


def validated(model: type[Model], values: Mapping[str, Any], place: Callable[[Location], str] = as_flag) -> Model:
    try:
        return model.model_validate(values)
    except ValidationError as error:
        raise _refusal(model, error, place) from None
