"""Which rows of a table are its header, and which columns hold the names, the estimates and the counts."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import NamedTuple

from subequiv.analysis.published import headings
from subequiv.analysis.published.cell_text import fraction_in, has_digits, holds, p_value_in
from subequiv.analysis.published.grid import GridRow, TextGrid, UnclearLayoutError
from subequiv.analysis.published.headings import Role, role_of
from subequiv.errors import InputError, quoted
from subequiv.estimands.estimand import Estimand
from subequiv.support.terminal_text import listed
from subequiv.tables.formats.header import HEAD
from subequiv.tables.values import fold, tidy


class HeadedColumn(NamedTuple):
    place: int
    name: str
    """Its own cell of the header."""
    heading: str
    """All that the header says of it, in any of its rows."""
    role: Role | None

    @property
    def title(self) -> str:
        return repr(self.name or self.heading) if self.heading else f"column {self.place + 1}"


@dataclass(frozen=True)
class Headings:
    """A table that has been cut at its header."""

    titles: list[GridRow]
    rows: list[GridRow]
    body: list[GridRow]
    columns: list[HeadedColumn]

    def with_role(self, *roles: Role) -> list[HeadedColumn]:
        return [column for column in self.columns if column.role in roles]

    def named(self, is_named: Callable[[str], bool]) -> list[HeadedColumn]:
        return [column for column in self.columns if is_named(column.heading)]

    def cells(self, column: HeadedColumn) -> list[str]:
        """The cells of a column that have digits."""
        return [row.cell(column.place) for row in self.body if has_digits(row.cell(column.place))]


@dataclass(frozen=True)
class ColumnRoles:
    labels: list[HeadedColumn]
    """The variables' and the levels' columns, or one column for both."""
    estimate: list[HeadedColumn]
    """One column for the estimate with its interval, two for the estimate and the interval, or three."""
    repeated: HeadedColumn | None
    """A column that gives the same estimates and intervals again, as text for the plot."""
    interaction: HeadedColumn | None
    has_errors: bool = False
    """`estimate` then has two columns: the estimate on the scale of the tests, and its standard error."""
    df: HeadedColumn | None = None
    trial: HeadedColumn | None = None


def _main_row(grid: TextGrid) -> int:
    """The place of the row, above all estimates, that has the most kinds of heading."""
    kinds: list[int] = []
    for row in grid.rows[:HEAD]:
        roles = {role_of(cell) for cell in row.cells} - {None}
        if any(holds(cell, "estimate and interval") for cell in row.cells) or (row.has_numbers and any(kinds)):
            break
        is_title = len(row.filled) == 1 and bool(tidy(row.cells[0]))
        kinds.append(0 if is_title else len(roles) + ("estimate" in roles))
    if not any(kinds):
        begins = f" It begins {quoted(grid.rows[0].filled)}." if grid.rows else " It is empty."
        raise UnclearLayoutError(
            f"{grid.name} has no row of headings that names an estimate, such as HR (95% CI).{begins}"
        )
    return kinds.index(max(kinds))


def _continues_header(row: GridRow, main: GridRow) -> bool:
    """Whether a row beside the main one holds headings too: the arms' names, units, or Lower and Upper."""
    labels = {0, *(place for place, cell in enumerate(main.cells) if role_of(cell) == "label")}
    others = [cell for place, cell in enumerate(row.cells) if place not in labels and tidy(cell)]
    if row.has_numbers or any(p_value_in(cell) is not None or fraction_in(cell) for cell in others):
        return False
    has_name = any(tidy(row.cell(place)) and role_of(row.cell(place)) != "label" for place in labels)
    return bool(others) and (not has_name or sum(role_of(cell) is not None for cell in others) > 1)


