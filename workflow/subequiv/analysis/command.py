"""The command that repeats an analysis, as a report shows it."""

import re
from collections.abc import Mapping
from pathlib import PureWindowsPath

from subequiv.analysis.analysis_options import AnalysisOptions
from subequiv.support.command_line import command_line
from subequiv.trials.identity.patients import names_a_patient


def _without_patient(condition: str, key: tuple[str, ...]) -> str:
    found = re.match(r"(.+?)(!=|[<>]=?|[=≥≤≠])", condition)
    return f"{found[0]}PATIENT" if found and names_a_patient(found[1], key) else condition


def repeating_command(files: Mapping[str, str], options: AnalysisOptions) -> str:
    """`files` are by role: data, join and target. The analyst's folders and any patient's key are left out."""
    names = {role: PureWindowsPath(path).name for role, path in files.items()}
    where = tuple(dict.fromkeys(_without_patient(condition, options.id) for condition in options.where))
    given = options.only(AnalysisOptions).model_dump(exclude_defaults=True) | {"where": where}
    return command_line(["analyze", names.pop("data")], given | names)
