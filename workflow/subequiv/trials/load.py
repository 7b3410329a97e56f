"""From files or data frames to a validated trial."""

from collections.abc import Callable
from dataclasses import replace
from itertools import chain
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from subequiv.errors import InputError
from subequiv.findings import combining
from subequiv.findings.finding import Finding, unique, with_findings
from subequiv.tables import limits, missing
from subequiv.tables.column import Column
from subequiv.tables.file_options import FileOptions, Role
from subequiv.tables.formats.readers import read_table
from subequiv.tables.table import Request, Table
from subequiv.trials import imputations, labels, populations
from subequiv.trials.data_options import DataOptions
from subequiv.trials.expressions import possible_names
from subequiv.trials.identity.dependent_rows import numbered
from subequiv.trials.identity.keys import key_codes
from subequiv.trials.join import Columns
from subequiv.trials.left_out import AnalysedPopulation
from subequiv.trials.outcomes.derived import count_derived_rows
from subequiv.trials.outcomes.missing_responses import MissingResponses
from subequiv.trials.parts import layout_of, stacked_copies
from subequiv.trials.roles import Frames, Roles
from subequiv.trials.selection import Selection, select_rows
from subequiv.trials.studies import find_study, read_trials, varies_within
from subequiv.trials.subgroups.groupings import Variable
from subequiv.trials.target import read_sample
from subequiv.trials.trial import Reading, Source, TargetSample, Trial

Reader = Callable[[Path | pd.DataFrame, Request], Table]
_NAMED_IN_READING = ("entry", "cluster", "weights", "response", "modifier")


@limits.within_memory()
def load_trial(
    data: Path | pd.DataFrame,
    options: DataOptions,
    *,
    join: Path | pd.DataFrame | None = None,
    read: Reader = read_table,
) -> Trial:
    """Read the rows of the two arms. Bad input raises `InputError`."""
    if not options.subgroup and options.modifier is None:
        raise InputError("Name at least one subgroup variable with --subgroup.")
    if join is None and options.join_sheet is not None:
        raise InputError("--join-sheet needs --join. To join a sheet of the same workbook, name that file again.")
    tables = [read(data, request_for("data", options))]
    if join is not None:
        tables.append(read(join, request_for("join", options)))
    if options.imputation is not None:
        return _from_copies(tables, options)
    findings = imputations.check_not_stacked(tables, options)
    return _with_more_findings(_from_rows(*_selected(tables, options)), findings)


def _selected(tables: list[Table], options: DataOptions) -> tuple[Columns, Selection]:
    columns = Columns(tables[0], tables[1] if len(tables) > 1 else None, options)
    missing.check_columns(options, columns.tables)
    return columns, select_rows(columns, options)


def _with_more_findings(trial: Trial, findings: list[Finding]) -> Trial:
    return replace(trial, reading=with_findings(trial.reading, [*trial.reading.findings, *findings]))


def _observed(found: imputations.Copies, rolls: list[imputations.Roll]) -> pd.DataFrame | None:
    """Only the outcome and the levels count, and nothing may stand in for a missing response."""
    if found.original is None:
        return None
    options = found.options.model_copy(update={"adjust": (), "strata": (), "target_covariate": (), "absent": None})
    try:
        return imputations.observed_rows(*_selected(found.original, options), rolls)
    except InputError:  # The original is not analysed, so its faults only leave the copies to tell what was imputed.
        return None


