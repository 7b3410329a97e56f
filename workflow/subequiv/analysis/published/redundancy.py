"""A table says many things twice. Where the two disagree, it has been mistyped or misread."""

import math
import statistics

import numpy as np
from scipy.special import chdtrc, ndtri

from subequiv.analysis.published.outline import MOST_WITH_MISSING, PrintedVariable, total_patients
from subequiv.analysis.published.rows import PrintedRow
from subequiv.errors import InputError
from subequiv.estimands.binary_response import OfBinaryResponse
from subequiv.estimands.estimand import Estimand
from subequiv.findings import published
from subequiv.findings.finding import Finding

FEW_EVENTS = 5
"""With fewer in an arm, the counts say little about an interval."""
ONE_WIDTH = (0.7, 1.5)
ALL_WIDTHS = (0.88, 1.25)
"""How wide one interval, or the median of four or more, may be beside what the counts give.

A 90% interval that is read as 95% has 0.84, and a 99% interval has 1.31.
"""


def _from_arms(row: PrintedRow, estimand: Estimand) -> tuple[float, float] | None:
    """The crude effect of the first arm against the second, and its standard error. The effect may be NaN."""
    if not row.counts.arms:
        return None
    events, patients = np.array(row.counts.arms, dtype=float).T
    if events.min() < FEW_EVENTS or (events > patients).any():
        return None
    risks = events / patients
    if isinstance(estimand, OfBinaryResponse):
        if (patients - events).min() < FEW_EVENTS:
            return None
        values, slopes = estimand.scale(risks)
        return float(values[0] - values[1]), math.sqrt((slopes**2 * risks * (1 - risks) / patients).sum())
    if estimand.ratio and estimand.outcome == "time":
        # Once most patients have had the event, their share no longer tells the hazard.
        crude = math.log(math.log1p(-risks[0]) / math.log1p(-risks[1])) if risks.max() < 0.5 else math.nan
        return crude, math.sqrt((1 / events).sum())
    return None


def _against_arms(rows: list[PrintedRow], estimand: Estimand, confidence: float) -> list[Finding]:
    """Each estimate and interval against its events by arm."""
    known = [(row, row.printed, arms) for row in rows if row.printed and (arms := _from_arms(row, estimand))]
    widths = [printed.se.value / se for _, printed, (_, se) in known]
    if len(widths) >= 4 and not ALL_WIDTHS[0] < statistics.median(widths) < ALL_WIDTHS[1]:
        return [published.intervals_unlike_events(statistics.median(widths), confidence)]
    # The table does not say which arm is the control, but it is the same in every row.
    agreement = np.nansum([np.sign(printed.effect.value * crude) for _, printed, (crude, _) in known])
    findings = []
    for row, printed, (crude, se) in known:
        distance = abs(printed.effect.value - math.copysign(1, agreement) * crude)
        if printed.se.most < ONE_WIDTH[0] * se or printed.se.least > ONE_WIDTH[1] * se:
            findings.append(published.interval_unlike_events(row.place, printed.se.value / se))
        elif agreement and distance > 2.5 * se + abs(crude) / 4:
            findings.append(published.estimate_unlike_events(row.place))
    return findings


def _against_own_counts(row: PrintedRow, estimand: Estimand) -> list[Finding]:
    events, patients = row.counts.events, row.counts.patients
    is_overfull = any(some > of for some, of in row.counts.arms) or bool(events and patients and events > patients)
    if is_overfull and estimand.outcome != "count":
        return [published.more_events_than_patients(row.place)]
    if row.printed is None or not estimand.ratio or row.counts.arms:
        return []
    # A log hazard ratio's standard error is at least 2 / sqrt(events). The other ratios can go well below that.
    is_hazard = estimand.outcome == "time"
    count, noun = (events, "events") if events and is_hazard else (patients, "patients")
    least_share = 0.1 if not is_hazard else ONE_WIDTH[0] if noun == "events" else 0.5
    if count and row.printed.se.most < least_share * 2 / math.sqrt(count):
        return [published.interval_too_narrow(row.place, count, noun)]
    return []


