"""The rows of a forest plot: each one's names, effect and counts."""

import math
import re
import statistics
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from decimal import Decimal
from functools import cached_property

from subequiv.analysis.published import cell_text, headings
from subequiv.analysis.published.cell_text import FOOTNOTE_MARKS, Shape, StoredNumber, has_digits, holds, plain
from subequiv.analysis.published.counts import CountReader, Counts
from subequiv.analysis.published.estimates import PrintedEffect, Rounded, as_rounded, from_error, from_interval
from subequiv.analysis.published.grid import GridRow, TextGrid, UnclearLayoutError
from subequiv.analysis.published.layout import ColumnRoles, HeadedColumn, Headings
from subequiv.analysis.published.options import WITHOUT_HORIZON
from subequiv.errors import InputError
from subequiv.estimands.estimand import Estimand
from subequiv.findings import published
from subequiv.findings.finding import Finding
from subequiv.inference.student import MOST_DF
from subequiv.support.terminal_text import listed
from subequiv.tables import missing
from subequiv.tables.file_options import FileOptions
from subequiv.tables.values import fold, key, tidy

USUAL_CONFIDENCE = 0.95
_SHAPES: dict[int, list[Shape]] = {1: ["estimate and interval"], 2: ["number", "interval"], 3: ["number"] * 3}
_WITH_ERROR: list[Shape] = ["number", "number"]
_NARROWEST = 0.92
"""Intervals may imply this share of a stated standard error. A 90% interval that is read as 95% implies 0.84."""
_FEWEST_BESIDE_INTERVAL = 3
_INDENT = re.compile(r"\s*(?:[•·▪‣–—-]+\s+(?=[^\d\s])|[•▪‣]\s*)?")
_MARKED_NOTE = re.compile(
    rf"[{FOOTNOTE_MARKS}#]+ ?([^\W\d]\S* \S|p ?[<=])|(foot)?notes?\b ?[:.]|(sources?|abbreviations?) ?:"
)
_LIKE_A_NOTE = re.compile(
    r"^(\S+ ){4}.*\.$|\b(confidence interval|hazard ratio|odds ratio|favou?rs|data are|page \d)|\bbetter\b.*\bbetter\b"
    r"|^(ci|hr|or|rr|ne|nr|itt|n) ?[:=,] ?[a-z]"
    r"|^(generated|exported|printed|created|program|end of)\b"
)
_SHORT_REMARK = 20
"""Characters. A longer text where an estimate belongs is part of a footnote that was cut at its commas."""
_STATISTIC = re.compile(
    r"(tests? (for|of) |p([ -]?value)?s? (for |of )?)(interaction|heterogeneity|trend|subgroup diff|overall effect)"
    r"|(interaction|heterogeneity)( p\b| test|:|$)|p([ -]?value)?$|p ?[=<]"
)


@dataclass(frozen=True, kw_only=True)
class PrintedRow:
    place: str
    variable: str
    """It is empty where one column holds both the variables and their levels."""
    label: str
    indent: int = 0
    printed: PrintedEffect | None = None
    instead: str = ""
    """What stands in place of an estimate, such as NE or a dash."""
    counts: Counts = field(default_factory=Counts)
    interaction_p_value: float | None = None
    findings: list[Finding] = field(default_factory=list)
    df: float | None = None
    trial: str = ""
    """It is empty unless the table has several trials."""

    @property
    def says_not_estimable(self) -> bool:
        return has_digits(self.instead) or cell_text.says_not_estimable(self.instead)


