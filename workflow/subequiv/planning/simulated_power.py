"""Power by simulating whole trials."""

from collections import Counter
from collections.abc import Collection, Iterator
from dataclasses import dataclass, field, replace

import numpy as np

from subequiv.errors import InputError
from subequiv.hypotheses.registry import Row
from subequiv.planning.criteria import JapaneseCriteria, Key, with_conditional
from subequiv.planning.questions import PowerRequest
from subequiv.planning.results import Convention, TestRow
from subequiv.simulation.designs.design import Design
from subequiv.simulation.fitting.fits import Fits
from subequiv.simulation.fitting.replicates import simulate
from subequiv.simulation.rates.four_cells import Criteria
from subequiv.simulation.rates.rates import CONVENTION, Name, name_of, rate_mcse

BLOCK = 10_000
MOST_SIMULATED_PATIENTS = 10**10


@dataclass(frozen=True)
class SimulatedPower:
    """The rates in simulated trials of one design.

    The paper's simulator fills only the first three fields. The others are as in the simulator's `Rates`.
    """

    replicates: int
    rates: dict[Name, float]
    not_estimable: float
    confirmed: dict[Name, float] = field(default_factory=dict)
    different: dict[Name, float] = field(default_factory=dict)
    truth: dict[Name, str] = field(default_factory=dict)
    events: float = 0.0
    levels_left_out: float = 0.0
    criteria: dict[Key, float] = field(default_factory=dict)

    def power(self, row: Row) -> float:
        return self.rates[name_of(*row)]

    def is_false(self, row: Row) -> bool:
        """Tell whether a claim of consistency would be an error."""
        return self.truth.get(name_of(*row)) in ("boundary", "outside")

    def added_to(self, test: TestRow) -> TestRow:
        name = test.hypothesis, test.level or "", test.method
        confirmed = self.confirmed.get(name)
        return replace(
            test,
            simulated_power=self.rates[name],
            mcse=rate_mcse(self.rates[name], self.replicates),
            not_estimable=self.not_estimable,
            confirmed_power=confirmed,
            confirmed_mcse=None if confirmed is None else rate_mcse(confirmed, self.replicates),
        )

    @property
    def conventions(self) -> list[Convention]:
        return [
            Convention(method=method, level=level or None, rate=rate, mcse=rate_mcse(rate, self.replicates))
            for (hypothesis, level, method), rate in self.rates.items()
            if hypothesis == CONVENTION
        ]


@dataclass(frozen=True)
class Simulator:
    """Simulates the designs that a request's answer tries, each of them once."""

    request: PowerRequest
    cores: int | None = None
    japanese: tuple[JapaneseCriteria, int] | None = None
    """The Japanese criteria to count as well, with the sign of a benefit."""
    done: dict[Design, SimulatedPower] = field(default_factory=dict)

    @property
    def replicates(self) -> int:
        return self.request.simulate or 0

    def refuse_too_long(self, designs: Collection[Design]) -> None:
        patients = sum(design.patients for design in designs)
        if patients * self.replicates > MOST_SIMULATED_PATIENTS:
            raise InputError(
                f"--simulate: {self.replicates:,} replicates of {patients:,} patients would take too long. The most "
                f"here is {MOST_SIMULATED_PATIENTS // patients:,}; a study's `simulations` can run more, on a cluster."
            )

    def __call__(self, design: Design) -> SimulatedPower:
        if design not in self.done:
            self.refuse_too_long([design])
            plain = self.request.as_in_paper and not self.japanese
            self.done[design] = self._as_in_paper(design) if plain else self._as_analysed(design)
        return self.done[design]

    def _as_in_paper(self, design: Design) -> SimulatedPower:
        criteria, replicates = Criteria(self.request.effect_margin, self.request.alpha), self.replicates
        passed: Counter[Name] = Counter()
        not_estimable = 0
        for start in range(0, replicates, BLOCK):
            block = simulate(design, self.request.seed, start, min(start + BLOCK, replicates))
            passed.update(criteria.passes(block, design))
            not_estimable += int(np.isnan(block["se"]).sum())
        rates = {name: count / replicates for name, count in passed.items()}
        return SimulatedPower(replicates, rates, not_estimable / replicates)

    def _as_analysed(self, design: Design) -> SimulatedPower:
        from subequiv.simulation.rates.tally import rates_of
        from subequiv.simulation.running import simulate_fits

        analysis, met = self.request.options, Counter[Key]()

        def blocks() -> Iterator[Fits]:
            for block in simulate_fits(design, analysis, self.replicates, self.request.seed, self.cores):
                if self.japanese:
                    criteria, sign = self.japanese
                    met.update(criteria.counts(block, sign))
                yield block

        rates = rates_of(blocks(), design, analysis)
        return SimulatedPower(
            replicates=self.replicates,
            rates=rates.consistent,
            not_estimable=rates.not_estimable,
            confirmed=rates.confirmed,
            different=rates.different,
            truth=rates.truth,
            events=rates.diagnostics["mean_events"],
            levels_left_out=rates.diagnostics.get("levels_left_out", 0.0),
            criteria=with_conditional({key: count / self.replicates for key, count in met.items()}) if met else {},
        )
