"""Marks on verdicts and levels, and the footnotes that explain them."""

from collections.abc import Iterable

from subequiv.analysis.results import Analysis, SubgroupResult, TestResult
from subequiv.report.wording import verdict_words, words
from subequiv.support import number_text as numbers

WEAK_PASS = "† A pass on little information, which is weak evidence."


def covered(subgroup: SubgroupResult) -> str:
    return f"covers {numbers.percent(verdict_words.covered_share(subgroup), 1)} of patients"


def weak_pass_note(tests: Iterable[TestResult]) -> str:
    weak = any(test.consistent and test.little_information for test in tests)
    return WEAK_PASS if weak else ""


def notes(analysis: Analysis) -> list[str]:
    """The footnotes for whatever marks a table or plot of all variables shows."""
    subgroups, found = analysis.subgroups, [weak_pass_note(each.headline for each in analysis.subgroups)]
    if any(verdict_words.adjusted(each) == verdict_words.NOT_CONFIRMED for each in subgroups):
        found.append("Not confirmed: the prespecified test passes, but a check does not support it.")
    shares = {
        words.variable_name(each): numbers.percent(verdict_words.covered_share(each), 1)
        for each in subgroups
        if each.coverage is not None
    }
    if shares:
        least = f"{analysis.min_events:,} {words.counted(analysis)}"
        found.append(
            f"Not tested: a level with fewer than {least}, of which the verdict says nothing. "
            "Share of patients that the verdict covers: "
            f"{'; '.join(f'{name} {share}' for name, share in shares.items())}."
        )
    recorded = {
        words.variable_name(each): numbers.percent(each.recorded, 1) for each in subgroups if words.many_lack(each)
    }
    if recorded:
        own = "; ".join(f"{name} {share}" for name, share in recorded.items())
        found.append(f"A verdict covers only the patients in whom its variable is recorded: {own}.")
    found.append(verdict_words.differences_shown(analysis))
    if any(each.post_hoc for each in subgroups):
        found.append("Post hoc: not prespecified, so the verdict is exploratory.")
    return list(filter(None, found))
