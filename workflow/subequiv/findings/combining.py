"""Findings and doubts about estimates from several trials, imputed copies or other software."""

from collections.abc import Sequence

from subequiv.findings.doubt import Doubt, doubt


@doubt
def few_degrees_of_freedom(df: float, corrections: Sequence[str]) -> Doubt:
    """With Student's t the folded test is Anderson and Hauck's, which is liberal when there is little information."""
    return Doubt(
        sign=f"a standard error is itself uncertain, with {df:.0f} degrees of freedom",
        analysis="by two one-sided tests",
        option=" ".join(["--method tost", *(f"--correction {name}" for name in corrections)]),
        options={"method": "tost", "correction": tuple(corrections)},
    )
