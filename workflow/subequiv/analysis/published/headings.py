"""What a column's heading says that the column holds."""

import re
from typing import Literal

from subequiv.analysis.published.cell_text import without_footnote
from subequiv.estimands.registry import ESTIMANDS
from subequiv.tables.values import fold

Role = Literal["label", "estimate", "interval", "lower", "upper", "patients", "events", "events/patients", "p-value"]

_LABEL = re.compile(
    r"((baseline|patient|prespecified|pre specified|subgroup) )?"
    r"(variable|level|sub ?group|sub ?population|subset|characteristic|factor|covariate|categor(y|ie)|group|strat(um|a)"
    r"|label|labeltext)s?( (name|label|level|analysis|and level))?"
)
_OTHER_WORDS = {"relative risk": "risk ratio", "ahr": "hr", "shr": "hr", "aor": "or", "lsmd": "md", "wmd": "md"}
_ANY_RATIO = re.compile(r"\b(ratios?|exp coef)\b")
_ANY_DIFFERENCE = re.compile(r"\b(differences?|diff)\b")
_ANY_EFFECT = re.compile(r"\b(estimates?|est|effect)\b")
_NO_EFFECT = re.compile(r"\b(log|ln|se|std|stderr|standard error)\b")
_SELDOM_EFFECT = re.compile(r"\b(weight|status)\b")
"""With an interval in the heading, these words belong to the endpoint, as in "Difference in weight (95% CI)"."""
_INTERVAL_WORDS = {"ci", "cis", "cl", "cri", "conf", "confidence", "interval", "intervals", "limits", "ki", "ic"}
_FILLERS = {"limit", "bound", "wald", "of", "for", "the", "two", "sided", "or", "and", "adjusted", "stratified"}
_LOWER = {"lower", "low", "lo", "l", "ll", "lb", "lcl", "lci", "lwr", "lowerci", "cilower", "cilow"}
_UPPER = {"upper", "high", "hi", "up", "u", "ul", "ub", "ucl", "uci", "upr", "upperci", "ciupper", "cihigh"}
_P_VALUE = re.compile(r"\b(p|pval|pvalue|pint|pinteraction|interaction|heterogeneity)\b")
_PATIENTS = re.compile(r"\b(n|no|number|patients|participants|subjects|pts|total|sample size|randomi[sz]ed)\b")
_EVENTS = re.compile(r"\b(events?|deaths?|responders?|responses?|cases|outcomes?)\b")
_NO_COUNT = re.compile(r"\b(years?|yrs?|py|months?|mo|days?|median|mean|rates?|time|nnt|needed|trials|studies|sites)\b")
_COUNT_WORDS = {"n", "no", "number", "of", "patients", "participants", "subjects", "pts", "total", "all", "overall"}
_COUNT_WORDS |= {"sample", "size", "randomised", "randomized", "analysed", "analyzed", "itt", "events", "deaths"}
_STATED_LEVEL = re.compile(
    r"(\d\d(?:[.,]\d+)?) ?%?(?= ?(?:or|and|/) ?\d\d ?%)"
    r"|(\d\d(?:[.,]\d+)?) ?(?:%|per ?cent)?[ _.-]*(?:(?:two.sided|2.sided|wald|repeated|exact|nominal) )?"
    r"(?:r?cis?|c\.i|cl|cri|ki|ic|conf|confidence|credible|intervals?|limits)(?![a-z])"
)
_LOG_ESTIMATE = re.compile(r"(log|ln) ?(estimate|est|effect|ratio|hr|or|rr|irr|(hazard|odds|risk|rate) ratio)")
_STANDARD_ERROR = re.compile(rf"(se|s e|std ?err(or)?|standard error)( ?(of )?{_LOG_ESTIMATE.pattern})?")
_ONE_MINUS = re.compile(
    r"\b(risk|rate|hazard|odds|relative) reduction|\breduction (in|of) (the )?(risk|rate|hazard|odds)"
    r"|\b(vaccine|protective) (efficacy|effectiveness)|\b(rrr|ve)\b"
    r"|(?<![\d.])(1|one) ?([-−–/]|minus) ?(a?(hr|rr|or|irr)\b|hazard|risk|rate|odds|relative)"
)


