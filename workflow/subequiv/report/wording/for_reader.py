"""An analysis as a report's reader is told of it: with labels in place of columns, and with no word of options."""

import importlib
import inspect
import pkgutil
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import cache
from typing import Any

import subequiv.findings
from subequiv.analysis.results import Analysis, SubgroupResult
from subequiv.findings.combining import WITHIN, within_parts
from subequiv.findings.finding import Finding, findings_of, kind_of, with_findings
from subequiv.findings.sparse_data import cell_names
from subequiv.report.wording import words

_NAMING_COLUMNS = (
    *("by_column", "column", "columns", "covariate", "covariates", "label"),
    *("modifier", "partners", "randomised", "term", "variable"),
)
"""The facts of these names hold a column or a variable, a list of them, or a number for each."""


@cache
def _kinds() -> dict[str, Callable[..., Finding]]:
    """Find the function of each kind of finding, which can word it again from other facts."""
    kinds: dict[str, Callable[..., Finding]] = {}
    for found in pkgutil.iter_modules(subequiv.findings.__path__, "subequiv.findings."):
        for _, function in inspect.getmembers(importlib.import_module(found.name), inspect.isfunction):
            if hasattr(function, "__wrapped__"):
                kinds[kind_of(function)] = function
    return kinds


def labels(analysis: Analysis) -> dict[str, str]:
    reading = analysis.reading
    found = dict(reading.labels) if reading else {}
    if reading and reading.response and reading.endpoint:
        found[reading.response] = reading.endpoint
    return found | {each.variable: each.label for each in analysis.subgroups if each.label}


def _labelled(names: Any, by_column: Mapping[str, str]) -> Any:
    if isinstance(names, dict):
        return {by_column.get(name, name): value for name, value in names.items()}
    if isinstance(names, list):
        return [_labelled(name, by_column) for name in names]
    return by_column.get(names, names) if isinstance(names, str) else names


def relabelled(finding: Finding, analysis: Analysis) -> Finding:
    """Word a finding again with labels in its facts. Its advice keeps the columns, which the analyst must type."""
    facts, by_column = dict(finding.facts), labels(analysis)
    for name in facts.keys() & _NAMING_COLUMNS:
        facts[name] = _labelled(facts[name], by_column)
    if response := words.response_name(analysis):
        nouns = {"responders": f"patients with “{response}”", "non-responders": f"patients without “{response}”"}
        if facts.get("counted") in nouns:
            facts["counted"] = nouns[facts["counted"]]
    if facts == finding.facts:
        return finding
    parts = facts.pop(WITHIN, None)
    again = _kinds()[finding.kind](**facts)
    if parts:
        again = within_parts(again, **parts)
    return replace(finding, meaning=again.meaning, shared_meaning=again.shared_meaning, detail=again.detail)


def _reason(subgroup: SubgroupResult, analysis: Analysis) -> str | None:
    """Say from the counts why there is no estimate. The stored reason has remedies in it, and goes to the analyst."""
    if subgroup.reason is None:
        return None
    if analysis.min_events and subgroup.levels and len(subgroup.tested_levels) < 2:
        return f"Fewer than two levels have the {analysis.min_events:,} {words.counted(analysis)} that a test requires."
    arms = [
        (level.level, side, arm)
        for level in subgroup.tested_levels
        for side, arm in (("treated", level.treated), ("control", level.control))
        if arm
    ]
    empty, lacking = [(level, side) for level, side, arm in arms if not arm.patients], "patients"
    if not empty and words.ratios(analysis):
        empty, lacking = [(level, side) for level, side, arm in arms if not arm.events], words.counted(analysis)
    if empty:
        cells = cell_names(words.variable_name(subgroup), empty)
        return f"There are no {lacking} in {cells}, so the effects cannot be compared."
    return "The effects cannot be compared from these data; the notes for the analyst give the cause."


def for_reader(analysis: Analysis) -> Analysis:
    """Copy the analysis for its sentences. Every number stays as it is."""

    def meanings(record: Analysis | SubgroupResult) -> list[Finding]:
        return [replace(relabelled(finding, analysis), advice="") for finding in findings_of(record)]

    subgroups = []
    for subgroup in analysis.subgroups:
        checks = [replace(check, option="", reason=None) for check in subgroup.checks]
        reworded = replace(subgroup, checks=checks, reason=_reason(subgroup, analysis))
        subgroups.append(with_findings(reworded, meanings(subgroup)))
    return with_findings(replace(analysis, subgroups=subgroups), meanings(analysis))
