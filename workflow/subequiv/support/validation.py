"""Validation failures as plain messages, each with its place and a suggestion."""

import re
from collections.abc import Callable, Iterator, Mapping
from typing import Any, TypeVar, get_args

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from subequiv.errors import InputError, quoted, suggestion

Model = TypeVar("Model", bound=BaseModel)
Location = tuple[int | str, ...]
MOST_PROBLEMS = 8


def as_flag(location: Location) -> str:
    return "--" + str(location[0]).replace("_", "-") if location else ""


def _models(annotation: Any) -> Iterator[type[BaseModel]]:
    if isinstance(annotation, type) and not get_args(annotation) and issubclass(annotation, BaseModel):
        yield annotation
    for argument in get_args(annotation):
        yield from _models(argument)


def _keys_beside(model: type[BaseModel], location: Location) -> list[str]:
    for part in location[:-1]:
        if field := model.model_fields.get(str(part)):
            model = next(_models(field.annotation), model)
    return list(model.model_fields)


def _cause(model: type[BaseModel], problem: ErrorDetails) -> str:
    kind, given = problem["type"], problem["input"]
    if kind == "extra_forbidden":
        keys = _keys_beside(model, problem["loc"])
        remedy = suggestion(str(problem["loc"][-1]), keys) or f" The settings here are {quoted(keys, 50)}."
        return f"there is no such setting.{remedy}"
    if kind == "missing":
        return "this is required; please add it."
    if given is None:
        return 'this has no value. Give one, or remove the line; write "null" in quotes if that is the value.'
    if kind in ("model_type", "dict_type"):
        return f"expected settings of the form `key: value`, not {quoted([given])}."
    if kind == "value_error":
        ours = str(problem["ctx"]["error"])
        return ours if ours.endswith("?") else ours.rstrip(".") + "."
    text = problem["msg"].replace("Input should", "must").replace("Tuple", "the list").replace("tuple", "list")
    near = ""
    if kind == "literal_error":
        choices = re.findall("'([^']*)'", problem["ctx"]["expected"])
        near = suggestion(str(given), choices)
    return f"{text}, not {quoted([given])}.{near}"


def _follows_from_another(problem: ErrorDetails, problems: list[ErrorDetails]) -> bool:
    """pydantic counts only a list's valid entries, and so calls a list with bad ones too short."""
    place = problem["loc"]
    return problem["type"] == "too_short" and any(other["loc"][:-1] == place for other in problems)


def _as_sentence(model: type[BaseModel], cause: str) -> str:
    """A setting's name keeps its spelling."""
    first = cause.split()[0].rstrip(",:")
    return cause if "_" in first or first in model.model_fields else cause[0].upper() + cause[1:]


def validated(model: type[Model], values: Mapping[str, Any], place: Callable[[Location], str] = as_flag) -> Model:
    try:
        return model.model_validate(values)
    except ValidationError as error:
        # A misspelt key also shows up as a missing one; the spelling is the better lead.
        problems = sorted(error.errors(), key=lambda problem: problem["type"] != "extra_forbidden")
        problems = [problem for problem in problems if not _follows_from_another(problem, problems)]
        lines = [(place(problem["loc"]), _cause(model, problem)) for problem in problems[:MOST_PROBLEMS]]
        texts = [f"{where}: {cause}" if where else _as_sentence(model, cause) for where, cause in lines]
        causes = [problem.get("ctx", {}).get("error") for problem in problems[:MOST_PROBLEMS]]
        options = [option for cause in causes if isinstance(cause, InputError) for option in cause.options]
        raise InputError("\n".join(dict.fromkeys(texts)), options=options) from None
