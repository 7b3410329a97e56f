"""A run of some targets alone can change results and leave the reports that tell of the old ones."""

from pathlib import Path

from subequiv.study.stores.ledger import LEDGER
from subequiv.support.terminal_text import printable


class ReportWatch:
    """Made before a run, and asked after it."""

    def __init__(self, directory: Path) -> None:
        self._directory = directory
        self._jobs, self._reports = self._job_dates(), self._report_dates()

    def _dates(self, *patterns: str) -> dict[Path, int]:
        return {path: path.stat().st_mtime_ns for pattern in patterns for path in self._directory.glob(pattern)}

    def _job_dates(self) -> dict[Path, int]:
        return self._dates(f"{LEDGER.as_posix()}/**/entry.json")

    def _report_dates(self) -> dict[Path, int]:
        return self._dates("reports/index.html", "reports/trials/*/report.docx")

    def notice(self) -> str | None:
        worked = self._job_dates().items() - self._jobs.items()
        left = self._report_dates().items() & self._reports.items()
        if not (worked and left):
            return None
        return (
            f"Note: reports in {printable(str(self._directory / 'reports'))} were not remade and may be out of date. "
            "Run the whole study to update them."
        )
