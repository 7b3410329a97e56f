"""All that differs between hypotheses. All other code asks this, and never branches on a name."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import ClassVar, Protocol

import numpy as np

from subequiv.findings.claim_doubts import estimated_shares, estimates_in_steps
from subequiv.findings.combining import few_degrees_of_freedom
from subequiv.findings.doubt import Doubt
from subequiv.findings.finding import Finding
from subequiv.hypotheses.claim_options import ClaimOptions
from subequiv.inference.best_case import DRAWS, best_case_power
from subequiv.inference.comparisons import Comparisons
from subequiv.inference.estimates import Contrasts, Estimates, delta_method_se, pairs
from subequiv.inference.normal import AnyMethod, Test, critical_values, folded_cdf
from subequiv.inference.power import chance_of_passing
from subequiv.inference.proportions import NullEdges
from subequiv.support.arrays import Floats

AUTHORS = "Koletzko, Dette, Bornkamp, Bretz and Lange"
FEW_DF = 100
"""With fewer degrees of freedom, the folded test can pass wrongly more often than alpha allows. TOST cannot."""


@dataclass(frozen=True, kw_only=True)
class Claim:
    """What a hypothesis is tested on: the estimates of any number of trials, and how they are to be tested."""

    comparisons: Comparisons
    names: Sequence[str]
    """The names of the levels."""
    level: int | None
    """The place of the one level that the claim is about, or `None` if it is about all."""
    method: AnyMethod
    options: ClaimOptions
    step: Floats | float = 0.0
    """If the effects move in steps, as proportions do, this is half of the largest."""

    @property
    def estimates(self) -> Estimates:
        return self.comparisons.estimates

    @property
    def least(self) -> Floats | float:
        """The least that a difference between two levels counts for."""
        return self.step if "steps" in self.options.correction else 0.0


class Settings(Protocol):
    """What both the options and the result of an analysis say of its hypotheses."""

    @property
    def reference(self) -> str | None: ...
    @property
    def ratio_margin(self) -> float | None: ...
    @property
    def ratio_centre(self) -> float: ...


@dataclass(frozen=True, kw_only=True)
class ClaimTerms:
    """The parts of a claim in the reader's words, for a hypothesis to make its sentences from."""

    effect: str
    """The effect's name, such as "hazard ratio" or "treatment effect"."""
    logged: bool
    """Whether the effects are the logarithms of that."""
    margin: str
    """The margin, such as "a factor of 1.5"."""
    levels: str
    """All levels, such as "the levels of sex"."""
    level: str
    """The one level that a claim is about, such as "sex = F"."""
    size: float | None = None
    """The margin as a number."""
    named: bool = False
    """Whether the claim is about `level`, and not about all `levels`."""
    limit: str = ""
    """The non-inferiority limit, if benefit is counted from one."""
    population: str = "the whole population"
    when: str = ""
    """A clause between commas, for a claim about every period or time."""
    values: str = ""
    """What a continuous modifier has in place of levels, such as "of age from 40 to 80"."""


