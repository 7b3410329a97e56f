"""Who lacks a response, by arm and level, and who was given one by `--absent`."""

from subequiv.findings import outcomes as said
from subequiv.findings.finding import Finding
from subequiv.trials.absent import describes_record
from subequiv.trials.left_out import AnalysedPopulation
from subequiv.trials.selection import Selection


class MissingResponses:
    """This counts the patients of the analysed population whose response is blank, or who have no row for it."""

    def __init__(self, chosen: Selection, population: AnalysedPopulation) -> None:
        self._chosen, self._population = chosen, population
        self._given = chosen.roles.groupings.columns.options.absent
        self._response = chosen.outcome.columns["response"]
        self._arms = population.arms
        self._lacking = self._arms.compared & ~chosen.outcome.known[self._response.name]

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
            for variable in self._population.levels:
                if by_level := self._population.by_level(variable, self._lacking):
                    findings.append(said.missing_responses_by_level(variable, by_level).about(variable))
        return findings

    def _patient_filters(self) -> list[str]:
        on_records = self._chosen.absence.record_filters
        return [name for name in self._chosen.filtered.columns if name not in on_records and not describes_record(name)]

    def _on_given(self, value: str) -> Finding:
        absence, analysed = self._chosen.absence, self._chosen.rows
        if not (absence.rows & analysed).any():
            return said.no_absent_patient(value, self._patient_filters())
        counts = self._arms.count(absence.rows, analysed)
        return said.absent_patients_counted(self._response.name, value, counts, absence.record_filters)
