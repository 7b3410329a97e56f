"""The sentences of a methods section on the claim, its tests and their checks."""

from subequiv.analysis.results import Analysis, SubgroupResult
from subequiv.analysis.testing import proportions_of
from subequiv.findings.finding import findings_of, has_kind
from subequiv.findings.verdicts import calibrated_apart
from subequiv.hypotheses.hypothesis import AUTHORS, ClaimTerms
from subequiv.inference.best_case import LITTLE_INFORMATION
from subequiv.inference.signals import SIGNAL_LEVEL
from subequiv.report.trial.methods.model import modifier_of
from subequiv.report.wording import words
from subequiv.support import number_text as numbers
from subequiv.support.terminal_text import listed


def _logged(analysis: Analysis) -> str:
    return f"log {words.estimand(analysis).effect}" if words.ratios(analysis) else "effect"


def _categorical(analysis: Analysis) -> list[SubgroupResult]:
    return [each for each in analysis.subgroups if each.levels]


def _level_counts(analysis: Analysis) -> set[int]:
    return {len(each.tested_levels) for each in _categorical(analysis)}


def _against_population(analysis: Analysis) -> bool:
    return words.hypothesis(analysis).against_population


def _over_time(analysis: Analysis) -> str:
    return "period" if analysis.periods else "event time" if words.estimand(analysis).over_time else ""


def _claims(analysis: Analysis) -> list[ClaimTerms]:
    """The words for the claim about the categorical variables, and for that about a modifier."""
    categorical, claims = _categorical(analysis), []
    named = listed(words.level_phrase(words.variable_name(each), str(each.headline.level)) for each in categorical)
    if len(categorical) > 1:
        claims.append(words.claim_terms(analysis, "the levels of a variable", f"each named subgroup ({named})"))
    elif categorical:
        claims.append(words.variable_terms(categorical[0], analysis))
    if modifier := modifier_of(analysis):
        claims.append(words.variable_terms(modifier, analysis))
    return claims


def _definition_and_test(analysis: Analysis) -> list[str]:
    hypothesis, (first, *others) = words.hypothesis(analysis), _claims(analysis)
    opening = f"The claim was tested at level α = {analysis.alpha:g} with"
    if first.size is None:
        intervals = f"the {numbers.confidence(analysis.alpha)} confidence intervals of the differences"
        if hypothesis.one_sided:
            intervals = (
                f"one-sided {100 * (1 - analysis.alpha):g}% bounds on each level’s shortfall from the population"
            )
        return [
            "No margin was specified, so consistency was not tested. The largest difference that the data left "
            f"possible was read from {intervals}, without adjustment for multiplicity."
        ]
    if own := hypothesis.own_methods_text(first, analysis, analysis.method, opening):
        return own
    logged = f" ({numbers.number(analysis.margin, 3)} on the log scale)" if words.ratios(analysis) else ""
    return [
        f"Consistency was defined to mean that {hypothesis.statement(first)}{logged}.",
        *(f"The same margin applied between {hypothesis.comparison(other)}." for other in others),
        *_test(analysis, opening),
    ]


def _test(analysis: Analysis, opening: str) -> list[str]:
    test = "the equivalence test based on the folded normal distribution"
    if analysis.method == "tost":
        interval = f"{numbers.confidence(analysis.alpha)} confidence interval"
        test = f"two one-sided tests (TOST), which compare the {interval} with the margin"
    return [f"{opening} {test} ({AUTHORS})."]


def _several_contrasts(analysis: Analysis) -> list[str]:
    if analysis.verdict == "no margin":
        return []
    sentences, modifier = [], modifier_of(analysis)
    many = max(_level_counts(analysis), default=0) > 2 and not words.names_levels(analysis)
    if many and analysis.method == "calibrated":
        sentences.append(
            "With more than two levels the test was calibrated: its statistic was the largest of the "
            "comparisons’ folded p-values, and its p-value the largest probability of so small a statistic anywhere "
            "on the null hypothesis, for normal estimates with the estimated covariance, computed on fixed "
            "quasi-random points."
        )
    elif analysis.method == "calibrated":
        sentences.append("For this claim, the calibrated method reduces to that test.")
    elif words.hypothesis(analysis).one_sided and not words.names_levels(analysis):
        sentences.append("Every level had to pass (intersection–union).")
    elif many:
        sentences.append("With more than two levels, every comparison had to pass (intersection–union).")
    if each := _over_time(analysis):
        when = "in every" if analysis.periods else "at every"
        sentences.append(f"The test had to pass {when} {each}, with no adjustment (intersection–union).")
    if modifier and modifier.curve:
        compared = "each point" if _against_population(analysis) else "every pair of points"
        sentences.append(
            f"The effect was read at {len(modifier.curve.at)} evenly spaced values of {words.variable_name(modifier)}, "
            f"ends included, and {compared} had to pass (intersection–union)."
        )
    return sentences