def _column(place: int, rows: list[GridRow], main: GridRow) -> HeadedColumn:
    """The lowest heading that says something decides. A blank above a heading continues the cell at its left."""
    texts = []
    for index, row in enumerate(rows):
        start = place
        is_spanned = any(tidy(lower.cell(place)) for lower in rows[index + 1 :])
        while is_spanned and start > 1 and not tidy(row.cell(start)):
            start -= 1
        texts.append("" if headings.is_blank(row.cell(start)) else tidy(row.cell(start)))
    own = [tidy(row.cell(place)) for row in rows if not headings.is_blank(row.cell(place))]
    roles = [role for role in map(role_of, reversed(own)) if role]
    heading = " ".join(filter(None, texts))
    role = roles[0] if roles else None
    if role == "interval" and own[1:]:  # "(95% CI)" under "Hazard ratio" or under "Median"
        role = role_of(" ".join(own))
    elif role in (None, "patients", "events") and role_of(heading) in ("patients", "events", "events/patients"):
        role = role_of(heading)
    name = "" if headings.is_blank(main.cell(place)) else tidy(main.cell(place))
    return HeadedColumn(place, name if len(own) < 2 else " ".join(own), heading, role)


def _lacks_first_heading(main: GridRow, body: list[GridRow]) -> bool:
    """R writes no heading over its row names, and a paste may lose the empty cell in the corner."""
    numeric = [row for row in body if row.has_numbers]
    if not numeric or any(len(row.cells) != len(main.cells) + 1 for row in numeric):
        return False
    are_row_names = all(row.cells[0].strip().isdigit() for row in numeric)
    return are_row_names or role_of(main.cells[0]) not in ("label", None)


def _with_unheaded(header: Headings) -> list[HeadedColumn]:
    """Give a role to columns of numbers that share the heading at their left, as the numbers beside a plot do."""
    columns = list(header.columns)
    for column in columns[1:]:
        left, cells = columns[column.place - 1], header.cells(column)
        if column.heading or left.role not in ("estimate", "interval", "lower"):
            continue
        are_numbers = bool(cells) and holds(cells[0], "number")
        left_are_numbers = any(holds(cell, "number") for cell in header.cells(left))
        role: Role | None = None
        if not header.cells(left):
            role = left.role
        elif left_are_numbers and left.role == "estimate" and cells:
            role = "lower" if are_numbers else "interval"
        elif left_are_numbers and are_numbers:
            columns[left.place], role = left._replace(role="lower"), "upper"
        if role and not (role == "lower" and header.with_role("lower", "interval")):
            columns[column.place] = column._replace(heading=left.heading, role=role)
    return columns


def find_header(grid: TextGrid) -> Headings:
    first = last = _main_row(grid)
    main = grid.rows[first]
    while first > 0 and _continues_header(grid.rows[first - 1], main):
        first -= 1
    while last + 1 < len(grid.rows) and _continues_header(grid.rows[last + 1], main):
        last += 1
    rows, body = grid.rows[first : last + 1], grid.rows[last + 1 :]
    repeats = [[fold(cell) for cell in row.filled] for row in rows]
    body = [row for row in body if [fold(cell) for cell in row.filled] not in repeats]
    if _lacks_first_heading(main, body):
        main, *rows = (GridRow(row.number, ["", *row.cells]) for row in (main, *rows))
    width = max(len(row.cells) for row in rows)
    if grid.separator == " " and any(row.has_numbers and len(row.cells) != width for row in body):
        raise UnclearLayoutError(
            f"In {grid.name}, only single spaces part the columns, so it is unclear where a name ends and the numbers "
            "begin. Put a tab, a comma or two spaces between the columns."
        )
    header = Headings(grid.rows[:first], rows, body, [_column(place, rows, main) for place in range(width)])
    return Headings(header.titles, rows, body, _with_unheaded(header))