@dataclass
class RowReader:
    """Reads the rows under a header. Its `findings` are those about the whole table."""

    grid: TextGrid
    header: Headings
    layout: ColumnRoles
    estimand: Estimand
    files: FileOptions
    given_confidence: float
    findings: list[Finding] = field(default_factory=list)
    notes: list[GridRow] = field(default_factory=list)
    """The footnotes and other lines of text that were passed over."""
    patient_columns: list[HeadedColumn] = field(default_factory=list)
    count_columns: list[HeadedColumn] = field(default_factory=list)

    def _aligned(self, row: GridRow) -> GridRow:
        """Undo what pasting does: a tab as an indent moves a row right, and lost empty cells move a p-value left."""
        cells, columns = list(row.cells), self.header.columns
        has_one_label = [column.place for column in self.layout.labels] == [0]
        if has_one_label and not tidy(cells[0]) and tidy(row.cell(1)) and self.grid.separator:
            is_name = not holds(cells[1], "number", "estimate and interval") and not cell_text.fraction_in(cells[1])
            if len(cells) > len(columns) or (is_name and row.has_numbers):
                cells = [f"    {cells[1]}", *cells[2:]]
        p_columns = [self.layout.interaction] if self.layout.interaction else self.header.with_role("p-value")
        if len(row.filled) == 2 and tidy(cells[0]) and cell_text.p_value_in(row.filled[1]) is not None:
            is_named = "p" in fold(row.filled[1])
            if is_named or (p_columns and len(cells) < len(columns)):
                cells = [cells[0], *[""] * (len(columns) - 1)]
                if p_columns:
                    cells[p_columns[-1].place] = row.filled[1]
        return GridRow(row.number, cells)

    def _with_options(self, row: GridRow) -> GridRow:
        """Apply --missing, --not-missing and --blank."""
        cells = [row.cell(place) for place in range(max(len(row.cells), len(self.header.columns)))]
        for column in self.header.columns:
            absent, kept = (
                missing.listed_for(column.name, each) for each in (self.files.missing, self.files.not_missing)
            )
            value = key(cells[column.place])
            if value in absent and value not in kept and (absent[value] or column not in self.layout.labels):
                cells[column.place] = ""
            if not tidy(cells[column.place]):
                cells[column.place] = missing.blank_means(column.name, self.files.blank) or ""
        return GridRow(row.number, cells)

    def _has_estimate(self, row: GridRow) -> bool:
        return holds(row.cell(self.layout.estimate[0].place), "number", "estimate and interval")

    def _has_name(self, row: GridRow) -> bool:
        return any(tidy(row.cell(column.place)) for column in self.layout.labels)

    def _is_like_a_level(self, row: GridRow) -> bool:
        """Whether a row without an estimate shows by its place or its other cells that it is a level."""
        names = [row.cell(column.place) for column in self.layout.labels]
        is_set_in = names[-1][:1].isspace() if len(names) == 1 else not tidy(names[0])
        has_counts = any(cell_text.count_in(cell) or cell_text.fraction_in(cell) for cell in row.cells[1:])
        instead = row.cell(self.layout.estimate[0].place)
        return is_set_in or has_counts or (len(instead) < _SHORT_REMARK and cell_text.says_not_estimable(instead))

    def _is_note(self, row: GridRow, at_end: bool) -> bool:
        """Whether a row is no heading and no level. Below the last estimate, a sentence or the plot's axis is none."""
        text = fold(" ".join(row.filled))
        if self._has_interval(row):
            return False
        if not re.search(r"[^\W_]", text) or _STATISTIC.match(text):
            return True
        if not self._has_name(row):
            return at_end or not has_digits(text)
        if _STATISTIC.match(fold(row.filled[0])) and cell_text.p_value_in(row.filled[-1]) is not None:
            return True
        is_marked = _MARKED_NOTE.match(text) or (at_end and _LIKE_A_NOTE.search(text))
        return bool(is_marked) and not self._has_estimate(row) and not self._is_like_a_level(row)

    def _is_column_sum(self, row: GridRow, above: list[GridRow]) -> bool:
        """Whether a row is a spreadsheet's sum of the estimates above it, which is no estimate of anything."""
        if len(self.layout.estimate) < 3 or not re.fullmatch(r"(grand )?(total|sum):?", fold(row.filled[0])):
            return False
        for column in self.layout.estimate:
            found = [cell_text.readings(each.cell(column.place), "number") for each in (*above, row)]
            numbers = [next(iter(each.values()))[0] for each in found if each]
            if len(numbers) < 3 or abs(sum(numbers[:-1]) - numbers[-1]) > 1e-9:
                return False
        return True

    @cached_property
    def _body(self) -> list[GridRow]:
        """The rows that are headings or levels."""
        rows = [self._with_options(self._aligned(row)) for row in self.header.body]
        with_estimates = [
            index
            for index, row in enumerate(rows)
            if self._has_interval(row) or (self._has_estimate(row) and self._has_name(row))
        ]
        last, in_footer = max(with_estimates, default=len(rows)), False
        body: list[GridRow] = []
        for index, row in enumerate(rows):
            is_note = in_footer or self._is_note(row, at_end=index > last)
            if is_note or (index == last and self._is_column_sum(row, body)):
                self.notes.append(row)
                in_footer = in_footer or (index > last and bool(_MARKED_NOTE.match(fold(" ".join(row.filled)))))
            elif any(map(tidy, row.cells[len(self.header.columns) :])):
                raise UnclearLayoutError(
                    f"In {self.grid.locate(row)}, there are more cells than headings. Put quotation marks around any "
                    "value that holds the separator, or give every column a heading."
                )
            else:
                body.append(row)
        return body

    def _has_interval(self, row: GridRow) -> bool:
        """Whether the row has all three numbers. Three that only spaces part are the plot's axis."""
        cells = list(self._estimate_cells(row))
        is_axis = len(cells) == 1 and re.fullmatch(r"[-\d., ]+", plain(cells[0][0])) is not None
        return not is_axis and all(holds(cell, shape) for cell, shape in cells)

    def _estimate_cells(self, row: GridRow) -> Iterator[tuple[str, Shape]]:
        shapes = _WITH_ERROR if self.layout.has_errors else _SHAPES[len(self.layout.estimate)]
        for column, shape in zip(self.layout.estimate, shapes, strict=True):
            yield row.cell(column.place), shape

    @cached_property
    def proven_mark(self) -> str | None:
        """The decimal mark of the typed estimates, if some can be read with only one, and all of those agree."""
        cells = [(cell, shape) for row in self._body for cell, shape in self._estimate_cells(row)]
        found = [cell_text.readings(cell, shape) for cell, shape in cells if not isinstance(cell, StoredNumber)]
        marks = {mark for each in found if len(each) == 1 for mark in each}
        return marks.pop() if len(marks) == 1 else None

    def _cell_numbers(self, cell: str, shape: Shape, place: str) -> tuple[Decimal, ...] | None:
        """The numbers in one cell of the estimate, or `None` if it lacks some."""
        if re.search(r"\bref(erence|erent)?\b", fold(cell)):
            raise InputError(
                f"In {place}, a level is the reference, so the table compares levels with each other. The tests need "
                "the treatment's effect within each level."
            )
        if not has_digits(cell) or cell_text.says_not_estimable(cell):
            return None
        found = cell_text.readings(cell, shape)
        if not found and shape == "estimate and interval" and holds(cell, "number"):
            return None
        if not found:
            example = {"number": "0.78", "interval": "0.66 to 0.92"}.get(shape, "0.78 (0.66 to 0.92)")
            raise UnclearLayoutError(
                f"In {place}, {tidy(cell)[:60]!r} stands where something like {example} is expected. Correct it, "
                "check that the row has not slipped, or write NE if there is no estimate."
            )
        if shape != "number" and cell_text.has_unclear_dash(cell):
            raise InputError(
                f"In {place}, the last dash of {tidy(cell)!r} may be a minus sign or part the limits. Write 'to' "
                "between the limits."
            )
        if len(set(found.values())) == 1:
            return next(iter(found.values()))
        mark = self.files.decimal or self.proven_mark
        if mark is None and ("," in cell or self.grid.separator == ";"):
            raise InputError(
                f"In {place}, {tidy(cell)!r} could have a decimal mark or a thousands separator. Name the file's "
                "decimal mark with --decimal . or --decimal ,"
            )
        return found[mark or "."]

    def _numbers(self, row: GridRow) -> tuple[Decimal, ...]:
        """The row's estimate and limits. There are none unless all three are finite, and the interval has a width."""
        place = self.grid.locate(row)
        cells = [self._cell_numbers(cell, shape, place) for cell, shape in self._estimate_cells(row)]
        numbers = tuple(number for cell in cells for number in cell or ())
        if self.layout.has_errors:
            is_finite = all(abs(number.adjusted()) <= 100 for number in numbers if number)
            return numbers if len(numbers) == 2 and numbers[1] != 0 and is_finite else ()
        if self.estimand.ratio and any(number < 0 for number in numbers):
            raise InputError(f"In {place}, a ratio or its interval is negative. Give ratios, not their logarithms.")
        if len(numbers) < 3 or numbers[1] == numbers[2] == numbers[0]:
            return ()
        if any(abs(number.adjusted()) > 300 for number in numbers) or (self.estimand.ratio and 0 in numbers):
            return ()
        self._compare_with_text(row, numbers)
        return numbers

    def _compare_with_text(self, row: GridRow, numbers: tuple[Decimal, ...]) -> None:
        if self.layout.repeated is None:
            return
        cell = row.cell(self.layout.repeated.place)
        agreements = [
            all(abs(own - shown) <= Decimal(1).scaleb(int(shown.as_tuple().exponent)) for own, shown in pairs)
            for pairs in (zip(numbers, each, strict=True) for each in cell_text.readings(cell, _SHAPES[1][0]).values())
        ]
        if agreements and not any(agreements):
            self.findings.append(
                published.estimate_given_twice(self.grid.locate(row), tidy(cell), list(map(float, numbers)))
            )

    @cached_property
    def in_percent(self) -> bool:
        """Whether the estimates are percentage points of an effect that the tests take as a share."""
        signed = any("%" in plain(cell) for row in self._body for cell, _ in self._estimate_cells(row))
        if signed and self.estimand.ratio:
            raise InputError(
                f"{self.grid.name} gives its effects in percent. Give ratios: a reduction of 22% is a ratio of 0.78."
            )
        is_share = self.estimand.margin_fault(1.0, WITHOUT_HORIZON) is not None
        return is_share and (signed or headings.is_in_percent(self.layout.estimate[0].heading))

    @cached_property
    def confidence(self) -> float:
        """The intervals' level: what their heading says, which --confidence must not contradict."""
        columns = self.layout.estimate
        if self.layout.has_errors:
            return self.given_confidence
        if any(re.search(r"(one|1).sided", fold(column.heading)) for column in columns):
            raise InputError(f"{self.grid.name} has one-sided intervals. Head them with their two-sided level.")
        stated = set().union(*(headings.levels_in_heading(column.heading) for column in columns))
        if not stated and self.layout.repeated:
            stated = headings.levels_in_heading(self.layout.repeated.heading)
        if len(columns) == 3 and (tail := headings.tail_in_heading(columns[1].heading)):
            stated = {round(1 - 2 * tail, 6)}
        stated |= self._levels_in_columns()
        given = self.given_confidence
        if given == USUAL_CONFIDENCE and len(stated) == 1:
            return stated.pop()
        if stated and (given == USUAL_CONFIDENCE or given not in stated):
            percents = listed((f"{100 * level:g}%" for level in sorted(stated)), "or")
            remedy = "Keep only the level of the subgroups' intervals there" if stated - {given} != stated else ""
            raise InputError(
                f"The heading of {self.grid.name} says that the intervals are {percents}. "
                f"{remedy or f'Correct it, or --confidence {given:g}'}."
            )
        if not stated:
            self._refuse_level_in_notes(given)
        return given

    def _plain_number(self, row: GridRow, column: HeadedColumn) -> Decimal | None:
        found = cell_text.readings(row.cell(column.place), "number")
        if not found:
            return None
        (number,) = found.get(self.files.decimal or self.proven_mark or ".", next(iter(found.values())))
        return number

    def _levels_in_columns(self) -> set[float]:
        """Return the confidence levels that columns such as SAS's Alpha or R's conf.level state."""
        levels = set()
        for column in self.header.named(lambda text: headings.names_alpha(text) or headings.names_confidence(text)):
            for number in filter(None, (self._plain_number(row, column) for row in self._body)):
                share = float(number / 100 if number >= 1 else number)
                levels.add(round(1 - share if headings.names_alpha(column.heading) else share, 6))
        return {level for level in levels if 0.5 <= level < 1}

    def _refuse_larger_errors(self, rows: list[PrintedRow]) -> None:
        """An interval goes before a standard error beside it, unless it is narrower than that error allows."""
        for column in [] if self.layout.has_errors else self.header.named(headings.names_standard_error):
            shares = []
            for cells, row in zip(self._body, rows, strict=True):
                stated = self._plain_number(cells, column)
                if row.printed is None or stated is None or stated <= 0:
                    continue
                least = float(stated - Decimal(5).scaleb(int(stated.as_tuple().exponent) - 1))
                if self.in_percent:
                    least /= 100
                if self.estimand.ratio:  # It may be the error of the ratio, or of its logarithm.
                    least /= max(1, math.exp(row.printed.effect.value))
                shares.append(row.printed.se.most / least)
            if shares and statistics.median(shares) < _NARROWEST:
                raise InputError(
                    f"In {self.grid.name}, the intervals are narrower than {100 * self.confidence:g}% intervals with "
                    f"the standard errors in {column.title}. Give their level with --confidence, or remove them or "
                    "that column."
                )

    def _other_levels(self, confidence: float) -> list[tuple[GridRow, float]]:
        """The titles and footnotes that speak of intervals with another level."""
        rows = [*self.header.titles, *self.notes] if self._body else []
        return [
            (row, level)
            for row in rows
            for level in sorted(headings.levels_in_text(" ".join(row.filled)) - {confidence})
        ]

    def _refuse_level_in_notes(self, confidence: float) -> None:
        if confidence == USUAL_CONFIDENCE and (others := self._other_levels(confidence)):
            row, level = others[0]
            raise InputError(
                f"The text in {self.grid.locate(row)} speaks of {100 * level:g}% intervals, and the heading gives no "
                f"level. Add --confidence {level:g}, or write the level in the heading, as in 'HR (95% CI)'."
            )

    def _stated_df(self, row: GridRow, column: HeadedColumn) -> float | None:
        cell = row.cell(column.place)
        if re.fullmatch(r"inf(inity|ty)?|∞", fold(cell)):
            return MOST_DF
        number = self._plain_number(row, column)
        return None if number is None else min(float(number), MOST_DF)

    @cached_property
    def df_column(self) -> HeadedColumn | None:
        """Beside intervals, a column with gaps or very small numbers belongs to a test of interaction."""
        column = self.layout.df
        if column is None:
            return None
        stated = [(row, self._stated_df(row, column)) for row in self._body if self._has_interval(row)]
        if not self.layout.has_errors:
            return column if all(df is not None and df >= _FEWEST_BESIDE_INTERVAL for _, df in stated) else None
        if all(df is None and not has_digits(row.cell(column.place)) for row, df in stated):
            return None
        for row, df in stated:
            if df is None or df < 1:
                raise InputError(
                    f"In {self.grid.locate(row)}, {column.title} is {tidy(row.cell(column.place))!r}. Give at least 1 "
                    "degree of freedom, or Inf for an estimate that is taken as normal."
                )
        return column

    @cached_property
    def trials(self) -> dict[int, str]:
        """Each row's trial, by the row's number. A blank continues the trial above. It is empty for a single trial."""
        if self.layout.trial is None:
            return {}
        spellings: dict[str, str] = {}
        found, current = {}, ""
        for row in self.header.body:
            if name := cell_text.without_footnote(row.cell(self.layout.trial.place)):
                current = spellings.setdefault(key(name), name)
            found[row.number] = current
        if len({found[row.number] for row in self._body} - {""}) < 2:
            return {}
        if unnamed := [row for row in self._body if not found[row.number]]:
            raise InputError(f"In {self.grid.locate(unnamed[0])}, the trial is missing. Fill it in.")
        return found

    def _row(self, row: GridRow, numbers: list[Rounded], counts: Counts) -> PrintedRow:
        names = [row.cell(column.place) for column in self.layout.labels]
        label = names[-1]
        indent = _INDENT.match(label)
        assert indent is not None
        variable = cell_text.without_footnote(names[0]) if len(names) == 2 else ""
        interaction = self.layout.interaction
        found = PrintedRow(
            place=self.grid.locate(row),
            variable="" if re.match(missing.CANDIDATES, variable) else variable,
            label=cell_text.without_footnote(label[indent.end() :]),
            indent=indent.end(),
            counts=counts,
            interaction_p_value=cell_text.p_value_in(row.cell(interaction.place)) if interaction else None,
            trial=self.trials.get(row.number, ""),
        )
        if not numbers:
            return replace(
                found, instead=" ".join(filter(None, (plain(cell) for cell, _ in self._estimate_cells(row))))
            )
        if self.in_percent:
            numbers = [Rounded(*(each / 100 for each in number)) for number in numbers]
        df = None if self.df_column is None else self._stated_df(row, self.df_column)
        if self.layout.has_errors:
            return replace(found, printed=from_error(numbers, found.place, self.estimand), df=df)
        printed, findings = from_interval(numbers, found.place, self.estimand, self.confidence, df)
        return replace(found, printed=printed, findings=findings, df=df)

    def rows(self) -> list[PrintedRow]:
        numbers = as_rounded([self._numbers(row) for row in self._body])
        counter = CountReader(self.grid, self.header, self._body, self.files.decimal, self.proven_mark)
        counts = counter.counts()
        self.patient_columns, self.count_columns = counter.patient_columns, counter.count_columns
        self.findings += counter.findings
        for row, level in self._other_levels(self.confidence):
            if level != USUAL_CONFIDENCE:
                self.findings.append(published.other_confidence_level(self.grid.locate(row), level, self.confidence))
        rows = [self._row(*each) for each in zip(self._body, numbers, counts, strict=True)]
        self._refuse_larger_errors(rows)
        return rows
