"""`subequiv power` and `subequiv sample-size`."""

from collections.abc import Callable
from pathlib import Path
from typing import Annotated

import typer

import subequiv
from subequiv.cli import flags
from subequiv.cli.design_flags import with_design_flags
from subequiv.cli.flags import flag, given


def _command(function: str, summary: str) -> Callable[..., None]:
    """Both commands take the same flags, so that one's answer can be fed to the other."""

    @with_design_flags
    def command(
        context: typer.Context,
        margin_hr: flags.MarginHr = None,
        margin: flags.Margin = None,
        alpha: flags.Alpha = None,
        power: Annotated[float | None, flag("Plan", "P", "The target power; 0.8 by default.")] = None,
        design: Annotated[Path | None, flag("Plan", "FILE", "Design settings in YAML; flags override them.")] = None,
        simulate: Annotated[int | None, flag("Plan", "R", "Confirm with R simulated trials, 100 to 1000000.")] = None,
        seed: Annotated[int | None, flag("Plan", "N", "Seed of that simulation; 0 by default.")] = None,
        as_json: flags.Json = False,
        **settings: str | None,
    ) -> None:
        answer = getattr(subequiv, function)(**given(context, "as_json"))
        print(answer.to_json() if as_json else answer)

    command.__doc__ = summary
    return command


power = _command("power", "The power of a planned trial, and the smallest margin that it can show.")
sample_size = _command("sample_size", "The patients and events that give a target power.")
