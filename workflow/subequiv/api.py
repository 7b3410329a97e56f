"""One trial from Python. The keywords are the command line's options."""

from __future__ import annotations

import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

from subequiv.analysis.analysis_options import AnalysisOptions
from subequiv.analysis.published.options import PublishedOptions
from subequiv.errors import InputError
from subequiv.support.command_line import command_line
from subequiv.support.files import check_writable, files_within
from subequiv.support.validation import validated

if TYPE_CHECKING:
    import pandas as pd

    from subequiv.analysis.results import Analysis

File = str | os.PathLike[str]
Value = str | int | float | bool
Names = str | Sequence[str]
Pairs = Names | Mapping[str, Value | Sequence[Value]]


def _table(given: Any) -> Any:
    return Path(given) if isinstance(given, str | os.PathLike) else given


def _file_names(tables: Mapping[str, Any]) -> dict[str, str]:
    """Name each table that was given, by its role, for the command that repeats the analysis."""
    return {
        role: table.name if isinstance(table, Path) else f"{role.upper()}_FILE"
        for role, table in tables.items()
        if table is not None
    }


def report_path(report: File | None) -> Path | None:
    """Refuse a report that could not be written, before the work that would go into it."""
    if report is None:
        return None
    if not isinstance(report, str | os.PathLike):
        raise InputError("--report takes the name of one file, which ends in .html or .docx.")
    path = Path(report)
    if path.suffix.lower() not in (".html", ".htm", ".docx"):
        raise InputError(f"--report must end in .html for a page or .docx for Word, unlike {str(report)!r}.")
    paths = [path]
    if path.suffix.lower() != ".docx":
        exported = path.parent / f"{path.stem}_files"
        paths.append(exported / "contents.csv")
        paths += [each for each in files_within([exported]) if each.suffix in (".svg", ".pdf", ".csv")]
    check_writable(paths)
    return path


def _template_path(template: File | None, report: Path | None) -> Path | None:
    """Refuse a template that could not be used, before the work that would go into the report."""
    if template is None:
        return None
    if not isinstance(template, str | os.PathLike):
        raise InputError("--template takes the name of one Word file.")
    if report is None or report.suffix.lower() != ".docx":
        raise InputError("--template is for a Word file. Add --report FILE.docx, or leave --template out.")
    from subequiv.report.word.template import open_template

    open_template(Path(template))
    if report.exists() and report.samefile(template):
        raise InputError(f"--report would overwrite the template {report.name}. Give the report another name.")
    return Path(template)


def analyze(
    data: File | pd.DataFrame,
    *,
    treatment: str,
    control: Value | Sequence[Value],
    subgroup: Names = (),
    margin_hr: float | None = None,
    margin: float | None = None,
    alpha: float = 0.05,
    time: str | None = None,
    event: str | Mapping[str, Value | Sequence[Value]] | None = None,
    censor: str | None = None,
    treated: Value | Sequence[Value] = (),
    where: Pairs = (),
    join: File | pd.DataFrame | None = None,
    id: Names | None = (),
    ties: Literal["efron", "breslow", "grouped"] = "efron",
    adjust: Names = (),
    strata: Names = (),
    categorical: Names = (),
    variance: Literal["model", "robust", "small-sample"] = "model",
    estimand: str = "hr",
    horizon: float | None = None,
    prevalence: Names | Mapping[Any, float | Mapping[Any, float]] = (),
    target: File | pd.DataFrame | None = None,
    target_covariate: Names = (),
    target_method: Literal["outcome-model", "ipsw"] = "outcome-model",
    hypothesis: str = "between",
    method: Literal["folded", "tost", "calibrated", "one-sided"] = "folded",
    level: Value | Sequence[Value] | None = (),
    reference: Value | None = None,
    ratio_margin: float | None = None,
    ratio_centre: float = 0.0,
    bootstrap: int | None = None,
    seed: int = 0,
    sheet: str | None = None,
    join_sheet: str | None = None,
    target_sheet: str | None = None,
    encoding: str | None = None,
    delimiter: str | None = None,
    decimal: Literal[".", ","] | None = None,
    missing: Pairs = (),
    not_missing: Pairs = (),
    report: File | None = None,
    blank: Pairs = (),
    correction: Names = (),
    margin_ratio: float | None = None,
    post_hoc: Names = (),
    shrink: float | None = None,
    benefit: Literal["lower", "higher"] | None = None,
    min_events: int | None = None,
    periods: float | Sequence[float] = (),
    start_date: str | None = None,
    end_date: str | None = None,
    pool: Names = (),
    label: Pairs = (),
    time_unit: str | None = None,
    entry: str | None = None,
    cluster: str | None = None,
    weights: str | None = None,
    competing: Value | Sequence[Value] = (),
    response: str | Mapping[str, Value | Sequence[Value]] | None = None,
    exposure: str | None = None,
    modifier: str | None = None,
    range: Sequence[float] | None = None,
    knots: Literal[0, 3, 4, 5] = 3,
    absent: Value | None = None,
    retain: float | None = None,
    non_inferiority: float | None = None,
    rationale: Pairs = (),
    imputation: str | None = None,
    by_trial: str | None = None,
    by_level: bool = False,
    template: File | None = None,
    arm_baselines: bool = False,
) -> Analysis:
    """Test whether a trial's treatment effect is consistent across the levels of each `subgroup` variable.

    `data` is a data frame or a file. For a verdict, give `margin_hr` (a ratio of hazard ratios) or `margin` (on the
    scale of the effect). `report` also writes an .html or .docx file. `subequiv analyze --help` explains every option.
    Bad input raises `InputError`.
    """
    given = {name: value for name, value in locals().items() if name in AnalysisOptions.model_fields}
    options, page = validated(AnalysisOptions, given), report_path(report)
    company = _template_path(template, page)
    from subequiv.analysis.combining.counts import curves_of
    from subequiv.analysis.steps import run_steps

    tables = {"data": _table(data), "join": _table(join), "target": _table(target)}
    trial, fit, analysis = run_steps(tables["data"], options, tables["join"], tables["target"])
    # The curves cost little, and are made now so that the result need not hold on to the patients.
    curves = curves_of(trial)
    object.__setattr__(analysis, "_survival_curves", curves)
    if page:
        from subequiv.analysis.command import repeating_command
        from subequiv.analysis.steps import second_fit_stage
        from subequiv.report.content import TrialContent
        from subequiv.report.page import write_report

        names = _file_names(tables)
        content = TrialContent(
            name=Path(names["data"].removesuffix(".gz")).stem if isinstance(tables["data"], Path) else "Trial",
            description=None,
            analysis=analysis,
            curves=curves,
            crosscheck=second_fit_stage(trial, fit, options),
            command=repeating_command(names, options),
        )
        write_report(content, page, company)
    return analysis


