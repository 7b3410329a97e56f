"""`--pool`: names for values, and several values as one level."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from subequiv.errors import InputError
from subequiv.findings.columns import pooled_values
from subequiv.tables.column import Mask
from subequiv.tables.levels import Levels
from subequiv.tables.values import key, tidy
from subequiv.trials.expressions import listed_values, splits

REST = "*"


@dataclass(frozen=True)
class Pooled:
    levels: Levels
    original: Levels
    members: list[list[int]]
    """Each level holds these original levels."""

    def names_of(self, alone: bool) -> dict[str, str]:
        """Return each original code and label with its level; with `alone`, only where the level holds nothing else."""
        return {
            text: name
            for name, codes in zip(self.levels.names, self.members, strict=True)
            for code in codes
            for text in (self.original.stored[code], self.original.names[code])
            if text != name and (len(codes) == 1 or not alone)
        }


def pool(levels: Levels, entries: Sequence[str], rows: Mask) -> Pooled:
    """Pool levels by entries NAME=V,V. Values that no entry lists stay levels of their own, after the named ones."""
    if not entries:
        return Pooled(levels, levels, [[code] for code in range(len(levels.names))])
    column, named = levels.column, _named(levels, entries)
    others = [code for code in range(len(levels.names)) if not any(code in codes for codes in named.values())]
    for code in others:
        if key(levels.names[code]) in map(key, named):
            raise InputError(
                f"--pool names a level of {column.name} {levels.names[code]!r}, which is also a value that it does not "
                "list. Add that value to the pool, or choose another name."
            )
    used = set(levels.used(rows))
    for name, codes in named.items():
        held = [levels.describe(code) for code in codes if code in used]
        if len(held) != 1:
            column.findings.append(pooled_values(column.name, name, held))
    names, members = [*named, *(levels.names[code] for code in others)], [*named.values(), *([each] for each in others)]
    recode = np.full(len(levels.names) + 1, -1)
    for place, codes in enumerate(members):
        recode[codes] = place
    return Pooled(Levels(column, recode[levels.codes], names, names, levels.findings), levels, members)


def _named(levels: Levels, entries: Sequence[str]) -> dict[str, list[int]]:
    named: dict[str, list[int]] = {}
    owners: dict[int | None, str] = {}
    for entry in entries:
        typed, codes = _parse(levels, entry)
        name = next((name for name in named if key(name) == key(typed)), typed)
        named.setdefault(name, [])
        for code in codes:
            if owners.setdefault(code, name) != name:
                raise InputError(
                    f"--pool puts {levels.column.name} = {REST if code is None else levels.describe(code)} in both "
                    f"{owners[code]!r} and {name!r}. Pools cannot overlap: list each value once."
                )
    for code in range(len(levels.names)):
        if owner := owners.get(code, owners.get(None)):
            named[owner].append(code)
    return named


def _parse(levels: Levels, entry: str) -> tuple[str, list[int | None]]:
    """Return a name and its values, of which `None` stands for all others.

    Either side may hold an `=`, as `>=65` does.
    """

    def code_of(typed: str) -> int | None:
        return None if typed.strip() == REST and REST not in levels.stored else levels.require(typed, "--pool")

    faults = []
    for name, listed in sorted(splits(entry, "="), key=lambda pair: pair[0].endswith(("<", ">"))):
        try:
            if tidy(name) and listed.strip():
                return tidy(name), [code_of(typed) for typed in listed_values(levels, listed, "--pool")]
        except InputError as error:
            faults.append(error)
    if faults:
        raise faults[0]
    raise InputError(
        f"--pool {levels.column.name}:{entry} is not of the form COLUMN:NAME=VALUE,VALUE, such as 'RACE:Other=*'. To "
        "pool the blanks, first give them a value with --blank."
    )