def is_blank(heading: str) -> bool:
    """Whether a heading is empty, or is what pandas and R put in place of an empty one."""
    return re.fullmatch(r"|unnamed: \d+|x(\.\d+)?|\.\.\.\d+", fold(heading)) is not None


def _spelt(heading: str) -> str:
    """The heading in small letters, with HRLowerCL taken apart, and without an arm's size such as (N=2750)."""
    apart = re.sub(r"(?<=[a-zA-Z])(?=[A-Z][a-z]{2})|(?<=[a-z]{2})(?=[A-Z])", " ", without_footnote(heading))
    return re.sub(r"\(?\bn ?= ?[\d,. ]+\)?", " ", fold(apart)).replace("·", ".")


def _words(heading: str) -> str:
    words = " ".join(re.findall(r"[^\W\d_]+", _spelt(heading)))
    for other, usual in _OTHER_WORDS.items():
        words = re.sub(rf"\b{other}\b", usual, words)
    return words


def estimands_named(heading: str) -> list[str]:
    """The estimands whose effect the heading names. RR stands for two of them."""
    words = _words(heading)
    if not re.search(r"(?<![A-Z])OR(?![A-Z])", heading):  # Otherwise "death or stroke" would be an odds ratio.
        words = words.replace(" or ", " ")
    return [
        estimand.name
        for estimand in ESTIMANDS.values()
        if any(re.search(rf"\b{name}s?\b", words) for name in estimand.columns)
    ]


def estimands_allowed(heading: str) -> list[str]:
    """The estimands that a column under this heading may hold."""
    if named := estimands_named(heading):
        return named
    published = [estimand for estimand in ESTIMANDS.values() if not estimand.over_time]
    if _ANY_RATIO.search(_words(heading)):
        return [estimand.name for estimand in published if estimand.ratio]
    if _ANY_DIFFERENCE.search(_words(heading)):
        return [estimand.name for estimand in published if not estimand.ratio]
    return [estimand.name for estimand in published]


def _interval_role(heading: str) -> Role | None:
    """The whole heading must be about a limit, so that the arm "Low dose" is none."""
    words = set(_words(heading).split())
    effect_words = {word for estimand in ESTIMANDS.values() for name in estimand.columns for word in name.split()}
    own = words - _INTERVAL_WORDS - _FILLERS - effect_words - {"estimate", "est", "effect"}
    if own and own <= _LOWER:
        return "lower"
    if own and own <= _UPPER:
        return "upper"
    if quantile := re.fullmatch(r"x?(2\.5|97\.5)[ .%]*", _spelt(heading)):
        return "lower" if quantile[1] == "2.5" else "upper"
    about_interval = bool(words & _INTERVAL_WORDS) and own <= _LOWER | _UPPER
    names_effect = bool(estimands_named(heading)) or not words <= _INTERVAL_WORDS | _FILLERS | _LOWER | _UPPER
    return "interval" if about_interval and not names_effect else None


def _count_role(heading: str) -> Role | None:
    words = _words(heading)
    if _NO_COUNT.search(words):
        return None
    if "/" in heading:
        before, _, after = (_words(part) for part in heading.partition("/"))
        counts_events = _EVENTS.search(before) or re.search(r"\b(n|no|e)$", before)
        if _PATIENTS.search(before) and after.startswith("total"):  # "no. of patients/total no."
            return "events/patients"
        return "events/patients" if counts_events and _PATIENTS.match(after) and not _EVENTS.search(after) else None
    if _EVENTS.search(words):
        return "events"
    return "patients" if _PATIENTS.search(words) else None


