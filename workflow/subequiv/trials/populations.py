"""ADaM's population and analysis flags. The plan decides which applies, so they are reported and never applied."""

import re
from collections.abc import Collection
from contextlib import suppress

import numpy as np

from subequiv.errors import InputError
from subequiv.findings.finding import Finding
from subequiv.findings.patients import outside_main_population, outside_other_population
from subequiv.tables.column import Mask
from subequiv.tables.levels import read_levels
from subequiv.tables.table import Table
from subequiv.tables.values import fold
from subequiv.trials.blanks import is_tick
from subequiv.trials.join import Columns

_MAIN = re.compile(r"((itt|fas|rand)[rp]?|anl\d\d)f[ln]")
"""A row that lacks one of these is seldom meant to be in an efficacy analysis."""
_OTHER = re.compile(r"(m?itt\w{0,2}|m?fas\w{0,2}|saf(ety)?|pp(rot|s)?|eff|eval|enrl|compl)[rp]?f[ln]")
_LABEL = re.compile(r"(population|analysis( set| record)?) flag|analysis set$")


def _flags(table: Table) -> list[str]:
    labels = dict(zip(table.names, table.labels, strict=False))
    return [
        name
        for name in table.names
        if _MAIN.fullmatch(fold(name)) or _OTHER.fullmatch(fold(name)) or _LABEL.search(fold(labels.get(name, "")))
    ]


def _picks_records(name: str) -> bool:
    return fold(name).startswith("anl")


def names_a_population(name: str) -> bool:
    """Return whether this is the name of a flag that picks patients, such as ITTFL."""
    return bool(_MAIN.fullmatch(fold(name)) or _OTHER.fullmatch(fold(name))) and not _picks_records(name)


def unused_flags(columns: Columns, rows: Mask, used: Collection[str]) -> list[Finding]:
    """Report the analysed rows whose flag is not Y. `used` are the columns that the user chose by."""
    flags = list(dict.fromkeys(name for table in columns.tables for name in _flags(table)))
    outside: dict[str, int] = {}
    spelling_of_yes: dict[str, str] = {}
    for name in flags:
        if name in used or (fold(name).endswith("fn") and columns.has(name[:-1] + "L")):
            continue
        with suppress(InputError):
            levels = read_levels(columns.peek(name))
            yes = [code for code, text in enumerate(levels.stored) if is_tick(text)]
            unflagged = rows & ~np.isin(levels.codes, yes)
            if _picks_records(name):  # A row that was added for an absent patient is no record.
                unflagged = unflagged[: columns.data.rows]
            if yes and (count := int(unflagged.sum())):
                outside[name], spelling_of_yes[name] = count, levels.stored[yes[0]]
    # Whoever filters on one population has chosen, but an analysis flag picks records and not patients.
    chosen = {_picks_records(name) for name in flags if name in used}
    main = [name for name in outside if _MAIN.fullmatch(fold(name)) and _picks_records(name) not in chosen]
    others = [name for name in outside if name not in main]
    return [
        kind({name: outside[name] for name in names}, spelling_of_yes[names[0]])
        for kind, names in ((outside_other_population, others), (outside_main_population, main))
        if names
    ]
