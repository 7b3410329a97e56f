"""What an endpoint's claim for all variables covers, where no more than a line can be given to it."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterable
from typing import TYPE_CHECKING, NamedTuple

from subequiv.findings.patients import MANY_LACKING
from subequiv.report.wording import words
from subequiv.support.terminal_text import listed

if TYPE_CHECKING:
    from subequiv.analysis.results import Analysis, SubgroupResult

MOST_NAMES = 3


class ClaimKey(NamedTuple):
    """This names the same result in several analyses."""

    variable: str
    level: str | None
    continuous: bool


def claims_of(analysis: Analysis) -> dict[ClaimKey, SubgroupResult]:
    return {ClaimKey(each.variable, each.headline.level, not each.levels): each for each in analysis.subgroups}


def claim_label(subgroup: SubgroupResult) -> str:
    level = "" if subgroup.headline.level is None else f" = {subgroup.headline.level}"
    return name_with_cut(subgroup) + level + ("" if subgroup.levels else " (continuous)")


def name_with_cut(subgroup: SubgroupResult) -> str:
    """A cut has its column's label, so without its levels nothing would tell two cuts apart."""
    name, variable = words.variable_name(subgroup), subgroup.variable
    if variable in name or not (sign := re.search("[<>≥≤]", variable)):
        return name
    return variable if variable[: sign.start()] == name else f"{name} ({variable[sign.start() :]})"


def _few(names: list[str], noun: str) -> str:
    names = list(dict.fromkeys(names))
    return listed(names) if len(names) <= MOST_NAMES else f"{len(names)} {noun}"


def limits(analysis: Analysis) -> list[str]:
    """Each way in which the verdict says less than "every level of every prespecified variable"."""
    found, subgroups = [], analysis.subgroups
    if any(each.headline.level is not None for each in subgroups):
        named = [
            words.variable_name(each) + (f" = {each.headline.level}" if each.headline.level is not None else "")
            for each in subgroups
        ]
        found.append(f"for {_few(named, 'named subgroups')} only")
    if partly := [name_with_cut(each) for each in subgroups if each.coverage is not None]:
        found.append(f"some levels of {_few(partly, 'variables')} untested")
    if lacking := [name_with_cut(each) for each in subgroups if words.many_lack(each)]:
        found.append(f"{_few(lacking, 'variables')} missing for {MANY_LACKING:.0%} of patients or more")
    if late := [name_with_cut(each) for each in subgroups if each.post_hoc]:
        found.append(f"{_few(late, 'variables')} post hoc")
    return found


def shared_limits(analyses: Iterable[Analysis]) -> list[str]:
    """Give the limits that every endpoint has, which are said once for all."""
    first, *others = map(limits, analyses)
    return [limit for limit in first if all(limit in own for own in others)]


def shared_limits_sentence(analyses: Iterable[Analysis]) -> str:
    shared = shared_limits(analyses)
    return f"Every endpoint’s claim is limited: {'; '.join(shared)}." if shared else ""


def own_limits(analysis: Analysis, shared: Collection[str]) -> list[str]:
    return [limit for limit in limits(analysis) if limit not in shared]


def with_limits(text: str, analysis: Analysis, shared: Collection[str] = ()) -> str:
    found = own_limits(analysis, shared)
    return f"{text} ({'; '.join(found)})" if found else text
