"""The difference in survival at every time up to a horizon (our extension)."""

from dataclasses import replace

import numpy as np

from subequiv.estimands.at_horizon import AtHorizon
from subequiv.estimands.estimand import Fitted, Quantities, Terms
from subequiv.estimands.fit_options import FitOptions
from subequiv.estimands.milestone import Milestone
from subequiv.estimands.model_data import ModelData
from subequiv.estimands.truth import Truth
from subequiv.models.cells import Cells
from subequiv.models.fit import Estimate, Slices
from subequiv.models.kaplan_meier import KaplanMeier
from subequiv.support.arrays import Floats

STEPS = 200
JOINT_SLICES = 40


def _event_times(cells: Cells, horizon: float) -> Floats:
    return np.unique(cells.time[cells.event & (cells.time <= horizon)])


def _diagonal_matrices(variances: Floats) -> list[list[list[float]]]:
    """A level's variance changes only at its own events. Until then its row is one object, which spares much memory."""
    levels = variances.shape[1]
    rows, matrices = [[0.0] * levels] * levels, []
    for at_one_time in variances.tolist():
        rows = list(rows)
        for level, variance in enumerate(at_one_time):
            if rows[level][level] != variance:
                rows[level] = [variance if other == level else 0.0 for other in range(levels)]
        matrices.append(rows)
    return matrices


def _slices(cells: Cells, horizon: float) -> Slices:
    times, levels = _event_times(cells, horizon), len(cells.levels)
    some = np.unique(np.linspace(0, len(times) - 1, JOINT_SLICES + 1)[1:].round().astype(int))
    effects, variances = np.zeros((2, len(times), levels))
    joint = np.zeros((len(some), levels, len(some), levels))
    for cell in range(2 * levels):
        rows, level = cells.index == cell, cell // 2
        curve = KaplanMeier.of(cells.time[rows], cells.event[rows])
        survival = curve.at(times)
        relative = np.append(0, curve.relative_variance())[np.searchsorted(curve.times, times, "right")]
        effects[:, level] += survival if cell % 2 else -survival
        variances[:, level] += survival**2 * relative
        joint[:, level, :, level] += np.outer(survival[some], survival[some]) * np.minimum.outer(
            relative[some], relative[some]
        )
    return Slices(
        kind="times",
        ends=(np.ceil(times / horizon * STEPS - 1e-9) * horizon / STEPS).tolist(),
        effects=effects.tolist(),
        covariances=_diagonal_matrices(variances),
        joint_covariance=joint.reshape(len(some) * levels, -1).tolist(),
    )


class SurvivalCurve(Milestone):
    """The levels' own effects are those at the horizon."""

    name = "survival-curve"
    over_time = True

    def fits_stacks(self, options: FitOptions, times_are_tied: bool) -> bool:
        return False

    def estimate(self, data: ModelData, options: FitOptions) -> Estimate:
        return replace(super().estimate(data, options), slices=_slices(data.cells, options.horizon or 0))

    def fit(self, data: ModelData, options: FitOptions) -> Fitted:
        return AtHorizon.fit(self, data, options)  # curves are not equal by chance at every time

    def second_fit(self, data: ModelData, options: FitOptions) -> tuple[str, Quantities]:
        times = _event_times(data.cells, options.horizon or 0)
        curves = np.array([curve.survival_function_at_times(times) for curve in self.lifelines_curves(data.cells)])
        return "lifelines", {"effect": np.diff(curves, axis=0)[::2].T.ravel()}

    def true_effects(self, truth: Truth, options: FitOptions) -> Floats:
        """The result has a row for each of many times."""
        times = np.linspace(0, options.horizon or 0, STEPS + 1)[1:]
        return np.array([np.diff(truth.survival(time))[::2] for time in times])

    def measure(self, terms: Terms) -> str:
        return f"the probability of being event-free, at every event time up to {terms.horizon}"

    def model_line(self, terms: Terms) -> str:
        return f"Kaplan-Meier, {self.effect} at every time up to {terms.horizon}"
