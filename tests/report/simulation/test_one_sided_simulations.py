"""The one-sided claims in a study's simulations: where the truth lies, what is refused, and the page."""

import math

import pytest

from report.report_reading import Page
from subequiv import InputError
from subequiv.report.content import SimulationContent
from subequiv.report.sections import build_section
from subequiv.simulation.designs.design import Design
from subequiv.simulation.running import simulate_rates
from subequiv.simulation.simulated_analysis import SimulatedAnalysis
from subequiv.study.definition.scenarios import expand
from subequiv.study.definition.schema import SimulationEntry
from subequiv.study.stages.simulations import Simulation, Tallies, Tally, scenario_frame, summary_frame

RETENTION = {"hypothesis": "retention", "retain": 0.5}
MEANS = {"estimand": "mean-difference", "benefit": "higher"}


@pytest.mark.parametrize(
    ("claim", "effects", "truths"),
    [
        # The truths are those of all levels, of level 0 and of level 1. The levels are equally large.
        (RETENTION, [3, 1], "boundary inside boundary"),
        (RETENTION, [3, 2], "inside inside inside"),
        (RETENTION, [1, -1], "outside boundary outside"),
        (RETENTION, [1, -2], "outside outside outside"),
        (RETENTION, [0, 0], "boundary boundary boundary"),
        (RETENTION | {"retain": 0}, [1, -2], "outside inside outside"),
        (RETENTION | {"non_inferiority": -1}, [2, 0], "boundary inside boundary"),
        (RETENTION | {"benefit": "lower"}, [-1, -3], "boundary boundary inside"),
        ({"hypothesis": "no-worse", "margin": 1}, [3, 1], "boundary inside boundary"),
        ({"hypothesis": "no-worse", "margin": 1}, [0, 9], "outside outside inside"),
    ],
)
def test_the_truth_is_classed(claim, effects, truths):
    design = Design(patients=40, endpoint="measurement", control_means=0, treated_means=effects)
    rates = simulate_rates(design, SimulatedAnalysis(**MEANS | claim), 2, 0, cores=1)
    assert [rates.truth[claim["hypothesis"], level, "one-sided"] for level in ("", "0", "1")] == truths.split()


@pytest.mark.parametrize(
    ("settings", "named"),
    [
        ({"analysis": RETENTION, "scale_margin": True}, "scale_margin"),
        ({"analysis": {"hypothesis": "no-worse"}, "margin_hr": 2, "scale_margin": True}, "scale_margin"),
        ({"analysis": {"hypothesis": "no-worse"}}, "exactly one margin"),
        ({"analysis": {"hypothesis": "retention"}}, "retain"),
    ],
)
def test_what_makes_no_sense_is_refused(settings, named):
    with pytest.raises(InputError, match=named):
        expand(SimulationEntry(design={"patients": 100}, **settings), str)


def test_the_page_of_retention_needs_no_margin():
    design = {"patients": 200, "treatment_hr": math.exp(-0.9)}
    entry = SimulationEntry(design=design, grid={"hr_ratio": [1, math.exp(0.6)]}, analysis=RETENTION, replicates=20)
    simulation, counted = Simulation.of_entry(entry), []
    for scenario in simulation.scenarios:
        rates = simulate_rates(scenario.design, simulation.analysis, 20, 0, cores=1)
        passes, confirmed, different = (
            [round(20 * rate) for rate in each.values()]
            for each in (rates.consistent, rates.confirmed, rates.different)
        )
        truth = list(rates.truth.values())
        counted.append(Tally(scenario.key, passes, rates.diagnostics, list(rates.truth), confirmed, different, truth))
    tallies = Tallies([], counted)
    content = SimulationContent(
        name="retention",
        description=None,
        seed=0,
        replicates=20,
        alpha=0.05,
        margin=entry.given_margin,
        scale_margin=False,
        design={},
        grid=entry.grid,
        summary=summary_frame(simulation, tallies),
        scenarios=scenario_frame(simulation, tallies),
        comparison=None,
        analysis=simulation.analysis,
    )
    text = Page(build_section(content).html).text
    assert "(every level retains the benefit: one-sided) has a power of" in text
    assert "and a Type I error of" in text
    assert "margin" not in text.lower()
