"""Doubts about a model, each with the safer fit that checks it."""

from subequiv.findings.doubt import Doubt, doubt
from subequiv.findings.finding import kind_of
from subequiv.support.shell import shell_word
from subequiv.support.terminal_text import exact

ALL_TOGETHER = "all-together"


def all_together(doubts: list[Doubt]) -> Doubt:
    """The doubt whose safer fit makes the changes of all these at once."""
    options = {}
    for each in doubts:
        options.update(each.options)
    return Doubt(
        sign=" and ".join(each.sign for each in doubts),
        analysis=" and ".join(each.analysis for each in doubts),
        option=" ".join(dict.fromkeys(each.option for each in doubts if each.option)),
        options=options,
        stratified=any(each.stratified for each in doubts),
        widening=max(each.widening for each in doubts),
        kind=ALL_TOGETHER,
        facts={"kinds": [each.kind for each in doubts]},
    )


def _baseline_for_each_level(sign: str, term: str, adjusted: bool) -> Doubt:
    """This fit shares the covariates' slopes, so --by-level repeats its numbers only if there are none."""
    return Doubt(
        sign=sign,
        analysis="with a baseline hazard for each level",
        option=f"--strata {shell_word(term)}" if adjusted else "--by-level",
        stratified=True,
    )


@doubt
def baselines_differ(term: str, adjusted: bool) -> Doubt:
    return _baseline_for_each_level("the levels' risks change differently over time", term, adjusted)


@doubt
def baselines_unchecked(term: str, adjusted: bool) -> Doubt:
    return _baseline_for_each_level("proportional hazards are unchecked", term, adjusted)


def _baseline_for_each_arm(sign: str) -> Doubt:
    return Doubt(
        sign=sign,
        analysis="with a baseline hazard for each arm",
        option="--arm-baselines",
        options={"arm_baselines": True},
    )


@doubt
def effect_changes_over_time() -> Doubt:
    return _baseline_for_each_arm("the treatment's effect changes over time")


@doubt
def events_at_unlike_times() -> Doubt:
    return _baseline_for_each_arm("some subgroups have their events earlier in follow-up than others")


def _own_slopes(sign: str, analysis: str) -> Doubt:
    return Doubt(sign=sign, analysis=analysis, option="--by-level", options={"by_level": True})


@doubt
def slopes_differ() -> Doubt:
    return _own_slopes("a covariate's effect differs between the levels", "with each level's own covariate effects")


@doubt
def strata_act_differently() -> Doubt:
    """The fit is stratified, because baseline hazards for the arms would again be shared by the levels."""
    return Doubt(
        sign="the strata's effect on the outcome differs between the levels",
        analysis="with each level's own strata",
        option="--by-level",
        options={"by_level": True},
        stratified=True,
    )


@doubt
def slopes_differ_along_modifier() -> Doubt:
    return _own_slopes("a covariate's effect depends on the modifier", "with covariate effects that vary along it")


@doubt
def studies_stacked(column: str, role: str) -> Doubt:
    """`role` is the option that puts the study into the model: "strata" or "adjust"."""
    return Doubt(
        sign="the patients come from several studies",
        analysis="stratified by study" if role == "strata" else "adjusted for the study",
        option=f"--{role} {shell_word(column)}",
    )


def calls_for_study(raised: Doubt) -> bool:
    """Whether the safer fit has the study in its model."""
    kinds = raised.facts["kinds"] if raised.kind == ALL_TOGETHER else [raised.kind]
    return kind_of(studies_stacked) in kinds


@doubt
def studies_allocated_unequally(column: str) -> Doubt:
    return Doubt(
        sign="the patients come from several studies, which treated different shares of them",
        analysis="",
        option=f"--by-trial {shell_word(column)}",
    )


@doubt
def tied_times() -> Doubt:
    return Doubt(
        sign="many events share a time",
        analysis="by the model for events that are seen only at visits",
        option="--ties grouped",
        options={"ties": "grouped"},
    )


@doubt
def difference_changes_over_time(end: float) -> Doubt:
    return Doubt(
        sign="the difference between the levels' effects changes over time",
        analysis="with hazard ratios for an early and a late period",
        option=f"--periods {exact(end)}",
        options={"periods": (end,)},
        by_estimate=True,
    )


@doubt
def few_units() -> Doubt:
    return Doubt(
        sign="few patients or clusters carry the information in some arm, so its variance is uncertain",
        analysis="with the variance widened for small samples",
        option="--variance small-sample",
        options={"variance": "small-sample"},
    )


def _own_spread(sign: str, variance: str) -> Doubt:
    return Doubt(
        sign=sign,
        analysis="with a variance from each arm's own spread",
        option=f"--variance {variance}",
        options={"variance": variance},
    )


@doubt
def few_patients_for_variance(variance: str) -> Doubt:
    return _own_spread("there are few patients, so the variance is uncertain", variance)


@doubt
def responses_vary_unequally(variance: str) -> Doubt:
    return _own_spread("the responses vary more in the smaller arms than one pooled variance allows", variance)


@doubt
def counts_vary_unequally(variance: str) -> Doubt:
    return _own_spread("the counts vary more in some arms than one dispersion allows", variance)


@doubt
def no_dispersion(variance: str) -> Doubt:
    return _own_spread("the dispersion is at its boundary", variance)


@doubt
def poor_overlap() -> Doubt:
    return Doubt(
        sign="the trial and the target sample overlap poorly",
        analysis="with prevalences from a model of subgroup membership",
        option="--target-method outcome-model",
    )


def _richer_curve(sign: str, knots: int) -> Doubt:
    return Doubt(sign=sign, analysis="with a more flexible curve", option=f"--knots {knots}", options={"knots": knots})


@doubt
def long_tail(knots: int) -> Doubt:
    return _richer_curve("a long tail of values can flatten the planned curve", knots)


@doubt
def curve_too_stiff(knots: int) -> Doubt:
    return _richer_curve("the effect bends more than the planned curve can follow", knots)


@doubt
def baselines_differ_along_modifier(thirds: str) -> Doubt:
    """`thirds` is the grouping of the modifier, as --strata takes it."""
    return Doubt(
        sign="the risks of low and high values change differently over time",
        analysis="with a baseline hazard for each third of the patients",
        option=f"--strata {shell_word(thirds)}",
        stratified=True,
    )


@doubt
def modification_changes_over_time(modifier: str, end: float, period: str) -> Doubt:
    """`period` is "early" or "late"."""
    return Doubt(
        sign="the way in which the effect depends on the modifier changes over time",
        analysis=f"of the {period} events alone",
        option=f"--subgroup {shell_word(f'{modifier}>=median')} --periods {exact(end)}",
    )


@doubt
def left_out_unequally(p_value: float) -> Doubt:
    """`p_value` is that of the interaction of arm and level in the share of patients who were left out."""
    return Doubt(
        sign=(
            "the share of patients who were left out for a missing value differs between the arms by more in one "
            "level than in another, which can hide a difference in effect"
        ),
        analysis="",
        option="",
    )