def _label_columns(header: Headings, name: str) -> list[HeadedColumn]:
    named = [[column for column in header.columns if fold(column.name) == each] for each in ("variable", "level")]
    if [len(each) for each in named] == [1, 1]:
        return [named[0][0], named[1][0]]

    def has_words(column: HeadedColumn) -> bool:
        cells = [row.cell(column.place) for row in header.body if row.has_numbers]
        return any(tidy(cell) and not holds(cell, "number") and not fraction_in(cell) for cell in cells)

    filled = [column for column in header.columns if any(tidy(row.cell(column.place)) for row in header.body)]
    labels = [column for column in filled if column.role == "label"]
    numeric = [column for column in header.columns if column.role not in (None, "label")]
    first_numbers = min(column.place for column in (*numeric, *header.named(headings.names_standard_error)))
    for column in filled:
        is_next = bool(labels) and column.place == labels[-1].place + 1
        is_leading = column.role is None and column.place < first_numbers
        holds_names = has_words(column) or any(len(row.filled) == 1 and row.cell(column.place) for row in header.body)
        if is_leading and holds_names and (not column.heading or not labels or (is_next and not has_words(labels[-1]))):
            labels = sorted([*labels, column])
    if not 1 <= len(labels) <= 2:
        found = f"has names in {listed(column.title for column in labels)}" if labels else "has no column of names"
        raise UnclearLayoutError(
            f"{name} {found}. Call the variables' column 'variable', and the levels' column 'level'."
        )
    is_reversed = fold(labels[-1].name) in ("variable", "factor") and fold(labels[0].name) != "variable"
    return labels[::-1] if is_reversed else labels


def _own_estimates(header: Headings, estimand: Estimand, name: str) -> list[HeadedColumn]:
    """The columns that may hold this estimand. One that is named for another is never read as this one."""
    reductions = header.named(headings.names_reduction)
    columns = [column for column in header.with_role("estimate") if header.cells(column) and column not in reductions]
    if reductions and not columns:
        raise InputError(
            f"{name} has {reductions[0].title}, but the tests need the ratio itself, of treated to control. An "
            "efficacy or a reduction of 0.75 (0.69 to 0.80) is a ratio of 0.25 (0.20 to 0.31). Convert the numbers, "
            "and head them HR or RR."
        )
    if not columns:
        found = quoted(column.heading for column in header.columns if column.heading)
        raise UnclearLayoutError(f"{name} has no column of estimates, such as HR (95% CI). Its headings are {found}.")
    own = [column for column in columns if estimand.name in headings.estimands_allowed(column.heading)]
    if not own:
        raise InputError(
            f"{name} has the column {columns[0].title}, but the effect is to be the {estimand.effect}. Add --estimand "
            f"{listed(headings.estimands_allowed(columns[0].heading), 'or')}, or name the column 'estimate'."
        )
    return own


def _limits_of(estimate: HeadedColumn, header: Headings, name: str) -> list[HeadedColumn]:
    """The interval's columns: the only ones in the table, or else those that directly follow the estimate."""
    limits = [column for column in header.with_role("lower", "upper", "interval") if header.cells(column)]
    following = [column for column in header.columns[estimate.place + 1 :] if header.cells(column)]
    plainly_named = [column for column in limits if fold(column.name) in ("lower", "upper")]
    for candidates in (plainly_named, limits, following[:2], following[:1]):
        roles = sorted(str(column.role) for column in candidates)
        if roles in (["lower", "upper"], ["interval"]):
            return sorted(candidates, key=lambda column: str(column.role))
    # In "HR", "95% CI for HR", the second heading names the effect too.
    if following and following[0].role == "estimate" and holds(header.cells(following[0])[0], "interval"):
        return following[:1]
    raise UnclearLayoutError(
        f"{name} has no confidence interval that clearly belongs to {estimate.title}. Put it in the same cell, in "
        "the next column under '95% CI', or in the columns 'lower' and 'upper'."
    )


def _has_intervals(header: Headings) -> bool:
    """An interval goes before a standard error, since it shows its own scale. One beside a logarithm does not."""
    estimates = [cell for column in header.with_role("estimate") for cell in header.cells(column)]
    has_limits = any(header.cells(column) for column in header.with_role("lower", "interval"))
    return bool(estimates) and (has_limits or any(holds(cell, "estimate and interval") for cell in estimates))


