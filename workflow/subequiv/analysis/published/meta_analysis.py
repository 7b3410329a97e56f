"""What a meta-analysis prints and the tests must not misread: trials listed under levels, and trials pooled as one."""

import math
import re
from collections.abc import Iterator, Mapping
from itertools import combinations

import numpy as np

from subequiv.analysis.published.layout import HeadedColumn
from subequiv.analysis.published.outline import Outline, PrintedVariable, may_name_a_total, total_patients
from subequiv.analysis.published.rows import PrintedRow
from subequiv.analysis.published.variables import as_pooled
from subequiv.errors import InputError, quoted
from subequiv.findings.combining import trial_repeats_others
from subequiv.findings.finding import Finding
from subequiv.tables.values import fold, key

_HEADS_TRIALS = re.compile(
    r"(stud(y|ies)|trials?|(first )?authors?)( ?(id|name|s))?( (or |and )?(sub ?groups?|year))?"
    r"|sub ?groups? (or |and )?(stud(y|ies)|trials?)"
)
_NAMES_A_TRIAL = re.compile(r"\bet al\b|\bnct\d|^(study|trial) \S|^[^\W\d].*[ (,](19|20)\d\d[a-z]?\)?$")
_NAMES_A_PERIOD = re.compile(r"\b(before|after|from|since|until|through|in|to|pre|post|years?)\b|[<>≤≥]")
_LIKE_A_LEVEL = re.compile(
    r"^[-\d]|[<>≤≥]|^non|\b(y|n|m|f|yes|no|not|with|without|low(er)?|high(er)?|present|absent|pos(itive)?|neg(ative)?"
    r"|(wo)?men|(fe)?males?|young(er)?|old(er)?|elderly|adults|children|mild|moderate|severe|(ab)?normal|elevated"
    r"|mut(ant|ated)?|wild|wt|(un)?detected|true|false|never|ever|former|current|above|below|unknown|missing|other"
    r"|[qt]\d|(quar|ter)tile|europe|asian?|america|white|black)\b"
)
_NUMBERING = re.compile(r"^\d+(\.\d+)+ (?=[^\d\s])")
_APART = 2
"""Two variables of one trial share their patients, so their pooled effects are well within this many errors."""
_NEARLY_ALL = 0.02
"""A pooled analysis may have this share of patients more or fewer than its trials."""

Rows = dict[tuple[str, str], PrintedRow]
"""These are one trial's rows that have estimates, by the keys of their variable and level."""


def _transposed(sign: str) -> InputError:
    return InputError(
        f"{sign}. This seems to be a meta-analysis with its trials listed under each level.\n"
        "As it stands, the trials would be compared with each other, and the levels would not.\n"
        "Give a row for each level of each trial, and no totals:\n"
        "  trial,variable,level,estimate,lower,upper,patients\n"
        "  Alpha,Sex,Men,0.78,0.66,0.92,4100\n"
        "  Alpha,Sex,Women,0.90,0.63,1.29,1400\n"
        "  Beta,Sex,Men,0.81,0.62,1.06,1500\n"
        "  Beta,Sex,Women,0.74,0.51,1.07,800\n"
        "If the rows are levels after all, head them 'Subgroup', and give the variables and levels fuller names."
    )


def refuse_column_of_trials(levels: HeadedColumn) -> None:
    """`levels` is the column that would be read as the levels' names."""
    if _HEADS_TRIALS.fullmatch(" ".join(re.findall(r"[^\W_]+", fold(levels.name)))):
        raise _transposed(f"The names stand under the heading {levels.title}")


def _plain_rows(block: PrintedVariable) -> list[PrintedRow]:
    return [row for row in block.rows if not may_name_a_total(row.label)]


def _names_a_trial(label: str) -> bool:
    return bool(_NAMES_A_TRIAL.search(fold(label))) and not _NAMES_A_PERIOD.search(fold(label))


def _is_like_a_level(name: str) -> bool:
    return bool(_LIKE_A_LEVEL.search(_NUMBERING.sub("", fold(name)))) and not _names_a_trial(name)


