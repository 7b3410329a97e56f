"""A table's variables, after two questions that names cannot answer: is a row a total, and are two blocks one?"""

import math
import re
from dataclasses import replace
from itertools import pairwise

from subequiv.analysis.published.outline import (
    MOST_WITH_MISSING,
    Outline,
    PrintedVariable,
    may_name_a_total,
    total_patients,
)
from subequiv.analysis.published.rows import PrintedRow
from subequiv.errors import InputError, quoted
from subequiv.findings import published
from subequiv.findings.finding import Finding
from subequiv.tables.values import fold, key

_CONTINUED = re.compile(r"[ ,]*\(?\bcont(inued|'?d|\.)\.?\)?$", re.IGNORECASE)
_OPEN_BELOW = re.compile(r"(age )?(<|≤|under |below |less than |younger than )")
_OPEN_ABOVE = re.compile(r"(age )?(>|≥|over |above |more than |older than )|.*\d(\+|.* or (older|more|over))")
_ONE_LIMIT = re.compile(r"(?P<before>[^<>≤≥]*)(?P<sign>[<>≤≥])=? ?(?P<limit>-?\d+([.,]\d+)?) ?(?P<unit>[^<>≤≥]*)")
_SECOND_LIMIT = re.compile(r"(to|and|but|[-–—,]) ?\d")


def _wholes(outline: Outline, apart_from: list[PrintedVariable]) -> list[int]:
    """What the rest of the table says that the trial's size may be."""
    sizes = [row.counts.patients for row in outline.overall]
    for block in outline.blocks:
        if not any(block is other for other in apart_from):
            sizes.append(total_patients([row for row in block.rows if not may_name_a_total(row.label)]))
    return [size for size in sizes if size]


def as_pooled(row: PrintedRow, others: list[PrintedRow]) -> bool | None:
    """Whether the row's estimate is what the others give together. `None` means that it may be, but need not."""
    known = [other.printed for other in others if other.printed]
    if row.printed is None or len(known) < len(others):
        return None
    weights = [each.se.value**-2 for each in known]
    pooled = sum(weight * each.effect.value for weight, each in zip(weights, known, strict=True)) / sum(weights)
    effect, se = row.printed
    distance = max(pooled - effect.most, effect.least - pooled, 0) / se.value
    if distance < 0.5 and se.least / 1.1 < 1 / math.sqrt(sum(weights)) < se.most * 1.1:
        return True
    effects = [each.effect.value for each in known]
    is_outside = not min(effects) - 2 * se.value < effect.value < max(effects) + 2 * se.value
    return False if is_outside or se.least > 1.2 * min(each.se.most for each in known) else None


def _is_total(row: PrintedRow, others: list[PrintedRow], wholes: list[int]) -> bool | None:
    """Whether a row called Total or the like sums up its variable's other rows. `None` means that it is unclear."""
    pooled, own, rest = as_pooled(row, others), row.counts.patients, total_patients(others)
    if own is None or rest is None:
        # A row that repeats its variable's name is a level, unless its numbers prove otherwise.
        return False if pooled is None and row.variable else pooled
    if own < rest or own + rest in wholes:
        return False
    if own == rest or own in wholes:
        # The middle half of the patients has as many as the two outer quarters together.
        is_ordinary_level = re.match("average|mean", fold(row.label)) and own not in wholes
        return None if pooled is False or is_ordinary_level else True
    return False if pooled is False or own > MOST_WITH_MISSING * rest else pooled


def _without_totals(block: PrintedVariable, outline: Outline, findings: list[Finding]) -> PrintedVariable:
    """A total stands first or last among at least two other levels. Those that are found join the overall rows."""
    rows = list(block.rows)
    while len(rows) > 2 and may_name_a_total(rows[-1].label) and may_name_a_total(rows[-2].label):
        # A variable's subtotal may be followed by the trial's total.
        if not _is_total(rows[-1], rows[:-2], _wholes(outline, [block])) or len(rows) < 4:
            break
        outline.overall.append(rows.pop())
    for row in (rows[-1], rows[0]):
        others = [other for other in rows if other is not row]
        if len(others) < 2 or not may_name_a_total(row.label):
            continue
        is_total = _is_total(row, others, _wholes(outline, [block]))
        if is_total is None:
            raise InputError(
                f"In {row.place}, {row.label!r} may be a level or the whole trial, and its numbers do not say which. "
                f"Give a level a fuller name, such as '{row.label} {block.name}', and call the whole trial Overall."
            )
        findings.append(published.total_or_level(row.place, row.label, block.name, is_total))
        if is_total:
            outline.overall.append(row)
            rows = others
    return replace(block, rows=rows)


def _with_single_rows_joined(blocks: list[PrintedVariable]) -> list[PrintedVariable]:
    """One row that repeats its variable's name starts no new variable."""
    joined: list[PrintedVariable] = []
    for block in blocks:
        if joined and len(block.rows) == 1 and fold(block.name) == fold(joined[-1].name):
            joined[-1] = replace(joined[-1], rows=[*joined[-1].rows, *block.rows])
        else:
            joined.append(block)
    return joined


