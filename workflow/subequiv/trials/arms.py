"""The two arms that are compared. Either may pool several of the file's."""

from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from subequiv.errors import InputError, quoted
from subequiv.findings.finding import Finding
from subequiv.findings.patients import ByArm, arms_as_received, other_arms, received_as_randomised
from subequiv.tables.column import Column, Mask
from subequiv.tables.values import key
from subequiv.trials import arm_columns
from subequiv.trials.data_options import DataOptions
from subequiv.trials.join import Columns, differing_rows
from subequiv.trials.subgroups.pools import Pooled


@dataclass(frozen=True)
class Arms:
    column: str
    control: Mask
    treated: Mask
    unknown: Mask
    control_name: str
    treated_names: list[str]
    findings: list[Finding]

    @property
    def compared(self) -> Mask:
        return self.control | self.treated

    def count(self, marked: Mask, among: Mask) -> ByArm:
        """Count in each arm the rows of `among`, and how many of them are marked."""
        treated, control = among & self.treated, among & self.control
        return ByArm(
            treated=int((marked & treated).sum()),
            of_treated=int(treated.sum()),
            control=int((marked & control).sum()),
            of_control=int(control.sum()),
        )


def _chosen(arms: Pooled, values: tuple[str, ...], flag: str) -> list[int]:
    """Return the arms that `values` name, by the file's values or by the names that --pool gives them."""
    levels, original = arms.levels, arms.original
    codes: set[int] = set()
    for value in values:
        named = next((arms.members[at] for at, name in enumerate(levels.names) if key(name) == key(value)), None)
        if named is None or levels is original:
            named = [original.require(value, flag)]
        elif original.find(value, flag) not in (None, *named):
            raise InputError(f"{flag} {value!r} is both a value and the name that --pool gives another. Rename it.")
        codes.update(named)
    chosen = [place for place, members in enumerate(arms.members) if codes.intersection(members)]
    if partly := [levels.names[place] for place in chosen if not codes.issuperset(arms.members[place])]:
        raise InputError(f"{flag} names only a part of the pooled arm {quoted(partly)}. Give it that name.")
    return chosen


def check_randomised(columns: Columns, arm: Column, rows: Mask) -> list[Finding]:
    """Report a column of treatments as received, and compare it with the randomised arms where a file has them."""
    if not arm_columns.holds_received_arms(arm.table, arm.name):
        return []
    twin = arm_columns.randomised_twin(arm.name)
    same_coding = [] if twin is None else [twin, arm_columns.name_in_adsl(twin)]
    for name in (*same_coding, *arm_columns.RANDOMISED):
        with suppress(InputError):  # No file has such a column, or it cannot be read.
            randomised = columns.peek(name)
            if randomised.name == arm.name:
                continue
            differing = int((rows & differing_rows(arm, randomised)).sum()) if name in same_coding else None
            if differing == 0:
                return [received_as_randomised(arm.name, randomised.name)]
            return [arms_as_received(arm.name, randomised.name, differing)]
    return [arms_as_received(arm.name, None, None)]


def assign_arms(arms: Pooled, rows: Mask, options: DataOptions, private: bool) -> Arms:
    """Put the rows into the two arms. A `private` column's values stay out of the findings."""
    levels = arms.levels
    name, used = levels.column.name, levels.used(rows)
    control, treated = _chosen(arms, options.control, "--control"), _chosen(arms, options.treated, "--treated")
    control_name = " + ".join(levels.names[code] for code in control)
    if both := [levels.names[code] for code in control if code in treated]:
        raise InputError(f"{quoted(both)} is given to both --control and --treated. Remove one.")
    for code in (*control, *treated):
        if code not in used:
            raise InputError(
                f"No patient has {name} = {levels.names[code]!r} after --where; the arms left are "
                f"{levels.listing(rows)}. Change the filter, --control or --treated."
            )
    if len(used) == len(control):
        noun = "arms" if len(used) > 1 else "arm"
        raise InputError(
            f"{name} has only the {noun} {levels.listing(rows)}, so there is nothing to compare. "
            "Check --treatment, --control and any --where."
        )
    if not treated and len(used) > len(control) + 1:
        raise InputError(
            f"{name} has {len(used):,} arms: {levels.listing(rows)}. Name the one to compare with "
            f"{control_name!r} with --treated; repeat --treated to pool several."
        )
    treated = treated or [code for code in used if code not in control]
    others = rows & (levels.codes >= 0) & ~np.isin(levels.codes, [*control, *treated])
    return Arms(
        column=name,
        control=rows & np.isin(levels.codes, control),
        treated=rows & np.isin(levels.codes, treated),
        unknown=rows & (levels.codes < 0),
        control_name=control_name,
        treated_names=[levels.names[code] for code in treated],
        findings=[other_arms(name, levels.described(others))] if others.any() and not private else [],
    )
