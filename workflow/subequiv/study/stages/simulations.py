"""A simulation's stages after the cache: the tests on every replicate, then the tables."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from subequiv.findings.finding import Finding, with_findings
from subequiv.hypotheses.registry import HYPOTHESES
from subequiv.simulation.rates.four_cells import Criteria
from subequiv.simulation.rates.rates import Name, Rates, compare_rates, rate_mcse
from subequiv.simulation.scenario import Scenario
from subequiv.simulation.simulated_analysis import SimulatedAnalysis
from subequiv.study.definition.published import read_published
from subequiv.study.definition.scenarios import analysis_of, expand, grid_value
from subequiv.study.definition.schema import SimulationEntry
from subequiv.study.definition.study import Study
from subequiv.study.stages.stage import Settings, read_record
from subequiv.study.stores.cache import Cache
from subequiv.support.files import write_file
from subequiv.support.frames import write_frame
from subequiv.support.records import to_json

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True)
class Simulation:
    scenarios: list[Scenario]
    grid: list[str]
    replicates: int
    criteria: Criteria
    analysis: SimulatedAnalysis | None
    """This is `None` for the paper's scenarios."""

    @classmethod
    def of(cls, study: Study, name: str) -> Simulation:
        return cls.of_entry(study.settings.simulations[name])

    @classmethod
    def of_entry(cls, entry: SimulationEntry) -> Simulation:
        # Only the paper's simulator reads this margin, and it always has one.
        criteria = Criteria(entry.given_margin or math.nan, entry.alpha, entry.scale_margin)
        scenarios = expand(entry, str)
        analysis = analysis_of(entry) if scenarios[0].makes_checks else None
        return cls(scenarios, list(entry.grid), entry.replicates, criteria, analysis)

    def point(self, scenario: Scenario) -> dict[str, Any]:
        return {setting: grid_value(scenario, setting) for setting in self.grid}


@dataclass(frozen=True)
class Tally:
    scenario: str
    passes: list[int]
    diagnostics: dict[str, float | None]
    tests: list[Name] = field(default_factory=list)
    """With an analysis, each scenario has its own. The next two lists end before the rules in use today."""
    confirmed: list[int] = field(default_factory=list)
    different: list[int] = field(default_factory=list)
    truth: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    findings: list[Finding] = field(default_factory=list)


@dataclass(frozen=True)
class Tallies:
    tests: list[Name]
    scenarios: list[Tally]


def _defined(diagnostics: dict[str, float]) -> dict[str, float | None]:
    return {name: None if math.isnan(value) else value for name, value in diagnostics.items()}


def _tally(scenario: Scenario, rates: Rates) -> Tally:
    passes, confirmed, different = (
        [round(share * rates.replicates) for share in shares.values()]
        for shares in (rates.consistent, rates.confirmed, rates.different)
    )
    tally = Tally(scenario.key, passes, _defined(rates.diagnostics), confirmed=confirmed, different=different)
    if scenario.makes_checks:
        tally = replace(tally, tests=list(rates.consistent), truth=list(rates.truth.values()))
    return with_findings(tally, rates.findings)


def grid_tests(*, cache: Cache, settings: Settings, tallies: Path) -> str:
    entry = SimulationEntry(**settings)
    simulation, analysis, each = Simulation.of_entry(entry), analysis_of(entry), []
    for scenario in simulation.scenarios:
        blocks = cache.blocks(scenario.key, simulation.replicates, scenario.trials_at_once)
        rates = scenario.rates(blocks, analysis, entry.scale_margin)
        each.append(_tally(scenario, rates))
    # The paper's scenarios all have the same tests, which format 1 names once.
    counted = Tallies([] if simulation.analysis else list(rates.consistent), each)
    write_file(tallies, to_json(counted))
    notes = dict.fromkeys(note for tally in counted.scenarios for note in tally.notes)
    return "\n".join([f"{simulation.replicates:,} replicates of {len(counted.scenarios):,} scenarios tested", *notes])


def _rows(simulation: Simulation, scenario: Scenario, tally: Tally, tests: list[Name]) -> Iterator[dict[str, Any]]:
    replicates = simulation.replicates
    for index, (hypothesis, level, method) in enumerate(tests):
        rate = tally.passes[index] / replicates
        row = simulation.point(scenario) | {"hypothesis": hypothesis, "level": level, "method": method, "rate": rate}
        row |= {"mcse": rate_mcse(rate, replicates), "not_estimable": tally.diagnostics["not_estimable"]}
        row["replicates"] = replicates
        if simulation.analysis:
            for name, counts in (("confirmed", tally.confirmed), ("different", tally.different)):
                share = counts[index] / replicates if index < len(counts) else math.nan
                row |= {f"{name}_rate": share, f"{name}_mcse": rate_mcse(share, replicates)}
            if simulation.analysis.method == "calibrated":
                row["calibrated_once"] = method == "calibrated" and HYPOTHESES[hypothesis].is_calibrated(
                    scenario.design.levels
                )
            row |= {"truth": tally.truth[index], "levels": scenario.design.levels}
        else:
            row["truth"] = simulation.criteria.truth(hypothesis, level, scenario.design)
        yield row | {"scenario": tally.scenario}


def summary_frame(simulation: Simulation, tallies: Tallies) -> pd.DataFrame:
    """The documented columns, then those that only the report needs."""
    import pandas as pd

    return pd.DataFrame(
        row
        for scenario, tally in zip(simulation.scenarios, tallies.scenarios, strict=True)
        for row in _rows(simulation, scenario, tally, tally.tests or tallies.tests)
    )


def scenario_frame(simulation: Simulation, tallies: Tallies) -> pd.DataFrame:
    import pandas as pd

    return pd.DataFrame(
        simulation.point(scenario)
        | {name: math.nan if value is None else value for name, value in tally.diagnostics.items()}
        | {"scenario": tally.scenario}
        for scenario, tally in zip(simulation.scenarios, tallies.scenarios, strict=True)
    )


def comparison_frame(simulation: Simulation, summary: pd.DataFrame, published: Path) -> pd.DataFrame:
    import pandas as pd

    rates = read_published(published, simulation.grid, simulation.scenarios)
    return pd.DataFrame(
        {column: row[column] for column in (*simulation.grid, "hypothesis", "level", "method", "rate", "mcse")}
        | {"published": theirs.rate}
        | compare_rates(row["rate"], simulation.replicates, theirs.rate, theirs.replicates)
        for row in summary.to_dict("records")
        for theirs in rates[row["scenario"]]
        if (theirs.hypothesis, theirs.level, theirs.method) == (row["hypothesis"], row["level"], row["method"])
    )


def aggregate(*, settings: Settings, tallies: Path, summary: Path, scenarios: Path) -> str:
    simulation, counted = Simulation.of_entry(SimulationEntry(**settings)), read_record(Tallies, tallies)
    rates = summary_frame(simulation, counted).drop(columns=["levels" if simulation.analysis else "truth", "scenario"])
    write_frame(rates, summary)
    write_frame(scenario_frame(simulation, counted), scenarios)
    return f"{len(rates):,} rates"
