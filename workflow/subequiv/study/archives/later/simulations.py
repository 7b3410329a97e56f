"""Simulations and plans against their archived results, allowing for just what later changes account for.

A simulation's tables may differ from today's if its archived trials are today's, and if they give the archived tables
when they are counted with the archived release's checks.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np

from subequiv.errors import InputError
from subequiv.findings import runs
from subequiv.findings.known_checks import only_checks
from subequiv.simulation.fitting.fits import PRESPECIFIED, SAFER, Fits
from subequiv.study.archives.comparing import TOLERANCE, content, file_difference, first_difference
from subequiv.study.archives.later.changes import Correction, Judgement, LaterChanges
from subequiv.study.definition.schema import PlanEntry, SimulationEntry
from subequiv.study.stages.simulations import aggregate, grid_tests
from subequiv.study.stores.cache import Cache
from subequiv.support.arrays import Booleans

_AT_ONCE = 1000
_CONFIRMED = ("confirmed_power", "confirmed_mcse")


@dataclass
class ReplicateChanges:
    """This counts the simulated trials of a scenario in which a later change shows."""

    checked_further: int = 0
    estimated: int = 0


def _rows(fits: Fits, chosen: Any) -> Fits:
    return {name: values[chosen] for name, values in fits.items()}


def _equal_rows(then: Fits, now: Fits, later: LaterChanges) -> Booleans:
    equal = np.ones(len(then["replicate"]), dtype=bool)
    for name, values in then.items():
        if name not in now or values.shape != now[name].shape:
            return np.zeros_like(equal)
        close = np.isclose(values, now[name], rtol=TOLERANCE, atol=TOLERANCE, equal_nan=True)
        if name == "step" and Correction.WIDER_SIGNS in later.corrections:
            close |= values == 0
        equal &= close if close.ndim == 1 else close.all(axis=1)
    return equal


def _is_among(then: Fits, now: Fits, later: LaterChanges) -> Booleans:
    """Say for each archived row whether its trial still has such a row."""
    first, end = (np.searchsorted(now["replicate"], then["replicate"], side) for side in ("left", "right"))
    found = np.zeros(len(first), dtype=bool)
    for offset in range(int((end - first).max(initial=0))):
        found |= _equal_rows(then, _rows(now, np.minimum(first + offset, len(now["replicate"]) - 1)), later)
    return found


def _same_fits(then: Fits, now: Fits, later: LaterChanges, estimand: str | None, changes: ReplicateChanges) -> bool:
    """The prespecified fits must be equal. So must the safer ones, but for that which made all changes together."""
    if later.fills_empty_cells(estimand):
        old, new = (_rows(fits, fits["purpose"] == PRESPECIFIED) for fits in (then, now))
        gained = np.isnan(old["effects"]).all(axis=1) & np.isfinite(new["effects"]).any(axis=1)
        changes.estimated += int(gained.sum())
        then, now = (_rows(fits, ~np.isin(fits["replicate"], old["replicate"][gained])) for fits in (then, now))
    old, new = (_rows(fits, fits["purpose"] < SAFER) for fits in (then, now))
    if not _equal_rows(old, new, later).all():
        return False
    old, new = (_rows(fits, fits["purpose"] >= SAFER) for fits in (then, now))
    lost = old["replicate"][~_is_among(old, new, later)]
    trials, safer_fits = np.unique(old["replicate"][old["purpose"] == SAFER], return_counts=True)
    changes.checked_further += len(np.unique(new["replicate"][~_is_among(new, old, later)]))
    # A trial has a fit for all its signs together only if it has two others.
    return len(np.unique(lost)) == len(lost) and bool(np.isin(lost, trials[safer_fits >= 3]).all())


def compare_replicates(
    archived: Path, recomputed: Path, keys: tuple[str, str], replicates: int, later: LaterChanges, estimand: str | None
) -> ReplicateChanges | None:
    """Compare a scenario's cached trials, under its archived key and today's. `None` means that they do not match."""
    caches = list(zip((Cache(archived), Cache(recomputed)), keys, strict=True))
    if any(cache.survey(key, replicates)[0] for cache, key in caches):
        return None
    changes = ReplicateChanges()
    for then, now in zip(*(cache.blocks(key, replicates, _AT_ONCE) for cache, key in caches), strict=True):
        if keys[0] == keys[1]:
            same = bool(_equal_rows(then, now, later).all())
        else:
            same = _same_fits(then, now, later, estimand, changes)
        if not same:
            return None
    return changes


class _ArchivedCache(Cache):
    """This gives an archive's trials under today's keys."""

    def __init__(self, directory: Path, archived_keys: dict[str, str]) -> None:
        super().__init__(directory)
        self._archived_keys = archived_keys

    def blocks(self, key: str, replicates: int, size: int | None = None) -> Iterator[Fits]:
        return super().blocks(self._archived_keys.get(key, key), replicates, size)


def _table_differences(archived: Path, other: Path, names: list[str], keys: dict[str, str]) -> dict[str, str]:
    found = {name: file_difference(archived / name, other / name, renamed=keys) for name in names}
    return {name: difference for name, difference in found.items() if difference}


def _changed_rates(archived: Path, recomputed: Path, column: str) -> list[tuple[str, float, float]]:
    """List the rates of a column that differ, each with its test's name."""
    then, now = content(archived / "summary.csv"), content(recomputed / "summary.csv")

    def test(row: dict[str, Any]) -> tuple[Any, ...]:
        return row["hypothesis"], row["level"], row["method"]

    tests, changed = set(map(test, then)), []
    for old, new in zip(then, (row for row in now if test(row) in tests), strict=False):
        if column in old and first_difference(old[column], new[column]):
            name = f"the {column.replace('_', ' ')} of {old['hypothesis']} by {old['method']}"
            changed.append((name, old[column], new[column]))
    return changed


