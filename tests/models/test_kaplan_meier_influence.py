from dataclasses import replace

import numpy as np
import pytest

from subequiv.estimands.registry import ESTIMANDS
from subequiv.models.cells import Cells
from subequiv.models.kaplan_meier import effects_at_horizon


def effects(cells, estimand):
    return effects_at_horizon(cells, ESTIMANDS[estimand].summarise, 8)


@pytest.mark.parametrize("estimand", ["rmst", "milestone"])
def test_influences_give_greenwoods_variance_and_predict_leaving_a_patient_out(estimand):
    rng, size = np.random.default_rng(6), 4000
    time, event = np.ceil(rng.exponential(10, size)), rng.random(size) < 0.7
    cells = Cells("group", ["a", "b"], rng.integers(2, size=size), rng.random(size) < 0.5, time, event)
    whole = effects(cells, estimand)
    assert whole.influence.T @ whole.influence == pytest.approx(whole.covariance)
    for patient in range(20):
        rest = {name: np.delete(getattr(cells, name), patient) for name in ("level", "treated", "time", "event")}
        change = whole.values - effects(replace(cells, **rest), estimand).values
        assert whole.influence[patient] == pytest.approx(change, rel=0.01)
