"""A commented study file for an inspected file. Words in capitals are left for the statistician to replace."""

import json
import re

from subequiv.findings.columns import text_among_numbers
from subequiv.findings.finding import kind_of, only
from subequiv.support.terminal_text import printable
from subequiv.tables.values import fold, show
from subequiv.trials.inspecting.inspection import ColumnSummary, Inspection
from subequiv.trials.inspecting.proposal import USUAL_SUBGROUP, Choice

_LISTS = ("where", "subgroup", "missing", "not_missing", "blank", "adjust")
_ABOUT_THE_OUTCOME = re.compile(r"cnsr|cnsdtdsc|evntdesc|src(dom|var|seq)|param\w*|aval\w*")
_MOST = 12
_MOST_COLUMNS = 40
_WIDTH = 110


def _text(value: str) -> str:
    """Quote a text for YAML, which reads JSON's strings whatever they hold."""
    return json.dumps(value, ensure_ascii=not value.isprintable())


def _listed(values: list[str]) -> str:
    return f"[{', '.join(map(_text, values))}]"


def _on_one_line(text: str) -> str:
    return printable(" ".join(text.split()))


def _comment(text: str) -> str:
    return f" # {_on_one_line(text)}" if text else ""


def _file_name(text: str, taken: list[str]) -> str:
    stem = re.sub(r"[^a-z0-9]+", "_", text.lower()).strip("_")[:40] or "entry"
    name, copy = stem, 1
    while name in taken:
        copy += 1
        name = f"{stem}_{copy}"
    return name


def _groupings(inspection: Inspection) -> list[ColumnSummary]:
    """Return the columns with a few values, except those about the outcome and ADaM's numeric twins such as SEXN."""
    names = {fold(column.name) for column in inspection.columns}
    groupings = []
    for column in inspection.columns:
        name = fold(column.name)
        few_values = column.kind == "categories" and 1 < column.distinct <= _MOST
        numeric_twin = name.endswith("n") and name[:-1] in names
        if few_values and not numeric_twin and not _ABOUT_THE_OUTCOME.fullmatch(name):
            groupings.append(column)
    return groupings


def _setting(name: str, values: list[str], choices: list[Choice]) -> str:
    """Return one line of the study file, with advice on its words in capitals."""
    asked = [each for each in choices if any(each.placeholder in value.split("=") for value in values)]
    advice = " ".join(f"{choice.placeholder}: {choice.advice}" for choice in asked)
    if name in _LISTS:
        shown = _listed(values)
    elif values == ["MARGIN"]:
        shown = "MARGIN"
    else:
        shown = _text(values[0])
    return f"{name}: {shown}{_comment(advice)}"


def study_draft(inspection: Inspection, data: str) -> str:
    """Return the study file's text. `data` is the inspected file's path from the study file's folder."""
    proposal = inspection.proposal
    options: dict[str, list[str]] = {}
    for flag, value in zip(proposal.arguments[3::2], proposal.arguments[4::2], strict=True):
        options.setdefault(flag.removeprefix("--").replace("-", "_"), []).append(value)
    endpoints = _endpoints(inspection, options)
    groups = _groupings(inspection)
    if usual := [each.name for each in groups if USUAL_SUBGROUP.fullmatch(fold(each.name))]:
        options["subgroup"] = usual
    lines = [f"data: {_text(data)}"]
    lines += [_setting(name, values, proposal.choices) for name, values in options.items() if values]
    used = {part for values in options.values() for value in values for part in value.split("=")}
    lines += [*endpoints, "", *_further(inspection, [each for each in groups if each.name not in used], options)]
    # A study file is archived and shared, so it must not quote a patient's cell.
    warnings = [each for each in only("warning", inspection.findings) if each.kind != kind_of(text_among_numbers)]
    header = [
        "# A subequiv study. Replace the words in capitals, check the rest against the analysis plan, and give this",
        "# file to `subequiv run`. It takes the options of `subequiv analyze`, with underscores.",
        *(_comment(f"Warning: {warning.text}").lstrip() for warning in warnings),
        f"title: {_text(f'Consistency across subgroups in {inspection.file}')}",
        "trials:",
        "  main:",
    ]
    return "\n".join([*header, *(f"    {line}".rstrip() for line in lines)]) + "\n"


def _endpoints(inspection: Inspection, options: dict[str, list[str]]) -> list[str]:
    """Make each PARAMCD of a time-to-event file an endpoint, in place of the filter that asks for one."""
    by_filter = {f"{column.name}=ENDPOINT": column for column in inspection.columns}
    asked = next((each for each in options.get("where", []) if each in by_filter), None)
    if asked is None or "response" in options or by_filter[asked].kind != "categories":
        return []
    options["where"].remove(asked)
    column = by_filter[asked]
    names: list[str] = []
    lines = ["endpoints: # keep those of the plan; each may override any option above"]
    for value in column.values:
        names.append(_file_name(value.value, names))
        lines.append(f"  {_text(names[-1])}: {{ where: {_text(f'{column.name}={value.value}')} }}")
    return lines


def _further(inspection: Inspection, unused: list[ColumnSummary], options: dict[str, list[str]]) -> list[str]:
    """Return comments on what a plan often adds, in this file's own names."""
    by_name = {fold(column.name): column for column in inspection.columns}
    first = by_name.get("sex") or by_name.get(fold(options["subgroup"][0]))
    lines = ["# What a plan often adds; remove the # to use a line."]
    if "usubjid" in by_name:
        lines.append('# join: "adsl.xpt" # for columns that only ADSL has')
    if first and len(first.values) <= _MOST:
        pools = [f"{first.name}:{(each.label or each.value).title()}={each.value}" for each in first.values]
        lines.append(f"# pool: {_listed(pools)} # name, order or pool levels; * is all others")
        lines.append(f"# label: {{ {_text(first.name)}: {_text(first.label or first.name.title())} }}")
    lines.append("# min_events: 10 # smaller levels are shown, but not tested")
    if (age := by_name.get("age")) and age.minimum is not None and age.maximum is not None:
        middle = 65 if age.minimum < 65 < age.maximum else float(f"{(age.minimum + age.maximum) / 2:.2g}")
        lines.append(_comment(f"A subgroup may be a cut, such as {_text(f'{age.name}>={show(middle)}')}.").lstrip())
    if unused:
        lines.append("# Other columns with few values, for subgroup, strata, adjust or where:")
    for column in unused[:_MOST_COLUMNS]:
        values = ", ".join(each.label or each.value for each in column.values)
        label = f" ({column.label})" if column.label else ""
        text = f"{column.name}{label}: {values}"
        if len(text) > _WIDTH:
            text = text[: _WIDTH - 3] + "..."
        lines.append(f"#   {_on_one_line(text)}")
    if len(unused) > _MOST_COLUMNS:
        lines.append(f"#   and {len(unused) - _MOST_COLUMNS:,} more, which `subequiv inspect` lists")
    return lines
