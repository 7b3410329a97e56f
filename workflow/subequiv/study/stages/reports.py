"""From results to the report: a section with its exported charts for each entry, then the page."""

from dataclasses import replace
from pathlib import Path

from subequiv.planning.variations import ratio_to_others
from subequiv.report.content import Content, PlanContent, SimulationContent
from subequiv.report.finished import Section
from subequiv.simulation.designs.description import describe
from subequiv.study.definition.scenarios import grid_values
from subequiv.study.definition.schema import PlanEntry, SimulationEntry
from subequiv.study.stages.simulations import Simulation, Tallies, comparison_frame, scenario_frame, summary_frame
from subequiv.study.stages.stage import Settings, read_record
from subequiv.support.files import write_file
from subequiv.support.frames import write_frame
from subequiv.support.records import to_json


def path_to_show(study_file: Path) -> str:
    """Give the study file's path from the folder of the run, where a report's commands are pasted.

    A file outside that folder gets only its name, since a report does not tell where the analyst keeps things.
    """
    path, folder = study_file.resolve(), Path.cwd().resolve()
    return path.relative_to(folder).as_posix() if path.is_relative_to(folder) else path.name


def store_section(built: Section, section: Path, figures: Path) -> str:
    from subequiv.report.export import export_section

    export_section(built, figures)
    write_file(section, to_json(built))
    return f"{len(list(figures.iterdir()))} charts and tables written to {figures}"


def _write_section(content: Content, section: Path, figures: Path) -> str:
    from subequiv.report.sections import build_section

    return store_section(build_section(content), section, figures)


def grid_charts(
    *, name: str, settings: Settings, published: Path | None, tallies: Path, section: Path, figures: Path
) -> str:
    entry = SimulationEntry(**settings)
    simulation, counted = Simulation.of_entry(entry), read_record(Tallies, tallies)
    summary, first = summary_frame(simulation, counted), simulation.scenarios[0]
    grid = grid_values(simulation.scenarios, simulation.grid)
    content = SimulationContent(
        name=name,
        description=entry.description,
        seed=first.seed,
        replicates=simulation.replicates,
        alpha=simulation.criteria.alpha,
        margin=entry.given_margin,
        scale_margin=simulation.criteria.scaled,
        design=describe(first.design, [key for key, values in grid.items() if len(values) > 1]),
        grid=grid,
        summary=summary.drop(columns="scenario"),
        scenarios=scenario_frame(simulation, counted),
        comparison=comparison_frame(simulation, summary, published) if published else None,
        analysis=simulation.analysis.for_design(first.design) if simulation.analysis else None,
        notes=tuple(dict.fromkeys(note for tally in counted.scenarios for note in tally.notes)),
    )
    return _write_section(content, section, figures)


def power_curves(*, name: str, settings: Settings, answers: Path, curves: Path, section: Path, figures: Path) -> str:
    from subequiv.planning.curves import plan_tables, varied_level

    entry = PlanEntry(**settings).for_search()
    tables = plan_tables(entry, cores=1)
    write_frame(tables.answers, answers)
    write_frame(tables.curves, curves)
    content = PlanContent(
        name=name,
        description=entry.description,
        alpha=entry.alpha,
        margin=entry.given_margin,
        target_power=entry.power,
        patients=entry.design.patients,
        hr_ratio=ratio_to_others(entry.design, varied_level(entry)),
        design=describe(entry.design),
        answers=tables.answers,
        curves=tables.curves,
        findings=tables.findings,
        levels=entry.design.levels,
        varied_level=varied_level(entry),
        analysis=entry.changed_options,
        by_formula=not entry.without_formula,
        replicates=entry.simulate,
        seed=entry.seed,
        regional=tables.regional,
        criteria=tables.criteria,
        margin_meaning=tables.margin_meaning,
    )
    return _write_section(content, section, figures)


def _for_screen(path: Path) -> Section:
    """Read a section without the pictures for Word, which are most of its size."""
    section = read_record(Section, path)
    return replace(section, charts=[replace(chart, png=None) for chart in section.charts], printed=None)


def page(*, heading: Settings, entries: list[str], sections: list[Path], page: Path) -> str:
    from subequiv.report.page import Beside, write_page

    beside = []
    for entry in entries:
        kind, name, *_ = entry.split("/")
        has_endpoints = any(other.startswith(f"{entry}/") for other in entries)
        word = f"trials/{name}/report.docx" if kind == "trials" else None
        beside.append(Beside(folder=f"{entry}/overview" if has_endpoints else entry, word=word))
    write_page([_for_screen(path) for path in sections], page, beside=beside, **heading)
    return "\n".join(entries)
