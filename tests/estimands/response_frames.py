"""Trials with a response, as data frames with the columns `y`, `arm` and `group`."""

import numpy as np
import pandas as pd

_ROW = np.arange(120)
SMALL = pd.DataFrame({"arm": _ROW % 2, "group": _ROW // 2 % 2, "site": _ROW % 7 % 3, "x": _ROW * 37 % 23})
"""It has no random numbers, so that R can make the same."""
SMALL["value"] = _ROW**2 % 11 + 3 * (SMALL.site == 1)
SMALL["y"] = (_ROW**3 % 13 + SMALL.x / 4 + 2 * (SMALL.site == 1) > 9).astype(int)


def of(estimand, **given):
    return {"time": None, "event": None, "estimand": estimand, "response": "y", "margin": 0.9} | given


def cells(*responses, **columns):
    """The cells are the control and the treated arm of level a, then of level b, and so on."""
    cell = np.repeat(range(len(responses)), list(map(len, responses)))
    return pd.DataFrame(
        {"y": np.concatenate(responses), "arm": cell % 2, "group": np.take(list("abcd"), cell // 2), **columns}
    )


def responders(count, patients):
    return [1] * count + [0] * (patients - count)


def effects_and_errors(result):
    return [number for level in result.levels for number in (level.effect, level.se)]
