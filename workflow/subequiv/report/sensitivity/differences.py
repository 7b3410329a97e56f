"""How a sensitivity analysis differs from its main analysis, in a reader's words."""

from collections.abc import Callable
from functools import partial

from subequiv.analysis.results import Analysis
from subequiv.report.content import SensitivityContent
from subequiv.report.trial.endpoints import ASPECTS, endpoint_label
from subequiv.report.wording import words
from subequiv.support.terminal_text import listed


def _margin(analysis: Analysis) -> str:
    if analysis.retain is not None:
        return f"{100 * analysis.retain:g}% of the benefit"
    return "none" if analysis.verdict == "no margin" else words.margin_phrase(analysis.margin, analysis)


_ASPECTS: dict[str, Callable[[Analysis], str]] = {
    "Outcome": partial(endpoint_label, None),
    **ASPECTS,
    "Effect": words.effect_name,
    "Hypothesis": words.hypothesis_title,
    "Test": lambda analysis: f"{words.METHOD_NAMES[analysis.method]}, α = {analysis.alpha:g}",
    "Margin": _margin,
}
_SETTINGS = (
    ("the data", {"data", "join", "sheet", "join_sheet", "example", "design", "table", "covariance"}, ()),
    ("the records that are selected", {"where"}, ("Outcome", "Analysis set")),
    ("the outcome", {"time", "event", "censor", "response", "exposure", "start_date", "end_date"}, ("Outcome",)),
    ("the competing events", {"competing"}, ("Model",)),
    ("the arms", {"treatment", "control", "treated"}, ("Arms",)),
    ("the subgroups", {"subgroup", "level", "modifier"}, ()),
    ("the pooling of levels", {"pool"}, ()),
    ("the least size of a tested level", {"min_events"}, ()),
    ("the values that count as missing", {"missing", "not_missing", "blank"}, ()),
    ("the handling of missing responses", {"absent", "imputation"}, ()),
    ("whether levels are compared within trials", {"by_trial"}, ()),
    ("the population", {"prevalence", "target", "target_covariate", "target_method", "target_sheet"}, ()),
    ("the model", {"adjust", "strata", "ties", "variance", "periods", "by_level", "arm_baselines"}, ("Model",)),
    ("the model", {"weights", "cluster", "entry"}, ("Model",)),
    ("the effect", {"estimand", "horizon"}, ("Effect",)),
    ("the hypothesis", {"hypothesis"}, ("Hypothesis",)),
    ("the test", {"method", "alpha"}, ("Test",)),
    ("the margin", {"margin", "margin_hr", "margin_ratio", "retain"}, ("Margin",)),
)
"""Each group of settings has its words, which are needless if the results differ in one of the aspects that follow."""
_ONLY_WORDS = {"description", "sensitivity", "template", "rationale", "label"}
_ONLY_WORDS |= {"table_title", "table_footnotes", "figure_title", "figure_footnotes"}


def differences(main: Analysis, other: SensitivityContent) -> str:
    """Say what the results show of the differences, and then name each kind of change that they do not show."""
    shown = {
        name: aspect(other.analysis) for name, aspect in _ASPECTS.items() if aspect(other.analysis) != aspect(main)
    }
    left, kinds = set(other.changed_settings) - _ONLY_WORDS, []
    for kind, settings, aspects in _SETTINGS:
        if left & settings and shown.keys().isdisjoint(aspects):
            kinds.append(kind)
        left -= settings
    if left:
        kinds.append("further settings, which its command shows in the notes for the analyst")
    sentences = [f"{name}: {value}." for name, value in shown.items()]
    if kinds:
        sentences.append(f"It {'also ' if shown else ''}differs in {listed(dict.fromkeys(kinds))}.")
    return " ".join(sentences)
