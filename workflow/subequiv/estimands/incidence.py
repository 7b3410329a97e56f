"""The difference in the cumulative incidence of an event that others compete with (our extension)."""

import numpy as np

from subequiv.estimands.estimand import Quantities, Terms
from subequiv.estimands.fit_options import FitOptions
from subequiv.estimands.milestone import Milestone
from subequiv.estimands.model_data import ModelData
from subequiv.estimands.truth import Truth
from subequiv.models.aalen_johansen import incidence_at
from subequiv.models.cells import Cells
from subequiv.models.kaplan_meier import cell_by_cell
from subequiv.models.stacks import CellSummaries
from subequiv.support.arrays import Floats


class Incidence(Milestone):
    name = "incidence"
    takes = Milestone.takes | {"competing"}
    lower_is_better = True
    effect = "incidence difference"
    source = "plain Aalen-Johansen curves"
    assumptions = ("Censoring is unrelated to the risk of any kind of event.", "The horizon was fixed in advance.")

    def fits_stacks(self, options: FitOptions, times_are_tied: bool) -> bool:
        return False

    def summarise(self, cells: Cells, horizon: float) -> CellSummaries:
        competing = cells.ended & ~cells.event
        return cell_by_cell(
            cells, lambda rows: incidence_at(cells.time[rows], cells.event[rows], competing[rows], horizon)
        )

    def second_fit(self, data: ModelData, options: FitOptions) -> tuple[str, Quantities]:
        from statsmodels.duration.survfunc import CumIncidenceRight

        cells, values = data.cells, []
        status = np.where(cells.event, 1, 2 * cells.ended)
        for rows in cells.rows_by_cell():
            curve = CumIncidenceRight(cells.time[rows], status[rows])
            values.append(curve.cinc[0][curve.times <= options.horizon][-1])
        return "statsmodels", {"effect": np.diff(values)[::2]}

    def true_effects(self, truth: Truth, options: FitOptions) -> Floats:
        return np.diff(truth.incidences(options.horizon or 0))[::2]

    def measure(self, terms: Terms) -> str:
        return f"the cumulative incidence of the event by {terms.horizon}"

    def model_line(self, terms: Terms) -> str:
        return f"Aalen-Johansen, {self.effect} at {terms.horizon}"

    def methods_text(self, terms: Terms) -> str:
        return (
            f"The treatment effect in the levels of {terms.variables} was the difference (treated minus control) in "
            f"{self.measure(terms)}, from Aalen–Johansen estimates that allow for competing events, with variances "
            "from their influence functions."
        )
