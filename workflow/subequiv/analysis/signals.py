"""Signals to follow up (our extension), beside what chance alone would give. A signal is never a verdict."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from subequiv.analysis.results import Level, SubgroupResult
from subequiv.analysis.testing import finite
from subequiv.inference import signals
from subequiv.inference.estimates import Estimates, against_population
from subequiv.inference.signals import SIGNAL_LEVEL, Z_SIGNAL
from subequiv.inference.student import as_normal, quantile
from subequiv.inference.verdicts import holm
from subequiv.support.arrays import Floats


class Signals(NamedTuple):
    subgroups: list[SubgroupResult]
    expected: float
    deviation_limit: float | None


def _estimates(subgroup: SubgroupResult) -> Estimates | None:
    """Where a table gives no prevalences, the levels count by their precision."""
    levels = subgroup.tested_levels
    if subgroup.covariance is None or not levels or levels[0].effect is None:
        return None
    covariance = np.array(subgroup.covariance)
    if levels[0].prevalence is None:
        shares = 1 / np.diag(covariance)[: len(levels)]
    else:
        shares = np.array([level.prevalence for level in levels])
    effects = np.array([level.effect for level in levels])
    return Estimates(effects, shares / shares.sum(), covariance, subgroup.degrees_of_freedom)


def _widened(se: float, df: float | None) -> float:
    """Return the standard error whose normal 95% interval is Student's with these degrees of freedom."""
    return se if df is None else se * -float(quantile(SIGNAL_LEVEL / 2, df)) / Z_SIGNAL


def overall_effect(overall: Level | None, subgroups: list[SubgroupResult]) -> tuple[float, float] | None:
    """The whole trial's effect and its standard error, widened for any degrees of freedom.

    A table may lack it, and its first variable then gives it.
    """
    if overall is not None and overall.effect is not None and overall.se is not None:
        return overall.effect, _widened(overall.se, overall.df)
    for estimates in filter(None, map(_estimates, subgroups)):
        weights = signals.precision_weights(estimates.effect_covariance)
        se, df = float(np.sqrt(weights @ estimates.effect_covariance @ weights)), estimates.df_of(weights[None])
        return float(weights @ estimates.effects), _widened(se, None if df is None else float(df[0]))
    return None


def _shows_harm(effect: float | None, se: float | None, side: int, df: float | None = None) -> bool:
    return effect is not None and se is not None and side * effect < -Z_SIGNAL * _widened(se, df)


def _with_deviations(subgroup: SubgroupResult) -> SubgroupResult:
    estimates = _estimates(subgroup)
    if estimates is None:
        return subgroup
    contrasts = against_population(estimates)
    names = [level.level for level in subgroup.tested_levels]
    deviations = dict(zip(names, map(finite, as_normal(contrasts.estimate / contrasts.se, contrasts.df)), strict=True))
    return replace(subgroup, levels=[replace(each, deviation=deviations.get(each.level)) for each in subgroup.levels])


def _deviation_limit(estimates: list[Estimates], across_variables: Floats | None) -> float | None:
    if not estimates:
        return None
    if len(estimates) == 1:
        across_variables = estimates[0].effect_covariance
    # Two levels deviate by the same amount in opposite directions, so they count once.
    deviations = sum(1 if each.levels == 2 else each.levels for each in estimates)
    if deviations == 1 or across_variables is None or len(across_variables) != sum(each.levels for each in estimates):
        return signals.sidak_limit(deviations)
    return signals.joint_limit([each.prevalences for each in estimates], across_variables)


def with_signals(
    subgroups: list[SubgroupResult],
    overall: tuple[float, float] | None,
    side: int | None,
    across_variables: list[list[float]] | None,
) -> Signals:
    """`side` is that of a benefit. `across_variables` is the covariance of all variables' effects, if it is known."""
    benefit = None
    if side is not None and overall is not None and not _shows_harm(*overall, side):
        benefit = side * overall[0]
    # A variable has several results if several of its levels are claimed, but it counts once.
    variables = {(each.variable, bool(each.levels)): each for each in subgroups}
    adjusted = dict(zip(variables, holm([each.interaction.p_value for each in variables.values()]), strict=True))
    marked = []
    for subgroup in subgroups:
        harmed = []
        if side is not None and benefit is not None:
            harmed = [level.level for level in subgroup.levels if _shows_harm(level.effect, level.se, side, level.df)]
        interaction = replace(subgroup.interaction, holm_p_value=adjusted[subgroup.variable, bool(subgroup.levels)])
        differs = interaction.p_value is not None and interaction.p_value < SIGNAL_LEVEL
        subgroup = replace(subgroup, interaction=interaction, signal=differs or bool(harmed), harmed_levels=harmed)
        marked.append(_with_deviations(subgroup))

    expected, with_levels = 0.0, []
    for subgroup in variables.values():
        if (estimates := _estimates(subgroup)) is not None:
            expected += signals.chance_of_signal(estimates.effect_covariance, benefit)
            with_levels.append(estimates)
        elif subgroup.interaction.p_value is not None:
            expected += SIGNAL_LEVEL
    covariance = None if across_variables is None else np.array(across_variables)
    return Signals(marked, expected, _deviation_limit(with_levels, covariance))
