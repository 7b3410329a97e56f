"""The signals of several endpoints side by side, to show whether one recurs. The report and the terminal say this."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING

from subequiv.report.trial.claim_scope import name_with_cut
from subequiv.report.wording import answer_words, words
from subequiv.support.terminal_text import counted, listed

if TYPE_CHECKING:
    from subequiv.analysis.results import Analysis, SubgroupResult


@dataclass(frozen=True)
class _Sighting:
    """One variable's result for one endpoint."""

    endpoint: str
    analysis: Analysis
    subgroup: SubgroupResult

    def pattern(self) -> tuple[str, str] | None:
        """Give the level that the signal is about, and its direction."""
        level = answer_words.signal_level(self.subgroup, self.analysis)
        return None if level is None else (level.level, answer_words.direction(level, self.analysis))

    def text(self) -> str:
        level = answer_words.signal_level(self.subgroup, self.analysis)
        if level is None:
            return f"{self.endpoint}: the effect seems to vary with it."
        effect = f"{words.estimand(self.analysis).effect} {words.effect_with_interval(level, self.analysis)}"
        harm = ", a sign of harm" if self.subgroup.harmed_levels else ""
        return f"{self.endpoint}: {level.level} {answer_words.direction(level, self.analysis)}, with {effect}{harm}."


def _by_variable(analyses: Mapping[str, Analysis]) -> list[list[_Sighting]]:
    found: dict[tuple[str, bool], dict[str, _Sighting]] = {}
    for endpoint, analysis in analyses.items():
        for subgroup in analysis.subgroups:
            own = found.setdefault((subgroup.variable, bool(subgroup.levels)), {})
            own[endpoint] = _Sighting(endpoint, analysis, subgroup)
    return [list(own.values()) for own in found.values()]


def _how_often(signals: list[_Sighting], endpoints: int) -> str:
    if endpoints == 1:
        return "A signal for the only endpoint that has this variable."
    if len(signals) == 1:
        return f"A signal for 1 of {endpoints} endpoints, so it does not recur."
    alike = len({each.pattern() for each in signals}) == 1
    unlike = "" if alike else ", but not always in the same level and direction"
    return f"A signal recurs, for {len(signals)} of {endpoints} endpoints{unlike}."


def signal_variables(analyses: Mapping[str, Analysis]) -> list[tuple[str, str]]:
    """Give each variable that is a signal for any endpoint, with its sentences. `analyses` are by the names to show."""
    found = []
    for sightings in _by_variable(analyses):
        if signals := [each for each in sightings if each.subgroup.signal]:
            parts = [_how_often(signals, len(sightings)), *(each.text() for each in signals)]
            rationales = dict.fromkeys(each.subgroup.rationale for each in sightings if each.subgroup.rationale)
            parts += [f"Rationale: {rationale}" for rationale in rationales]
            found.append((name_with_cut(sightings[0].subgroup), " ".join(parts)))
    return found


def count(analyses: Mapping[str, Analysis]) -> int:
    return sum(len(answer_words.signals(analysis)) for analysis in analyses.values())


def chance_sentence(analyses: Mapping[str, Analysis]) -> str:
    expected = sum(analysis.expected_signals or 0 for analysis in analyses.values())
    if not expected:
        return ""
    found = counted(count(analyses), "signal") if count(analyses) else "No signal"
    parts = [f"{found} over all {len(analyses)} endpoints; chance alone would give {expected:.1f} on average."]
    recurring = [
        name_with_cut(sightings[0].subgroup)
        for sightings in _by_variable(analyses)
        if sum(bool(each.subgroup.signal) for each in sightings) > 1
    ]
    if recurring:
        parts.append(f"Endpoints that share patients are related, so chance too can recur for {listed(recurring)}.")
    return " ".join([*parts, answer_words.NOT_A_VERDICT])
