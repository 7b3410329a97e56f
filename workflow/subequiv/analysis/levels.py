"""Subgroup levels as users name them in options."""

import re
from collections.abc import Callable, Mapping, Sequence
from functools import partial

import numpy as np

from subequiv.analysis.analysis_options import TestOptions
from subequiv.errors import InputError, quoted
from subequiv.support.arrays import Floats
from subequiv.tables.values import fold
from subequiv.trials.trial import Trial, find_level


def _levels(trial: Trial, variable: str) -> list[str]:
    return list(trial.subgroups[variable].cat.categories)


def named_level(trial: Trial, variable: str, typed: str, flag: str) -> str:
    level = find_level(trial, variable, typed)
    if level is None:
        raise InputError(f"{flag}: {variable} has no level {typed!r}. Name one of {quoted(_levels(trial, variable))}.")
    return level


def _split(variables: Sequence[str], text: str) -> tuple[str, str] | None:
    """VARIABLE:LEVEL, at the first colon that ends a variable's name, since either side may hold one."""
    for place in (place for place, character in enumerate(text) if character == ":"):
        if (variable := find_variable(variables, text[:place])) is not None:
            return variable, text[place + 1 :]
    return None


def find_variable(variables: Sequence[str], typed: str) -> str | None:
    """A variable by its name, or a cut variable by its column's if only one is cut from it."""
    wanted = fold(typed).replace(" ", "")
    for spelling in (lambda name: name, lambda name: re.split(r"[<>]", name)[0] if "*" not in name else ""):
        found = [name for name in variables if spelling(fold(name).replace(" ", "")) == wanted]
        if len(found) == 1:
            return found[0]
    return typed if typed in variables else None


def variable_and_level(
    variables: Sequence[str], text: str, flag: str, find: Callable[[str, str], str | None]
) -> tuple[str, str]:
    """The variable that LEVEL or VARIABLE:LEVEL names, and the level as it was typed."""
    if len(variables) == 1 and find(variables[0], text) is not None:
        return variables[0], text
    if (pair := _split(variables, text)) is not None:
        return pair
    if len(variables) > 1 or (":" in text and flag == "--level"):
        form = "VARIABLE:LEVEL=P" if flag == "--prevalence" else "VARIABLE:LEVEL"
        raise InputError(
            f"With several subgroup variables, write {flag} {form} with one of {quoted(variables)}, not {text!r}. "
            "Each variable must be given to --subgroup, or none of them."
        )
    return variables[0], text


def _assignment(trial: Trial, text: str) -> tuple[str, str, float]:
    name, equals, number = text.rpartition("=")
    try:
        share = float(number)
    except ValueError:
        share = np.nan
    if not equals or not 0 < share < 1:
        raise InputError(f"--prevalence {text!r} must be LEVEL=P with a share between 0 and 1, such as F=0.25.")
    variable, typed = variable_and_level(list(trial.subgroups), name, "--prevalence", partial(find_level, trial))
    return variable, named_level(trial, variable, typed, "--prevalence"), share


def claims(
    tested: Mapping[str, list[str]], options: TestOptions, find: Callable[[str, str], str | None]
) -> list[tuple[str, TestOptions]]:
    """A claim for each variable, or for each level that --level names, with the options narrowed to it.

    `tested` has each variable's levels. `find` gives the level of a variable that a text names.
    """

    def level(variable: str, typed: str, flag: str) -> str:
        found = find(variable, typed)
        if found is None:
            raise InputError(f"{flag}: {variable} has no level {typed!r}. Name one of {quoted(tested[variable])}.")
        if found not in tested[variable]:
            raise InputError(f"{flag}: {variable} = {found} has fewer events than --min-events, so it has no test.")
        return found

    if options.reference is not None:
        if len(tested) > 1:
            raise InputError("--reference names a level of one variable; analyse that variable on its own.")
        options = options.model_copy(update={"reference": level(next(iter(tested)), options.reference, "--reference")})
    if not options.level:
        return [(variable, options) for variable in tested]
    pairs = (variable_and_level(list(tested), text, "--level", find) for text in options.level)
    named = dict.fromkeys((variable, level(variable, typed, "--level")) for variable, typed in pairs)
    if unnamed := [variable for variable in tested if variable not in dict(list(named))]:
        raise InputError(f"--level names no level of {quoted(unnamed)}. Add --level VARIABLE:LEVEL, or leave it out.")
    return [(variable, options.model_copy(update={"level": (name,)})) for variable, name in named]


def known_shares(trial: Trial, assignments: tuple[str, ...]) -> dict[str, Floats]:
    """Each variable's shares. One level of each may be left out, and gets the rest."""
    given: dict[str, dict[str, float]] = {variable: {} for variable in trial.subgroups.columns}
    for text in assignments:
        variable, level, share = _assignment(trial, text)
        if given[variable].setdefault(level, share) != share:
            raise InputError(f"--prevalence gives two shares for {variable} = {level}. Remove one.")
    shares = {}
    for variable, named in given.items():
        levels, total = _levels(trial, variable), sum(named.values())
        unnamed = [level for level in levels if level not in named]
        if len(unnamed) > 1:
            raise InputError(f"--prevalence needs all levels of {variable} but one; {quoted(unnamed)} have no share.")
        if total > 1 - 1e-9 if unnamed else abs(total - 1) > 1e-6:
            raise InputError(f"The shares of {variable} in --prevalence add up to {total:g}; all levels must make 1.")
        values = np.array([named.get(level, 1 - total) for level in levels])
        shares[variable] = values / values.sum()
    return shares
