"""The options of a test. Each hypothesis reads those that it needs."""

from typing import Annotated, Literal

from pydantic import Field

from subequiv.support.margins import MarginOptions, Positive
from subequiv.support.options import Count, Help, Number, Repeated, Text, Texts


class ClaimOptions(MarginOptions):
    hypothesis: str = "between"
    """`TestOptions` narrows this to the names in the registry."""
    method: Annotated[
        Literal["folded", "tost", "calibrated", "one-sided"],
        Help(
            "Tests",
            "NAME",
            "The test that decides the verdict: folded (the paper's folded normal test), tost (two one-sided tests), "
            "calibrated (keeps its power when there are many levels) or one-sided (chosen for you with no-worse and "
            "retention).",
        ),
    ] = "folded"
    level: Annotated[Texts, Help("Tests", "[COL:]V", "A level for --hypothesis subgroup, no-worse or retention.")] = ()
    reference: Annotated[
        Text | None, Help("Tests", "V", "For --hypothesis ratio: the level with whose effect the others are compared.")
    ] = None
    ratio_margin: Annotated[
        Positive | None, Help("Tests", "M", "For --hypothesis ratio: the margin, as a share of that level's effect.")
    ] = None
    ratio_centre: Annotated[
        Number,
        Help(
            "Tests",
            "C",
            "For --hypothesis ratio: the value near which the difference between levels, divided by the effect in "
            "--reference, is claimed to lie. 0 means equal effects. Give 1 only to follow the paper's formula to the "
            "letter.",
        ),
    ] = 0.0
    bootstrap: Annotated[
        Annotated[Count, Field(ge=1000, le=1_000_000)] | None,
        Help(
            "Tests",
            "B",
            "Compute the folded test against the population from B bootstrap draws, as the paper does. By default it "
            "is computed by numerical integration, without random error.",
        ),
    ] = None
    seed: Annotated[Count, Field(ge=0), Help("Tests", "N", "The seed of --bootstrap.")] = 0
    correction: Annotated[
        tuple[Literal["boundary", "steps", "score"], ...],
        Repeated,
        Help(
            "Tests",
            "NAME",
            "A more cautious test: boundary (allows for the estimated shares of the levels), steps (a continuity "
            "correction, for estimates from few patients) or score (a score test, for few responders).",
        ),
    ] = ()

    benefit: Annotated[
        Literal["lower", "higher"] | None,
        Help(
            "Tests",
            "SIDE",
            "Whether a lower or a higher effect favours the treatment; for a time to an event, the event is taken to "
            "be bad.",
        ),
    ] = None
    retain: Annotated[
        Annotated[Number, Field(ge=0, lt=1)] | None,
        Help("Tests", "R", "For --hypothesis retention: the share of the overall benefit that a level must exceed."),
    ] = None
    non_inferiority: Annotated[
        Number | None,
        Help(
            "Tests",
            "X",
            "The trial's non-inferiority limit, such as a hazard ratio of 1.3. Benefit is then counted from there.",
        ),
    ] = None

    @property
    def side_of_benefit(self) -> int | None:
        """This is 1 if a higher effect favours the treatment, -1 if a lower one does, and `None` if it is unknown."""
        return {"lower": -1, "higher": 1, None: None}[self.benefit]

    @property
    def no_benefit(self) -> float:
        """This is the effect from which benefit is counted, on the scale of the estimates."""
        return self.non_inferiority or 0.0

    @property
    def one_level(self) -> str | None:
        """The level that the claim is about, once the options are narrowed to one claim."""
        return self.level[0] if len(self.level) == 1 else None
