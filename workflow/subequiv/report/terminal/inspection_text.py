"""An inspection as text for a terminal."""

from subequiv.findings.finding import has_kind
from subequiv.findings.published import forest_recognised
from subequiv.support import terminal_text as plain
from subequiv.tables.values import show
from subequiv.trials.inspecting.inspection import ColumnSummary, Inspection, Value

_MOST_VALUES = 12


def listing(inspection: Inspection) -> str:
    columns, proposal = inspection.columns, inspection.proposal
    header = ["Column", "Label", "Values (rows)"]
    rows = [[column.name or "(no name)", _short(column.label or ""), _contents(column)] for column in columns]
    shown = (0, 1, 2) if any(column.label for column in columns) else (0, 2)
    remarks = [plain.paragraph(text, "Note     ") for text in inspection.notes]
    remarks += [plain.paragraph(text, "Warning  ") for text in inspection.warnings]
    contents = [
        plain.paragraph(f"{inspection.file} ({inspection.format}): {inspection.rows:,} rows, {len(columns):,} columns"),
        plain.table([header[at] for at in shown], [[row[at] for at in shown] for row in rows], left=len(shown)),
    ]
    parts = [
        *([] if has_kind(inspection.findings, forest_recognised) else contents),
        "\n".join(remarks),
        "A command to start from:",
        f"  {plain.printable(proposal.command)}",  # Never wrapped, so that it can be pasted.
        "Check it, and replace:",
        "\n".join(plain.paragraph(choice.advice, f"  {choice.placeholder}: ") for choice in proposal.choices),
    ]
    return "\n\n".join(filter(None, parts))


def _short(text: str) -> str:
    return text if len(text) <= 40 else text[:37] + "..."


def _value(value: Value) -> str:
    return f"{_short(value.value)}{f' = {_short(value.label)}' if value.label else ''} ({value.rows:,})"


def _contents(column: ColumnSummary) -> str:
    values = [_value(value) for value in column.values[:_MOST_VALUES]]
    if column.minimum is not None and column.maximum is not None:
        text = f"numbers from {show(float(f'{column.minimum:.7g}'))} to {show(float(f'{column.maximum:.7g}'))}"
    elif column.distinct > _MOST_VALUES and values:
        text = f"{column.distinct:,} different, such as {', '.join(values[:3])}"
    elif values:
        text = ", ".join(values)
    elif column.distinct:
        text = f"{column.kind}, {column.distinct:,} different"
    else:
        text = column.kind
    return text + (f"; {column.missing:,} missing" if column.missing and column.distinct else "")
