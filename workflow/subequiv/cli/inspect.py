"""`subequiv inspect`."""

import os
import sys
from pathlib import Path
from typing import Annotated, Any

import typer

from subequiv.cli.flags import Json, flag, given, with_flags
from subequiv.errors import InputError
from subequiv.tables.file_options import FileOptions


@with_flags(FileOptions)
def inspect(
    context: typer.Context,
    data: Annotated[Path, typer.Argument(metavar="FILE", help="Any file that `analyze` can read.")],
    as_json: Json = False,
    study: Annotated[
        Path | None, flag("Output", "FILE", "Also write a commented study file, such as study.yaml.")
    ] = None,
    **options: Any,
) -> None:
    """List a file's columns, labels and values, and propose a command that analyses it."""
    from subequiv.analysis.published.recognition import inspect_any
    from subequiv.findings.finding import has_kind
    from subequiv.findings.published import forest_recognised
    from subequiv.report.terminal.inspection_text import listing
    from subequiv.report.terminal.study_draft import study_draft
    from subequiv.support.files import write_file
    from subequiv.support.records import to_json
    from subequiv.support.validation import validated

    if study is not None and (study.exists() or study.suffix.lower() not in (".yaml", ".yml")):
        raise InputError(
            f"--study writes a new file whose name ends in .yaml, so it cannot be {study}. Choose another."
        )
    inspection = inspect_any(data, validated(FileOptions, given(context, "data", "as_json", "study")))
    if study is not None and has_kind(inspection.findings, forest_recognised):
        raise InputError(f"--study drafts the analysis of patients' data, but {data} is a forest plot. Leave it out.")
    print(to_json(inspection).rstrip() if as_json else listing(inspection))
    if study is not None:
        write_file(study, study_draft(inspection, Path(os.path.relpath(data, study.resolve().parent)).as_posix()))
        print(f"\nWrote {study}. Replace its words in capitals, then give it to `subequiv run`.", file=sys.stderr)