def _are_like_two_levels(first: str, second: str) -> bool:
    """Both must be named like levels, or one be the other with such a word, as Diabetes and No diabetes are."""
    shorter, longer = sorted((_NUMBERING.sub("", fold(name)) for name in (first, second)), key=len)
    if shorter in longer:
        return _is_like_a_level(longer.replace(shorter, "")) or _is_like_a_level(shorter)
    return _is_like_a_level(first) and _is_like_a_level(second)


def _lists_trials(block: PrintedVariable) -> bool:
    """A variable such as Study has trials as its levels by right."""
    rows = _plain_rows(block)
    is_about_trials = re.search(r"\b(stud(y|ies)|trials?)\b", fold(block.name)) and not _is_like_a_level(block.name)
    return bool(rows) and not is_about_trials and all(_names_a_trial(row.label) for row in rows)


def _pooled_effects_differ(first: PrintedVariable, second: PrintedVariable) -> bool:
    means, variance = [], 0.0
    for block in (first, second):
        known = [row.printed for row in _plain_rows(block) if row.printed]
        if not known:
            return False
        precision = sum(each.se.value**-2 for each in known)
        means.append(sum(each.effect.value / each.se.value**2 for each in known) / precision)
        variance += 1 / precision
    return abs(means[0] - means[1]) > _APART * math.sqrt(variance)


def _has_subtotal(block: PrintedVariable) -> bool:
    return any(may_name_a_total(row.label) for row in block.rows)


def _divide_the_patients(outline: Outline) -> bool:
    """Whether the blocks' patients add up to a total, although each variable would have all of them."""
    sizes = [total_patients(_plain_rows(block)) for block in outline.blocks]
    totals = [*outline.overall, *(row for block in outline.blocks for row in block.rows if may_name_a_total(row.label))]
    return all(sizes) and sum(size or 0 for size in sizes) in [row.counts.patients for row in totals]


def refuse_trials_under_levels(outline: Outline) -> None:
    """Variables may well share levels such as Yes and No. Other names that recur may be those of trials."""
    blocks = outline.blocks
    if len(blocks) < 2:
        return
    if len(listing := [block.name for block in blocks if _lists_trials(block)]) > 1:
        raise _transposed(f"The rows under {quoted(listing)} are named like trials")
    is_divided = _divide_the_patients(outline)
    if is_divided and all(map(_has_subtotal, blocks)):
        raise _transposed(f"The subtotals of {quoted(block.name for block in blocks)} add up to the total")
    labels = [
        {key(row.label): row.label for row in _plain_rows(block) if not _is_like_a_level(row.label)} for block in blocks
    ]
    for (first, own), (second, others) in combinations(zip(blocks, labels, strict=True), 2):
        shared = [label for name, label in own.items() if name in others]
        if len(shared) < 2 or fold(first.name) == fold(second.name):
            continue
        if _are_like_two_levels(first.name, second.name) or is_divided or _pooled_effects_differ(first, second):
            raise _transposed(
                f"{quoted(shared)} stand under both {first.name!r} and {second.name!r}, which look like two groups of "
                "patients and not like two variables"
            )


def _possible_parts(name: str, names: list[str]) -> Iterator[tuple[list[str], bool]]:
    """Yield the sets of trials that this one may pool, and whether that is likely before any number is seen."""
    others, place = [other for other in names if other != name], names.index(name)
    yield [other for other in others if re.search(rf"(?<!\w){re.escape(fold(other))}(?!\w)", fold(name))], True
    yield others, True
    for start in range(place):
        yield names[start:place], False
    for end in range(place + 1, len(names)):
        yield names[place + 1 : end + 1], False


def _lies_among(row: PrintedRow, parts: list[PrintedRow]) -> bool:
    """Whether some weighted mean of the parts' estimates comes near the row's."""
    assert row.printed is not None
    effects, slack = [part.printed.effect.value for part in parts if part.printed], row.printed.se.value / 2
    return min(effects) - slack <= row.printed.effect.value <= max(effects) + slack


