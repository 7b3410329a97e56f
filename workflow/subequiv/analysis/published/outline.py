"""Which rows of a forest plot are the headings of variables, and which are their levels."""

import re
from dataclasses import dataclass, field, replace

from subequiv.analysis.published.grid import UnclearLayoutError
from subequiv.analysis.published.rows import PrintedRow
from subequiv.errors import InputError
from subequiv.tables import missing
from subequiv.tables.values import fold

MOST_WITH_MISSING = 1.25
"""A total may be this many times its levels' patients, since some patients lack the variable."""
_PEOPLE = r"(patients|participants|subjects|pts|comers|population|pop|cohort|sample|trial|study|set)"
_OF_THE_TRIAL = r"(randomi[sz]ed|treated|enrolled|analy[sz]ed|analysis|trial|study|m?itt|fas|intent(ion)? to treat)"
_WHOLE_TRIAL = re.compile(
    rf"overall( {_OF_THE_TRIAL})*( ({_PEOPLE}|effect|treatment effect|results?|estimate|total|hr|hazard ratio))?"
    rf"|(all|total|whole|entire|full)( {_OF_THE_TRIAL})*( {_PEOPLE}| randomi[sz]ed)( {_OF_THE_TRIAL})*"
    rf"|(m?itt|fas|intent(ion)? to treat)( analysis)?( {_PEOPLE})?|(primary|main) (analysis|result)|grand total"
)
_ABOUT_THE_ANALYSIS = re.compile(
    rf"(({_PEOPLE}|{_OF_THE_TRIAL}|(un)?(stratified|adjusted)|crude|primary|main|all|overall|full|modified|cox|model"
    r"|pp|per protocol|ci|n)\b ?)*"
)
_PERHAPS_A_TOTAL = re.compile(
    r"(sub ?)?totals?|all|any|both|sum|summary|summe|gesamt|combined|pooled|average|mean|per protocol.*|overall .*"
    r"|all (patients|participants|subjects|subgroups|groups|levels).*"
    r"|(common|fixed|random|equal|mixed) effects?( model.*)?|[rfec]e model.*"
    r"|(i ?v|d ?l|m ?h|reml) (overall|subtotal|pooled).*"
)
_NESTED = 2
"""A row must be indented by this many more spaces to stand under a level. One more is a slip."""


def _name_and_remark(label: str) -> tuple[str, str]:
    """The words of a label, and those that follow in brackets or after a comma, as in "Overall (ITT)"."""
    name, *remarks = re.split(r"[(\[,:;]| - |\bn ?=", fold(label))
    return " ".join(re.findall(r"[^\W_]+", name)), " ".join(re.findall(r"[^\W\d_]+", " ".join(remarks)))


def names_whole_trial(label: str) -> bool:
    """Whether the name alone shows that a row is no level. "All patients (no diabetes)" does not."""
    name, remark = _name_and_remark(label)
    return bool(_WHOLE_TRIAL.fullmatch(name) and _ABOUT_THE_ANALYSIS.fullmatch(remark))


def may_name_a_total(label: str) -> bool:
    """Whether a row of this name may sum up others. Total gastrectomy, Average risk and ALL are real levels too."""
    name, _ = _name_and_remark(label)
    return bool(_WHOLE_TRIAL.fullmatch(name) or _PERHAPS_A_TOTAL.fullmatch(name))


@dataclass
class PrintedVariable:
    """A variable's name with the rows that follow it."""

    name: str
    start: PrintedRow
    rows: list[PrintedRow] = field(default_factory=list)
    indented: bool = False

    @property
    def patients(self) -> int | None:
        return total_patients(self.rows)


@dataclass
class Outline:
    blocks: list[PrintedVariable] = field(default_factory=list)
    overall: list[PrintedRow] = field(default_factory=list)
    """The rows that sum up the trial or a variable. They are not tested."""


def total_patients(rows: list[PrintedRow]) -> int | None:
    """The patients of these rows together, if every row has its number."""
    counts = [row.counts.patients for row in rows if row.counts.patients is not None]
    return sum(counts) if rows and len(counts) == len(rows) else None


def _from_two_columns(rows: list[PrintedRow]) -> Outline:
    """A variable's name may stand in each of its rows, in the first only, or in a row of its own."""
    outline, current = Outline(), None
    for row in rows:
        is_new = bool(row.variable) and (current is None or fold(row.variable) != fold(current.name))
        # R writes NA as the level of a heading. Elsewhere, NA is North America.
        has_level = bool(row.label) and not (is_new and row.printed is None and _is_placeholder(row))
        if may_name_a_total(row.variable) and row.printed and (not has_level or _is_placeholder(row)):
            outline.overall.append(row)
            current = None
            continue
        if row.variable and (current is None or is_new or not has_level or not all(r.variable for r in current.rows)):
            current = PrintedVariable(row.variable, row)
            outline.blocks.append(current)
        if not has_level and row.printed is None:
            continue
        if current is None and may_name_a_total(row.label):
            outline.overall.append(row)
        elif current is None or not has_level:
            raise InputError(f"In {row.place}, the {'level' if current else 'variable'} is missing. Fill it in.")
        else:
            current.rows.append(row)
    return outline


