"""Which rows are analysed: those that pass the filters, are in the two arms, and have every value that is needed."""

import re
from dataclasses import dataclass

import numpy as np

from subequiv.errors import InputError
from subequiv.findings import patients as said
from subequiv.findings.finding import Finding
from subequiv.findings.naming import without_each
from subequiv.findings.outcomes import no_patient_has_event
from subequiv.support.arrays import Floats
from subequiv.tables.column import Column, Mask
from subequiv.tables.values import fold
from subequiv.trials import blanks
from subequiv.trials.absent import Absence, add_absent_patients, nobody_absent
from subequiv.trials.arms import Arms, assign_arms, check_randomised
from subequiv.trials.data_options import DataOptions
from subequiv.trials.expressions import split_pair
from subequiv.trials.filters import Filtered, apply_filters, check_one_endpoint
from subequiv.trials.identity import patients
from subequiv.trials.identity.dependent_rows import Dependence, check_constant, check_rows, numbered
from subequiv.trials.identity.keys import key_codes
from subequiv.trials.identity.patients import PatientKey
from subequiv.trials.join import Columns
from subequiv.trials.outcomes import stata
from subequiv.trials.outcomes.outcome import RowOutcomes, read_outcome
from subequiv.trials.quantities import measured, refuse_negative
from subequiv.trials.roles import Roles
from subequiv.trials.unrecorded import unrecorded_findings

_NAME_OF_COUNTS = re.compile(r"(.*[ _.])?(n|count|counts|freq|frequency|number|npat|patients|cases)([ _.].*)?")


@dataclass(frozen=True, kw_only=True)
class Selection:
    """A selection's arrays have an entry for every row of the file, and then for any patient without a row."""

    rows: Mask
    first_rows: Mask
    """Each patient has one of `rows` here."""
    lacking: dict[str, int]
    roles: Roles
    filtered: Filtered
    absence: Absence
    arms: Arms
    outcome: RowOutcomes
    dependence: Dependence
    weights: Floats | None
    modifier: Floats | None
    findings: list[Finding]


def select_rows(columns: Columns, options: DataOptions) -> Selection:
    roles = Roles.of(columns, options)
    filtered = stata.leave_out_excluded(columns, apply_filters(columns, options.where), options)
    check_one_endpoint(columns, filtered.rows)
    traits = [column for variable in roles.subgroups for column in variable.columns]
    if roles.modifier:
        traits.append(roles.modifier)
    has_response = options.response is not None
    clues = patients.Clues(roles.arm.columns[0], traits, _outcome_names(columns), response=has_response)
    key = patients.identify(columns.data, filtered.rows, options.id, options, clues)
    if has_response or not (options.entry or options.cluster or columns.has("_t0")):
        # This comes before any other fault, which it may explain.
        patients.check_one_row_each(key, clustered=roles.cluster is not None)
    absence = nobody_absent(filtered)
    if has_response:
        absence = _find_absent(columns, roles, filtered, key, clues)
        filtered, roles = absence.filtered, Roles.of(columns, options)  # The columns may have grown.
    arms = _arms(roles, filtered.rows, options)
    outcome = read_outcome(columns, arms.compared, options, absence.rows)
    roles.check(outcome.columns)
    dependence = check_rows(key, roles.cluster, outcome, filtered.rows, options)
    if dependence.patients:
        _check_constant(dependence.patients, roles, filtered.rows, outcome.entry is not None)
    for _, column in roles.baseline:
        blanks.refuse_flag_or_blank(column, arms.compared)
    weights, modifier = _weights(roles, arms.compared), None
    if roles.modifier:
        modifier = measured(roles.modifier, arms.compared, "--modifier", advice=" Categories go to --subgroup.")
    rows, lacking = _complete_rows(arms, outcome, roles, weights)
    if roles.modifier and not (rows & roles.modifier.present).any():
        raise InputError(f"--modifier {roles.modifier.name} is missing for every analysed patient. Choose another.")
    first_rows = one_row_each(rows, dependence)
    findings = check_randomised(columns, roles.arm.columns[0], filtered.rows)
    if roles.weights and weights is not None:
        findings += _check_whole_weights(roles.weights.name, weights[rows], key)
    if lacking:
        left_out = int((arms.compared | arms.unknown).sum() - rows.sum())
        findings.append(said.incomplete_rows(left_out, lacking))
        by_arm = arms.count(~rows, arms.compared)
        response = outcome.columns.get("response")
        counted_elsewhere = {*_tested(roles), *([response.name] if response else [])}
        if said.are_many(by_arm) and not lacking.keys() <= counted_elsewhere:
            findings.append(said.many_rows_left_out(by_arm))
    findings += unrecorded_findings(_tested(roles), arms, one_row_each(arms.compared, dependence), first_rows)
    for role, column in outcome.columns.items():
        if role in ("time", "status", "response") and _selects_on(column, filtered):
            findings.append(said.filter_on_outcome(column.name))
    findings += stata.other_events(columns, rows, outcome.event, options)
    if outcome.response is None and not outcome.event[rows].any():
        findings.append(no_patient_has_event(outcome.columns["status"].name, outcome.event_values))
    return Selection(
        rows=rows,
        first_rows=first_rows,
        lacking=lacking,
        roles=roles,
        filtered=filtered,
        absence=absence,
        arms=arms,
        outcome=outcome,
        dependence=dependence,
        weights=weights,
        modifier=modifier,
        findings=findings,
    )


