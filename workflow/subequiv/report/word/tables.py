"""Real Word tables: header rows repeat on each page, and no row is split between two."""

from functools import lru_cache, partial

from subequiv.report.blocks import Pairs
from subequiv.report.tables import Grid, Look, SheetLine, Span
from subequiv.report.text import BOLD, FONT_SIZE, printable, true_minus, width
from subequiv.report.word.elements import TWIPS, Element, border, element, paragraph, run, shading
from subequiv.report.word.styles import INK, LEVEL_INDENT, MUTED, RULE, TABLE_POINTS, TONES

PADDING = 1.1
"""The room at each side of a cell. Like every length here, it is in millimetres."""
LONGEST_UNBROKEN = 30
LONGEST_HEADER_LINE = 9
"""This is in ems."""
SMALLEST_POINTS = 7
SHORT_TABLE = 16
"""Up to so many rows are kept on one page, and so is a group of rows."""


@lru_cache(maxsize=4096)
def _ems(text: str) -> float:
    return width(text) / FONT_SIZE


def _length(text: str, points: float) -> float:
    return _ems(text) * points * 25.4 / 72


def _header_need(text: str, points: float) -> float:
    """A header may wrap at its spaces, unless it has short lines of its own."""
    lines = text.split("\n")
    if len(lines) == 1 or max(map(_ems, lines)) > LONGEST_HEADER_LINE:
        lines = text.split()
    return min(max((_length(line, points) for line in lines), default=0) * BOLD, LONGEST_UNBROKEN)


def _label_columns(line: SheetLine) -> int:
    """Count the columns that a row's label takes. That of a heading runs on over the empty cells beside it."""
    if line.role != "heading":
        return 1
    return next((index for index, text in enumerate(line.cells) if index > 0 and text), len(line.cells))


def _needs(grid: Grid, points: float) -> list[tuple[float, float]]:
    """Give each column two widths: one at which numbers and short texts stay whole, and one at which nothing wraps."""
    needs = []
    for index, (header, look) in enumerate(zip(grid.headers[-1], grid.looks, strict=True)):
        cells = [line.cells[index] for line in grid.lines if index > 0 or _label_columns(line) == 1]
        longest = max((_length(part, points) for text in cells for part in text.split("\n")), default=0)
        if look.toned or index == 0 or any(line.strong for line in grid.lines):
            longest *= BOLD
        if index == 0 and any(line.role for line in grid.lines):
            longest += LEVEL_INDENT
        unbroken = longest if look.numeric else min(longest, LONGEST_UNBROKEN * points / TABLE_POINTS)
        least = max(unbroken, _header_need(header.text, points))
        whole = least if look.numeric else max(longest, _length(header.text, points) * BOLD)
        needs.append((least + 2 * PADDING, max(whole, least) + 2 * PADDING))
    return needs


def _least_width(grid: Grid, points: float) -> float:
    return sum(least for least, _ in _needs(grid, points))


def fitting_points(grid: Grid, total: float, points: float) -> float | None:
    """Give the largest size of text, from `points` down, at which the table fits. It is `None` if none does."""
    while _least_width(grid, points) > total:
        points -= 0.5
        if points < SMALLEST_POINTS:
            return None
    return points


def _widths(grid: Grid, total: float, points: float) -> list[float]:
    """Room to spare goes first to text that would wrap."""
    needs = _needs(grid, points)
    spare, wanted = total - _least_width(grid, points), sum(whole - least for least, whole in needs)
    share = min(max(spare, 0) / wanted, 1) if wanted else 0
    widths = [least + share * (whole - least) for least, whole in needs]
    return [each * total / sum(widths) for each in widths]


def _cell(content: Element, millimetres: float, *settings: Element) -> Element:
    return element("tc", element("tcPr", element("tcW", w=round(millimetres * TWIPS), type="dxa"), *settings), content)


def _row(cells: list[Element], *settings: Element) -> Element:
    return element("tr", element("trPr", element("cantSplit"), *settings), *cells)


def _header_row(spans: list[Span], widths: list[float], last: bool, points: float | None) -> Element:
    cells, start = [], 0
    for span in spans:
        style = "Table Span"
        if last:
            style = "Table Number" if span.numeric else "Table Text"
        settings = [element("gridSpan", val=span.columns)] if span.columns > 1 else []
        if last or span.text:
            settings.append(element("tcBorders", border("bottom", INK if last else RULE, 6)))
        content = paragraph(style, run(span.text, bold=True, points=points), keep_with_next=True)
        room = sum(widths[start : start + span.columns])
        cells.append(_cell(content, room, *settings, element("vAlign", val="bottom")))
        start += span.columns
    return _row(cells, element("tblHeader"))


