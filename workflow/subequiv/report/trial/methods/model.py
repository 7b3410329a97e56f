"""The sentences of a methods section on how the effects were estimated."""

from dataclasses import replace

from subequiv.analysis.results import Analysis, SubgroupResult
from subequiv.estimands.hazard_ratio import TIE_RULES
from subequiv.models.splines import QUANTILES
from subequiv.report.trial.analysis_set import EVERYBODY, lacks_only_outcomes, population
from subequiv.report.trial.methods.combining import combining, of_table
from subequiv.report.trial.methods.imputation import imputation
from subequiv.report.trial.pictures.picture import arm_values, has_competing, has_several_rows
from subequiv.report.wording import words
from subequiv.report.wording.for_reader import labels
from subequiv.support import number_text as numbers
from subequiv.support.terminal_text import listed
from subequiv.trials.trial import Reading


def modifier_of(analysis: Analysis) -> SubgroupResult | None:
    return next((each for each in analysis.subgroups if not each.levels), None)


def _published(analysis: Analysis) -> str:
    scale = " on the log scale" if words.ratios(analysis) else ""
    opening = "Consistency of the treatment effect between subgroups was assessed from summary results, namely"
    first = analysis.subgroups[0]
    if first.variable == "subgroup" and all(level.effect is None for level in first.levels):
        return (
            f"{opening} the estimated treatment-by-subgroup interaction and its standard error, under a normal "
            f"approximation{scale}."
        )
    return f"{opening} {of_table(analysis)}"


def _data(reading: Reading, analysis: Analysis) -> list[str]:
    treated, control = arm_values(analysis)
    sentences = [f"The treated arm ({treated}) was compared with the control arm ({control})."]
    if not reading.endpoint:
        sentences.append(f"In the data, {reading.event_rule}.")
    patients = f"{numbers.count(analysis.overall.patients)} patients" if analysis.overall else "the patients"
    chosen = "" if population(analysis) == EVERYBODY else f" ({population(analysis)})"
    sentences.append(f"The analysis covered {patients}{chosen}.")
    if reading.rows_missing and not lacks_only_outcomes(analysis):
        rows = "1 row was" if reading.rows_missing == 1 else f"{reading.rows_missing:,} rows were"
        sentences.append(f"For lack of a value that the analysis needs, {rows} left out.")
    everybody = analysis.overall and analysis.overall.patients
    for_some = dict.fromkeys(
        words.variable_name(each)
        for each in analysis.subgroups
        if (sum(level.patients or 0 for level in each.levels) or each.patients) != everybody
    )
    if for_some:
        sentences.append(
            f"Patients without a value of {listed(for_some, 'or')} were left out of that variable’s analysis."
        )
    return sentences


def _levels(analysis: Analysis) -> list[str]:
    if not any(each.levels for each in analysis.subgroups):
        return []
    estimand = words.estimand(analysis)
    terms, sentences = replace(words.terms(analysis), periods="", rows=""), []
    if terms.several:
        # In a sentence of their own, the variables are named once for all the endpoints that share them.
        sentences.append(f"The subgroup variables were {terms.variables}.")
        terms = replace(terms, variables="these variables")
    sentences.append(estimand.methods_text(terms))
    if analysis.periods:
        sentences.append(
            f"For the tests, follow-up was split into the periods {listed(words.periods(analysis))}, each including "
            "its end, and the terms for treatment, subgroup and their interaction differed by period; "
            "the forest plot shows the effects over the whole follow-up."
        )
    if estimand.over_time:
        sentences.append("The forest plot shows the effects at the horizon.")
    return sentences


def _spline(modifier: SubgroupResult) -> str:
    """Its degrees of freedom say which was planned, even if it could not be fitted."""
    if modifier.interaction.df == 1:
        return "a linear term"
    knots = modifier.interaction.df + 1
    percentiles = listed(f"{100 * share:g}th" for share in QUANTILES[knots])
    places = f": {listed(f'{knot:.6g}' for knot in modifier.curve.knots)}" if modifier.curve else ""
    return f"a natural cubic spline ({knots} knots, at the patients’ {percentiles} percentiles{places})"


