"""The sentences of a methods section on estimates from a model, from several trials and from imputed copies."""

from subequiv.analysis.evidence import DISAGREEMENT
from subequiv.analysis.results import Analysis
from subequiv.findings.combining import covariance_given, covariance_lacking, levels_are_placed
from subequiv.findings.finding import has_kind, kind_of
from subequiv.findings.published import table_columns
from subequiv.report.wording import words
from subequiv.support.terminal_text import listed


def trial_names(analysis: Analysis) -> list[str]:
    return list(dict.fromkeys(trial.trial for subgroup in analysis.subgroups for trial in subgroup.trials))


def copies(analysis: Analysis) -> int | None:
    return analysis.reading.copies if analysis.reading else None


def has_df(analysis: Analysis) -> bool:
    return any(subgroup.degrees_of_freedom for subgroup in analysis.subgroups)


def of_table(analysis: Analysis) -> str:
    """Complete "assessed from summary results, namely", for a table with an effect for each level."""
    columns = next((each.facts for each in analysis.findings if each.kind == kind_of(table_columns)), {})
    effect, scale = words.estimand(analysis).effect, " on the log scale" if words.ratios(analysis) else ""
    given = f"each subgroup’s {effect} and confidence interval. Standard errors were derived from the intervals’ widths"
    if "confidence" in columns and columns["confidence"] is None:
        given = f"each subgroup’s {effect} and its standard error"
    dependence = "independent" if has_df(analysis) else "normal and independent"
    if has_kind(analysis.findings, covariance_given):
        elsewhere = ", where that was given" if has_kind(analysis.findings, covariance_lacking) else ""
        dependence = f"having the covariance of the model that gave them{elsewhere}"
    return f"{given}{scale}, and the estimates in a variable’s levels were taken as {dependence}."


def _trials(analysis: Analysis) -> list[str]:
    names = trial_names(analysis)
    if not names:
        return []
    own = "had its own model" if analysis.reading else "gave its own estimates"
    giving = {trial.trial for subgroup in analysis.subgroups for trial in subgroup.trials if not trial.reason}
    used, unused = [name for name in names if name in giving], [name for name in names if name not in giving]
    sentences = []
    if used:
        subject = f"Each of {len(used)} trials ({listed(used)})" if len(used) > 1 else f"One trial ({used[0]})"
        sentences.append(f"{subject} {own}, and levels were compared only within trials.")
    if unused:
        sentences.append(f"No comparison of levels came from {listed(unused)}.")
    sentences += [
        "The trials were combined by generalised least squares, with a constant for each trial and one for each level; "
        "the levels’ effects were placed so that their mean in the population was the inverse-variance mean of the "
        "trials’.",
        "The claim is about the mean of these trials.",
        f"A pass was reported as not confirmed if Cochran’s Q for the differences had p < {DISAGREEMENT:g} and a "
        "trial’s own estimate did not meet the claim.",
    ]
    if any(check.kind == kind_of(levels_are_placed) for each in analysis.subgroups for check in each.checks):
        sentences.append(
            "A pass also had to hold with each level’s own estimates, pooled by inverse variance over all trials that "
            "had the level."
        )
    sentences.append("A level’s counts and share are those of the trials that compared it with another.")
    if analysis.reading:
        sentences.append("Counts, means and curves by arm pool the trials, and are only descriptions.")
    return sentences


def _imputations(analysis: Analysis) -> list[str]:
    if not copies(analysis):
        return []
    is_linear = words.estimand(analysis).outcome == "measurement" and not (
        analysis.reading and analysis.reading.cluster
    )
    return [
        f"Missing values had been imputed beforehand in {copies(analysis)} completed copies of the data.",
        "Each copy was analysed on its own, and the effects and prevalences were combined by Rubin’s rules.",
        "Each contrast was referred to Student’s t distribution with its own degrees of freedom, by the formula of "
        f"{'Barnard and Rubin' if is_linear else 'Rubin'}.",
        "Counts and descriptions by arm are means over the copies.",
    ]


def combining(analysis: Analysis) -> list[str]:
    sentences = [*_trials(analysis), *_imputations(analysis)]
    if has_df(analysis) and not copies(analysis):
        sentences.append(
            "Each contrast was referred to Student’s t distribution, with the fewest degrees of freedom of the "
            "estimates that entered it."
        )
    if analysis.reading and sentences:
        sentences.append("A sign that called for a safer analysis in one part of the data led to it in all parts.")
    return sentences


def assumptions(analysis: Analysis) -> list[str]:
    if not copies(analysis):
        return []
    return [
        "The imputation model let the treatment effect differ between the levels of each variable. One that did not "
        "makes the levels look alike."
    ]
