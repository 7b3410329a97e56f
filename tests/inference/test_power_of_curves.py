import numpy as np
import pytest

from subequiv.inference import best_case
from subequiv.inference.curves import power_if_flat


@pytest.mark.parametrize("too_close", [1e-5, 1.0], ids=["rounded draws", "exact draws"])
def test_many_effects_have_the_power_that_all_draws_at_once_give(too_close, monkeypatch):
    times = np.arange(1, 36) / 35
    covariance = np.kron(np.minimum.outer(times, times), np.diag([1.0, 2.0, 0.5]))
    weights = np.kron(np.eye(35), [[1.0, -1, 0], [0, 1, -1]])
    monkeypatch.setattr(best_case, "_TOO_CLOSE", too_close)
    in_blocks = power_if_flat("tost", weights, covariance, 5.0, 0.05)
    monkeypatch.setattr(best_case, "_MOST_DENSE", len(covariance))
    assert 0.1 < in_blocks < 0.9
    assert in_blocks == power_if_flat("tost", weights, covariance, 5.0, 0.05)