def role_of(heading: str) -> Role | None:
    """What a column under this heading holds, or `None` if the heading does not say."""
    words = _words(heading)
    if _LABEL.fullmatch(words):
        return "label"
    if names_confidence(heading):
        return None
    if limit := _interval_role(heading):
        return limit
    names_effect = bool(estimands_named(heading)) or any(
        each.search(words) for each in (_ANY_RATIO, _ANY_DIFFERENCE, _ANY_EFFECT)
    )
    if _P_VALUE.search(words):
        return "p-value"
    if names_effect:
        is_other = _NO_EFFECT.search(words) or (_SELDOM_EFFECT.search(words) and not levels_in_text(heading))
        return None if is_other else "estimate"
    return _count_role(heading)


def names_log_estimate(heading: str) -> bool:
    return _LOG_ESTIMATE.fullmatch(_words(heading)) is not None


def names_other_logarithm(heading: str) -> bool:
    return re.search(r"log[ _.(]*(10|2|₁₀|₂)(?!\d)", fold(heading)) is not None


def names_reduction(heading: str) -> bool:
    """Whether the heading speaks of one minus a ratio, or of its reciprocal. Such numbers look just like ratios."""
    return _ONE_MINUS.search(_spelt(heading)) is not None


def names_alpha(heading: str) -> bool:
    return _words(heading) in ("alpha", "α")


def names_confidence(heading: str) -> bool:
    return re.fullmatch(r"(conf|confidence|ci) ?level|confidence", _words(heading)) is not None


def names_standard_error(heading: str) -> bool:
    return _STANDARD_ERROR.fullmatch(_words(heading)) is not None


def names_df(heading: str) -> bool:
    return _words(heading) in ("df", "d f", "ddf", "dendf", "den df", "degrees of freedom")


def names_trial(heading: str) -> bool:
    return re.fullmatch(r"(trial|study) ?(id|name)?", _words(heading)) is not None


def may_count_patients(heading: str) -> bool:
    """Whether cells such as 180/2050 can be events/N under this heading, and not medians or events/years."""
    return "/" not in heading and not _NO_COUNT.search(_words(heading))


def counts_both_arms(heading: str) -> bool:
    """Whether the heading of a count names no arm, as "No. of patients" does and "Placebo N" does not."""
    return set(_words(heading).split()) <= _COUNT_WORDS


def is_interaction(heading: str) -> bool:
    return re.search("int|het", _words(heading)) is not None


def is_in_percent(heading: str) -> bool:
    """Whether an estimate's heading has a percent sign that belongs to no confidence level, or speaks of points."""
    rest = re.sub(r"\d ?(%|per ?cent)", "", _spelt(heading))
    return re.search(r"%|per ?cent|\bpp\b|\bpoints\b", rest) is not None


def levels_in_text(text: str) -> set[float]:
    """The confidence levels that a text states, as in "90% CI" or "99% or 95% CI"."""
    found = [first or second for first, second in _STATED_LEVEL.findall(_spelt(text))]
    percents = [float(each.replace(",", ".")) for each in found]
    return {round(percent / 100, 6) for percent in percents if percent >= 50}


def levels_in_heading(heading: str) -> set[float]:
    """The confidence levels in the heading of an estimate or its interval, also as in "lower .95" or "97.5 %"."""
    if role_of(heading) == "estimate":
        # The level may also follow the interval's name, or open a bracket: "CI 90%" and "HR (90%)".
        others = re.findall(r"(?:\b(?:ci|ki|ic)[ _]?|[(\[](?=[\d.,]+ ?%))(\d\d(?:[.,]\d+)?)\b", _spelt(heading))
        return levels_in_text(heading) | levels_in_text(" ".join(f"{percent}% ci" for percent in others))
    percents = [float(each.replace(",", ".")) for each in re.findall(r"\d+(?:[.,]\d+)?", _spelt(heading))]
    percents = [100 * each if each < 1 else each for each in percents]
    return {round(percent / 100, 6) for percent in percents if 50 <= percent < 100}


def tail_in_heading(heading: str) -> float | None:
    """The share below a lower limit that is headed by its quantile, such as 0.025 for "2.5 %"."""
    found = re.search(r"(?<![\d.])(0\.5|2\.5|5|10)( ?%|\.\.)", _spelt(heading))
    return float(found[1]) / 100 if found else None
