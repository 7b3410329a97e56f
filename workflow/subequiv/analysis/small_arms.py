"""The one rule for arms so small that their summaries would be their patients' own data.

It holds for all that is written, logged or printed. Only Python's result and its JSON keep every figure. It takes away
descriptions of arms, which no test reads, and never an effect.
"""

from collections.abc import Iterator
from dataclasses import fields, is_dataclass, replace
from typing import Any, TypeVar

from subequiv.analysis.results import Arm, Level
from subequiv.models.cells import FEWEST_SHOWN

Record = TypeVar("Record")


def _is_few(patients: int) -> bool:
    return 0 < patients < FEWEST_SHOWN


def _arms(level: Level) -> Iterator[Arm]:
    return (arm for arm in (level.control, level.treated) if arm is not None)


def _patients(arm: Arm | None) -> int:
    return 0 if arm is None else arm.patients


def _counts_only(arm: Arm | None) -> Arm | None:
    return None if arm is None else Arm(patients=arm.patients, events=arm.events, competing=arm.competing)


def _can_be_subtracted(levels: list[Level]) -> bool:
    """Means, spreads and exposures add up over arms. Medians do not, and a share says no more than its counts."""
    return any(arm.sd is not None or arm.exposure is not None for level in levels for arm in _arms(level))


def _withheld_whole(levels: list[Level]) -> list[Level]:
    """Choose the levels of a variable that lose the figures of both arms, so that no subtraction gives a small arm's.

    A level's effect and one arm's mean would give the other arm's. The whole trial less the levels that are shown gives
    the withheld ones together, so the smallest other levels join them until they are enough in each arm.
    """
    withheld = [level for level in levels if any(_is_few(arm.patients) for arm in _arms(level))]
    for side in ("control", "treated"):
        others = [level for level in levels if level not in withheld and _patients(getattr(level, side))]
        together = sum(_patients(getattr(level, side)) for level in withheld)
        if _is_few(together) and others:
            withheld.append(min(others, key=lambda level: level.patients or 0))
    return withheld


def _discreet_levels(levels: list[Level]) -> list[Level]:
    whole = _withheld_whole(levels) if _can_be_subtracted(levels) else []

    def shown(arm: Arm | None, level: Level) -> Arm | None:
        return _counts_only(arm) if level in whole or _is_few(_patients(arm)) else arm

    return [replace(each, control=shown(each.control, each), treated=shown(each.treated, each)) for each in levels]


def _discreet(value: Any) -> Any:
    if isinstance(value, Level):
        return _discreet_levels([value])[0]
    if isinstance(value, list) and value and is_dataclass(value[0]):
        return _discreet_levels(value) if isinstance(value[0], Level) else [_discreet(each) for each in value]
    if is_dataclass(value) and not isinstance(value, type):
        return replace(value, **{field.name: _discreet(getattr(value, field.name)) for field in fields(value)})
    return value


def discreet(record: Record) -> Record:
    """Return a fit or a result without the figures that would give away a small arm, wherever it holds levels."""
    return _discreet(record)
