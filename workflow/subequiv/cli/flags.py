"""Flags made from the declarations of options. Values go on as text, to be checked as those of a study file are."""

import inspect
from collections.abc import Callable
from pathlib import Path
from types import GenericAlias
from typing import Annotated, Any, TypeVar, get_args

import typer
from pydantic.fields import FieldInfo

from subequiv.support.options import Help, Options, Repeated, choices_of
from subequiv.support.validation import as_flag

Command = TypeVar("Command", bound=Callable[..., None])
_FIRST_PANELS = (
    "Trial",
    "Numbers",
    "Margin",
    "Plan",
    "Region",
    "Subgroups",
    "Model",
    "Other endpoints",
    "Prevalence",
    "Tests",
)
_LAST_PANELS = ("Files", "Output")


def flag(panel: str, metavar: str, text: str) -> Any:
    return typer.Option(help=text, metavar=metavar, rich_help_panel=panel, show_default=False)


Json = Annotated[bool, typer.Option("--json", help="Print JSON and nothing else.", rich_help_panel="Output")]
Report = Annotated[Path | None, flag("Output", "FILE", "Also write a report: a page (.html) or for Word (.docx).")]


def given(context: typer.Context, *without: str) -> dict[str, Any]:
    """Return only the flags that the user set, so that each default stands in one place."""
    return {name: value for name, value in context.params.items() if name not in without and value not in (None, ())}


def _text(field: FieldInfo, described: Help) -> str:
    """Add the choices, unless the text explains each in brackets, and then the default."""
    sentences = [described.text]
    choices = choices_of(field.annotation)
    if not all(f"{choice} (" in described.text for choice in choices):
        marked = [f"{name} (default)" if name == str(field.default) else name for name in choices]
        sentences.append(f"One of: {', '.join(marked)}.")
    elif choices and isinstance(field.default, str):
        sentences.append(f"Default: {field.default}.")
    elif isinstance(field.default, int | float) and not isinstance(field.default, bool):
        sentences.append(f"Default: {field.default:.3g}.")
    if Repeated in field.metadata:
        sentences.append("Repeatable.")
    return " ".join(sentences)


def _parameter(name: str, field: FieldInfo, described: Help, required: bool) -> inspect.Parameter:
    if field.annotation is bool:  # Naming the flag keeps Typer from adding its negation.
        switch = typer.Option(as_flag((name,)), help=described.text, rich_help_panel=described.panel)
        return inspect.Parameter(
            name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=Annotated[bool | None, switch]
        )
    words = len(described.metavar.split())
    kind: Any = str
    if Repeated in field.metadata:
        kind = list[str]
    elif words > 1:
        kind = GenericAlias(tuple, (str,) * words)
    if not required:
        kind = kind | None
    option = flag(described.panel, described.metavar, _text(field, described))
    default = inspect.Parameter.empty if required else None
    annotation = Annotated[kind, option]
    return inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=default, annotation=annotation)


def _place(parameter: inspect.Parameter) -> tuple[int, bool]:
    """Flags are sorted by their panel, and within it the required ones come first."""
    panel = next((getattr(part, "rich_help_panel", None) for part in get_args(parameter.annotation)[1:]), None)
    order = (None, *_FIRST_PANELS, "", *_LAST_PANELS)
    return order.index(panel if panel in order else ""), parameter.default is not parameter.empty


def with_flags(*models: type[Options], optional: bool = False) -> Callable[[Command], Command]:
    """Put a flag for each described option in place of the command's `**options`, in the signature that Typer reads.

    `optional` is for settings that may come from a file instead.
    """

    def decorate(command: Command) -> Command:
        signature = inspect.signature(command)
        *own, _ = (each.replace(kind=each.KEYWORD_ONLY) for each in signature.parameters.values())
        added = [
            _parameter(name, field, described, field.is_required() and not optional)
            for model in models
            for name, field in model.model_fields.items()
            for described in field.metadata
            if isinstance(described, Help)
        ]
        command.__signature__ = signature.replace(parameters=sorted(added + own, key=_place))  # type: ignore[attr-defined]
        return command

    return decorate