def _body_row(
    line: SheetLine, looks: list[Look], widths: list[float], ruled: bool, kept: bool, points: float | None
) -> Element:
    cells, sized, spanned = [], partial(run, points=points), _label_columns(line)
    for index, (text, look, room) in enumerate(zip(line.cells, looks, widths, strict=True)):
        settings = []
        if index == 0 and spanned > 1:
            room = sum(widths[:spanned])
            settings.append(element("gridSpan", val=spanned))
        elif 0 < index < spanned:
            continue
        if ruled:
            settings.append(element("tcBorders", border("top", RULE, 4)))
        if look.numeric:
            style = "Table Number"
        elif index == 0 and line.role == "level":
            style = "Table Level"
        else:
            style = "Table Text"
        if text and look.toned and line.tones[index]:
            colour, behind = TONES[line.tones[index]]
            verdict, gap, rest = text.partition("\n")
            runs = [sized(verdict, bold=True, colour=colour), sized(gap + rest, bold=line.strong, colour=colour)]
            settings.append(shading(behind))
        else:
            bold = line.strong or (index == 0 and line.role == "heading")
            runs = [sized(true_minus(text) if look.numeric else text, bold=bold, colour=MUTED if look.quiet else None)]
        content = paragraph(style, *runs, keep_with_next=kept)
        if points:  # The mark that ends a paragraph has a size too, which would set the height of the row.
            content[0].append(element("rPr", element("sz", val=round(2 * points))))
        cells.append(_cell(content, room, *settings))
    return _row(cells)


def _table(widths: list[float], rows: list[Element], title: str, ruled: bool) -> Element:
    margins = [element(side, w=round(PADDING * TWIPS), type="dxa") for side in ("left", "right")]
    colour, eighths = (INK, 8) if ruled else (RULE, 4)
    settings = element(
        "tblPr",
        element("tblW", w=round(sum(widths) * TWIPS), type="dxa"),
        element("tblBorders", border("top", colour, eighths), border("bottom", colour, eighths)),
        element("tblLayout", type="fixed"),
        element("tblCellMar", *margins),
    )
    if title:
        settings.append(element("tblCaption", val=printable(title)))
    columns = element("tblGrid", *(element("gridCol", w=round(each * TWIPS)) for each in widths))
    return element("tbl", settings, columns, *rows)


def _kept(grid: Grid, footnotes: bool) -> list[bool]:
    """Tell for each row whether it stays on one page with what follows it."""
    count = len(grid.lines)
    starts = [index for index, line in enumerate(grid.lines) if line.opens_group or not grid.grouped or not index]
    kept = []
    for start, end in zip(starts, [*starts[1:], count], strict=True):
        short_group = end - start <= SHORT_TABLE // 2
        kept += [short_group or row == start for row in range(start, end - 1)]
        kept.append(False)  # a page may end after any group
    short = sum(1 + max(cell.count("\n") for cell in line.cells) for line in grid.lines) <= SHORT_TABLE
    return [short or each for each in kept[:-1]] + [footnotes]


def grid_table(grid: Grid, total: float, title: str, footnotes: bool, usual_points: float) -> Element:
    """`usual_points` is the size of the tables' style. Only a table that needs smaller text departs from it."""
    points = fitting_points(grid, total, usual_points) or min(SMALLEST_POINTS, usual_points)
    widths, own_points = _widths(grid, total, points), None if points == usual_points else points
    rows = [_header_row(spans, widths, spans is grid.headers[-1], own_points) for spans in grid.headers]
    for index, (line, kept) in enumerate(zip(grid.lines, _kept(grid, footnotes), strict=True)):
        ruled = index > 0 and (line.opens_group or not grid.grouped)
        rows.append(_body_row(line, grid.looks, widths, ruled, kept, own_points))
    return _table(widths, rows, title, ruled=True)


def pairs_table(pairs: Pairs, total: float) -> Element:
    first = min(max(_length(label, TABLE_POINTS) for label, _ in pairs) * 1.2 + 2 * PADDING + 2, total / 2)
    rows = []
    for index, (label, value) in enumerate(pairs, 1):
        kept = index < len(pairs) <= SHORT_TABLE // 2
        left = paragraph("Definition", run(label, bold=True), keep_with_next=kept)
        right = paragraph("Definition", run(value), keep_with_next=kept)
        rows.append(_row([_cell(left, first), _cell(right, total - first)]))
    return _table([first, total - first], rows, "", ruled=False)