def analyze_published(
    *,
    estimate: float | None = None,
    se: float | None = None,
    hr0: tuple[float, float, float] | None = None,
    hr1: tuple[float, float, float] | None = None,
    confidence: float = 0.95,
    prevalence: float | None = None,
    patients: int | None = None,
    margin_hr: float | None = None,
    margin: float | None = None,
    alpha: float = 0.05,
    hypothesis: str = "between",
    method: Literal["folded", "tost", "calibrated", "one-sided"] = "folded",
    level: Value | Sequence[Value] | None = (),
    reference: Value | None = None,
    ratio_margin: float | None = None,
    ratio_centre: float = 0.0,
    bootstrap: int | None = None,
    seed: int = 0,
    report: File | None = None,
    correction: Names = (),
    margin_ratio: float | None = None,
    post_hoc: Names = (),
    shrink: float | None = None,
    benefit: Literal["lower", "higher"] | None = None,
    table: File | pd.DataFrame | None = None,
    estimand: str = "hr",
    sheet: str | None = None,
    encoding: str | None = None,
    delimiter: str | None = None,
    decimal: Literal[".", ","] | None = None,
    missing: Pairs = (),
    not_missing: Pairs = (),
    blank: Pairs = (),
    retain: float | None = None,
    non_inferiority: float | None = None,
    rationale: Pairs = (),
    covariance: File | pd.DataFrame | None = None,
    template: File | None = None,
) -> Analysis:
    """The same tests from published numbers, as `subequiv test` runs them.

    Give the interaction's `estimate` and `se` on the log scale, or each subgroup's (hazard ratio, lower, upper).
    `prevalence` is the share of subgroup 1; it counts as known unless `patients` says how many it was estimated from.
    Or give a whole forest plot as `table`, with the columns variable, level, hr, lower, upper and perhaps patients.
    A model's estimates may have se and df there, and their `covariance`. A column trial tells several trials apart.
    """
    given = {name: value for name, value in locals().items() if name in PublishedOptions.model_fields}
    options, page, source = validated(PublishedOptions, given), report_path(report), _table(table)
    matrix = _table(covariance)
    if source is None and matrix is not None:
        raise InputError("--covariance belongs to the estimates of --table. Add that.", options=("covariance", "table"))
    company = _template_path(template, page)
    if source is None:
        from subequiv.analysis.published.from_flags import conclude_published

        analysis = conclude_published(options)
    else:
        from subequiv.analysis.published.from_table import conclude_table

        analysis = conclude_table(source, options, matrix)
    if page:
        from subequiv.report.content import TrialContent
        from subequiv.report.page import write_report

        command = command_line(
            ["test"], _file_names({"table": source, "covariance": matrix}) | options.model_dump(exclude_defaults=True)
        )
        content = TrialContent(
            name="Published result", description=None, analysis=analysis, curves=None, crosscheck=None, command=command
        )
        write_report(content, page, company)
    return analysis
