"""An analysis's warnings as one short list, for the terminal and the reports alike."""

from __future__ import annotations

import re
from collections.abc import Iterable
from typing import TYPE_CHECKING

from subequiv.report.wording import words
from subequiv.report.wording.verdict_words import coverage, doubt_sentence, names

if TYPE_CHECKING:
    from subequiv.analysis.results import Analysis

_SENTENCES = re.compile(r"(?<=\.) (?=[A-Z])")
_AFTER_FIRST_CLAUSE = re.compile(r"( \(|[:,.] ).*")
_LACKING = re.compile(r"Patients left out of the analysis of (.+) alone, because they lack it: ([\d,]+)\.")


def _opening(warning: str) -> str:
    return re.sub(" in the .* arm of .*", " in some arms", _AFTER_FIRST_CLAUSE.sub("", warning))


def _shared(warnings: list[str]) -> str:
    """One text for warnings that open alike: their opening, and the sentences with which they all end."""
    if len(set(warnings)) == 1:
        return warnings[0]
    if warnings[0].startswith(('This "consistent"', "Another hypothesis")):  # too important to shorten
        return " ".join(dict.fromkeys(each for warning in warnings for each in re.split(_SENTENCES, warning)))
    first, *others = (re.split(_SENTENCES, warning) for warning in warnings)
    common = [each for each in first[1:] if all(each in other for other in others)]
    return " ".join([f"{_opening(warnings[0])}.", *common])


def _general(analysis: Analysis) -> list[str]:
    """Those about all variables, with one list in place of a warning for each that some patients lack."""
    lacking = {found[0]: found for found in map(_LACKING.fullmatch, analysis.warnings) if found}
    if not lacking or (len(lacking) == 1 and not any(each.label for each in analysis.subgroups)):
        return analysis.warnings
    counts = "; ".join(f"{words.label_of(found[1], analysis)}: {found[2]}" for found in lacking.values())
    others = [warning for warning in analysis.warnings if warning not in lacking]
    return [*others, f"Patients left out of one variable’s analysis alone, because they lack it ({counts})."]


def warnings(analysis: Analysis, more: Iterable[tuple[str, str]] = ()) -> list[str]:
    """Those that open alike are given once for all their variables, or a dozen variables would fill a page."""
    shown_as = {each.variable: words.variable_name(each) for each in analysis.subgroups}
    cases = [*more, *((subgroup.variable, warning) for subgroup in analysis.subgroups for warning in subgroup.warnings)]
    if len(analysis.subgroups) == 1:
        return analysis.warnings + [warning for _, warning in cases]
    found = [
        f"{words.claim_name(subgroup, analysis)}: Not confirmed. {doubt_sentence(subgroup, analysis)}"
        for subgroup in analysis.subgroups
        if False in (subgroup.confirmed, subgroup.holm_confirmed)
    ]
    for subgroup in analysis.subgroups:
        found += [
            f"{shown_as[subgroup.variable]}: {text}" for text in (subgroup.reason, coverage(subgroup, analysis)) if text
        ]
    alike: dict[str, dict[str, list[str]]] = {}
    for variable, warning in cases:
        alike.setdefault(_opening(warning), {}).setdefault(shown_as[variable], []).append(warning)
    for own in alike.values():
        variables = "All variables" if len(own) == len(shown_as) > 1 else names(list(own))
        found.append(f"{variables}: {_shared([warning for each in own.values() for warning in each])}")
    return _general(analysis) + list(dict.fromkeys(found))