def _with_errors(header: Headings, estimand: Estimand, name: str) -> list[HeadedColumn]:
    """Return the columns of the estimate and its standard error, if the table gives those in place of intervals."""
    errors, logarithms = header.named(headings.names_standard_error), header.named(headings.names_log_estimate)
    if _has_intervals(header) or not (errors or logarithms):
        return []
    if any(headings.names_other_logarithm(column.heading) for column in logarithms):
        raise InputError(
            f"{name} has {logarithms[0].title}, but the tests need natural logarithms. Multiply it and its standard "
            "error by the natural logarithm of its base, and call it 'log_estimate'."
        )
    if not errors:
        raise InputError(f"{name} has {logarithms[0].title}, which needs its standard error in a column 'se'.")
    if estimand.ratio and not logarithms:
        ratio = _own_estimates(header, estimand, name)[0]
        raise InputError(
            f"In {name}, {errors[0].title} stands beside {ratio.title}, which is read as the {estimand.effect}, and "
            "may be the standard error of that ratio or of its logarithm. Give the logarithm as 'log_estimate' with "
            "its own 'se', or give 'lower' and 'upper'. If the effects are differences, add --estimand."
        )
    if logarithms and not estimand.ratio:
        raise InputError(
            f"{name} has {logarithms[0].title}, but the {estimand.effect} is no ratio. Name the ratio with --estimand, "
            "or call the column 'estimate'."
        )
    estimates = logarithms or _own_estimates(header, estimand, name)
    if len(estimates) > 1 or len(errors) > 1:
        titles = listed(column.title for column in (*estimates, *errors))
        raise UnclearLayoutError(f"{name} has {titles}. Keep the estimate and standard error of one model.")
    if estimand.name not in (allowed := headings.estimands_allowed(estimates[0].heading)):
        raise InputError(f"{name} has the column {estimates[0].title}. Add --estimand {listed(allowed, 'or')}.")
    return [estimates[0], errors[0]]


def _trial_column(header: Headings) -> HeadedColumn | None:
    """A column called Study may hold the variables' names, unless two others hold the variables and their levels."""
    labels = len(header.with_role("label"))
    for column in header.named(headings.names_trial):
        if labels >= (1 if fold(column.name) == "trial" else 2):
            return column
    return None


def find_layout(header: Headings, estimand: Estimand, name: str) -> ColumnRoles:
    trial, df = _trial_column(header), next(iter(header.named(headings.names_df)), None)
    with_errors = _with_errors(header, estimand, name)
    if with_errors:
        layout = ColumnRoles([], with_errors, None, None, has_errors=True)
    else:
        layout = _with_intervals(header, estimand, name)
    interactions = [column for column in header.with_role("p-value") if headings.is_interaction(column.heading)]
    others = replace(header, columns=[column for column in header.columns if column != trial])
    return replace(
        layout,
        labels=_label_columns(others, name),
        interaction=interactions[0] if len(interactions) == 1 else None,
        df=df,
        trial=trial,
    )


def _with_intervals(header: Headings, estimand: Estimand, name: str) -> ColumnRoles:
    own = _own_estimates(header, estimand, name)
    whole = [column for column in own if any(holds(cell, "estimate and interval") for cell in header.cells(column))]
    alone = [
        column for column in own if column not in whole and any(holds(cell, "number") for cell in header.cells(column))
    ]
    for plain_name in (*estimand.columns, "estimate"):
        if named := [column for column in alone if fold(column.name) == plain_name]:
            alone = named
            break
    if whole and not header.with_role("lower", "interval"):
        alone = []
    if len(alone) > 1 or (len(whole) > 1 and not alone):
        titles = listed(column.title for column in (alone or whole))
        raise UnclearLayoutError(f"{name} has estimates in {titles}. Keep the column of one endpoint and one model.")
    if not alone and not whole:
        raise UnclearLayoutError(
            f"In {name}, {own[0].title} holds {header.cells(own[0])[0][:60]!r}, which is not an estimate."
        )
    estimate = [alone[0], *_limits_of(alone[0], header, name)] if alone else whole
    return ColumnRoles([], estimate, whole[0] if alone and len(whole) == 1 else None, None)