def _algorithm_3(analysis: Analysis) -> list[str]:
    if 2 not in _level_counts(analysis) or analysis.prevalence_source == "none" or analysis.margin is None:
        return []
    bootstrap = f"a parametric bootstrap of {analysis.bootstrap or 0:,} draws (seed {analysis.seed})"
    if not words.hypothesis(analysis).is_algorithm_3(analysis.method, 2):
        return [f"The supporting joint folded test for two levels used {bootstrap}."] if analysis.bootstrap else []
    how = bootstrap if analysis.bootstrap and analysis.method == "folded" else "numerical integration"
    return [
        f"For two levels this was their Algorithm 3, computed by {how}, with the null boundary taken on the side of "
        "the estimate."
    ]


def _corrections(analysis: Analysis) -> list[str]:
    sentences, categorical = [], _categorical(analysis)
    calibrated = analysis.method == "calibrated" and _against_population(analysis)
    if categorical and (calibrated or "boundary" in analysis.correction):
        sentences.append("Comparisons of a level with the population took their standard error on the null boundary.")
    have_counts = any(proportions_of(each.tested_levels, analysis.estimand) for each in categorical)
    if "score" in analysis.correction and have_counts:
        sentences.append(
            "The tests took their variances at the likeliest risks on the null boundary, after Farrington and Manning; "
            "the intervals took them at the estimates."
        )
    in_steps = "steps" in analysis.correction and any(each.step for each in categorical)
    if in_steps and words.hypothesis(analysis).one_sided:
        sentences.append(
            "The one-sided tests had a continuity correction of half the most that one patient can change an estimate."
        )
    elif in_steps and not words.hypothesis(analysis).own_scale:
        sentences.append(
            "A difference between levels counted as at least half the most that one patient can change an estimate."
        )
    return sentences


def _prevalences(analysis: Analysis) -> str:
    reading = analysis.reading
    covariates = listed(words.label_of(column, analysis) for column in analysis.target_covariates)
    counted = "estimated from the trial" + (", with the weights" if reading and reading.weights else "")
    source = {
        "trial": counted if reading else "estimated from the published numbers of patients",
        "known": "taken as known",
        "ipsw": f"estimated for a target sample by inverse odds-of-selection weights on {covariates}",
        "outcome-model": f"estimated for a target sample by a logistic model of subgroup membership on {covariates}",
    }[analysis.prevalence_source]
    if analysis.prevalence_source == "known":
        return source
    apart = ", as uncorrelated with the effects" if reading is None or bool(_over_time(analysis)) else ""
    return f"{source}; their sampling error entered the variances{apart}"


def _population(analysis: Analysis) -> list[str]:
    sentences, logged = [], _logged(analysis)
    decides = _against_population(analysis)
    subject = "The population effect" if decides else "In supporting comparisons with the population, its effect"
    if _categorical(analysis) and analysis.prevalence_source != "none":
        sentences.append(
            f"{subject} was the prevalence-weighted mean of the levels’ {logged}s, with prevalences "
            f"{_prevalences(analysis)}."
        )
    if modifier := modifier_of(analysis):
        weighted = "weighted " if analysis.reading and analysis.reading.weights else ""
        sentences.append(
            f"For {words.variable_name(modifier)}, the population effect was the {weighted}mean of the patients’ "
            f"fitted {logged}s, whose sampling error entered the variances."
        )
    return sentences


def _calibrated_together(analysis: Analysis) -> bool:
    if analysis.method != "calibrated" or analysis.p_value is None or analysis.reading is None:
        return False
    return not has_kind(findings_of(analysis.reading), calibrated_apart)


