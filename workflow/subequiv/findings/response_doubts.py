"""Doubts about the analysis of a response, each with the safer analysis that checks it."""

from collections.abc import Sequence

from subequiv.findings.doubt import Doubt, doubt


@doubt
def few_outcomes(corrections: Sequence[str]) -> Doubt:
    """This is a doubt about the test, so its `options` are those of a safer test of the same estimates."""
    return Doubt(
        sign="some arm has few responders or non-responders, so its standard error can be too small by chance",
        analysis="with Farrington and Manning's standard error, taken at the margin",
        option="--correction score",
        options={"correction": (*corrections, "score")},
    )


@doubt
def limit_within_few_steps() -> Doubt:
    """A limit just above one step admits three possible differences, where a smooth estimate would fill two steps."""
    return Doubt(
        sign="the estimates move in steps that are coarse beside the largest difference that would pass",
        analysis="by two one-sided tests",
        option="--method tost",
        options={"method": "tost"},
    )


@doubt
def terms_use_up_patients(terms: int, patients: int) -> Doubt:
    """The widening is the jackknife's for terms that all have the same leverage."""
    return Doubt(
        sign="the model has many terms for its patients, so it fits them too well and understates its errors",
        analysis="with standard errors widened for the number of terms",
        option="",
        widening=patients / max(patients - terms, 1),
    )


@doubt
def model_variance_too_large() -> Doubt:
    """The folded test passes in a share alpha of trials only if its standard error is right, not if it is larger."""
    return Doubt(
        sign="the smaller arms vary less than the model assumes, and too large a standard error also eases a pass",
        analysis="with a variance from each arm's own spread",
        option="--variance robust",
        options={"variance": "robust"},
    )
