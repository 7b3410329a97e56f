"""`subequiv qualify`."""

from pathlib import Path
from typing import Annotated

import typer

from subequiv.cli.flags import flag
from subequiv.support.files import check_writable


def qualify(
    report: Annotated[
        Path | None, flag("Output", "FILE", "Write every comparison to a page (.html) or a Word file (.docx).")
    ] = None,
) -> None:
    from subequiv.api import report_path

    report = report_path(report)
    if report is not None:
        check_writable([report])

    from subequiv.qualification import running
    from subequiv.qualification.report import terminal_text, write_qualification

    try:
        cases = running.all_cases()
    except (OSError, ValueError) as fault:
        print(f"FAILED. No comparison ran, because the reference values cannot be read ({fault}). Reinstall subequiv.")
        raise typer.Exit(1) from fault
    qualification = running.qualify(cases)
    # The answer comes first, so that it is not lost if the report cannot be written after all.
    print(terminal_text(qualification), end="\n\n", flush=True)
    if report is None:
        print("Add --report FILE.html or --report FILE.docx for a record of every comparison.")
    else:
        write_qualification(qualification, report)
        print(f"Every comparison is in {report}.")
    if not qualification.passed:
        raise typer.Exit(1)
