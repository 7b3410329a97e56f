"""Several trials and imputed copies in words, for the terminal and the reports alike."""

from __future__ import annotations

from typing import TYPE_CHECKING, NamedTuple

from subequiv.analysis.evidence import DISAGREEMENT
from subequiv.report.wording import words
from subequiv.support import number_text as numbers

if TYPE_CHECKING:
    from subequiv.analysis.results import Analysis, Contrast, SubgroupResult, TrialResult

MOST_PAIRS = 3
SOME_DISAGREEMENT = 0.1
"""Cochran's test has little power, so it is usual to take note of a p-value below this."""
COMBINED = "Combined"


class Difference(NamedTuple):
    """One difference between two levels, in a trial or, without one, in all together."""

    trial: TrialResult | None
    contrast: Contrast | None

    @property
    def label(self) -> str:
        return COMBINED if self.trial is None else self.trial.trial

    @property
    def weight(self) -> str:
        return "" if self.trial is None or self.trial.weight is None else numbers.percent(self.trial.weight)

    def estimate(self, analysis: Analysis) -> str:
        if self.contrast is None:
            return "No estimate"
        return words.with_interval(self.contrast.estimate, self.contrast.lower, self.contrast.upper, analysis)


def shown_pairs(subgroup: SubgroupResult) -> list[Contrast]:
    """Give the combined differences between levels. Of many, that is the one whose interval reaches furthest."""
    pairs = [contrast for contrast in subgroup.contrasts if contrast.against is not None]
    if len(pairs) <= MOST_PAIRS:
        return pairs
    return [max(pairs, key=lambda pair: max(-pair.lower, pair.upper))]


def differences(subgroup: SubgroupResult, pair: Contrast) -> list[Difference]:
    found = []
    for trial in subgroup.trials:
        own = (each for each in trial.contrasts if (each.level, each.against) == (pair.level, pair.against))
        found.append(Difference(trial, next(own, None)))
    return [*found, Difference(None, pair)]


def pair_name(pair: Contrast) -> str:
    return f"{pair.level} against {pair.against}"


def estimate_heading(analysis: Analysis) -> str:
    return f"{'Ratio' if words.ratios(analysis) else 'Difference'} ({numbers.confidence(analysis.alpha)} CI)"


def cochran(subgroup: SubgroupResult) -> str:
    test = subgroup.heterogeneity
    if test is None:
        return ""
    return f"Q = {test.q:,.1f} on {test.df} df, {numbers.p_phrase(test.p_value, DISAGREEMENT)}"


def agreement_sentence(subgroup: SubgroupResult) -> str:
    if subgroup.heterogeneity is None:
        return "No two trials estimate the same difference, so their agreement cannot be assessed."
    if subgroup.heterogeneity.p_value < DISAGREEMENT:
        return f"The trials disagree (Cochran’s {cochran(subgroup)})."
    if subgroup.heterogeneity.p_value < SOME_DISAGREEMENT:
        return f"There is some sign that the trials disagree (Cochran’s {cochran(subgroup)})."
    return f"There is no clear sign that the trials disagree (Cochran’s {cochran(subgroup)})."


def left_out_sentences(subgroup: SubgroupResult) -> list[str]:
    return [f"Trial {trial.trial} gives nothing. {trial.reason}" for trial in subgroup.trials if trial.reason]


def missing_information(subgroup: SubgroupResult) -> Contrast | None:
    """Give the difference between levels that has the largest fraction of missing information."""
    pairs = [each for each in subgroup.contrasts if each.against is not None and each.missing_information is not None]
    return max(pairs, key=lambda pair: pair.missing_information or 0, default=None)


def df_text(df: float | None) -> str:
    if df is None:
        return numbers.MISSING
    return "over 10,000" if df > 10_000 else f"{df:,.0f}"


def freedom_sentence(subgroup: SubgroupResult) -> str:
    """Say how uncertain the standard errors are, if they are."""
    if worst := missing_information(subgroup):
        return (
            f"The fraction of missing information is {numbers.percent(worst.missing_information)} for "
            f"{pair_name(worst)}, which has {df_text(worst.df)} degrees of freedom."
        )
    if subgroup.interaction.denominator_df is None:
        return ""
    df = df_text(subgroup.interaction.denominator_df)
    return f"The differences between levels have {df} degrees of freedom, or more."
