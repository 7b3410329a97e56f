"""`subequiv inspect`."""

from pathlib import Path
from typing import Annotated

import typer

from subequiv.cli import flags
from subequiv.cli.flags import given


def inspect(
    context: typer.Context,
    data: Annotated[Path, typer.Argument(metavar="FILE", help="Any file that `analyze` can read.")],
    sheet: flags.Sheet = None,
    encoding: flags.Encoding = None,
    delimiter: flags.Delimiter = None,
    decimal: flags.Decimal = None,
    missing: flags.Missing = None,
    not_missing: flags.NotMissing = None,
    as_json: flags.Json = False,
) -> None:
    """List a file's columns, labels and values, and propose an `analyze` command."""
    from subequiv.data.inspection import inspect_file
    from subequiv.data.listing import listing
    from subequiv.data.options import FileOptions
    from subequiv.records import to_json
    from subequiv.validation import validated

    inspection = inspect_file(data, validated(FileOptions, given(context, "data", "as_json")))
    print(to_json(inspection).rstrip() if as_json else listing(inspection))
