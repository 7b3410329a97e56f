"""Forest plots to read, and what they must give."""

from math import log

import pytest

from subequiv.analysis.published.from_table import read_forest
from subequiv.analysis.published.grid import read_grid
from subequiv.estimands.registry import ESTIMANDS
from subequiv.tables.file_options import FileOptions

WIDTH_95 = 3.919928
PLAIN = "variable,level,hr,lower,upper,patients\n"
TRUTH = {
    "Sex": [("Men", 0.78, 0.66, 0.92, 4100), ("Women", 0.90, 0.63, 1.29, 1400)],
    "Age": [("<65", 0.76, 0.62, 0.93, 3000), ("≥65", 0.85, 0.68, 1.06, 2500)],
}


def read(folder, text, estimand="hr", confidence=0.95, **files):
    """The forest in a text, or in a file that has been written."""
    path = folder if text is None else folder / "forest.txt"
    if text is not None:
        path.write_text(text, "utf-8")
    options = FileOptions(**files)
    return read_forest(read_grid(path, options), ESTIMANDS[estimand], options, confidence)


def names(forest):
    return {name: [level.level for level in variable.levels] for name, variable in forest.variables.items()}


def findings(forest):
    return [*forest.findings, *(each for variable in forest.variables.values() for each in variable.findings)]


def warned(forest):
    return [finding.kind for finding in findings(forest) if finding.severity == "warning"]


def assert_is_truth(forest, counted=True):
    assert names(forest) == {name: [row[0] for row in rows] for name, rows in TRUTH.items()}
    for name, rows in TRUTH.items():
        for level, (_, ratio, lower, upper, patients) in zip(forest.variables[name].levels, rows, strict=True):
            assert (level.effect, level.se) == pytest.approx((log(ratio), log(upper / lower) / WIDTH_95))
            assert level.patients == (patients if counted else None)
    assert warned(forest) == []