def _is_placeholder(row: PrintedRow) -> bool:
    is_blank = row.label == "-" or re.match(missing.CANDIDATES, row.label) is not None
    return is_blank and not row.says_not_estimable and (row.printed is not None or row.counts.patients is None)


def _is_unindented_heading(rows: list[PrintedRow], index: int, outline: Outline) -> bool:
    """Whether a row without an estimate is a heading, and not a level that lacks one."""
    row = rows[index]
    if row.printed or row.says_not_estimable:
        return False
    if not outline.blocks:
        return True
    if row.instead not in ("", outline.blocks[0].start.instead) and row.interaction_p_value is None:
        return False
    if row.counts.patients is None:
        return True
    below = []
    for other in rows[index + 1 :]:
        if other.printed is None or names_whole_trial(other.label):
            break
        below.append(other)
    largest = max(total_patients(below) or 0, 0.9 * (outline.blocks[-1].patients or 0))
    return len(below) > 1 and row.counts.patients >= largest


def _nested(row: PrintedRow) -> InputError:
    return UnclearLayoutError(
        f"In {row.place}, the level {row.label!r} has further levels under it. Levels must not overlap, so keep "
        "either that row or those under it, or make them a variable of their own."
    )


def _from_one_column(rows: list[PrintedRow]) -> Outline:
    outline, current = Outline(), None
    for index, row in enumerate(rows):
        if not row.label:
            raise InputError(f"In {row.place}, the level is missing. Fill it in.")
        next_indent = rows[index + 1].indent if index + 1 < len(rows) else 0
        is_under = current is not None and current.indented and row.indent > current.start.indent
        is_level_place = is_under or (current is not None and not current.indented)
        has_rows_under = next_indent - row.indent >= (_NESTED if is_under or row.printed else 1)
        if names_whole_trial(row.label) and row.printed:
            outline.overall.append(row)
        elif has_rows_under and is_level_place and (row.printed or (is_under and current and current.rows)):
            raise _nested(row)
        elif has_rows_under or (not is_under and _is_unindented_heading(rows, index, outline)):
            current = PrintedVariable(row.label, row, indented=has_rows_under)
            outline.blocks.append(current)
        elif current is not None and is_level_place:
            current.rows.append(row)
        elif may_name_a_total(row.label):
            outline.overall.append(row)
        else:
            raise UnclearLayoutError(
                f"In {row.place}, {row.label!r} stands under no variable. Put a row with the variable's name above its "
                "levels, and call the whole trial Overall."
            )
    _refuse_empty_headings(outline)
    return outline


def _refuse_empty_headings(outline: Outline) -> None:
    """Without indents, a name with nothing beside or under it may be a level, which must not be lost."""
    for index, block in enumerate(outline.blocks):
        neighbours = outline.blocks[max(index - 1, 0) : index + 2]
        is_settled = all(each.indented for each in neighbours if each is not block)
        if not block.rows and not is_settled and not names_whole_trial(block.name):
            raise UnclearLayoutError(
                f"In {block.start.place}, {block.name!r} has neither an estimate nor levels under it. If it or the "
                "next row is a level without an estimate, write NE beside that level. Otherwise remove the row."
            )


def _with_variables_from_labels(rows: list[PrintedRow]) -> list[PrintedRow] | None:
    """The rows with "Sex: Men" taken apart, if all levels are written so."""
    parted = []
    for row in rows:
        variable, colon, level = row.label.partition(":")
        if not (colon and level.strip()) and not may_name_a_total(row.label):
            return None
        parted.append(replace(row, variable=variable.strip(), label=level.strip()))
    return parted


def _sums_up_the_trial(block: PrintedVariable) -> bool:
    """Whether a heading such as Overall has under it just the trial's result, perhaps from several models."""
    if len(block.rows) == 1:
        return may_name_a_total(block.name)
    labels = [" ".join(_name_and_remark(row.label)).strip() for row in block.rows]
    return names_whole_trial(block.name) and all(map(_ABOUT_THE_ANALYSIS.fullmatch, labels))


def outline_of(rows: list[PrintedRow], has_two_columns: bool) -> Outline:
    parted = rows if has_two_columns else _with_variables_from_labels(rows)
    found = _from_one_column(rows) if parted is None else _from_two_columns(parted)
    outline = Outline(overall=found.overall)
    for block in found.blocks:
        if _sums_up_the_trial(block):
            outline.overall += block.rows
        elif block.rows:
            outline.overall += [row for row in block.rows if names_whole_trial(row.label)]
            levels = [row for row in block.rows if not names_whole_trial(row.label)]
            outline.blocks += [replace(block, name=block.name.removesuffix(":"), rows=levels)] if levels else []
    return outline
