"""The rates of the paper's simulator, whose trials have four cells, one fit each and no checks."""

import math
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np

from subequiv.hypotheses.registry import DEFAULT, HYPOTHESES, Row, build_tests
from subequiv.inference.conventions import conventional_rules
from subequiv.inference.estimates import Estimates
from subequiv.simulation.designs.design import Design
from subequiv.simulation.fitting.replicates import Replicates
from subequiv.simulation.rates.diagnostics import Diagnostics
from subequiv.simulation.rates.rates import CONVENTION, Name, Rates, name_of, position


def true_weight(row: Row, prevalence: float) -> float:
    """The factor by which the hypothesis shrinks the interaction."""
    return HYPOTHESES[row.hypothesis].two_level_weight(row.level, prevalence)


def true_interaction(design: Design) -> float:
    """The log of the ratio of hazard ratios, or NaN if a delayed effect leaves it undefined."""
    return math.nan if design.delay else math.log(design.hr_ratio)


def estimates_of(replicates: Replicates) -> Estimates:
    share = replicates["prevalence"]
    share_se = np.sqrt(share * (1 - share) / replicates["patients"])
    pair = Estimates.from_interaction(
        replicates["interaction"], replicates["se"], share, share_se, replicates["covariance"]
    )
    # No test needs the variance of this shift, and only the conventions need the shift itself.
    return replace(pair, effects=pair.effects + replicates["effect"][:, None])


@dataclass(frozen=True)
class Criteria:
    """With `scaled`, each margin is multiplied by its hypothesis' true weight, so that all share one null boundary."""

    margin: float
    alpha: float
    scaled: bool = False

    def margin_of(self, row: Row, design: Design) -> float:
        return self.margin * (true_weight(row, design.prevalence) if self.scaled else 1)

    def passes(self, replicates: Replicates, design: Design) -> dict[Name, int]:
        """How many trials pass each test and each rule in use today. One without an estimate passes none."""
        estimates = estimates_of(replicates)
        tests = build_tests(estimates).items()
        passed = {name_of(*row): test.rejects(self.margin_of(row, design), self.alpha) for row, test in tests}
        passed |= {name_of(CONVENTION, *rule): each for rule, each in conventional_rules(estimates, self.alpha).items()}
        return {name: int(np.count_nonzero(each)) for name, each in passed.items()}

    def truth(self, hypothesis: str, level: str, design: Design) -> str:
        """Where the true effects lie, relative to the margin."""
        if hypothesis == CONVENTION:
            row = Row(DEFAULT, None, "tost")
        else:
            row = Row(hypothesis, int(level) if level else None, "tost")
        size = true_weight(row, design.prevalence) * abs(true_interaction(design))
        return position(size / self.margin_of(row, design))


def four_cell_rates(blocks: Iterable[Replicates], design: Design, criteria: Criteria) -> Rates:
    passes, diagnostics, trials = Counter[Name](), Diagnostics(true_interaction(design)), 0
    for block in blocks:
        passes.update(criteria.passes(block, design))
        diagnostics.add(block)
        trials += len(block["se"])
    return Rates(
        replicates=trials,
        consistent={name: count / trials for name, count in passes.items()},
        confirmed={},
        different={},
        truth={name: criteria.truth(name[0], name[1], design) for name in passes},
        diagnostics=diagnostics.result(),
        findings=[],
    )
