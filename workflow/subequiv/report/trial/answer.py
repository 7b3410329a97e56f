"""The question that a trial's analysis asked, and its answer, in plain words."""

from subequiv.analysis.results import Analysis
from subequiv.report import numbers, words
from subequiv.report.content import TrialContent
from subequiv.report.text import listed

MOST_NAMES = 6


def _names(variables: list[str]) -> str:
    more = len(variables) - MOST_NAMES
    return listed(variables if more < 2 else [*variables[:MOST_NAMES], f"{more} more"])


def question(analysis: Analysis) -> str:
    first = analysis.subgroups[0]
    margin = words.margin_phrase(first.headline.margin, analysis)
    if len(analysis.subgroups) == 1:
        return f"Do {words.claim(first, analysis)} differ by less than {margin}?"
    variables = f"each of {len(analysis.subgroups)} subgroup variables"
    return f"For {variables}, do {words.comparison('its levels', analysis)} differ by less than {margin}?"


def answer(analysis: Analysis) -> str:
    """Follows the verdict's own word."""
    if len(analysis.subgroups) == 1:
        return words.verdict_sentence(analysis.subgroups[0], analysis)
    p = numbers.p_phrase(analysis.p_value, analysis.alpha)
    if analysis.verdict == "consistent":
        weak = any(subgroup.headline.little_information for subgroup in analysis.subgroups)
        return (
            f"The data show that the treatment effect is consistent across every variable ({p}). "
            f"{'This rests on little information. ' if weak else ''}Whether the treatment works is a separate question."
        )
    findings = {
        "relevantly different": "they show a difference larger than the margin for {}",
        "consistent": "they show consistency for {}",
        "inconclusive": "they show neither consistency nor a relevant difference for {}",
        "not estimable": "no test is possible for {}",
    }
    parts = [
        finding.format(_names(variables))
        for verdict, finding in findings.items()
        if (variables := [s.variable for s in analysis.subgroups if s.holm_verdict == verdict])
    ]
    claim = "The data do not show consistency across all variables at once" + (f" ({p})" if analysis.p_value else "")
    return f"{claim}. Variable by variable, after Holm’s adjustment, {'; '.join(parts)}."


def smallest_margin(analysis: Analysis) -> float | None:
    """At which every variable would pass."""
    margins = [subgroup.headline.smallest_margin for subgroup in analysis.subgroups]
    return None if None in margins else max(margin or 0 for margin in margins)


def warnings(content: TrialContent) -> list[str]:
    """A warning that several variables share is given once."""
    concerns: dict[str, list[str]] = {}
    several = len(content.analysis.subgroups) > 1
    for subgroup in content.analysis.subgroups:
        for warning in [*filter(None, [subgroup.reason if several else None]), *subgroup.warnings]:
            concerns.setdefault(warning, []).append(subgroup.variable)
    for check in content.crosscheck.variables if content.crosscheck else []:
        if check.status == "disagrees":
            concerns.setdefault(check.note, []).append(check.variable)
    own = [f"{_names(variables)}: {warning}" if several else warning for warning, variables in concerns.items()]
    return [*content.analysis.warnings, *own]
