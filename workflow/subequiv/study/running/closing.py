"""A finished run tells the verdicts, and where the reports are."""

from __future__ import annotations

from collections.abc import Collection
from pathlib import Path
from typing import TYPE_CHECKING

from subequiv.findings import runs
from subequiv.findings.finding import Finding
from subequiv.study.definition.study import SECTIONS, Study
from subequiv.study.stages.stage import read_record
from subequiv.study.stores.ledger import LEDGER
from subequiv.support import number_text
from subequiv.support.terminal_text import counted, paragraph, printable, table

if TYPE_CHECKING:
    from subequiv.analysis.results import Analysis


def _analysis(folder: Path) -> Analysis:
    from subequiv.analysis.results import Analysis

    return read_record(Analysis, folder / "analysis.json")


def _disagreements(folder: Path, label: str = "") -> list[str]:
    from subequiv.analysis.crosscheck import CrossCheck

    lines = []
    for check in read_record(CrossCheck, folder / "crosscheck.json").variables:
        if check.status == "disagrees":
            lines.append(paragraph(f"{label}{check.variable}: {check.note}", "  Warning: "))
    return lines


def _endpoint_row(name: str, analysis: Analysis, shared_limits: Collection[str] = ()) -> list[str]:
    from subequiv.report.trial.claim_scope import with_limits
    from subequiv.report.wording import verdict_words, warning_words, words

    shown = verdict_words.shown(analysis.verdict, analysis.confirmed)
    verdict = shown.upper()
    if shown == "consistent" and verdict_words.rests_on_little(analysis):
        verdict += ", on little information"
    passed = sum(verdict_words.adjusted(each) == "consistent" for each in analysis.subgroups)
    return [
        name,
        with_limits(verdict, analysis, shared_limits),
        number_text.p_value(analysis.p_value, analysis.alpha),
        words.margin_on_scale(analysis) if analysis.retain is None else f"retain {100 * analysis.retain:g}%",
        number_text.MISSING if shown == "no margin" else f"{passed} of {len(analysis.subgroups)}",
        str(len(warning_words.warnings(analysis))),
    ]


def _endpoints(folders: dict[str, Path]) -> list[str]:
    """Each endpoint gets one line, so that ten fit on a screen."""
    from subequiv.report.trial import claim_scope, recurrence

    analyses = {name: _analysis(folder) for name, folder in folders.items()}
    header = ["Endpoint", "All variables together", "p-value", "Margin", "Consistent after Holm", "Warnings"]
    shared = claim_scope.shared_limits(analyses.values())
    rows = [_endpoint_row(name, analysis, shared) for name, analysis in analyses.items()]
    scope = "Holm adjusts for an endpoint's variables, not for endpoints. Read the warnings in the report."
    scope = f"{claim_scope.shared_limits_sentence(analyses.values())} {scope}".strip()
    doubts = [line for name, folder in folders.items() for line in _disagreements(folder, f"{name}, ")]
    signals = [paragraph(f"{name}. {text}", "  Signal: ") for name, text in recurrence.signal_variables(analyses)]
    if chance := recurrence.chance_sentence(analyses):
        signals.append(paragraph(chance, "  "))
    return [table(header, rows, left=2), paragraph(scope, "  "), *signals, *doubts]


def _sensitivity(study: Study, results: Path, trial: str) -> list[str]:
    from subequiv.report.sensitivity.holding import holding_line

    lines = []
    for endpoint, main in study.main_analyses(trial).items():
        folders = {name: results / path for name, path in study.sensitivity(main).items()}
        if folders:
            text = holding_line(_analysis(results / main), {name: _analysis(each) for name, each in folders.items()})
            label = "Sensitivity" if main == trial else f"Sensitivity of {endpoint}"
            lines.append(paragraph(f"{label}: {text}", "  "))
            lines += [line for name, folder in folders.items() for line in _disagreements(folder, f"{name}, ")]
    return lines


def _trial(study: Study, directory: Path, name: str) -> list[str]:
    from subequiv.report.terminal.analysis_text import verdicts_text

    results = directory / "results" / "trials"
    if endpoints := study.endpoints(name):
        answer = _endpoints({endpoint: results / path for endpoint, path in endpoints.items()})
    else:
        answer = [verdicts_text(_analysis(results / name)), *_disagreements(results / name)]
    word = printable(str(directory / "reports" / "trials" / name / "report.docx"))
    return [f"Trial {name}", *answer, *_sensitivity(study, results, name), f"  For Word: {word}", ""]


def closing_text(study: Study, directory: Path) -> str:
    lines = [line for name in study.settings.trials for line in _trial(study, directory, name)]
    for name, entry in study.settings.simulations.items():
        size = f"{counted(len(study.scenarios[name]), 'scenario')} of {counted(entry.replicates, 'trial')}"
        lines.append(f"Simulation {name}: {size}, in results/simulations/{name}/summary.csv")
    lines += [f"Plan {name}: results/plans/{name}/answers.csv" for name in study.settings.plans]
    present = (f"{section}/{path.name}" for section in SECTIONS for path in (directory / "results" / section).glob("*"))
    if others := sorted(set(present) - set(study.entries())):
        lines.append(paragraph(runs.results_of_other_entries(others).text, "Note: "))
    return "\n".join([*lines, f"Report: {printable(str(directory / 'reports' / 'index.html'))}"])


class ReportWatch:
    """A run of some targets alone can change results and leave the reports that tell of the old ones.

    Make the watch before the run, and ask it afterwards.
    """

    def __init__(self, directory: Path) -> None:
        self._directory = directory
        self._jobs, self._reports = self._job_dates(), self._report_dates()

    def _dates(self, *patterns: str) -> dict[Path, int]:
        return {path: path.stat().st_mtime_ns for pattern in patterns for path in self._directory.glob(pattern)}

    def _job_dates(self) -> dict[Path, int]:
        return self._dates(f"{LEDGER.as_posix()}/**/entry.json")

    def _report_dates(self) -> dict[Path, int]:
        return self._dates("reports/index.html", "reports/trials/*/report.docx")

    def findings(self) -> list[Finding]:
        jobs_done = self._job_dates().items() - self._jobs.items()
        reports_left = self._report_dates().items() & self._reports.items()
        if jobs_done and reports_left:
            return [runs.reports_not_remade(str(self._directory / "reports"))]
        return []
