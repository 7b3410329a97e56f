"""The numbers of patients and events in each row of a table, from whichever columns give them."""

import re
from dataclasses import dataclass, field

from subequiv.analysis.published import headings
from subequiv.analysis.published.cell_text import count_in, fraction_in, has_digits, plain
from subequiv.analysis.published.grid import GridRow, TextGrid
from subequiv.analysis.published.layout import HeadedColumn, Headings
from subequiv.errors import InputError
from subequiv.findings import published
from subequiv.findings.finding import Finding
from subequiv.tables.values import fold

_THREE_ZEROS = re.compile(r"[1-9]\d{0,2}([.,])000")


@dataclass(frozen=True)
class Counts:
    patients: int | None = None
    events: int | None = None
    arms: tuple[tuple[int, int], ...] = ()
    """The events and patients of both arms, in the table's order, which does not say which arm is the control."""


@dataclass
class CountReader:
    """Reads the counts of a table's rows. Counts that are unclear are left out, since most tests do not need them."""

    grid: TextGrid
    header: Headings
    rows: list[GridRow]
    decimal: str | None
    """The decimal mark that the user gave."""
    proven_mark: str | None
    """The one that the estimates have."""
    findings: list[Finding] = field(default_factory=list)
    patient_columns: list[HeadedColumn] = field(default_factory=list)
    """The columns that gave the numbers of patients."""
    count_columns: list[HeadedColumn] = field(default_factory=list)
    """All that were read, also if only to check the others."""

    def _whole_number(self, digits: str, all_digits: list[str], column: HeadedColumn) -> int:
        """4.000 is four thousand, unless its column writes all counts with three decimals."""
        if not (zeros := _THREE_ZEROS.fullmatch(digits)):
            has_thousands = re.fullmatch(r"[1-9]\d{0,2}([., '’]\d{3})+", digits)
            return int(re.sub(r"\D", "", digits) if has_thousands else re.sub(r"[.,]0+$", "", digits))
        mark, leading = zeros[1], int(digits[:-4])
        if any(re.fullmatch(rf"(0|\d{{4,}})\{mark}000", other) for other in all_digits):
            return leading
        if not all(map(_THREE_ZEROS.fullmatch, all_digits)) or (self.decimal or self.proven_mark or mark) != mark:
            return 1000 * leading
        if self.decimal == mark:
            return leading
        raise InputError(
            f"In {self.grid.name}, {column.title} holds {digits}, which could be {leading} or {1000 * leading}. Write "
            "the counts without a point or a comma."
        )

    def _read(self, column: HeadedColumn, fractions: bool) -> list[tuple[int, ...] | None] | None:
        """Each row's count, or its pair of counts. The answer is `None` if some cell is neither that nor empty."""
        found: list[tuple[str, ...] | None] = []
        for row in self.rows:
            cell = row.cell(column.place)
            count = count_in(cell)
            found.append(fraction_in(cell) if fractions else None if count is None else (count,))
            if found[-1] is not None or not has_digits(cell):
                continue
            if fold(column.name) == "patients":
                raise InputError(
                    f"In {self.grid.locate(row)}, patients is {plain(cell)}. Give the level's number of patients, "
                    "not a share."
                )
            self.findings.append(published.unreadable_count(column.title, self.grid.locate(row), plain(cell)))
            return None
        all_digits = [digits for each in found if each for digits in each]
        return [
            tuple(self._whole_number(digits, all_digits, column) for digits in each) if each else None for each in found
        ]

    def _holds_fractions(self, column: HeadedColumn) -> bool:
        return any(fraction_in(row.cell(column.place)) for row in self.rows)

    def _fraction_columns(self) -> list[HeadedColumn]:
        """The columns of events/N. Two of them need not say so, since they can only be the arms."""
        columns = [column for column in self.header.columns if self._holds_fractions(column)]
        stated = [column for column in columns if column.role == "events/patients"]
        possible = [
            column
            for column in columns
            if column in stated or (column.role != "label" and headings.may_count_patients(column.heading))
        ]
        are_unlike = {column.role for column in possible} == {"events", "patients"}
        return possible if len(possible) in (2, 3) and not are_unlike else stated

    def _totals(self, columns: list[HeadedColumn], fractions: bool) -> list[HeadedColumn]:
        """Of several columns that count the same thing, the one for all patients or the two for the arms."""
        for_all = [column for column in columns if headings.counts_both_arms(column.heading)]
        by_arm = [column for column in columns if column not in for_all]
        are_twins = len(columns) == 2 and columns[0].heading == columns[1].heading
        if are_twins or (len(by_arm) == 2 and (fractions or not for_all)):
            return columns if are_twins else by_arm
        if len(for_all) == 1 and len(by_arm) != 1:
            return for_all
        if len(for_all) == 1 and re.search("total|all", fold(for_all[0].heading)):
            return for_all
        if columns:
            self.findings.append(published.unclear_counts([column.title for column in columns]))
        return []

    def _plain_columns(self) -> tuple[list[HeadedColumn], list[HeadedColumn]]:
        """The columns of patients, and those of events, that hold one count in a cell."""
        patients, events = (
            [
                column
                for column in self.header.with_role(role)
                if self.header.cells(column) and not self._holds_fractions(column)
            ]
            for role in ("patients", "events")
        )
        if any(re.search(r"\bN\b", column.name) for column in patients):  # Beside N, n counts events.
            events += [column for column in patients if re.search(r"\bn\b", column.name)]
            patients = [column for column in patients if column not in events]
        # "Drug, n (%)" is more often the arm's events than its patients.
        patients = [each for each in patients if "%" not in each.heading or headings.counts_both_arms(each.heading)]
        if named := [column for column in patients if fold(column.name) == "patients"]:
            patients = named if len(named) < 3 else patients
        return patients, events

    def _arms(self, columns: list[HeadedColumn], fractions: bool) -> list[list[tuple[int, ...]]]:
        """For each row, the counts in all these columns, or none if it lacks one."""
        read = [self._read(column, fractions) for column in columns]
        rows: list[list[tuple[int, ...]]] = []
        for index in range(len(self.rows)):
            own = [column[index] for column in read if column is not None]
            complete = [each for each in own if each is not None]
            rows.append(complete if len(complete) == len(columns) else [])
        return rows

    def counts(self) -> list[Counts]:
        patient_columns, event_columns = self._plain_columns()
        fraction_columns = self._totals(self._fraction_columns(), fractions=True)
        patient_columns = self._totals(patient_columns, fractions=False)
        if len(event_columns) != 2 and not all(headings.counts_both_arms(each.heading) for each in event_columns):
            event_columns = []
        if len(event_columns) > 2 or len({headings.counts_both_arms(each.heading) for each in event_columns}) > 1:
            event_columns = []
        fractions = self._arms(fraction_columns, fractions=True)
        patients, events = self._arms(patient_columns, fractions=False), self._arms(event_columns, fractions=False)
        self.patient_columns = patient_columns if any(patients) else fraction_columns if any(fractions) else []
        self.count_columns = [*fraction_columns, *patient_columns, *event_columns]
        counts = []
        for row, own_fractions, own_patients, own_events in zip(self.rows, fractions, patients, events, strict=True):
            arms = [(each[0], each[1]) for each in own_fractions]
            if not arms and len(own_events) == len(own_patients):
                arms = [(some[0], of[0]) for some, of in zip(own_events, own_patients, strict=True)]
            in_arms = sum(size for _, size in arms) if arms else None
            total = sum(each[0] for each in own_patients) if own_patients else in_arms
            if total is not None and in_arms is not None and total != in_arms:
                self.findings.append(published.arms_do_not_add_up(self.grid.locate(row), in_arms, total))
            all_events = [some for some, _ in arms] or [each[0] for each in own_events]
            counts.append(Counts(total, sum(all_events) if all_events else None, tuple(arms) if len(arms) == 2 else ()))
        return counts