def judge_simulation(
    entry: SimulationEntry,
    folder: Path,
    roots: tuple[Path, Path],
    names: list[str],
    keys: dict[str, str],
    replicates: list[ReplicateChanges | None],
    later: LaterChanges,
) -> Judgement:
    """`folder` holds the tables, within the archived and the recomputed root. `keys` gives today's key its old one."""
    archived, recomputed = (root / folder for root in roots)
    differences = _table_differences(archived, recomputed, names, keys)
    matched = [each for each in replicates if each is not None]
    if not differences or len(matched) < len(replicates) or not (later.has_checks or later.fits_changed):
        return Judgement(differences)
    settings = {key: value for key, value in entry if key in entry.model_fields_set}
    with TemporaryDirectory() as scratch, only_checks(later.known_checks) as passed_over:
        tallies, summary, scenarios = (Path(scratch, name) for name in ("tallies.json", "summary.csv", "scenarios.csv"))
        try:
            grid_tests(cache=_ArchivedCache(roots[0], keys), settings=settings, tallies=tallies)
        except InputError:  # The archive lacks some of its trials.
            return Judgement(differences)
        aggregate(settings=settings, tallies=tallies, summary=summary, scenarios=scenarios)
        if unexplained := _table_differences(archived, Path(scratch), names, keys):
            return Judgement(unexplained)
    checked, estimated = sum(each.checked_further for each in matched), sum(each.estimated for each in matched)
    unchecked = _changed_rates(archived, recomputed, "rate")
    rates = _changed_rates(archived, recomputed, "confirmed_rate") + unchecked
    ties = bool(unchecked) and not estimated
    return Judgement(changes=[runs.rates_changed(rates, sorted(passed_over), checked, estimated, ties).text])


def judge_plan(entry: PlanEntry, archived: Path, recomputed: Path, names: list[str], later: LaterChanges) -> Judgement:
    """A plan keeps no simulated trials, so what a later change may touch in it cannot be compared."""
    differences = _table_differences(archived, recomputed, names, {})
    simulates = bool(entry.simulate or entry.without_formula)
    if not differences or not simulates:
        return Judgement(differences)
    if later.fills_empty_cells(entry.options.estimand):
        return Judgement(changes=[runs.plan_estimates_more(next(iter(differences.values()))).text], compared=False)
    if later.has_checks and "answers.csv" in differences:
        then, now = content(archived / "answers.csv"), content(recomputed / "answers.csv")
        others = [{column: row[column] for column in row if column not in _CONFIRMED} for row in then]
        found = differences.pop("answers.csv")
        if (unexplained := first_difference(others, now)) is None:
            return Judgement(differences, [runs.confirmed_power_changed(found).text])
        differences["answers.csv"] = unexplained
    return Judgement(differences)