def _family(analysis: Analysis) -> list[str]:
    sentences, count, noun = [], len(analysis.subgroups), words.family(analysis)
    tested_together = count > 1 and analysis.verdict != "no margin"
    if tested_together:
        how = "required each to pass, with no adjustment"
        if _calibrated_together(analysis):
            how = (
                "was tested by calibrating the largest of all their folded p-values, with the covariance between "
                "variables from the patients’ influence functions"
            )
        every = "both" if count == 2 else f"all {count}"
        overlap = ", which may overlap," if noun == "subgroup" else ""
        sentences.append(
            f"The claim that {every} {noun}s{overlap} are consistent {how}; claims about single {noun}s were "
            "adjusted by Holm’s method."
        )
        if not all(each.estimable for each in analysis.subgroups):
            sentences.append(f"A {noun} that was not estimable stayed in Holm’s count and ruled out the claim for all.")
    if late := list(dict.fromkeys(words.variable_name(each) for each in analysis.subgroups if each.post_hoc)):
        counted = ", and counted in the adjustment and the claim for all" if tested_together else ""
        sentences.append(f"The analysis by {listed(late)} was post hoc{counted}.")
    return sentences


def _reverse(analysis: Analysis) -> list[str]:
    if analysis.verdict == "no margin":
        return []
    over = [f"{each}s"] if (each := _over_time(analysis)) else []
    several = 1 if _against_population(analysis) and analysis.method in ("tost", "one-sided") else 2
    if max(_level_counts(analysis), default=0) > several and not words.names_levels(analysis):
        over.insert(0, "comparisons")
    bounds = [f"Bonferroni’s correction over {listed(over)}"] if over else []
    if modifier := modifier_of(analysis):
        bounds.append(f"the smaller of Bonferroni’s and Scheffé’s bounds along {words.variable_name(modifier)}")
    if len(analysis.subgroups) > 1:
        bounds.append("a Holm adjustment of its own")
    corrected = f", with {listed(bounds)}" if bounds else ""
    opposite = "a difference exceeded the margin"
    if words.hypothesis(analysis).one_sided:
        opposite = "a level fell short of what was claimed"
    return [
        f"A reverse test at the same level assessed whether {opposite}{corrected}; "
        "when neither test rejected, the result was called inconclusive. Other hypotheses and tests are given for "
        "information only."
    ]


def testing(analysis: Analysis) -> list[str]:
    parts = (_definition_and_test, _algorithm_3, _several_contrasts, _population, _corrections, _family, _reverse)
    return [sentence for part in parts for sentence in part(analysis)]


def signalling(analysis: Analysis) -> list[str]:
    """Say what a signal is. Results from earlier releases have none."""
    if not analysis.expected_signals:
        return []
    harm = ", or a level’s 95% interval lay wholly on the side of harm while the overall one did not"
    if words.lower_is_better(analysis) is None:
        harm = "; harm was not looked for, as the side of benefit was not specified"
    if not _categorical(analysis):
        harm = ""
    sentences = [
        f"A variable was called a signal if the Wald test of its interaction with treatment had an "
        f"unadjusted p < {SIGNAL_LEVEL:g}{harm}.",
        "The number of signals expected by chance was worked out for an effect that is the same throughout.",
    ]
    if analysis.verdict != "no margin":
        sentences.append(
            "Information was called too little if equal effects would have passed the test less than "
            f"{LITTLE_INFORMATION:.0%} of the time."
        )
    return sentences


def retention(analysis: Analysis) -> list[str]:
    if analysis.retain is None:
        return []
    return [
        "A level’s retained share was its benefit divided by the population’s, with Fieller’s one-sided "
        f"{100 * (1 - analysis.alpha):g}% bound; it was given only if the population’s benefit was shown."
    ]


def checking(analysis: Analysis) -> list[str]:
    sentences = []
    if any(subgroup.proportional_hazards for subgroup in analysis.subgroups):
        model = ", in the model without periods," if analysis.periods else ""
        sentences.append(
            f"Proportional hazards were checked{model} by score "
            "tests for a trend in Kaplan–Meier-transformed time (Grambsch and Therneau)."
        )
    checks = [check for subgroup in analysis.subgroups for check in subgroup.checks]
    if safer := dict.fromkeys(check.analysis for check in checks if check.analysis and not check.by_estimate):
        sentences.append(
            "Where there was a sign that the test might pass too easily, it was repeated in a safer analysis "
            f"({'; '.join(safer)}), and a pass that this did not support was reported as not confirmed."
        )
    for check in {check.analysis: check for check in checks if check.by_estimate}.values():
        sentences.append(
            f"Where there was a sign that {check.sign}, a pass was reported as not confirmed unless an analysis "
            f"{check.analysis} estimated every difference within the margin."
        )
    if any(not check.analysis for check in checks):
        sentences.append("Where there was such a sign and no safer analysis, a pass was reported as not confirmed.")
    return sentences