def _from_copies(tables: list[Table], options: DataOptions) -> Trial:
    """Each imputed copy is read as a trial of its own, so that every check of a trial holds for each."""
    found = imputations.find_copies(tables, options)
    copies, rolls = {}, {}
    for name, own in found.tables.items():
        try:
            columns, chosen = _selected(own, found.options)
            copies[name], rolls[name] = _from_rows(columns, chosen), imputations.Roll.of(columns, chosen)
        except InputError as error:
            raise InputError(f"In imputation {name}: {error}", options=error.options) from None
    imputations.check_same_patients(rolls)
    (first_name, first), *others = ((name, layout_of(copy)) for name, copy in copies.items())
    for name, layout in others:
        if differing := [part for part in first | layout if first.get(part) != layout.get(part)]:
            raise InputError(
                f"Imputations {first_name} and {name} differ in {differing[0]}. Give a cut as a number, pool a rare "
                "level with --pool, or name codes with --categorical."
            )
    trial = replace(stacked_copies(copies, found.column), same_patient=imputations.matched_patients([*rolls.values()]))
    trial = replace(trial, observed=_observed(found, [*rolls.values()]))
    sources = [replace(source, rows=table.rows) for source, table in zip(trial.reading.sources, tables, strict=True)]
    reading = replace(trial.reading, sources=sources, imputation=found.column, copies=len(copies))
    findings = [combining.imputed_copies(found.column, len(copies), found.original is not None)]
    findings += filter(imputations.holds_for_copies, reading.findings)
    return replace(trial, reading=with_findings(reading, findings))


def _with_trials(trial: Trial, columns: Columns, chosen: Selection) -> Trial:
    if columns.options.by_trial is None:
        if trial.study is None:
            return trial
        return _with_more_findings(trial, [combining.several_studies(str(trial.study.name), trial.study.nunique())])
    trials = read_trials(columns, chosen, columns.options.by_trial)
    column, names = str(trials.name), list(trials.cat.categories)
    study = trial.study if trial.study is not None and varies_within(trial.study, trials) else None
    trial = replace(trial, trials=trials, study=study, reading=replace(trial.reading, by_trial=column, trials=names))
    return _with_more_findings(trial, [combining.trials_combined(column, names)])


def _from_rows(columns: Columns, chosen: Selection) -> Trial:
    options = columns.options
    roles, rows, outcome = chosen.roles, chosen.rows, chosen.outcome
    frames = Frames(roles, rows, chosen.first_rows)
    subgroups, covariates, strata, target_covariates = map(frames.of, roles.by_flag)
    population = AnalysedPopulation(chosen, frames)
    lacking = None if outcome.response is None else MissingResponses(chosen, population)
    arrays: dict[str, Any] = {"entry": outcome.entry, "competing": outcome.competing, "response": outcome.response}
    arrays |= {"weights": chosen.weights, "modifier": chosen.modifier}
    trial = Trial(
        time=outcome.time[rows],
        event=outcome.event[rows],
        treated=chosen.arms.treated[rows],
        subgroups=subgroups,
        covariates=covariates,
        strata=strata,
        target_covariates=target_covariates,
        reading=with_findings(_reading(columns, chosen, options), _findings(columns, chosen, lacking)),
        level_names=frames.other_names(("--subgroup", "--target-covariate"), alone=True),
        pooled=frames.other_names(("--target-covariate",), alone=False),
        patient=numbered(chosen.dependence.patients.codes, rows) if chosen.dependence.patients else None,
        cluster=numbered(key_codes(roles.cluster), rows) if roles.cluster else None,
        study=find_study(columns, rows, chosen.first_rows, chosen.arms.treated),
        left_out=population.left_out(),
        **{name: values[rows] for name, values in arrays.items() if values is not None},
    )
    return _with_trials(trial, columns, chosen)


def _findings(columns: Columns, chosen: Selection, lacking: MissingResponses | None) -> list[Finding]:
    roles, outcome = chosen.roles, chosen.outcome
    chosen_by = [*chosen.filtered.columns, *(column.name for _, column in roles.baseline)]
    value_column = outcome.columns.get("response") or outcome.columns["time"]
    observed = chosen.rows & ~chosen.absence.rows
    findings = [
        *columns.findings(chosen.filtered.before_join),
        *roles.groupings.findings,
        *chosen.findings,
        *(lacking.findings() if lacking else []),
        *chosen.dependence.findings,
        *chosen.arms.findings,
        *outcome.findings,
        *count_derived_rows(columns, value_column, observed, chosen.arms),
        *populations.unused_flags(columns, chosen.rows, chosen_by),
    ]
    return unique(findings)


