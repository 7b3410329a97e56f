"""Whether the finding of a main analysis holds in a sensitivity analysis (our extension). This is no test."""

from dataclasses import dataclass

from subequiv.analysis.results import Analysis, SubgroupResult
from subequiv.report.trial.claim_scope import ClaimKey, claim_label, claims_of, limits, own_limits
from subequiv.report.wording import answer_words, verdict_words, words
from subequiv.support.terminal_text import listed

WIDER = 1.25
"""Without a margin the bound is the finding, and it no longer holds once it is this many times as wide."""


@dataclass(frozen=True)
class Holding:
    by_claim: dict[ClaimKey, list[str]]
    """Each result that both analyses have is here with what has changed, in clauses that follow its name."""
    for_all: str | None
    """This says how the verdict on all variables together has changed, if it has."""
    left_out: list[ClaimKey]
    """The sensitivity analysis lacks these results."""
    added: list[ClaimKey]
    """It has these, which the main analysis lacks."""
    overall: str | None
    """This says that the overall effect has changed sides, if it has."""

    @property
    def of_the_whole(self) -> list[str]:
        """These are the changes that concern no single variable, as whole clauses."""
        clauses = [f"the claim for all variables {self.for_all}"] if self.for_all else []
        return [*clauses, self.overall] if self.overall else clauses

    @property
    def holds(self) -> bool:
        return bool(self.by_claim) and not self.of_the_whole and not any(self.by_claim.values())


def share_a_scale(main: Analysis, other: Analysis) -> bool:
    return main.estimand == other.estimand


def _verdict(shown: str, little_information: bool) -> str:
    """A weak pass is another finding than a sound one."""
    if shown == "consistent" and little_information:
        return "consistent on little information"
    return "without a verdict" if shown == "no margin" else shown


def _verdict_change(then: str, now: str) -> str | None:
    return None if then == now else f"is {now} instead of {then}"


def _signal_change(main: Analysis, then: SubgroupResult, now: SubgroupResult) -> str | None:
    if then.signal != now.signal:
        return "gains a signal" if now.signal else "loses its signal"
    if now.harmed_levels and not then.harmed_levels:
        return "gains a sign of harm"
    level = answer_words.signal_level(then, main) if then.signal else None
    again = next((each for each in now.levels if level and each.level == level.level), None)
    if level and again and (level.deviation or 0) * (again.deviation or 0) < 0:
        return "has its signal in the opposite direction"
    return None


def _bound_change(main: Analysis, other: Analysis, then: SubgroupResult, now: SubgroupResult) -> str | None:
    """With a margin, the verdict says whether the bound is narrow enough."""
    if main.verdict != "no margin" or not share_a_scale(main, other) or main.hypothesis != other.hypothesis:
        return None
    before, after = then.interval_test.smallest_margin, now.interval_test.smallest_margin
    if before is not None and after is not None and after > WIDER * before:
        return "has a wider bound"
    return None


def _changes(main: Analysis, other: Analysis, then: SubgroupResult, now: SubgroupResult) -> list[str]:
    before, after = (_verdict(verdict_words.adjusted(each), each.headline.little_information) for each in (then, now))
    changes = [_verdict_change(before, after), _bound_change(main, other, then, now)]
    if now.estimable:
        changes.append(_signal_change(main, then, now))
    return [change for change in changes if change]


def _overall_change(main: Analysis, other: Analysis) -> str | None:
    """The levels can agree just as well on harm as on benefit. Two effects that may both be none do not count."""
    levels = [each.overall for each in (main, other) if each.overall and each.overall.effect is not None]
    ends = [interval for level in levels if (interval := words.interval_95(level))]
    if len(ends) < 2 or all(lower <= 0 <= upper for lower, upper in ends):
        return None
    sides = words.lower_is_better(main), words.lower_is_better(other)
    if None in sides and not share_a_scale(main, other):
        return None
    has_other_sign = (levels[0].effect or 0) * (levels[1].effect or 0) < 0
    counts_other_way = None not in sides and sides[0] != sides[1]
    if has_other_sign == counts_other_way:
        return None
    effect = f"{words.estimand(other).effect} {words.effect_with_interval(levels[1], other)}"
    return f"the overall effect favours the other arm, with {effect}"


def compare(main: Analysis, other: Analysis) -> Holding:
    ours, theirs = claims_of(main), claims_of(other)
    by_claim = {key: _changes(main, other, then, theirs[key]) for key, then in ours.items() if key in theirs}
    before, after = (
        _verdict(verdict_words.shown(each.verdict, each.confirmed), verdict_words.rests_on_little(each))
        for each in (main, other)
    )
    left_out, added = [key for key in ours if key not in theirs], [key for key in theirs if key not in ours]
    # A claim for only some of the variables is an easier one, so its verdict is not compared.
    is_compared = len(theirs) > 1 and (bool(added) or not left_out)
    for_all = _verdict_change(before, after) if is_compared else None
    return Holding(by_claim, for_all, left_out, added, _overall_change(main, other))


def _with_finding(subgroup: SubgroupResult) -> str:
    finding = _verdict(verdict_words.adjusted(subgroup), subgroup.headline.little_information)
    return f"{claim_label(subgroup)} ({finding}{', with a signal' if subgroup.signal else ''})"


def _own_limits(main: Analysis, other: Analysis) -> str:
    """A finding may hold just because the level that spoils it goes untested."""
    return "; ".join(own_limits(other, limits(main)))


def holding_sentence(main: Analysis, other: Analysis) -> str:
    holding, claims = compare(main, other), claims_of(main)
    if not holding.by_claim:
        return "It tests none of the main analysis’s claims, so the findings cannot be compared."
    lacking = listed(claim_label(claims[key]) for key in holding.left_out)
    scope = f" It leaves out {lacking}." if lacking else ""
    if narrower := _own_limits(main, other):
        scope += f" Its claim is narrower: {narrower}."
    if holding.added:
        theirs = claims_of(other)
        scope += f" It adds {listed(_with_finding(theirs[key]) for key in holding.added)}."
    if holding.holds:
        return f"The finding holds{' for the variables that it analyses' if lacking else ''}.{scope}"
    alike: dict[str, list[str]] = {}
    for key, changes in holding.by_claim.items():
        if changes:
            alike.setdefault(" and ".join(changes), []).append(claim_label(claims[key]))
    clauses = [f"{'each of ' if len(names) > 1 else ''}{listed(names)} {change}" for change, names in alike.items()]
    return f"The finding changes: {'; '.join([*clauses, *holding.of_the_whole])}.{scope}"


def holding_line(main: Analysis, others: dict[str, Analysis]) -> str:
    """Say it of all sensitivity analyses at once, which are by their names."""
    claims = claims_of(main)
    names: dict[str, list[str]] = {"holds in": [], "changes in": [], "cannot be compared in": []}
    for given, other in others.items():
        holding, name = compare(main, other), f"“{given}”"
        changed = [claim_label(claims[key]) for key, changes in holding.by_claim.items() if changes]
        what = [f"for {listed(changed)}", *holding.of_the_whole] if changed else holding.of_the_whole
        if not holding.by_claim:
            names["cannot be compared in"].append(name)
        elif holding.holds:
            scope = ["which leaves out some variables" if holding.left_out else "", _own_limits(main, other)]
            names["holds in"].append(f"{name} ({'; '.join(filter(None, scope))})" if any(scope) else name)
        else:
            names["changes in"].append(f"{name} ({'; '.join(what)})")
    return f"The finding {'; it '.join(f'{verb} {listed(own)}' for verb, own in names.items() if own)}."