def _cuts(rows: list[PrintedRow]) -> list[int]:
    """The places at which levels such as <65 and ≥65 start again from below, as <75 does."""
    below = [_OPEN_BELOW.match(fold(row.label)) is not None for row in rows]
    above = [_OPEN_ABOVE.match(fold(row.label)) is not None for row in rows]
    starts, ends = (below, above) if below[0] else (above, below)
    if not starts[0] or not ends[-1]:
        return []
    return [place for place in range(2, len(rows) - 1) if ends[place - 1] and starts[place]]


def _parted(block: PrintedVariable) -> list[PrintedVariable]:
    edges = [0, *_cuts(block.rows), len(block.rows)]
    return [
        replace(block, start=block.rows[start] if start else block.start, rows=block.rows[start:end])
        for start, end in pairwise(edges)
    ]


def _is_same_variable(first: PrintedVariable, second: PrintedVariable, outline: Outline) -> bool:
    """Whether a block continues an earlier one of its name, or groups the same patients in another way."""
    same_levels = {key(row.label) for row in first.rows} == {key(row.label) for row in second.rows}
    if same_levels or _CONTINUED.search(second.name) or min(len(first.rows), len(second.rows)) < 2:
        return True
    if _cuts([*first.rows, *second.rows]):
        return False
    namesakes = [block for block in outline.blocks if fold(block.name) == fold(first.name)]
    wholes = _wholes(outline, namesakes)
    if first.patients and second.patients:
        if wholes and first.patients + second.patients in wholes:
            return True
        if wholes and first.patients + second.patients > MOST_WITH_MISSING * max(wholes):
            return False
        if not wholes and first.patients == second.patients:
            return False
    raise InputError(
        f"{first.name} begins in {first.start.place} and again in {second.start.place}. If these are two variables, "
        "give them different names. If they are one, put its levels together under one name."
    )


def _refuse_repeated_level(block: PrintedVariable) -> None:
    seen = set()
    for row in block.rows:
        if key(row.label) in seen:
            raise InputError(
                f"{block.name} has the level {row.label!r} twice, again in {row.place}. Keep one endpoint's rows, and "
                "give each variable a name of its own."
            )
        seen.add(key(row.label))


def _refuse_nested_levels(block: PrintedVariable, outline: Outline) -> None:
    """≥1% holds the patients of ≥50% too, unless the counts show that it is short for 1 to 49%."""
    if block.patients in _wholes(outline, [block]):
        return
    by_direction: dict[tuple[str, bool, str], PrintedRow] = {}
    for row in block.rows:
        cut = _ONE_LIMIT.fullmatch(fold(row.label))
        if cut is None or _SECOND_LIMIT.search(cut["unit"]):
            continue
        earlier = by_direction.setdefault((cut["before"].strip(), cut["sign"] in "<≤", cut["unit"]), row)
        if earlier is not row:
            raise InputError(
                f"In {block.name}, the levels {earlier.label!r} and {row.label!r} seem to overlap, and the tests need "
                "each patient in one level. Make each cut a variable of its own, or name the middle level by its range."
            )


def variables_of(
    outline: Outline, among_trials: bool = False
) -> tuple[list[PrintedVariable], list[PrintedRow], list[Finding]]:
    """The variables with their levels, the rows that are not tested, and what was decided on the way.

    One trial among several may have a single level of a variable, or no variable at all.
    """
    findings: list[Finding] = []
    outline = Outline(_with_single_rows_joined(outline.blocks), list(outline.overall))
    without_totals = [_without_totals(block, outline, findings) for block in outline.blocks]
    outline.blocks = [part for block in without_totals for part in _parted(block)]
    variables: list[PrintedVariable] = []
    by_name: dict[str, list[PrintedVariable]] = {}
    for block in outline.blocks:
        earlier = by_name.setdefault(fold(_CONTINUED.sub("", block.name)), [])
        if earlier and _is_same_variable(earlier[-1], block, outline):
            earlier[-1].rows += block.rows
            continue
        name = f"{block.name} ({len(earlier) + 1})" if earlier else block.name
        if any(fold(name) == fold(variable.name) for variable in variables):
            raise InputError(f"Two variables are called {name}, the second in {block.start.place}. Rename one.")
        if earlier:
            findings.append(published.variables_of_one_name(block.name, name, block.start.place))
        earlier.append(replace(block, name=name, rows=list(block.rows)))
        variables.append(earlier[-1])
    for variable in variables:
        _refuse_repeated_level(variable)
        _refuse_nested_levels(variable, Outline(variables, outline.overall))
    if among_trials:
        return variables, outline.overall, findings
    if lone := [variable.name for variable in variables if len(variable.rows) < 2]:
        raise InputError(
            f"{quoted(lone)} has only one level, so there is nothing to compare. Add the others, or remove it."
        )
    if not variables:
        raise InputError("The table has no subgroup. Give a row for each level of each variable.")
    return variables, outline.overall, findings