def _modifier(analysis: Analysis) -> list[str]:
    if (modifier := modifier_of(analysis)) is None:
        return []
    others = listed(words.label_of(column, analysis) for column in analysis.adjust if column != modifier.variable)
    terms = replace(words.terms(analysis), adjust=others, rows="", of_modifier=True)
    return [
        f"The {words.estimand(analysis).effect} as a function of {words.variable_name(modifier)} was "
        f"estimated from a Cox model with treatment, {_spline(modifier)} for that variable, and their interaction"
        f"{terms.model_extras}, using {TIE_RULES[terms.ties]} and {terms.errors} standard errors. Patients outside "
        "the range of the claim were fitted too."
    ]


def _rows(reading: Reading, analysis: Analysis) -> list[str]:
    entry, cluster, weights, time = (
        words.label_of(column or "", analysis)
        for column in (reading.entry, reading.cluster, reading.weights, reading.time)
    )
    sentences = []
    if entry and has_several_rows(analysis):
        sentences.append(
            f"Patients were at risk in one or more intervals, each from just after {entry} up to {time}, and every "
            "event counted (the counting-process form of Andersen and Gill)."
        )
    elif entry:
        sentences.append(f"Patients were at risk only after {entry} (left truncation).")
    elif has_several_rows(analysis):
        sentences.append(f"A patient could contribute several observations; there were {reading.rows_used:,} in all.")
    if reading.response and time:
        sentences.append(f"The exposure was {time}.")
    if weights:
        sentences.append(f"Patients were weighted by {weights}, and the weights were taken as known.")
    if cluster:
        sentences.append(f"The variances allowed for dependence among rows with the same {cluster}.")
    if analysis.variance == "small-sample":
        sentences.append(
            "For small samples, standard errors were multiplied by n/(n − 1) and by the ratio of the 95% quantiles of "
            "Student’s t with 2(n − 1) degrees of freedom and of the normal distribution, where n is Kish’s effective "
            "number of independent units in the poorest arm of any level."
        )
    if has_competing(analysis):
        sentences.append(words.estimand(analysis).with_competing)
    if reading.other_statuses:
        sentences.append(f"Patients with another status ({listed(reading.other_statuses)}) counted as censored.")
    return sentences


def _small_levels(analysis: Analysis) -> list[str]:
    if analysis.min_events is None:
        return []
    left_out = dict.fromkeys(
        words.level_phrase(words.variable_name(each), level.level)
        for each in analysis.subgroups
        for level in each.levels
        if not level.tested
    )
    few = f"fewer than {analysis.min_events:,} {words.counted(analysis)} in both arms together"
    if not left_out:
        return [f"Levels with {few} were to be kept out of the model and the tests."]
    return [
        f"Levels with {few} were kept out of the model, the tests and the population ({'; '.join(left_out)}); any "
        "effect shown for them comes from a separate fit that includes them."
    ]


def estimation(analysis: Analysis) -> list[str]:
    if (reading := analysis.reading) is None:
        return [_published(analysis), *combining(analysis), *_small_levels(analysis)]
    return [
        *_data(reading, analysis),
        *imputation(reading, labels(analysis)),
        *_levels(analysis),
        *_modifier(analysis),
        *_rows(reading, analysis),
        *combining(analysis),
        *_small_levels(analysis),
    ]


def description(analysis: Analysis) -> list[str]:
    """What is shown beside the tests, and enters none."""
    levels = [level for each in analysis.subgroups for level in each.levels]
    arms = [arm for level in levels for arm in (level.control, level.treated) if arm]
    sentences = []
    if any(level.effect is not None for level in levels):
        sentences.append("The levels’ effects are given with 95% Wald intervals, without adjustment for multiplicity.")
    if any(arm.median is not None for arm in arms):
        sentences.append(
            "Median times are unadjusted Kaplan–Meier estimates, with 95% intervals from Greenwood’s variance on the "
            "log scale."
        )
    if any(level.shrunken_effect is not None for level in levels):
        sentences.append(
            "Shrunken effects are posterior means from a normal hierarchical model for each variable, "
            f"with a flat prior on the common mean and a half-normal prior of scale {analysis.shrink:g} on the "
            f"standard deviation of the levels’ effects{' on the log scale' if words.ratios(analysis) else ''}; they "
            "entered "
            "no test."
        )
    return sentences
