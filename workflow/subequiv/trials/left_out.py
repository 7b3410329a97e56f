"""The patients who were left out for a missing value, by arm and level."""

from dataclasses import replace

import numpy as np

from subequiv.findings.patients import ByArm
from subequiv.tables.column import Mask
from subequiv.trials.roles import Frames
from subequiv.trials.selection import Selection, one_row_each
from subequiv.trials.trial import LeftOut


class AnalysedPopulation:
    """These are all patients whom the analysis is meant for, also those who have no row at its visit."""

    def __init__(self, chosen: Selection, frames: Frames) -> None:
        roles, absence = frames.roles, chosen.absence
        self._chosen = chosen
        self.levels = {variable.name: frames.grouped[variable.name].levels for variable in roles.subgroups}
        population = (absence.filtered.rows & ~absence.replaced) | absence.rows
        codes = roles.groupings.levels(roles.arm, absence.filtered.rows).levels.codes
        self.arms = replace(
            chosen.arms,
            control=population & np.isin(codes, codes[chosen.arms.control]),
            treated=population & np.isin(codes, codes[chosen.arms.treated]),
        )

    def by_level(self, variable: str, marked: Mask) -> dict[str, ByArm]:
        """Count the marked rows in each level that has any."""
        levels = self.levels[variable]
        return {levels.names[code]: self.arms.count(marked, levels.codes == code) for code in levels.used(marked)}

    def left_out(self) -> dict[str, dict[str, LeftOut]]:
        """Return the counts that `Trial.left_out` holds."""
        lost = one_row_each(self.arms.compared & ~self._chosen.rows, self._chosen.dependence)
        found = {
            variable: {
                level: LeftOut(control=counts["control"], treated=counts["treated"])
                for level, counts in self.by_level(variable, lost).items()
            }
            for variable in self.levels
        }
        return found if any(found.values()) else {}
