"""Doubts about a test, as against a model. Their `options` are those of the safer test of the same estimates."""

from collections.abc import Sequence

from subequiv.findings.doubt import Doubt, doubt

_IN_STEPS = "the estimates move in steps and can be equal by chance"


@doubt
def estimated_shares(corrections: Sequence[str]) -> Doubt:
    return Doubt(
        sign="the levels' shares are estimated, and their error counts most when the difference is at the margin",
        analysis="with the standard error taken at the margin",
        option="--correction boundary",
        options={"correction": (*corrections, "boundary")},
    )


@doubt
def estimates_in_steps(corrections: Sequence[str]) -> Doubt:
    return Doubt(
        sign=_IN_STEPS,
        analysis="that counts a difference as at least half of what one patient can change",
        option="--correction steps",
        options={"correction": (*corrections, "steps")},
    )


@doubt
def one_sided_in_steps(corrections: Sequence[str]) -> Doubt:
    return Doubt(
        sign="the estimates are proportions, for which a one-sided z test passes a little too often",
        analysis="with a continuity correction",
        option="--correction steps",
        options={"correction": (*corrections, "steps")},
    )


@doubt
def ratio_in_steps() -> Doubt:
    return Doubt(sign=_IN_STEPS, analysis="by two one-sided tests", option="--method tost", options={"method": "tost"})


@doubt
def calibrated_beyond_margin() -> Doubt:
    """Tiny levels raise the calibrated level so much that a precise difference beyond the margin can pass."""
    return Doubt(
        sign="calibration can pass a large difference when some levels are very small",
        analysis="without calibration",
        option="--method folded",
        options={"method": "folded"},
        by_estimate=True,
    )


@doubt
def too_little_power(best_case_power: float, alpha: float) -> Doubt:
    return Doubt(
        sign=(
            f"even with identical effects the test would pass in only {best_case_power:.1%} of such trials, hardly "
            f"more than the {100 * alpha:g}% in which it may pass wrongly"
        ),
        analysis="",
        option="",
    )
