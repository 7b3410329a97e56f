"""The columns that a plan names besides the outcome, and the frames that they become."""

from dataclasses import dataclass, field
from itertools import chain
from typing import Any

import numpy as np
import pandas as pd

from subequiv.errors import InputError
from subequiv.tables.column import Column, Mask
from subequiv.trials.data_options import DataOptions
from subequiv.trials.join import Columns
from subequiv.trials.subgroups import covariates, variables
from subequiv.trials.subgroups.groupings import Groupings, Variable
from subequiv.trials.subgroups.pools import Pooled


@dataclass(frozen=True)
class Roles:
    arm: Variable
    by_flag: dict[str, list[Variable]]
    cluster: Column | None
    weights: Column | None
    modifier: Column | None
    groupings: Groupings

    @classmethod
    def of(cls, columns: Columns, options: DataOptions) -> "Roles":
        def one(name: str | None, flag: str) -> Column | None:
            return None if name is None else columns.get(name, flag)

        arm = Variable.of(columns.get(options.treatment, "--treatment").name, columns, "--treatment")
        named = {
            "--subgroup": options.subgroup,
            "--adjust": options.adjust,
            "--strata": options.strata,
            "--target-covariate": options.target_covariate,
        }
        found = {flag: [Variable.of(text, columns, flag) for text in texts] for flag, texts in named.items()}
        found = {flag: list({variable.name: variable for variable in each}.values()) for flag, each in found.items()}
        cluster, weights = one(options.cluster, "--cluster"), one(options.weights, "--weights")
        groupings = Groupings(columns, [arm, *chain(*found.values())], options.pool)
        return cls(arm, found, cluster, weights, one(options.modifier, "--modifier"), groupings)

    @property
    def subgroups(self) -> list[Variable]:
        return self.by_flag["--subgroup"]

    @property
    def baseline(self) -> list[tuple[str, Column]]:
        """Return each column that describes the patient, after its flag."""
        grouped = [(flag, column) for flag, each in self.by_flag.items() for one in each for column in one.columns]
        return grouped + ([("--modifier", self.modifier)] if self.modifier else [])

    def check(self, outcome: dict[str, Column]) -> None:
        """Refuse a column that has two roles which exclude each other."""
        columns = self.groupings.columns
        core = {"treatment": self.arm.columns[0], **outcome, "cluster": self.cluster, "weights": self.weights}
        names = {role: column.name for role, column in core.items() if column is not None}
        if len(set(names.values())) < len(names):
            given = ", ".join(f"{name} as {role}" for role, name in names.items())
            raise InputError(f"One column is used twice ({given}). Check the options that name it.")
        # A cluster may be a stratum, and the start of follow-up is known at baseline.
        barred = {name: role for role, name in names.items() if role not in ("cluster", "weights", "start", "entry")}
        for flag, column in self.baseline:
            if column.name in barred or columns.identifies(column):
                role = barred.get(column.name, "patient key")
                raise InputError(f"{flag} {column.name} is the {role} column. Choose a baseline characteristic.")
        if self.modifier and any(each.name == self.modifier.name for each in self.subgroups):
            raise InputError(f"{self.modifier.name} is given to both --subgroup and --modifier. Remove one.")


@dataclass
class Frames:
    """This makes a trial's frames. `rows` are analysed, and `patients` has one of them for each patient."""

    roles: Roles
    rows: Mask
    patients: Mask
    grouped: dict[str, Pooled] = field(default_factory=dict)

    def of(self, flag: str) -> pd.DataFrame:
        converted = {variable.name: self._convert(variable, flag) for variable in self.roles.by_flag[flag]}
        return pd.DataFrame(converted, index=pd.RangeIndex(int(self.rows.sum())))

    def _convert(self, variable: Variable, flag: str) -> Any:
        groupings, rows, column = self.roles.groupings, self.rows, variable.columns[0]
        declared = {groupings.columns.get(name, "--categorical").name for name in groupings.columns.options.categorical}
        declared |= groupings.pools.keys()
        if flag == "--subgroup" or len(variable.terms) > 1:
            for part in variable.parts:
                if part.plain and part.name not in declared:
                    variables.refuse_continuous(part.columns[0], rows)
        grouping = declared | {each.name for each in self.roles.subgroups + self.roles.by_flag["--strata"]}
        if variable.plain and variable.name not in grouping and not covariates.holds_categories(column, rows):
            return covariates.as_quantities(column, rows, flag)
        if variable.name not in self.grouped:
            self.grouped[variable.name] = groupings.levels(variable, self.patients)
        levels = self.grouped[variable.name].levels
        if flag == "--subgroup":
            return variables.as_subgroup(levels, rows, variable.name in declared)
        return variables.as_categories(levels, rows, flag)

    def other_names(self, flags: tuple[str, ...], alone: bool) -> dict[str, dict[str, str]]:
        """Return what else the file calls the levels of these variables."""
        names = {}
        for variable in chain(*(self.roles.by_flag[flag] for flag in flags)):
            pooled = self.grouped.get(variable.name)
            if pooled and (pooled.levels is not pooled.original or (alone and variable.columns[0].raw.value_labels)):
                used = np.array(pooled.levels.names, dtype=object)[pooled.levels.used(self.rows)]
                names[variable.name] = {text: name for text, name in pooled.names_of(alone).items() if name in used}
        return names
