"""What Stata's `stset` leaves in a file: `_st` marks the rows to use, and `_t0` is when each comes under risk."""

from dataclasses import replace

import numpy as np

from subequiv.errors import InputError
from subequiv.findings.finding import Finding
from subequiv.findings.outcomes import events_after_stset_exit, stset_entry_unused, stset_entry_used
from subequiv.findings.patients import stset_rows_kept, stset_rows_left_out
from subequiv.support.arrays import Floats
from subequiv.tables.column import Column, Mask
from subequiv.trials.data_options import DataOptions
from subequiv.trials.filters import Filtered
from subequiv.trials.join import Columns


def _describes_outcome(columns: Columns, options: DataOptions) -> bool:
    """Return whether the analysed time is the one that was declared, in any unit, and not another endpoint's."""
    name = options.time or "AVAL"
    if not columns.has("_t") or not columns.has(name) or (options.event or "").partition("=")[0] == "_d":
        return True
    ours, declared = columns.peek(name).numbers, columns.peek("_t").numbers
    both = (ours > 0) & (declared > 0)
    return not both.any() or _proportional(ours[both], declared[both])


def _proportional(ours: Floats, declared: Floats) -> bool:
    return bool(np.isclose(ours / declared, np.median(ours / declared), rtol=1e-4).mean() > 0.9)


def leave_out_excluded(columns: Columns, filtered: Filtered, options: DataOptions) -> Filtered:
    """Keep the rows with `_st` = 1, unless the user filters on `_st`."""
    if not columns.has("_st") or "_st" in filtered.columns:
        return filtered
    excluded = columns.peek("_st").numbers == 0
    count = int((excluded & filtered.rows).sum())
    if not count:
        return filtered
    if not _describes_outcome(columns, options):
        columns.data.findings.append(stset_rows_kept(count))
        return filtered
    if count == filtered.rows.sum():
        raise InputError("Stata's stset excludes every selected row (_st = 0). Add --where _st=0 to use them anyway.")
    columns.data.findings.append(stset_rows_left_out(count))
    return replace(filtered, rows=filtered.rows & ~excluded, descriptions=[*filtered.descriptions, "_st=1"])


def other_events(columns: Columns, rows: Mask, event: Mask, options: DataOptions) -> list[Finding]:
    """Report events after stset's exit(). There `_t` ends early and `_d` is 0, but the status still says "event"."""
    if options.time != "_t" or not columns.has("_d"):
        return []
    declared = columns.peek("_d").numbers == 1
    if not (extra := int((rows & event & ~declared).sum())) or (rows & declared & ~event).any():
        return []
    return [events_after_stset_exit(extra)]


def late_entry(
    columns: Columns, rows: Mask, time: Floats, event: Mask, options: DataOptions
) -> tuple[Column, Floats] | None:
    """Return `_t0` in the unit of the analysed time, unless it changes no risk set, as at a landmark."""
    if not columns.has("_t0"):
        return None
    entry = columns.peek("_t0").numbers
    declared = columns.peek("_t").numbers if columns.has("_t") else time
    late, events = rows & (entry > 0), rows & event & (declared > 0)
    if not late.any() or (events.any() and entry[late].max() < declared[events].min()):
        return None
    both = rows & (time > 0) & (declared > 0)
    if both.any() and _proportional(time[both], declared[both]):
        columns.data.findings.append(stset_entry_used(int(late.sum())))
        # Each row's own ratio would not keep an entry equal to the end of the row before it.
        return columns.get("_t0", "--entry"), np.minimum(entry * np.median(time[both] / declared[both]), time)
    if _describes_outcome(columns, options):
        raise InputError(
            f"Some patients enter late, as Stata's stset records: {columns.peek('_t0').cite(late)}. The analysed time "
            "is not on that scale. Give --time _t, or name the time of entry with --entry."
        )
    columns.data.findings.append(stset_entry_unused(int(late.sum())))
    return None
