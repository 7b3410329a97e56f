"""Who lacks a response, by arm and level, and who was given one by `--absent`."""

from dataclasses import replace

import numpy as np

from subequiv.findings import outcomes as said
from subequiv.findings.finding import Finding
from subequiv.findings.patients import ByArm
from subequiv.tables.column import Mask
from subequiv.trials.roles import Frames
from subequiv.trials.selection import Selection
from subequiv.trials.trial import LeftOut


class MissingResponses:
    """This counts the patients of the analysed population whose response is blank, or who have no row for it."""

    def __init__(self, chosen: Selection, frames: Frames) -> None:
        roles, absence = frames.roles, chosen.absence
        self._chosen, self._given = chosen, roles.groupings.columns.options.absent
        self._response = chosen.outcome.columns["response"]
        self._levels = {variable.name: frames.grouped[variable.name].levels for variable in roles.subgroups}
        population = (absence.filtered.rows & ~absence.replaced) | absence.rows
        codes = roles.groupings.levels(roles.arm, absence.filtered.rows).levels.codes
        self._arms = replace(
            chosen.arms,
            control=population & np.isin(codes, codes[chosen.arms.control]),
            treated=population & np.isin(codes, codes[chosen.arms.treated]),
        )
        self._lacking = self._arms.compared & ~chosen.outcome.known[self._response.name]

    def _by_level(self, variable: str, marked: Mask) -> dict[str, ByArm]:
        levels = self._levels[variable]
        return {levels.names[code]: self._arms.count(marked, levels.codes == code) for code in levels.used(marked)}

    def left_out(self) -> dict[str, dict[str, LeftOut]]:
        """Return the counts that `Trial.without_response` holds."""
        if not self._lacking.any():
            return {}
        return {
            variable: {
                level: LeftOut(control=counts["control"], treated=counts["treated"])
                for level, counts in self._by_level(variable, self._lacking).items()
            }
            for variable in self._levels
        }

    def findings(self) -> list[Finding]:
        absence, name = self._chosen.absence, self._response.name
        findings = list(absence.findings)
        if self._given is not None:
            findings.append(self._on_given(self._given))
        if self._lacking.any():
            without_row = int((self._lacking & absence.rows).sum())
            findings.append(
                said.missing_responses(name, self._arms.count(self._lacking, self._arms.compared), without_row)
            )
            for variable in self._levels:
                if by_level := self._by_level(variable, self._lacking):
                    findings.append(said.missing_responses_by_level(variable, by_level).about(variable))
        return findings

    def _on_given(self, value: str) -> Finding:
        absence, analysed = self._chosen.absence, self._chosen.rows
        if not (absence.rows & analysed).any():
            return said.no_absent_patient(value)
        counts = self._arms.count(absence.rows, analysed)
        return said.absent_patients_counted(self._response.name, value, counts, absence.record_filters)
