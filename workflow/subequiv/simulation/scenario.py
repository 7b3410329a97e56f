"""A scenario is the one way into the simulator for those who store its trials, whichever path and format they take."""

from abc import ABC, abstractmethod
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import Any, ClassVar

import numpy as np

from subequiv.simulation import costs
from subequiv.simulation.designs.design import Design
from subequiv.simulation.fitting.fits import FITS_VERSION, Fits
from subequiv.simulation.fitting.replicates import SIMULATOR_VERSION, simulate
from subequiv.simulation.rates.four_cells import Criteria, four_cell_rates
from subequiv.simulation.rates.rates import Rates
from subequiv.simulation.rates.tally import rates_of
from subequiv.simulation.simulated_analysis import FitSettings, SimulatedAnalysis

FORMAT_VERSION = 2
"""This is the latest format of a stored table."""


@dataclass(frozen=True)
class Scenario(ABC):
    """All that decides the simulated trials and their estimates. The tests can change without simulating again."""

    design: Design
    seed: int
    makes_checks: ClassVar[bool]

    @property
    @abstractmethod
    def key(self) -> str:
        """This names the scenario in a cache."""

    def key_at(self, fits_version: int) -> str:
        """Return the key that a release with this `FITS_VERSION` gives the scenario."""
        return self.key

    def description(self) -> dict[str, Any]:
        """Return what a stored table says of itself."""
        versions = {"format_version": 1, "simulator_version": SIMULATOR_VERSION}
        return versions | {"seed": self.seed, "design": self.design.settings()}

    @abstractmethod
    def simulate(self, start: int, stop: int, among_threads: bool = False) -> Fits:
        """Return replicates `start` to `stop` - 1 as a table, whose first column is `replicate`."""

    @abstractmethod
    def rates(self, blocks: Iterable[Fits], analysis: SimulatedAnalysis, scaled: bool = False) -> Rates:
        """Test the trials of those tables. `scaled` is as in `Criteria`."""

    @property
    @abstractmethod
    def seconds_each(self) -> float:
        """This is roughly what a trial takes on one core, for cutting the work into jobs."""

    @property
    @abstractmethod
    def megabytes(self) -> float:
        """This is roughly the memory that simulating takes."""

    @property
    @abstractmethod
    def trials_at_once(self) -> int:
        """This many trials are tested in one block."""


class PaperScenario(Scenario):
    """Four cells in the plain Cox model, without the checks. Its table has a row for each trial, in format 1."""

    makes_checks = False

    @cached_property
    def key(self) -> str:
        return self.design.digest(self.seed, SIMULATOR_VERSION).hex()[:24]

    def simulate(self, start: int, stop: int, among_threads: bool = False) -> Fits:
        return {"replicate": np.arange(start, stop, dtype=float)} | simulate(self.design, self.seed, start, stop)

    def rates(self, blocks: Iterable[Fits], analysis: SimulatedAnalysis, scaled: bool = False) -> Rates:
        return four_cell_rates(blocks, self.design, Criteria(analysis.effect_margin, analysis.alpha, scaled))

    @property
    def seconds_each(self) -> float:
        return 1e-6 + 25e-9 * self.design.patients

    @property
    def megabytes(self) -> float:
        return 150e-6 * self.design.patients

    @property
    def trials_at_once(self) -> int:
        return 50_000


@dataclass(frozen=True)
class AnalysedScenario(Scenario):
    """Any design, fitted and checked as `analyze` would. Its table is one of `Fits`, in format 2."""

    fit: FitSettings
    makes_checks = True

    @cached_property
    def key(self) -> str:
        return self.key_at(FITS_VERSION)

    def key_at(self, fits_version: int) -> str:
        return self.design.digest(self.seed, SIMULATOR_VERSION, fits_version, self.fit.changes).hex()[:24]

    def description(self) -> dict[str, Any]:
        own = {"format_version": FORMAT_VERSION, "fits_version": FITS_VERSION, "analysis": self.fit.changes}
        return super().description() | own

    def simulate(self, start: int, stop: int, among_threads: bool = False) -> Fits:
        from subequiv.simulation.running import fit_trials

        return fit_trials(self.design, self.fit, self.seed, start, stop, among_threads)

    def rates(self, blocks: Iterable[Fits], analysis: SimulatedAnalysis, scaled: bool = False) -> Rates:
        return rates_of(blocks, self.design, analysis, scaled)

    @property
    def seconds_each(self) -> float:
        return costs.seconds_each(self.design, self.fit)

    @property
    def megabytes(self) -> float:
        return 400e-6 * self.design.patients * self.design.levels

    @property
    def trials_at_once(self) -> int:
        return costs.trials_at_once(self.design, self.fit)


def scenario_of(design: Design, seed: int, fit: FitSettings | None = None) -> Scenario:
    """Without `fit`, the scenario is the paper's."""
    return PaperScenario(design, seed) if fit is None else AnalysedScenario(design, seed, fit)