class Hypothesis(ABC):
    name: ClassVar[str]
    """The name as --hypothesis takes it."""
    against_population: ClassVar[bool] = False
    """Levels are compared with the population, which needs their prevalences, and not with each other."""
    takes_level: ClassVar[bool] = False
    """--level may name the levels that the claim is about."""
    for_modifier: ClassVar[bool] = False
    """It can be tested along a continuous modifier."""
    for_slices: ClassVar[bool] = True
    """It can be claimed for every period or time."""
    one_sided: ClassVar[bool] = False
    """Only a level that does worse than the others counts against it."""
    own_scale: ClassVar[bool] = False
    """Its margin is not on the scale of the effect."""
    depends_on_place: ClassVar[bool] = False
    """Its truth can change when all levels' effects move together, so it is about more than their differences."""
    methods: ClassVar[tuple[AnyMethod, ...]] = ("tost", "folded")
    supporting: ClassVar[bool] = False
    """Its tests are given beside those of whichever hypothesis was chosen."""
    has_formula: ClassVar[bool] = False
    """Its `power` is right for its test, so a plan can do without simulation."""
    formula_options: ClassVar[tuple[str, ...]] = ()
    """The options of its own that `power` takes into account."""

    def check_options(self, options: ClaimOptions) -> None:  # noqa: B027 (most hypotheses have nothing to check)
        """Raises `ValueError` if the options contradict this hypothesis, whether or not it is the chosen one."""

    def is_tested(self, options: ClaimOptions) -> bool:
        return self.supporting or options.hypothesis == self.name

    def claimed_levels(self, levels: int) -> list[int | None]:
        """There is a test for each of these levels. `None` stands for all levels together."""
        return [None]

    def needed_levels(self, options: ClaimOptions) -> list[str]:
        """The levels without which no claim of this hypothesis can be tested."""
        return []

    def margin(self, options: ClaimOptions) -> float | None:
        """Without a margin, a test gives its smallest margin and no verdict."""
        return options.given_margin

    @abstractmethod
    def test(self, claim: Claim) -> Test: ...

    def pairs(self, levels: int) -> list[tuple[int, int]]:
        """The places of the levels that are compared with each other, the earlier first, in the order of `pairs`."""
        return pairs(levels)

    def compares_all(self, levels: int) -> bool:
        """Whether the margin holds every level close to all others, or to the population."""
        return self.against_population or self.pairs(levels) == pairs(levels)

    def contrasts(self, claim: Claim) -> Contrasts:
        """The differences of effects that the claim is about."""
        levels = claim.estimates.levels
        if not self.against_population:
            every = claim.comparisons.between_levels
            if self.compares_all(levels):
                return every
            return every.only([pairs(levels).index(pair) for pair in self.pairs(levels)])
        deviations = claim.comparisons.against_population
        return deviations if claim.level is None else deviations.only(claim.level)

    def contrast_count(self, levels: int) -> int:
        """How many of those a claim about all levels has."""
        return levels if self.against_population else len(self.pairs(levels))

    def reach(self, claim: Claim, margin: float) -> Floats:
        """How far the effects go toward the null hypothesis: below 1 the claim is true of them, and 1 is its edge."""
        return np.abs(self.contrasts(claim).estimate).max(axis=-1) / margin

    def null_edges(self, claim: Claim, margin: float) -> NullEdges:
        """Each contrast has an edge at either margin."""
        contrasts = self.contrasts(claim)
        gaps = np.concatenate([margin - contrasts.estimate, -margin - contrasts.estimate], axis=-1)
        return NullEdges(np.concatenate([contrasts.weights] * 2, axis=-2), gaps)

    def is_algorithm_3(self, method: str, levels: int) -> bool:
        """Whether this test is the paper's Algorithm 3, which is on the null boundary without being asked."""
        return False

    def is_calibrated(self, levels: int) -> bool:
        """Whether the calibrated method has several contrasts to calibrate."""
        return "calibrated" in self.methods and not self.takes_level and levels > 2

    def doubts(self, claim: Claim) -> list[Doubt]:
        """The signs that this test could pass too easily. Each doubt's `options` are those of a safer test."""
        levels, corrections, doubts = claim.estimates.levels, claim.options.correction, []
        shares_are_estimated = claim.estimates.covariance[..., levels:, levels:].any()
        on_boundary = "boundary" in corrections or claim.method == "calibrated"
        on_boundary = on_boundary or self.is_algorithm_3(claim.method, levels)
        if self.against_population and shares_are_estimated and not on_boundary:
            doubts.append(estimated_shares(corrections))
        if np.any(claim.step) and "steps" not in corrections:
            doubts.append(estimates_in_steps(corrections))
        return doubts + self.doubts_about_df(claim)

    def fewest_df(self, claim: Claim) -> float | None:
        """The degrees of freedom of the claim's poorest contrast, if the estimates have any."""
        df = None if claim.estimates.df is None else self.contrasts(claim).df
        return None if df is None else float(df.min())

    def doubts_about_df(self, claim: Claim) -> list[Doubt]:
        df = self.fewest_df(claim)
        if df is None or df >= FEW_DF or claim.method == "tost":
            return []
        # The calibrated test is on the null boundary unasked, and so must the test be that stands in for it.
        corrections = (*claim.options.correction, "boundary") if self.against_population else claim.options.correction
        return [few_degrees_of_freedom(df, list(dict.fromkeys(corrections)))]

    def without_verdict(self, options: ClaimOptions) -> Finding | None:
        """The reason why a test can lack a p-value although the effects were estimated."""
        return None

    def best_case_power(self, claim: Claim, test: Test, margin: float, alpha: float, draws: int = DRAWS) -> Floats:
        """The chance of passing, at these standard errors, if all effects were equal."""
        return best_case_power(test, claim.estimates, margin, alpha, draws)

    def least_power(self, claim: Claim, margin: float, alpha: float) -> Floats:
        """A lower bound on `best_case_power` that is quick for many trials. This one is Sidak's, for TOST."""
        contrasts = self.contrasts(claim)
        se = widest_se = delta_method_se(contrasts.weights, claim.estimates.effect_covariance)
        if self.against_population:
            on_boundary = claim.comparisons.on_boundary(margin)
            widest_se = np.maximum(se, on_boundary.se if claim.level is None else on_boundary.only(claim.level).se)
        limits = np.maximum(critical_values("tost", widest_se, margin, alpha, contrasts.df), 0)
        return folded_cdf(limits, 0, se).prod(axis=-1)

    def power(self, claim: Claim, margin: float, level: float) -> float:
        """The chance of passing at this level, if the claim's estimates are the truth."""
        contrasts = self.contrasts(claim)
        return chance_of_passing(self.test(claim), contrasts, claim.estimates, margin, level, self.against_population)

    def two_level_weight(self, level: int | None, prevalence: float) -> float:
        """With two levels, the contrast is the interaction times this. `prevalence` is that of the second."""
        return 1.0

    def allowed_difference(self, margin: float, shares: Mapping[str, float], level: str | None) -> float | None:
        """The difference between levels that a margin on their distance from the population admits."""
        return None

    @abstractmethod
    def title(self, level: str | None) -> str:
        """Its name in a table."""

    def sides(self, level: str | None) -> str:
        """Completes "the difference between ..."."""
        return "two levels" if self.compares_all(levels=3) else "two levels that are compared"

    @abstractmethod
    def comparison(self, terms: ClaimTerms) -> str:
        """What is compared, such as "the hazard ratios in the levels of sex"."""

    def statement(self, terms: ClaimTerms) -> str:
        """Completes "the data show that ..."."""
        return f"{self.comparison(terms)} differ by less than {terms.margin}"

    def opposite(self, terms: ClaimTerms) -> str:
        """The same for the reverse test."""
        return f"{self.comparison(terms)} differ by more than {terms.margin}"

    def question(self, terms: ClaimTerms) -> str:
        """The question that the test answers, without a capital or a question mark."""
        return f"do {self.statement(terms)}"

    def bound(self, terms: ClaimTerms) -> str:
        """Completes "the data leave it possible that ...", where `terms.margin` is the smallest margin."""
        return f"{self.comparison(terms)} differ by up to {terms.margin}"

    def own_margin_words(self, size: float, settings: Settings) -> str:
        """A margin of this size in words, if the hypothesis has its `own_scale`."""
        return f"{size:.2f}"

    def own_methods_text(self, terms: ClaimTerms, settings: Settings, method: str, opening: str) -> list[str]:
        """The sentences on the claim and on its test, unless the paper's serve. `opening` starts the second."""
        return []