def check_rows(rows: list[PrintedRow], estimand: Estimand, confidence: float) -> list[Finding]:
    own = [finding for row in rows for finding in _against_own_counts(row, estimand)]
    return own + _against_arms(rows, estimand, confidence)


def _patients(variable: PrintedVariable, overall: PrintedRow | None, others: list[PrintedVariable]) -> list[Finding]:
    total, trial, rows = variable.patients, overall.counts.patients if overall else None, variable.rows
    if total is None:
        return []
    if trial and total > trial:
        raise InputError(
            f"The levels of {variable.name} have {total:,} patients, more than the trial's {trial:,}. The tests need "
            "levels that do not overlap; check the numbers, or remove the overlapping rows."
        )
    sizes = [other.patients for other in others if other.patients]
    halves = [total_patients(rows[:place]) for place in range(2, len(rows) - 1)]
    are_quantiles = len({row.counts.patients for row in rows}) == 1
    if not trial and not are_quantiles and total / 2 in halves and total / 2 in sizes and total not in sizes:
        raise InputError(
            f"The levels of {variable.name} hold the trial's {total // 2:,} patients twice over. If they are two "
            "variables, give them different names."
        )
    findings = []
    largest = trial or max(sizes, default=total)
    if total * MOST_WITH_MISSING < largest:
        findings.append(published.levels_cover_few(total, largest))
    elif not trial and len(sizes) > 1 and sizes.count(largest) > 1 and total > largest * 1.02:
        findings.append(published.levels_may_overlap(total, largest))
    if len(rows) > 2 and total not in (trial, *sizes):
        findings += [published.level_like_a_total(row.label) for row in rows if row.counts.patients == total / 2]
    return findings


def _events(variable: PrintedVariable, overall: PrintedRow | None) -> list[Finding]:
    """The events must add up too, and exactly so where the patients do."""
    counts = [row.counts.events for row in variable.rows if row.counts.events is not None]
    if overall is None or overall.counts.events is None or len(counts) < len(variable.rows):
        return []
    is_complete = variable.patients is not None and variable.patients == overall.counts.patients
    if sum(counts) > overall.counts.events or (is_complete and sum(counts) < overall.counts.events):
        return [published.events_do_not_add_up(sum(counts), overall.counts.events)]
    return []


def _estimates(variable: PrintedVariable, overall: PrintedRow | None) -> list[Finding]:
    """The levels' estimates against the overall one, and against the printed test of interaction."""
    known = [row.printed for row in variable.rows if row.printed]
    if len(known) < len(variable.rows):
        return []
    effects, weights = np.array([(each.effect.value, each.se.value**-2) for each in known]).T
    findings = []
    if overall and overall.printed:
        effect, se = overall.printed
        if not effects.min() - 2 * se.value < effect.value < effects.max() + 2 * se.value:
            findings.append(published.levels_beside_overall())
    stated = {row.interaction_p_value for row in (variable.start, *variable.rows)} - {None}
    if len(stated) == 1 and (printed := stated.pop()) is not None:
        pooled = np.average(effects, weights=weights)
        own = float(chdtrc(len(known) - 1, (weights * (effects - pooled) ** 2).sum()))
        # Small p-values are printed as a bound, so all below 0.001 count alike.
        printed_z, own_z = (ndtri(max(each, 0.001) / 2) for each in (printed, own))
        if abs(printed_z - own_z) > 1:
            findings.append(published.interaction_unlike_printed(printed, own))
    return findings


def check_variable(
    variable: PrintedVariable, overall: PrintedRow | None, variables: list[PrintedVariable]
) -> list[Finding]:
    others = [other for other in variables if other is not variable]
    return _patients(variable, overall, others) + _events(variable, overall) + _estimates(variable, overall)
