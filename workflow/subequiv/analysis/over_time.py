"""The curve that shows a claim about every period or time."""

from dataclasses import replace

import numpy as np

from subequiv.analysis.chosen_tests import LevelsClaim
from subequiv.analysis.results import Curve, Line
from subequiv.inference.comparisons import boundary_se
from subequiv.inference.curves import SlicedTest
from subequiv.inference.normal import folded_cdf
from subequiv.models.fit import Slices


def curve_over_time(tested: LevelsClaim, test: SlicedTest, slices: Slices) -> Curve:
    """Of the event times that were rounded up to one value, the last is shown, or the one that decides."""
    claim, margin, names = tested.claim, tested.margin, tested.claim.names
    deciding, each = test.deciding(margin), test.estimates
    shown, at = list(range(len(slices.effects))), slices.ends
    if slices.kind == "times":
        by_time = {end: index for index, end in enumerate(slices.ends)} | {slices.ends[deciding]: deciding}
        at, shown = list(by_time), list(by_time.values())
    contrasts = tested.contrasts()
    if "boundary" in claim.options.correction and tested.hypothesis.against_population:
        errors = boundary_se(each, margin)
        contrasts = replace(contrasts, se=errors if claim.level is None else errors[:, [claim.level]])
    sizes, errors = np.abs(contrasts.estimate[deciding]), contrasts.se[deciding]
    distances = (sizes - margin) / errors
    worst = int(np.lexsort((distances, distances if claim.method == "tost" else folded_cdf(sizes, margin, errors)))[-1])
    against: str | None = None
    if not tested.hypothesis.against_population:
        against, level = (names[index] for index in tested.hypothesis.pairs(len(names))[worst])
    else:
        level = names[worst if claim.level is None else claim.level]
    errors = np.sqrt(np.diagonal(each.effect_covariance, axis1=1, axis2=2))
    return Curve(
        kind=slices.kind,
        at=at,
        effects=[
            Line(level=name, estimates=each.effects[shown, index].tolist(), se=errors[shown, index].tolist())
            for index, name in enumerate(names)
        ],
        difference=Line(
            level=level,
            against=against,
            estimates=contrasts.estimate[shown, worst].tolist(),
            se=contrasts.se[shown, worst].tolist(),
        ),
        deciding=[shown.index(deciding)],
    )
