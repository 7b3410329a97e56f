"""These findings are about a study's run or its archive, not about a trial."""

from subequiv.findings.finding import Finding, Words, note, warning
from subequiv.support.terminal_text import printable


def as_line(finding: Finding) -> str:
    """Write a finding as a command prints it."""
    return f"{finding.severity.capitalize()}: {printable(finding.text)}"


@warning
def no_file_locks(directory: str) -> Words:
    return Words(
        f"The file system of {directory} has no locks, so a second run there cannot be kept out.",
        "Start only one at a time.",
    )


@note
def reports_not_remade(folder: str) -> Words:
    return Words(
        f"The reports in {folder} were not remade and may be out of date.", "Run the whole study to update them."
    )


@note
def results_of_other_entries(entries: list[str]) -> Words:
    return Words(f"Not part of this study, and left as they were: {', '.join(entries)}")


@note
def cache_reused_when_forced(folder: str) -> Words:
    return Words("Cached scenarios are reused even when forced.", f"Delete {folder} to simulate anew.")


@note
def only_dates_touched() -> Words:
    return Words(
        "This run changes dates only.",
        "After --touch, the next run still redoes results whose settings or data have changed.",
    )


@note
def damaged_cache_file(file: str) -> Words:
    return Words(f"{file} is damaged and will be simulated again.")


@note
def study_edited_after_run(file: str) -> Words:
    return Words(f"{file} was edited after the run. The archive holds the study as it ran.")