def _find_absent(
    columns: Columns, roles: Roles, filtered: Filtered, key: PatientKey | None, clues: patients.Clues
) -> Absence:
    options = columns.options
    if not filtered.rows.all() and not options.id and (key is None or key.guessed):
        # At one visit no key repeats, so only the whole file can show which column it is.
        key = patients.identify(columns.data, np.ones_like(filtered.rows), (), options, clues)
    if key is None:
        if options.absent is not None:
            raise InputError("--absent needs the patient key to find who has no row. Name its column with --id.")
        return nobody_absent(filtered)
    response = columns.get(split_pair(str(options.response), columns.has)[0], "--response")
    return add_absent_patients(columns, roles, filtered, key.codes, response)


def _selects_on(column: Column, filtered: Filtered) -> bool:
    """Return whether a filter on the column removes rows that have a value in it and pass all other filters."""
    if column.name not in filtered.columns:
        return False
    others = [passes for name, passes in filtered.columns.items() if name != column.name]
    return bool(np.all([column.present, ~filtered.columns[column.name], *others], axis=0).any())


def _arms(roles: Roles, rows: Mask, options: DataOptions) -> Arms:
    private = roles.groupings.columns.identifies(roles.arm.columns[0])
    return assign_arms(roles.groupings.levels(roles.arm, rows), rows, options, private)


def _outcome_names(columns: Columns) -> list[str]:
    options = columns.options
    status = split_pair(options.response or options.event or options.censor or "CNSR", columns.has)[0]
    named = filter(None, (options.time or "AVAL", status, options.entry, options.end_date, options.exposure))
    return [columns.get(name, "--time or --event").name for name in named if columns.has(name)]


def _check_constant(found: PatientKey, roles: Roles, rows: Mask, intervals: bool) -> None:
    """Refuse a trait that changes between a patient's rows. Covariates and strata may change over time."""
    traits = {f"The arm ({roles.arm.name})": roles.groupings.columns.levels(roles.arm.columns[0]).codes}
    for flag, column in (*roles.baseline, ("--cluster", roles.cluster)):
        if column and flag not in ("--adjust", "--strata"):
            traits[f"{flag} {column.name}"] = key_codes(column)
    check_constant(found, traits, rows, intervals)


def _weights(roles: Roles, rows: Mask) -> Floats | None:
    if roles.weights is None:
        return None
    weights = measured(roles.weights, rows, "--weights", "weight")
    refuse_negative(roles.weights, weights, rows, "a weight")
    if count := int((rows & (weights == 0)).sum()):
        roles.weights.findings.append(said.zero_weights(roles.weights.name, count))
    return weights


def _check_whole_weights(name: str, weights: Floats, key: PatientKey | None) -> list[Finding]:
    """SAS's FREQ and Stata's fweight count patients, and a table of counts given to --weights would be misread."""
    if (weights % 1).any() or weights.max() <= 1:
        return []
    like_counts = key is None or _NAME_OF_COUNTS.fullmatch(fold(name)) is not None
    kind = said.weights_like_counts if like_counts else said.whole_weights_of_patients
    return [kind(name, len(weights), int(weights.sum()))]


def _tested(roles: Roles) -> dict[str, Mask]:
    return {each.name: each.present for each in (*roles.subgroups, roles.modifier) if each}


def one_row_each(rows: Mask, dependence: Dependence) -> Mask:
    """Mark the first of each patient's rows among these."""
    if not dependence.patients:
        return rows
    first = np.zeros_like(rows)
    first[np.flatnonzero(rows)[np.unique(numbered(dependence.patients.codes, rows), True)[1]]] = True
    return first


def _complete_rows(
    arms: Arms, outcome: RowOutcomes, roles: Roles, weights: Floats | None
) -> tuple[Mask, dict[str, int]]:
    """Return the rows that can be analysed, and how many of the others lack each column."""
    needed = outcome.known | {
        column.name: column.present for flag, column in roles.baseline if flag not in ("--subgroup", "--modifier")
    }
    if roles.cluster:
        needed[roles.cluster.name] = roles.cluster.present
    if roles.weights and weights is not None:
        needed[roles.weights.name] = weights > 0
    untested = ~np.any(list(_tested(roles).values()), axis=0)
    lacks = {arms.column: arms.unknown} | dict.fromkeys(_tested(roles), arms.compared & untested)
    lacks |= {name: arms.compared & ~known for name, known in needed.items()}
    rows = arms.compared & ~np.any(list(lacks.values()), axis=0)
    counts = {name: int(mask.sum()) for name, mask in lacks.items() if mask.any()}
    for arm, label in ((arms.control, "control"), (arms.treated, "treated")):
        if not (arm & rows).any():
            raise InputError(
                f"No {label} patient is left once rows with missing values are left out ({without_each(counts)}). "
                "Fill those columns in, or choose others."
            )
    return rows, counts
