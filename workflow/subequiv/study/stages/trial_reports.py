"""From a trial's results to its sections of the page, its Word report and its table of all numbers."""

from pathlib import Path, PureWindowsPath
from typing import Any

from subequiv.analysis.published.options import PublishedOptions
from subequiv.report.content import OwnWords, SensitivityContent, TrialContent
from subequiv.report.finished import Section
from subequiv.simulation.designs.description import describe
from subequiv.study.definition.endpoints import split_path, split_sensitivity
from subequiv.study.definition.schema import AnalysisEntry, TableEntry, TrialEntry, entry_type
from subequiv.study.stages.reports import store_section
from subequiv.study.stages.stage import Settings, read_record
from subequiv.support.command_line import command_line
from subequiv.support.files import write_file


def _command(study_file: str, name: str, entry: AnalysisEntry) -> str:
    from subequiv.analysis.command import repeating_command

    if isinstance(entry, TableEntry):
        files = entry.model_dump(include={"table", "covariance"}, exclude_none=True)
        names = {role: PureWindowsPath(path).name for role, path in files.items()}
        return command_line(["test"], names | entry.only(PublishedOptions).model_dump(exclude_defaults=True))
    data = entry.data or f"{entry.example or name}.csv"
    analyze = repeating_command(entry.model_dump(include={"join", "target"}, exclude_none=True) | {"data": data}, entry)
    if entry.data:
        return analyze
    source = ["example", entry.example] if entry.example else ["export", study_file, name]
    return f"{command_line(source, {'output': data})} && {analyze}"


def _sensitivity(
    study_file: str, main: AnalysisEntry, path: str, settings: Settings, analysis: Path, crosscheck: Path
) -> SensitivityContent:
    from subequiv.analysis.crosscheck import CrossCheck
    from subequiv.analysis.results import Analysis

    entry = entry_type(settings)(**settings)
    return SensitivityContent(
        name=str(split_sensitivity(path)[1]),
        description=entry.description,
        analysis=read_record(Analysis, analysis),
        crosscheck=read_record(CrossCheck, crosscheck),
        command=_command(study_file, split_path(path)[0], entry),
        changed_settings=[key for key, value in entry if value != getattr(main, key, None)],
    )


def _section(
    *,
    name: str,
    settings: Settings,
    study_file: str,
    trial: Path | list[Path],
    analysis: Path,
    crosscheck: Path,
    sensitivity: dict[str, Settings],
    other_analyses: list[Path],
    other_crosschecks: list[Path],
) -> Section:
    from subequiv.analysis.combining.counts import curves_of
    from subequiv.analysis.crosscheck import CrossCheck
    from subequiv.analysis.results import Analysis
    from subequiv.report.sections import build_section
    from subequiv.trials.storage import read_trial

    entry, (name, endpoint) = entry_type(settings)(**settings), split_path(name)
    design = entry.design if isinstance(entry, TrialEntry) else None
    content = TrialContent(
        name=name,
        endpoint=endpoint,
        description=entry.description,
        analysis=read_record(Analysis, analysis),
        curves=curves_of(read_trial(trial)) if isinstance(trial, Path) else None,
        crosscheck=read_record(CrossCheck, crosscheck),
        command=_command(study_file, name, entry),
        design=describe(design) | {"Seed": str(entry.seed)} if design else None,
        main_table=OwnWords(entry.table_title, entry.table_footnotes),
        main_figure=OwnWords(entry.figure_title, entry.figure_footnotes),
        sensitivity=[
            _sensitivity(study_file, entry, *each)
            for each in zip(sensitivity, sensitivity.values(), other_analyses, other_crosschecks, strict=True)
        ],
    )
    return build_section(content)


def endpoint_charts(*, section: Path, figures: Path, **results: Any) -> str:
    return store_section(_section(**results), section, figures)


def trial_charts(*, title: str, template: Path | None, section: Path, figures: Path, word: Path, **results: Any) -> str:
    from subequiv.report.word import write_word

    built = _section(**results)
    write_word([built], word, title=title, template=template)
    return store_section(built, section, figures)


def _analyses(endpoints: list[str], paths: list[Path]) -> dict[str, Any]:
    from subequiv.analysis.results import Analysis

    return {endpoint: read_record(Analysis, path) for endpoint, path in zip(endpoints, paths, strict=True)}


def _by_endpoint(sensitivity: list[str], paths: list[Path]) -> dict[str, dict[str, Any]]:
    """Read sensitivity analyses, and sort them by the endpoint or trial that they belong to, then by their names."""
    found: dict[str, dict[str, Any]] = {}
    for path, analysis in _analyses(sensitivity, paths).items():
        trial, endpoint = split_path(path)
        found.setdefault(endpoint or trial, {})[str(split_sensitivity(path)[1])] = analysis
    return found


def overview(
    *,
    name: str,
    description: str | None,
    endpoints: list[str],
    analyses: list[Path],
    sensitivity: list[str],
    other_analyses: list[Path],
    section: Path,
    figures: Path,
) -> str:
    from subequiv.report.sections import endpoints_section

    others = _by_endpoint(sensitivity, other_analyses)
    return store_section(endpoints_section(name, description, _analyses(endpoints, analyses), others), section, figures)


def word_report(
    *, endpoints: list[str], title: str, template: Path | None, grid: Path, sections: list[Path], word: Path
) -> str:
    from subequiv.report.word import write_word

    write_word([read_record(Section, path) for path in (grid, *sections)], word, title=title, template=template)
    return f"The grid, then {', '.join(endpoints)}"


def results_table(
    *, endpoints: list[str], analyses: list[Path], sensitivity: list[str], other_analyses: list[Path], table: Path
) -> str:
    from subequiv.report.results_csv import results_csv

    by_endpoint = _by_endpoint(sensitivity, other_analyses)
    others = {(endpoint, name): each for endpoint, own in by_endpoint.items() for name, each in own.items()}
    write_file(table, results_csv(_analyses(endpoints, analyses), others))
    return f"The numbers of {', '.join(endpoints)}"
