"""The rows that the subgroup table and the forest plot share."""

from dataclasses import dataclass

from subequiv.analysis.results import Analysis, Level, SubgroupResult
from subequiv.inference.signals import SIGNAL_LEVEL
from subequiv.report.trial import marks
from subequiv.report.trial.pictures.picture import level_name
from subequiv.report.wording import answer_words, verdict_words, words
from subequiv.support import number_text as numbers


@dataclass(frozen=True)
class ForestEntry:
    label: str
    heading: bool = False
    level: Level | None = None
    """Its counts and effect."""
    interaction: SubgroupResult | None = None
    claim: SubgroupResult | None = None
    """Its verdict stands beside the variable, or beside the level that it is about."""


def _values(subgroup: SubgroupResult) -> list[Level]:
    """A modifier's effect at a few of its values."""
    if (curve := subgroup.curve) is None:
        return []
    (line,) = curve.effects
    return [
        Level(level=f"At {curve.at[place]:,.4g}", effect=line.estimates[place], se=line.se[place])
        for place in words.evenly_along(curve)
    ]


def _variable(claims: list[SubgroupResult]) -> list[ForestEntry]:
    first, by_level = claims[0], {claim.headline.level: claim for claim in claims}
    name = (
        words.variable_name(first)
        + (" (continuous)" if not first.levels else "")
        + (" (post hoc)" if first.post_hoc else "")
    )
    return [
        ForestEntry(name, heading=True, interaction=first, claim=by_level.get(None)),
        *(
            ForestEntry(level_name(level), level=level, claim=by_level.get(level.level))
            for level in first.levels or _values(first)
        ),
    ]


def by_variable(analysis: Analysis) -> list[list[SubgroupResult]]:
    """A variable has several results if several of its levels are compared with the population."""
    found: dict[tuple[str, bool], list[SubgroupResult]] = {}
    for subgroup in analysis.subgroups:
        found.setdefault((subgroup.variable, not subgroup.levels), []).append(subgroup)
    return list(found.values())


def entries(analysis: Analysis) -> list[ForestEntry]:
    overall = [ForestEntry("Overall", heading=True, level=analysis.overall)] if analysis.overall else []
    return overall + [entry for claims in by_variable(analysis) for entry in _variable(claims)]


def effect(level: Level, analysis: Analysis) -> str:
    return words.effect_with_interval(level, analysis) if words.interval_95(level) else "Not estimable"


def shrunken(level: Level, analysis: Analysis) -> str:
    if level.shrunken_effect is None or level.shrunken_se is None:
        return ""
    return words.with_95(level.shrunken_effect, level.shrunken_se, analysis)


def retained(level: Level) -> str:
    """Give the level's share of the overall benefit, and in brackets the share that it is shown to retain."""
    if level.retained is None:
        return ""
    return f"{level.retained:z,.0%} ({verdict_words.retained_text(level.retained_at_least)})"


def tests(entry: ForestEntry, analysis: Analysis) -> dict[str, str]:
    cells = {}
    if entry.interaction:
        cells["interaction"] = numbers.p_value(entry.interaction.interaction.p_value, SIGNAL_LEVEL)
        if entry.interaction.signal:
            cells["interaction"] += "\nSignal"
    if entry.claim:
        cells["possible"] = answer_words.possible(entry.claim, analysis)
    if entry.claim and analysis.verdict != "no margin":
        cells["consistency"] = numbers.p_value(entry.claim.holm_p_value, analysis.alpha)
        cells["verdict"] = verdict_words.variable_label(entry.claim)
    return cells


def _p_value_notes(analysis: Analysis) -> list[str]:
    if analysis.verdict == "no margin":
        found = ["A large interaction p-value does not show consistency, and without a margin nothing here does."]
    else:
        found = ["A large interaction p-value does not show consistency; a small consistency p-value does."]
    if len(analysis.subgroups) > 1:
        found[0] += " Interaction p-values are unadjusted."
    if len(analysis.subgroups) > 1 and analysis.verdict != "no margin":
        family = f"{len(analysis.subgroups)} {words.family(analysis)}s"
        found[0] += f" Consistency p-values and verdicts are after Holm’s adjustment for {family}."
    if answer_words.signals(analysis):
        found.append(
            f"Signal: an interaction p-value below {SIGNAL_LEVEL:g}, or a level whose interval lies wholly on the side "
            "of harm. It is a reason to look, not a verdict."
        )
    return found


def notes(analysis: Analysis) -> list[str]:
    """How to read the tests' columns."""
    found = _p_value_notes(analysis)
    if analysis.periods:
        found.append("Effects and interaction tests are over all follow-up, but the verdict is for every period.")
    elif words.estimand(analysis).over_time:
        found.append("Effects and interaction tests are at the horizon, but the verdict is for every time up to it.")
    if analysis.shrink:
        found.append(
            "Shrunken estimates are drawn toward the variable’s other levels, the more so the less precise they are. "
            "No verdict uses them."
        )
    return [*found, *marks.notes(analysis)]
