"""Flags that several commands share. Values are checked by the options that they fill, not here."""

from pathlib import Path
from typing import Annotated, Any

import typer


def flag(panel: str, metavar: str, text: str) -> Any:
    return typer.Option(help=text, metavar=metavar, rich_help_panel=panel, show_default=False)


def given(context: typer.Context, *without: str) -> dict[str, Any]:
    """The flags that the user set, so that each default stands in one place only."""
    return {name: value for name, value in context.params.items() if name not in without and value not in (None, ())}


MarginHr = Annotated[float | None, flag("Margin", "R", "As a ratio of hazard ratios, such as 1.6.")]
Margin = Annotated[float | None, flag("Margin", "M", "On the scale of the effect (log scale for hazard ratios).")]
Alpha = Annotated[float | None, flag("Margin", "A", "Significance level; 0.05 by default.")]

Hypothesis = Annotated[
    str | None, flag("Tests", "NAME", "What decides the verdict: between (default), subgroup, joint or ratio.")
]
Method = Annotated[str | None, flag("Tests", "NAME", "What decides the verdict: folded (default) or tost.")]
Level = Annotated[str | None, flag("Tests", "V", "The level for --hypothesis subgroup.")]
Reference = Annotated[str | None, flag("Tests", "V", "Ratio hypothesis: the level whose effect is the divisor.")]
RatioMargin = Annotated[float | None, flag("Tests", "M", "Ratio hypothesis: its margin, as a share of that effect.")]
RatioCentre = Annotated[float | None, flag("Tests", "C", "Ratio hypothesis: 0 (default), or 1 as the paper prints it.")]
Bootstrap = Annotated[int | None, flag("Tests", "B", "Run Algorithm 3 with B bootstrap draws, not by quadrature.")]
Seed = Annotated[int | None, flag("Tests", "N", "Seed of the bootstrap; 0 by default.")]

Sheet = Annotated[str | None, flag("Files", "NAME", "A workbook's sheet, or one data set of several in a file.")]
Encoding = Annotated[str | None, flag("Files", "NAME", "Text encoding, such as cp1252; detected by default.")]
Delimiter = Annotated[str | None, flag("Files", "CHAR", "Column separator; detected by default.")]
Decimal = Annotated[str | None, flag("Files", "CHAR", "Decimal mark, . or ,; detected by default.")]
Missing = Annotated[list[str] | None, flag("Files", "[COL=]V", "A further value that means missing. Repeatable.")]
NotMissing = Annotated[list[str] | None, flag("Files", "[COL=]V", "A real value that looks missing. Repeatable.")]

Json = Annotated[bool, typer.Option("--json", help="Print JSON and nothing else.", rich_help_panel="Output")]
Report = Annotated[Path | None, flag("Output", "FILE.html", "Also write an HTML report.")]
