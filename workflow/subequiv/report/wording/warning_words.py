"""An analysis's warnings as one short list, for the terminal and the reports alike."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING

from subequiv.findings.finding import Finding, findings_of, only, unique
from subequiv.report.wording import words
from subequiv.report.wording.verdict_words import doubt_sentence, untested_levels
from subequiv.support import number_text as numbers
from subequiv.support.terminal_text import listed

if TYPE_CHECKING:
    from subequiv.analysis.results import Analysis


def _shown_name(variable: str, analysis: Analysis) -> str:
    for subgroup in analysis.subgroups:
        if subgroup.variable == variable:
            return words.variable_name(subgroup)
    return words.label_of(variable, analysis)


def _names(variables: list[str], analysis: Analysis) -> str:
    if len(variables) > 1 and set(variables) == {each.variable for each in analysis.subgroups}:
        return "All variables"
    return listed(_shown_name(variable, analysis) for variable in variables)


def _merged(alike: list[Finding], analysis: Analysis) -> str:
    """One entry for findings that mean the same. Each variable's own numbers follow its name, so nothing is lost."""
    advice = dict.fromkeys(finding.advice for finding in alike if finding.advice)
    if len({finding.meaning for finding in alike}) == 1:
        variables = list(dict.fromkeys(str(finding.variable) for finding in alike))
        return " ".join([f"{_names(variables, analysis)}: {alike[0].meaning}", *advice])
    own = dict.fromkeys(f"{_shown_name(str(each.variable), analysis)} ({each.detail})" for each in alike)
    return " ".join([f"{listed(own)}: {alike[0].shared_meaning}", *advice])


def _by_meaning(findings: Iterable[Finding], analysis: Analysis) -> list[str]:
    """Findings that several variables share are given once, or a dozen variables would fill a page."""
    groups: dict[tuple[str, str], list[Finding]] = {}
    for finding in unique(findings):
        groups.setdefault((finding.kind, finding.shared_meaning or finding.meaning), []).append(finding)
    return [_merged(alike, analysis) for alike in groups.values()]


def _limits_of_verdicts(analysis: Analysis) -> list[str]:
    """What a single variable's verdict says in its own sentences, and a table of several cannot."""
    found = []
    for subgroup in analysis.subgroups:
        if False in (subgroup.confirmed, subgroup.holm_confirmed):
            what = "Not confirmed" if subgroup.holm_confirmed is False else "The unadjusted pass is not confirmed"
            found.append(f"{words.claim_name(subgroup, analysis)}: {what}. {doubt_sentence(subgroup, analysis)}")
    for subgroup in analysis.subgroups:
        limits = filter(None, [subgroup.reason, untested_levels(subgroup, analysis)])
        found += [f"{words.variable_name(subgroup)}: {limit}" for limit in limits]
    shares = dict.fromkeys(
        f"{words.variable_name(subgroup)} ({numbers.percent(subgroup.recorded, 1)})"
        for subgroup in analysis.subgroups
        if words.many_lack(subgroup)
    )
    if shares:
        compared = " and compared within their trial" if any(each.trials for each in analysis.subgroups) else ""
        found.append(
            f"{listed(shares)}: The result covers only that share of patients, in whom it is recorded{compared}."
        )
    return list(dict.fromkeys(found))


def all_findings(analysis: Analysis) -> list[Finding]:
    return [*findings_of(analysis), *(finding for subgroup in analysis.subgroups for finding in findings_of(subgroup))]


def merged(findings: list[Finding], analysis: Analysis) -> list[str]:
    """Give the findings about the whole analysis, then those about its variables, each after their names."""
    if len(analysis.subgroups) == 1:
        return [finding.text for finding in findings]
    general = [finding.text for finding in findings if finding.variable is None]
    return general + _by_meaning((finding for finding in findings if finding.variable is not None), analysis)


def warnings(analysis: Analysis, findings: list[Finding] | None = None) -> list[str]:
    """Word all of the analysis's warnings, or else these `findings`, and with them the limits of its verdicts."""
    if findings is None:
        findings = only("warning", all_findings(analysis))
    if len(analysis.subgroups) == 1:
        return merged(findings, analysis)
    general = [finding for finding in findings if finding.variable is None]
    by_variable = [finding for finding in findings if finding.variable is not None]
    return merged(general, analysis) + _limits_of_verdicts(analysis) + merged(by_variable, analysis)


def notes(analysis: Analysis) -> list[str]:
    """The decisions that were taken about published numbers, such as how a table was read."""
    return merged(only("note", all_findings(analysis)), analysis)
