"""The checks and corrections that the installed release has and an archive's release had not.

A run records the ones that it had. A new check then needs nothing here. A correction that changes stored results needs
a member of `Correction`, and a rule in `trials.py` or `simulations.py` for just the numbers that it may change.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import StrEnum
from typing import Any

from subequiv.findings.known_checks import RELEASED, current_checks, kinds_in
from subequiv.simulation.fitting.fits import FITS_VERSION
from subequiv.study.stores.manifest import Manifest


class Correction(StrEnum):
    SMALL_ARMS = "small-arms"
    """A small arm's figures are withheld."""
    EMPTY_CELL = "empty-cell"
    """A risk difference has an estimate although all of an arm, or none of it, responded."""
    WIDER_SIGNS = "wider-signs"
    """The checks in `WIDENED` are made in more trials, and a mean of few distinct values has a `step`."""
    STRICTER_READING = "stricter-reading"
    """Files that were read wrongly are refused, or read otherwise."""


WIDENED = ("estimates-in-steps", "ratio-in-steps")
WITH_EMPTY_CELLS = "risk-difference"


@dataclass(frozen=True)
class LaterChanges:
    known_checks: frozenset[str]
    """These are the kinds of check that the archive's release made."""
    corrections: frozenset[Correction]
    """These corrections came after it."""
    fits_changed: bool
    """Simulations that make checks have other cache keys now."""

    @classmethod
    def since(cls, manifest: Manifest) -> "LaterChanges":
        known = manifest.checks
        if known is None:
            known = [] if manifest.subequiv_version.startswith("0.1.") else list(RELEASED)
        corrections = frozenset(each for each in Correction if each not in manifest.corrections)
        return cls(frozenset(known), corrections, manifest.fits_version < FITS_VERSION)

    @property
    def has_checks(self) -> bool:
        return Correction.WIDER_SIGNS in self.corrections or not self.known_checks.issuperset(current_checks())

    def may_add(self, doubt: Mapping[str, Any]) -> bool:
        """Say whether the archive's release may have left out this check, which is given as its JSON."""
        kinds = set(kinds_in(doubt["kind"], doubt["facts"]))
        widened = Correction.WIDER_SIGNS in self.corrections and not kinds.isdisjoint(WIDENED)
        return widened or not kinds <= self.known_checks

    def fills_empty_cells(self, estimand: str | None) -> bool:
        return Correction.EMPTY_CELL in self.corrections and estimand == WITH_EMPTY_CELLS


@dataclass
class Judgement:
    """This is what the comparison of one entry of a study found."""

    differences: dict[str, str] = field(default_factory=dict)
    """Each file that does not match has its first difference here, by its name."""
    changes: list[str] = field(default_factory=list)
    """Each says what a later check or correction changed."""
    compared: bool = True

    def add(self, file: str, difference: str | None) -> None:
        if difference is not None:
            self.differences[file] = difference
