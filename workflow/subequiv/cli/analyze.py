"""`subequiv analyze` and `subequiv test`."""

import json
from dataclasses import asdict
from pathlib import Path
from typing import Annotated

import typer

import subequiv
from subequiv.cli import flags
from subequiv.cli.flags import flag, given

Texts = list[str] | None
Interval = tuple[float, float, float] | None


def analyze(
    context: typer.Context,
    data: Annotated[Path, typer.Argument(metavar="FILE", help="The trial, with a row for each patient.")],
    treatment: Annotated[str, flag("Trial", "COL", "The column of arms.")],
    control: Annotated[str, flag("Trial", "V", "The control arm.")],
    subgroup: Annotated[list[str], flag("Trial", "COL", "A subgroup variable. Repeatable.")],
    treated: Annotated[Texts, flag("Trial", "V", "A treated arm, if there are over two arms. Repeat to pool.")] = None,
    time: Annotated[str | None, flag("Trial", "COL", "Follow-up time; AVAL by default in an ADaM file.")] = None,
    event: Annotated[
        str | None, flag("Trial", "COL[=V,...]", "The values that mean an event; bare for 0/1, true/false, yes/no.")
    ] = None,
    censor: Annotated[
        str | None, flag("Trial", "COL", "0 is an event, 1, 2, ... are censored; CNSR by default in an ADaM file.")
    ] = None,
    where: Annotated[Texts, flag("Trial", "COL=V", "Keep only these rows. Repeatable.")] = None,
    join: Annotated[Path | None, flag("Trial", "FILE", "Add columns by patient, as from ADSL.")] = None,
    id: Annotated[str | None, flag("Trial", "COL", "The patient key; USUBJID by default.")] = None,
    margin_hr: flags.MarginHr = None,
    margin: flags.Margin = None,
    alpha: flags.Alpha = None,
    ties: Annotated[str | None, flag("Model", "RULE", "efron (default, as R) or breslow (as SAS).")] = None,
    adjust: Annotated[Texts, flag("Model", "COL", "A covariate. Repeatable.")] = None,
    strata: Annotated[Texts, flag("Model", "COL", "A stratification factor. Repeatable.")] = None,
    categorical: Annotated[Texts, flag("Model", "COL", "A covariate whose numbers are codes. Repeatable.")] = None,
    variance: Annotated[str | None, flag("Model", "KIND", "model (default) or robust.")] = None,
    estimand: Annotated[str | None, flag("Model", "NAME", "hr (default), rmst or milestone.")] = None,
    horizon: Annotated[float | None, flag("Model", "T", "The time for rmst and milestone.")] = None,
    prevalence: Annotated[
        Texts, flag("Prevalence", "LEVEL=P", "A known share, or COL:LEVEL=P with several variables. Repeatable.")
    ] = None,
    target: Annotated[Path | None, flag("Prevalence", "FILE", "A sample of the target population.")] = None,
    target_covariate: Annotated[Texts, flag("Prevalence", "COL", "A covariate of both samples. Repeatable.")] = None,
    target_method: Annotated[str | None, flag("Prevalence", "NAME", "outcome-model (default) or ipsw.")] = None,
    hypothesis: flags.Hypothesis = None,
    method: flags.Method = None,
    level: flags.Level = None,
    reference: flags.Reference = None,
    ratio_margin: flags.RatioMargin = None,
    ratio_centre: flags.RatioCentre = None,
    bootstrap: flags.Bootstrap = None,
    seed: flags.Seed = None,
    sheet: flags.Sheet = None,
    join_sheet: Annotated[str | None, flag("Files", "NAME", "The same for the --join file.")] = None,
    target_sheet: Annotated[str | None, flag("Files", "NAME", "The same for the --target file.")] = None,
    encoding: flags.Encoding = None,
    delimiter: flags.Delimiter = None,
    decimal: flags.Decimal = None,
    missing: flags.Missing = None,
    not_missing: flags.NotMissing = None,
    as_json: flags.Json = False,
    report: flags.Report = None,
) -> None:
    """Test whether a trial's treatment effect is consistent across subgroups."""
    analysis = subequiv.analyze(**given(context, "as_json"))
    print(analysis.to_json() if as_json else analysis)


def published(
    context: typer.Context,
    estimate: Annotated[float | None, flag("Numbers", "B", "Log hazard ratio in subgroup 1 minus that in 0.")] = None,
    se: Annotated[float | None, flag("Numbers", "SE", "Its standard error.")] = None,
    hr0: Annotated[Interval, flag("Numbers", "HR LOWER UPPER", "Or: subgroup 0's hazard ratio and interval.")] = None,
    hr1: Annotated[Interval, flag("Numbers", "HR LOWER UPPER", "And subgroup 1's.")] = None,
    confidence: Annotated[float | None, flag("Numbers", "C", "The level of those intervals; 0.95 by default.")] = None,
    prevalence: Annotated[float | None, flag("Numbers", "P", "The share of subgroup 1.")] = None,
    patients: Annotated[int | None, flag("Numbers", "N", "The trial's size; without it the share is known.")] = None,
    margin_hr: flags.MarginHr = None,
    margin: flags.Margin = None,
    alpha: flags.Alpha = None,
    hypothesis: flags.Hypothesis = None,
    method: flags.Method = None,
    level: flags.Level = None,
    reference: flags.Reference = None,
    ratio_margin: flags.RatioMargin = None,
    ratio_centre: flags.RatioCentre = None,
    bootstrap: flags.Bootstrap = None,
    seed: flags.Seed = None,
    as_json: flags.Json = False,
    report: flags.Report = None,
) -> None:
    """Run the tests on published numbers, without patient data."""
    analysis = subequiv.analyze_published(**given(context, "as_json"))
    entry = asdict(analysis.subgroups[0])
    entry["warnings"] += analysis.warnings
    settings = {"format_version": analysis.format_version, "alpha": analysis.alpha, "margin": analysis.margin}
    print(json.dumps(settings | entry, indent=2, allow_nan=False) if as_json else analysis)
