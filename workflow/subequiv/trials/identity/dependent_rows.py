"""Patients with several rows, which `--entry` and `--cluster` allow, and what must then hold."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from subequiv.errors import InputError
from subequiv.findings.finding import Finding
from subequiv.findings.patients import intervals_of_patients, rows_analysed_together
from subequiv.support.arrays import Floats, Integers
from subequiv.tables.column import Column, Mask
from subequiv.tables.values import show
from subequiv.trials.data_options import DataOptions
from subequiv.trials.identity import patients
from subequiv.trials.identity.likeness import Codes, varies_within
from subequiv.trials.identity.patients import PatientKey
from subequiv.trials.outcomes.outcome import RowOutcomes


@dataclass(frozen=True)
class Dependence:
    patients: PatientKey | None
    """This is `None` unless some patient has several rows."""
    findings: list[Finding]


def numbered(codes: Codes, rows: Mask) -> Integers:
    """Number these rows' keys from 0 without gaps, so that no key survives. A row without one stands alone."""
    own = np.where(codes < 0, -1 - np.arange(len(codes)), codes)
    return np.asarray(pd.factorize(own[rows])[0], dtype=np.intp)


def _overlapping(keys: Codes, entry: Floats, time: Floats, rows: Mask) -> tuple[Mask, int]:
    """Return the rows that start before their key's previous row has ended, and how many rows have a previous one."""
    at = np.flatnonzero(rows & (keys >= 0) & (entry < time))
    at = at[np.lexsort((time[at], entry[at], keys[at]))]
    same, early = keys[at[1:]] == keys[at[:-1]], np.zeros(len(keys), dtype=bool)
    early[at[1:]] = same & (entry[at[1:]] < time[at[:-1]] * (1 - 1e-9))
    return early, int(same.sum())


def _by_intervals(
    found: PatientKey | None, cluster: Column | None, outcome: RowOutcomes, rows: Mask, options: DataOptions
) -> PatientKey | None:
    """Return the key of start-stop rows. Where no key repeats, a cluster whose rows follow one another is a patient."""
    assert outcome.entry is not None
    if (found and (found.twice.any() or not found.guessed)) or (options.id and found is None and cluster is None):
        return found
    if cluster is not None:
        clusters = PatientKey([cluster], rows, options)
        early, later = _overlapping(clusters.codes, outcome.entry, outcome.time, rows)
        if early.sum() < later / 4:
            return clusters
    entry, time = outcome.entry[rows], outcome.time[rows]
    late, continued = entry > 0, entry[1:] == time[:-1]
    if not options.id and continued.sum() >= max(5, 0.8 * late.sum()):
        raise InputError(
            "Many rows start where the row above ends, so they seem to be the start-stop rows of fewer patients. Name "
            "the patient key with --id, and give it to --cluster too if a patient can have several events."
        )
    return found


def check_rows(
    found: PatientKey | None, cluster: Column | None, outcome: RowOutcomes, rows: Mask, options: DataOptions
) -> Dependence:
    """Refuse several rows for a patient, unless they are intervals of follow-up or lie in one cluster."""
    if outcome.entry is not None:
        found = _by_intervals(found, cluster, outcome, rows, options)
    if found is None or not found.twice.any():
        turned_off = bool(options.id) and found is None
        return Dependence(None, [] if turned_off else patients.check_one_row_each(found))
    row_count, patient_count = int(rows.sum()), int(numbered(found.codes, rows).max()) + 1
    if outcome.entry is None:
        if cluster is None or found.intervals or outcome.response is not None:
            patients.check_one_row_each(found, clustered=cluster is not None)
        differ_in = found.separating[0].name if found.separating else None
        return Dependence(found, [rows_analysed_together(found.name, row_count, patient_count, differ_in)])
    early, _ = _overlapping(found.codes, outcome.entry, outcome.time, rows)
    if early.any():
        raise InputError(
            f"A patient's intervals overlap: {found.key.cite(early)}, where one starts at "
            f"{show(outcome.entry[early.argmax()])} before another has ended. Correct the rows, choose one endpoint "
            "with --where, or name the right patient key with --id."
        )
    events = np.bincount(numbered(found.codes, rows), outcome.event[rows])
    if cluster is None and events.max() > 1:
        raise InputError(
            f"Some patients have several events ({(events > 1).sum():,}), which are not independent. Add --cluster "
            f"{found.key.name} for recurrent events, or keep only the rows up to each patient's first."
        )
    return Dependence(found, [intervals_of_patients(found.name, row_count, patient_count)])


def check_constant(found: PatientKey, traits: Mapping[str, Codes], rows: Mask, intervals: bool) -> None:
    """Refuse a trait that changes within a patient. So does a blank, which would drop part of the follow-up."""
    units = "" if intervals else f" If the rows are separate units, such as eyes, add --id {patients.NO_ID}."
    for name, codes in traits.items():
        if (changed := varies_within(found.codes, codes, rows)).any():
            raise InputError(
                f"{name} changes between the rows of a patient: {found.key.cite(changed)}. Give every row of a "
                f"patient the value at baseline.{units}"
            )