def _labels(columns: Columns, roles: Roles, given: dict[str, str], named: list[Column]) -> dict[str, str]:
    """Return the labels of the model's variables, then of the tested ones, and of the arm and the `named` columns."""
    in_model = [variable for flag, each in roles.by_flag.items() if flag != "--subgroup" for variable in each]
    tested = list(roles.subgroups)
    if roles.modifier:
        tested.append(Variable.of(roles.modifier.name, columns, "--modifier"))
    of_model = labels.variable_labels(columns, given, in_model, [])
    return of_model | labels.variable_labels(columns, given, tested, [*roles.arm.columns, *named])


def _reading(columns: Columns, chosen: Selection, options: DataOptions) -> Reading:
    roles, rows, arms, outcome, filtered = chosen.roles, chosen.rows, chosen.arms, chosen.outcome, chosen.filtered
    given = labels.given_labels(roles.groupings, options)
    by_role = {"cluster": roles.cluster, "weights": roles.weights, "modifier": roles.modifier} | outcome.columns
    named = {role: column for role, column in by_role.items() if column is not None}
    named_columns: dict[str, Any] = {role: column.name for role, column in named.items() if role in _NAMED_IN_READING}
    rows_read = columns.data.rows + int((filtered.rows & columns.from_joined_alone).sum())
    return Reading(
        sources=[_source(each, "data" if each is columns.data else "join") for each in columns.tables],
        rows_read=rows_read,
        rows_filtered=rows_read - int(filtered.rows.sum()),
        rows_other_arms=int((filtered.rows & ~arms.compared & ~arms.unknown).sum()),
        rows_missing=int(np.sum(arms.compared | arms.unknown) - rows.sum()),
        rows_used=int(rows.sum()),
        missing=chosen.lacking,
        time=outcome.time_name,
        event_rule=outcome.rule,
        treatment=arms.column,
        control=arms.control_name,
        treated=arms.treated_names,
        filters=filtered.descriptions,
        labels=_labels(columns, roles, given, list(named.values())),
        endpoint=labels.endpoint_name(columns, given, outcome, rows),
        time_unit=options.time_unit or labels.time_unit(columns, outcome, rows),
        other_statuses=outcome.other_statuses,
        **named_columns,
    )


@limits.within_memory()
def load_target(
    target: Path | pd.DataFrame, trial: Trial, options: DataOptions, *, read: Reader = read_table
) -> TargetSample:
    """Read the complete rows of a target sample, with the trial's target covariates and their levels."""
    if trial.target_covariates.columns.empty:
        raise InputError("--target needs at least one --target-covariate that both files hold.")
    table = read(target, request_for("target", options))
    return read_sample(table, _source(table, "target"), trial, options)


def request_for(role: Role, options: DataOptions) -> Request:
    outcome = options.response or options.event or options.censor or "CNSR"
    pairs = [entry.partition("=") for entry in (*options.where, outcome)]
    texts = [options.treatment, options.time or options.end_date or "AVAL", *options.subgroup, *options.where, outcome]
    texts += [*(options.id or ["USUBJID"]), *options.adjust, *options.strata, *options.target_covariate]
    texts += filter(None, [options.modifier, options.start_date, options.entry, options.exposure])
    texts += filter(None, [options.imputation, options.by_trial])
    texts = list(options.target_covariate) if role == "target" else texts
    sheet = {"data": options.sheet, "join": options.join_sheet, "target": options.target_sheet}[role]
    return Request(
        name={"data": "the data frame", "join": "the joined data frame", "target": "the target data frame"}[role],
        options=options.only(FileOptions),
        sheet=sheet,
        role=role,
        expected_names=tuple(dict.fromkeys(chain(*map(possible_names, texts)))),
        expected_values=(*options.control, *options.treated, *(value for _, _, value in pairs)),
    )


def _source(table: Table, role: Role) -> Source:
    return Source(role, table.name if table.sha256 else "data frame", table.format, table.rows, table.sha256)