def _as_random_effects(row: PrintedRow, parts: list[PrintedRow]) -> bool:
    """Whether some variance between the parts, no larger than their spread allows, gives the row's printed numbers."""
    assert row.printed is not None
    known = [part.printed for part in parts if part.printed]
    effects, variances = np.array([(each.effect.value, each.se.value**2) for each in known]).T
    spread = effects.var(ddof=1) if len(known) > 1 else 0
    weights = 1 / (variances + np.linspace(0, spread, 200)[:, None])
    means, errors = weights @ effects / weights.sum(axis=1), weights.sum(axis=1) ** -0.5
    (effect, se), slack = row.printed, max(each.effect.most - each.effect.value for each in known)
    has_mean = (effect.least - slack <= means) & (means <= effect.most + slack)
    return bool((has_mean & (0.98 * se.least <= errors) & (errors <= 1.02 * se.most)).any())


def _as_repeat(name: str, parts: list[str], is_likely: bool, trials: Mapping[str, Rows]) -> Finding | None:
    """Among many sets of trials some will match by chance, so an unlikely set must match to the last patient."""
    pairs = [(row, [trials[part][at] for part in parts if at in trials[part]]) for at, row in trials[name].items()]
    pairs = [(row, others) for row, others in pairs if others]
    if sum(len(others) > 1 for _, others in pairs) < 2:
        return None
    counts = [(row.counts.patients, total_patients(others)) for row, others in pairs]
    gaps = [abs(own / rest - 1) for own, rest in counts if own and rest]
    is_exact = bool(gaps) and max(gaps) == 0
    if not is_exact and not (is_likely and max(gaps, default=0) <= _NEARLY_ALL):
        return None
    if all(as_pooled(row, others) for row, others in pairs):
        return trial_repeats_others(name, parts, is_counted=bool(gaps))
    if not gaps and all(_as_random_effects(row, others) for row, others in pairs):
        return trial_repeats_others(name, parts, is_counted=False)
    if is_exact and is_likely and all(_lies_among(row, others) for row, others in pairs):
        raise InputError(
            f"In every level, {name!r} has just as many patients as {quoted(parts)} together, but not quite their "
            "pooled estimate. If it sums them up, remove its rows, or its patients would count twice. If it is a "
            "trial of its own, check the numbers of patients, or leave out their column."
        )
    return None


def _rows(blocks: list[PrintedVariable]) -> Rows:
    return {(key(block.name), key(row.label)): row for block in blocks for row in block.rows if row.printed}


def refuse_unless_sum(name: str, own: list[PrintedVariable], others: list[list[PrintedVariable]]) -> None:
    """A trial may be called TOTAL or COMBINE. Its rows are left out only if their numbers can sum up other trials."""
    trials = list(map(_rows, others))
    for at, row in _rows(own).items():
        parts = [trial[at] for trial in trials if at in trial]
        fewest = sum(sorted(part.counts.patients or 0 for part in parts)[:2])
        has_too_few = row.counts.patients is not None and row.counts.patients < (1 - _NEARLY_ALL) * fewest
        if parts and (has_too_few or not _lies_among(row, parts)):
            raise InputError(
                f"The trial {name!r} is named as if it summed up others, but its numbers in {row.place} do not. If it "
                "is a trial of its own, give it another name, such as its number. If not, remove its rows."
            )


def repeated_trials(blocks: Mapping[str, list[PrintedVariable]]) -> dict[str, Finding]:
    """Return the trials whose numbers show that they pool others, whatever they are called, each with its warning."""
    trials = {name: _rows(own) for name, own in blocks.items()}

    def precision(name: str) -> float:
        return max((row.printed.se.value**-2 for row in trials[name].values() if row.printed), default=0)

    found: dict[str, Finding] = {}
    # The smaller come first, so that a pool of some trials is gone before the pool of all is looked at.
    for name in sorted(trials, key=precision):
        left = [other for other in trials if other not in found]
        for parts, is_likely in _possible_parts(name, left):
            if finding := _as_repeat(name, parts, is_likely, trials):
                found[name] = finding
                break
    return found
