"""The second fit of a stacked file: that of each trial, in the first imputed copy."""

from dataclasses import replace

from subequiv.analysis.combining.fits import StackedFit
from subequiv.analysis.crosscheck import CrossCheck, VariableCheck, cross_check
from subequiv.estimands.registry import ModelOptions
from subequiv.support.terminal_text import listed
from subequiv.trials.parts import parts_of
from subequiv.trials.trial import Trial


def _joined(by_trial: dict[str | None, VariableCheck], copy: str | None) -> VariableCheck:
    """One trial that disagrees decides. The note says just what was compared."""
    checks = list(by_trial.values())
    deciding = min(checks, key=lambda check: ("disagrees", "agrees", "skipped").index(check.status))
    by_note: dict[str, list[str]] = {}
    comparisons = []
    for trial, check in by_trial.items():
        by_note.setdefault(check.note, []).append(trial or "")
        part = ", ".join(filter(None, [trial, copy and f"imputation {copy}"]))
        comparisons += [replace(each, level=f"{each.level} ({part})") for each in check.comparisons]
    notes = list(by_note) if None in by_trial else [f"{listed(names)}: {note}" for note, names in by_note.items()]
    if copy is not None:
        notes.append(f"Only imputation {copy} was fitted again.")
    notes.append("The second fit does not cover the step that combines the fits.")
    software = next((check.software for check in checks if check.software), None)
    return VariableCheck(deciding.variable, deciding.status, " ".join(notes), comparisons, software)


def cross_check_parts(trial: Trial, fit: StackedFit, options: ModelOptions) -> CrossCheck:
    copy = fit.parts[0].copy
    pairs = zip(parts_of(trial), fit.parts, strict=True)
    each = {part.trial: cross_check(part.patients, own.fit, options) for part, own in pairs if part.copy == copy}
    variables = [
        _joined({name: check.variables[index] for name, check in each.items()}, copy)
        for index in range(len(fit.variables))
    ]
    return replace(next(iter(each.values())), variables=variables)
