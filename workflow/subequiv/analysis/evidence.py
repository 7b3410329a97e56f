"""The one way into the tests: all that they need of a variable, whether it was fitted, read or combined."""

from dataclasses import dataclass, field, replace

import numpy as np

from subequiv.analysis.fitting import VariableFit
from subequiv.analysis.prevalences import Alternative, VariablePrevalence
from subequiv.analysis.results import Heterogeneity, Level
from subequiv.analysis.testing import estimates_of
from subequiv.findings.doubt import Doubt
from subequiv.findings.finding import Finding, findings_of
from subequiv.inference.estimates import Estimates
from subequiv.models.fit import Slices
from subequiv.models.proportional_hazards import HazardsCheck

DISAGREEMENT = 0.025
"""Below this p-value of Cochran's Q, the trials count as disagreeing."""


@dataclass(frozen=True)
class SaferEvidence:
    """The estimates of the analysis that a doubt calls for. There are none if it failed, or does not exist."""

    doubt: Doubt
    estimates: Estimates | None = None
    reason: str | None = None
    hypothesis: str | None = None
    """This is set if the doubt concerns only one."""
    slices: Slices | None = None
    about_place: bool = False
    """These are each level's own estimates, pooled over trials. They check only claims that depend on their place."""

    @classmethod
    def of(cls, other: Alternative) -> "SaferEvidence":
        estimates = None
        if other.effects is not None:
            estimates = Estimates(np.array(other.effects), np.array(other.prevalences), np.array(other.covariance))
        return cls(other.doubt, estimates, other.reason, other.hypothesis, other.slices)


@dataclass(frozen=True, kw_only=True)
class Evidence:
    variable: str
    levels: list[Level]
    estimates: Estimates | None = None
    """These are of the tested levels. Without them there is a `reason`."""
    reason: str | None = None
    safer: list[SaferEvidence] = field(default_factory=list)
    step: float = 0.0
    slices: Slices | None = None
    findings: list[Finding] = field(default_factory=list)
    proportional_hazards: list[HazardsCheck] = field(default_factory=list)
    covered: float | None = None
    """The tested levels' share of a population other than the trial's, if some level is not tested."""
    residual_df: float | None = None
    """Those of a linear model. Its own tests do not use them, but combining does."""
    trials: "TrialsEvidence | None" = None

    @classmethod
    def of(cls, fit: VariableFit, shares: VariablePrevalence) -> "Evidence":
        parts = zip(fit.tested, shares.prevalences or [], shares.standard_errors or [], strict=False)
        tested = {level.level: replace(level, prevalence=share, prevalence_se=se) for level, share, se in parts}
        return cls(
            variable=fit.variable,
            levels=[tested.get(level.level, level) for level in fit.levels],
            estimates=estimates_of(list(tested.values()), shares.covariance, None) if shares.covariance else None,
            reason=fit.reason or shares.reason,
            safer=[SaferEvidence.of(other) for other in shares.alternatives],
            step=fit.step,
            slices=fit.slices,
            findings=[*findings_of(fit), *findings_of(shares)],
            proportional_hazards=fit.proportional_hazards,
            covered=shares.covered,
        )

    @property
    def tested(self) -> list[Level]:
        return [level for level in self.levels if level.tested]

    @property
    def names(self) -> list[str]:
        """The names of the tested levels."""
        return [level.level for level in self.tested]


@dataclass(frozen=True, kw_only=True)
class TrialsEvidence:
    """The trials that were combined, and whether they agree."""

    each: dict[str, Evidence]
    """This has those that gave nothing too."""
    weights: dict[str, float] = field(default_factory=dict)
    heterogeneity: Heterogeneity | None = None
    """There is none unless two trials estimate the same difference."""

    @property
    def disagree(self) -> bool:
        return self.heterogeneity is not None and self.heterogeneity.p_value < DISAGREEMENT
