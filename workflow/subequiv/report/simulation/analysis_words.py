"""How a simulation's trials were analysed, in words."""

from typing import NamedTuple

from subequiv.estimands.estimand import Terms
from subequiv.estimands.registry import ESTIMANDS
from subequiv.hypotheses.registry import HYPOTHESES
from subequiv.report.content import SimulationContent
from subequiv.simulation.simulated_analysis import SimulatedAnalysis
from subequiv.support import number_text as numbers
from subequiv.support.terminal_text import listed


class TruthWords(NamedTuple):
    """These are the clauses that say where a scenario's true effects lie."""

    inside: str
    boundary: str
    not_inside: str


def truth_words(content: SimulationContent) -> TruthWords:
    """A one-sided claim can be true beyond the margin, and some claims have no margin."""
    if content.margin is None or (content.analysis and HYPOTHESES[content.analysis.hypothesis].one_sided):
        return TruthWords("the claim is true", "the claim is only just false", "the claim is false")
    return TruthWords(
        "the true difference is within the margin",
        "the true difference equals the margin",
        "the true difference is on or beyond the margin",
    )


def on_log_scale(content: SimulationContent) -> bool:
    return content.analysis is None or ESTIMANDS[content.analysis.estimand].ratio


def counted(content: SimulationContent) -> str:
    return ESTIMANDS[content.analysis.estimand if content.analysis else "hr"].counted


def margins(content: SimulationContent) -> list[tuple[str, str]]:
    analysis = content.analysis
    effect = ESTIMANDS[analysis.estimand if analysis else "hr"].effect
    if content.margin is None:
        found = []
    elif on_log_scale(content):
        found = [(f"Margin, as a ratio of {effect}s", numbers.margin_ratio(content.margin))]
    else:
        found = [(f"Margin between {effect}s", f"{content.margin:,.6g}")]
    if analysis and analysis.ratio_margin:
        found.append((f"Margin of the ratio to level {analysis.reference}", f"{analysis.ratio_margin:g}"))
    if analysis and analysis.retain is not None:
        found.append(("Share of the benefit to retain", f"{100 * analysis.retain:g}%"))
    if analysis and analysis.non_inferiority is not None:
        found.append(("Non-inferiority limit", f"{analysis.non_inferiority:g}"))
    return found


def _model(analysis: SimulatedAnalysis) -> str:
    terms = Terms(
        variables="the subgroup",
        several=False,
        adjust=listed(f"the {name}" for name in analysis.adjust),
        strata=listed(f"the {name}" for name in analysis.strata),
        ties=analysis.ties,
        variance=analysis.variance,
        horizon=f"time {analysis.horizon or 0:,g}",
        unit="units of time",
        periods=listed(f"ending at {end:,g}" for end in analysis.periods),
        by_level=analysis.by_level,
        arm_baselines=analysis.arm_baselines,
    )
    return ESTIMANDS[analysis.estimand].model_line(terms)


def described(content: SimulationContent) -> dict[str, str]:
    """Describe the analysis in labels and values, which follow the design's."""
    lines = {}
    analysis = content.analysis
    if analysis:
        lines["Model"] = _model(analysis)
        if analysis.range:
            curve = f"a natural spline with {analysis.knots} knots" if analysis.knots else "a straight line"
            lines["Curve"] = f"{curve}, tested from {analysis.range[0]:g} to {analysis.range[1]:g}"
        if analysis.min_events:
            lines["Levels left out"] = f"those with fewer than {analysis.min_events:,} events"
        if analysis.prevalence:
            lines["Prevalences"] = f"known: {', '.join(analysis.prevalence)}"
        elif "Target sample" in content.design or content.grid.keys() & {"target_shift", "target_patients"}:
            lines["Prevalences"] = f"carried over to the target sample by {analysis.target_method}"
        if analysis.correction:
            lines["Corrections of the tests"] = listed(analysis.correction)
        if HYPOTHESES[analysis.hypothesis].one_sided:
            side = "lower" if analysis.side_of_benefit == -1 else "higher"
            lines["Benefit"] = f"a {side} {ESTIMANDS[analysis.estimand].effect}"
    return lines | {"Seed": str(content.seed)}
