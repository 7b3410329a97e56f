"""The hypotheses that exist, and the rows of tests that they give.

The options import this module, so it loads no numerical library until a hypothesis is used.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, Literal, NamedTuple

from subequiv.errors import InputError
from subequiv.hypotheses.claim_options import ClaimOptions
from subequiv.support.registry import Registry

if TYPE_CHECKING:
    from subequiv.hypotheses.hypothesis import Claim, Hypothesis
    from subequiv.inference.comparisons import Comparisons
    from subequiv.inference.estimates import Estimates
    from subequiv.inference.normal import AnyMethod, Test
    from subequiv.support.arrays import Floats

# Add a new one at the end: caches store a hypothesis by its place here.
HYPOTHESES: Registry[Hypothesis] = Registry(
    "subequiv.hypotheses",
    {
        "between": "between.Between",
        "subgroup": "subgroup.Subgroup",
        "joint": "joint.Joint",
        "ratio": "ratio.Ratio",
        "no-worse": "no_worse.NoWorse",
        "retention": "retention.Retention",
    },
)
DEFAULT = "between"

if TYPE_CHECKING:
    HypothesisName = str
else:
    HypothesisName = Literal[HYPOTHESES.names]


class Row(NamedTuple):
    """Names one test. `level` is the place of the one level that it is about, or `None` if it is about all."""

    hypothesis: str
    level: int | None
    method: AnyMethod


def number_of(hypothesis: str | None) -> int:
    """The number by which a cache stores a hypothesis, with 0 for none."""
    return 0 if hypothesis is None else 1 + list(HYPOTHESES).index(hypothesis)


def concerns(doubted: str | None, hypothesis: str) -> bool:
    """Whether a doubt that is stored under one hypothesis, or under none, bears on this one.

    A doubt about the prevalences is stored under `joint`. The one-sided claims lean on the prevalences as much.
    """
    return doubted in (None, hypothesis) or (doubted == "joint" and HYPOTHESES[hypothesis].one_sided)


def _rows(hypotheses: Iterable[Hypothesis], levels: int) -> list[Row]:
    """Calibrated rows come after all others."""
    found = [
        Row(hypothesis.name, level, method)
        for hypothesis in hypotheses
        for level in hypothesis.claimed_levels(levels)
        for method in hypothesis.methods
    ]
    return sorted(found, key=lambda row: row.method == "calibrated")


def rows(levels: int, methods: Sequence[str] | None = None) -> list[Row]:
    """The rows of the paper's three hypotheses, by the given methods, or else by the paper's."""
    from subequiv.inference.normal import METHODS

    if methods is None:
        methods = METHODS
    if not methods or not set(methods) <= {*METHODS, "calibrated"}:
        raise InputError(f"Give the methods as a list of 'tost', 'folded' or 'calibrated', not {methods!r}.")
    supporting = [each for each in HYPOTHESES.values() if each.supporting]
    return [row for row in _rows(supporting, levels) if row.method in methods]


def all_rows(levels: int, options: ClaimOptions) -> list[Row]:
    """The rows of an analysis with these options. Calibrated ones are slow, so they come only when asked for."""
    tested = [each for each in HYPOTHESES.values() if each.is_tested(options)]
    return [row for row in _rows(tested, levels) if row.method != "calibrated" or options.method == "calibrated"]


def rows_with_margin(levels: int, options: ClaimOptions) -> list[Row]:
    """Those of `all_rows` that can have a verdict."""
    return [row for row in all_rows(levels, options) if HYPOTHESES[row.hypothesis].margin(options) is not None]


def _claim(row: Row, comparisons: Comparisons, options: ClaimOptions, step: Floats | float) -> Claim:
    from subequiv.hypotheses.hypothesis import Claim

    names = [str(level) for level in range(comparisons.estimates.levels)]
    return Claim(comparisons=comparisons, names=names, level=row.level, method=row.method, options=options, step=step)


def plain_claim(row: Row, estimates: Estimates) -> Claim:
    """The row's claim with every option at its default."""
    from subequiv.inference.comparisons import Comparisons

    return _claim(row, Comparisons(estimates), ClaimOptions.model_construct(), 0.0)


def build_tests(
    estimates: Estimates,
    bootstrap: int | None = None,
    seed: int = 0,
    *,
    on_boundary: bool = False,
    least: Floats | float = 0.0,
    methods: Sequence[str] | None = None,
) -> dict[Row, Test]:
    """The tests of `rows`. `on_boundary` and `least` are the corrections of `BoundaryTest` and `ContrastTest`."""
    from subequiv.inference.comparisons import Comparisons

    correction = ("steps", "boundary") if on_boundary else ("steps",)
    options = ClaimOptions.model_construct().model_copy(
        update={"bootstrap": bootstrap, "seed": seed, "correction": correction}
    )
    comparisons = Comparisons(estimates)
    return {
        row: HYPOTHESES[row.hypothesis].test(_claim(row, comparisons, options, least))
        for row in rows(estimates.levels, methods)
    }
