"""`subequiv analyze` and `subequiv test`."""

import json
from dataclasses import asdict
from pathlib import Path
from typing import Annotated, Any

import typer

import subequiv
from subequiv.analysis.analysis_options import AnalysisOptions
from subequiv.analysis.published.options import PublishedOptions
from subequiv.cli.flags import Json, Report, flag, given, with_flags
from subequiv.cli.start_up import defer_numpy_tools

Details = Annotated[
    bool, typer.Option("--details", help="With several variables, print each one's tests.", rich_help_panel="Output")
]
Template = Annotated[
    Path | None, flag("Output", "FILE", "A Word file with the styles, page size, headers and footers for the report.")
]


@with_flags(AnalysisOptions)
def analyze(
    context: typer.Context,
    data: Annotated[
        Path,
        typer.Argument(
            metavar="FILE", help="The trial, a row for each patient: text, Excel, SAS, R, SPSS, Stata or Parquet."
        ),
    ],
    join: Annotated[
        Path | None, flag("Trial", "FILE", "A second file, such as ADSL, whose columns are added by patient.")
    ] = None,
    target: Annotated[
        Path | None, flag("Prevalence", "FILE", "A sample of the population whose shares of the levels should count.")
    ] = None,
    details: Details = False,
    as_json: Json = False,
    report: Report = None,
    template: Template = None,
    **options: Any,
) -> None:
    defer_numpy_tools()
    analysis = subequiv.analyze(**given(context, "as_json", "details"))
    print(analysis.to_json() if as_json else analysis.to_text(details))


@with_flags(PublishedOptions)
def published(
    context: typer.Context,
    table: Annotated[
        Path | None, flag("Numbers", "FILE", "A forest plot or a model's estimates, in one of the layouts below.")
    ] = None,
    covariance: Annotated[
        Path | None,
        flag(
            "Numbers",
            "FILE",
            "The covariance of the table's estimates, if one model gave them: a first column of the levels' names, "
            "then a column for each level.",
        ),
    ] = None,
    details: Details = False,
    as_json: Json = False,
    report: Report = None,
    template: Template = None,
    **options: Any,
) -> None:
    defer_numpy_tools()
    analysis = subequiv.analyze_published(**given(context, "as_json", "details"))
    if not as_json:
        print(analysis.to_text(details))
    elif table:
        print(analysis.to_json())
    else:
        entry = asdict(analysis.subgroups[0])
        entry["warnings"] += analysis.warnings
        settings = {"format_version": analysis.format_version, "alpha": analysis.alpha, "margin": analysis.margin}
        print(json.dumps(settings | entry, indent=2, allow_nan=False))
