"""Warnings for data so sparse that the large-sample approximation may fail."""

import numpy as np

from subequiv.analysis.options import ModelOptions
from subequiv.estimation.cells import Cells

FEW_EVENTS = 10
FEW_AT_HORIZON = 10


def sparse_warnings(cells: Cells, options: ModelOptions) -> list[str]:
    warnings = []
    counted = cells.event & (cells.time <= (options.horizon or np.inf))
    if (few := np.bincount(cells.index[counted], minlength=len(cells.events)) < FEW_EVENTS).any():
        liberal = options.estimand != "hr" or options.variance == "robust"
        warnings.append(
            f"There are fewer than {FEW_EVENTS} events in {cells.names(few)}. The tests rest on a large-sample "
            f"approximation, which may be poor here{' and then errs more often than alpha' if liberal else ''}."
        )
    if options.horizon is not None:
        followed = np.bincount(cells.index[cells.time >= options.horizon], minlength=len(cells.events))
        if (few := followed < FEW_AT_HORIZON).any():
            warnings.append(
                f"Fewer than {FEW_AT_HORIZON} patients are still at risk at the horizon in {cells.names(few)}. "
                "Standard errors are then too small and the tests err more often than alpha; an earlier horizon "
                "is safer."
            )
    return warnings
