"""A study file, checked whole before any job starts."""

import hashlib
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

from subequiv.errors import InputError, suggestion
from subequiv.simulation.designs.design import Design
from subequiv.simulation.designs.process import check_feasible
from subequiv.simulation.scenario import Scenario
from subequiv.study.definition.endpoints import (
    SharedFile,
    endpoint_entries,
    origin,
    sensitivity_entries,
    sensitivity_path,
    shared_files,
    split_path,
    split_sensitivity,
)
from subequiv.study.definition.published import read_published
from subequiv.study.definition.scenarios import expand
from subequiv.study.definition.schema import (
    AnalysisEntry,
    EndpointsEntry,
    PlanEntry,
    StudySettings,
    TableEntry,
    TrialEntry,
)
from subequiv.support.settings_file import SettingsFile, read_settings
from subequiv.support.spelling import in_study_spelling, keywords_of
from subequiv.support.validation import Location, validated
from subequiv.trials.examples import EXAMPLES

SECTIONS = ("trials", "plans", "simulations")
FILE_KEYS = dict.fromkeys(("data", "join", "target", "table", "covariance"), "trials") | {"published": "simulations"}
"""These keys name a file, each in its section."""
TEMPLATE = "template"
MOST_TRIALS = 1_000_000_000
MOST_PATIENTS = 10**13


class Wanted(NamedTuple):
    replicates: int
    simulation: str
    position: int


def _with_sensitivity(file: SettingsFile, mains: dict[str, AnalysisEntry]) -> dict[str, AnalysisEntry]:
    entries: dict[str, AnalysisEntry] = {}
    for path, entry in mains.items():
        entries |= {path: entry} | sensitivity_entries(file, path, entry)
    return entries


@dataclass(frozen=True)
class Study:
    file: SettingsFile
    settings: StudySettings
    scenarios: dict[str, list[Scenario]]
    analyses: dict[str, AnalysisEntry]
    """This has each endpoint and each trial without endpoints, by its path under results/trials.

    Each of these main analyses is followed by its sensitivity analyses.
    """
    shared: dict[str, dict[str, SharedFile]]
    """This has the files of each endpoint and of its sensitivity analyses, by its path and their role."""

    @classmethod
    def of(cls, file: SettingsFile) -> "Study":
        """Check a study file. A refusal names the options as the file does."""
        try:
            return cls._checked(file)
        except InputError as error:
            message = in_study_spelling(str(error), keywords_of(Design, PlanEntry, TableEntry, TrialEntry))
            raise InputError(message, options=error.options) from None

    @classmethod
    def _checked(cls, file: SettingsFile) -> "Study":
        settings = validated(StudySettings, file.values, file.place)

        def within(name: str) -> Callable[[Location], str]:
            return lambda location: file.place(("simulations", name, *location))

        analyses: dict[str, AnalysisEntry] = {}
        shared: dict[str, dict[str, SharedFile]] = {}
        for name, trial in settings.trials.items():
            if isinstance(trial, EndpointsEntry):
                entries = _with_sensitivity(file, endpoint_entries(file, name, trial))
                shared |= {path: shared_files(file, path, trial, entry) for path, entry in entries.items()}
                analyses |= entries
            else:
                analyses |= _with_sensitivity(file, {name: trial})
        scenarios = {name: expand(entry, within(name)) for name, entry in settings.simulations.items()}
        return cls(file, settings, scenarios, analyses, shared)

    @property
    def of_patients(self) -> dict[str, TrialEntry]:
        """Return the analyses that are made from patients, and not from a table of estimates."""
        return {path: entry for path, entry in self.analyses.items() if isinstance(entry, TrialEntry)}

    def section(self, name: str) -> dict[str, Any]:
        """Return a section's entries, with each endpoint in the place of its trial."""
        return self.analyses if name == "trials" else getattr(self.settings, name)

    def endpoints(self, trial: str) -> dict[str, str]:
        """Return the paths of a trial's endpoints, by their names."""
        parts = {path: split_path(path) for path in self.shared if split_sensitivity(path)[1] is None}
        return {endpoint: path for path, (name, endpoint) in parts.items() if name == trial and endpoint}

    def main_analyses(self, trial: str) -> dict[str, str]:
        """Return the same, or the trial alone if it has no endpoints."""
        return self.endpoints(trial) or {trial: trial}

    def sensitivity(self, main: str) -> dict[str, str]:
        """Return the paths of the sensitivity analyses of a trial or an endpoint, by their names."""
        return {name: sensitivity_path(main, name) for name in self.analyses[main].sensitivity}

    def analyses_of(self, trial: str) -> list[str]:
        return [path for path in self.analyses if split_path(path)[0] == trial]

    def files_of(self, trial: str) -> list[SharedFile]:
        files = (file for path in self.analyses_of(trial) for file in self.shared.get(path, {}).values())
        return list({file.path: file for file in files}.values())

    def shared_file(self, trial: str, table: str) -> SharedFile:
        return next(file for file in self.files_of(trial) if file.path.stem == table)

    def place(self, section: str, name: str, *location: int | str) -> str:
        """Name a place in the study file, for a message."""
        if location == (TEMPLATE,) and self.settings.trials[name].template is None:
            return self.file.place(location)
        return self.file.place(origin(self.file, name, location) if section == "trials" else (section, name, *location))

    @property
    def checksum(self) -> str:
        return hashlib.sha256(self.file.content).hexdigest()

    def entries(self) -> list[str]:
        """List the entries in the report's order, by names such as "trials/main"."""
        return [f"{section}/{name}" for section in SECTIONS for name in getattr(self.settings, section)]

    def parts(self) -> list[str]:
        """List the report's sections, which are the entries and, after a trial, its endpoints."""
        parts = []
        for entry in self.entries():
            section, _, name = entry.partition("/")
            paths = self.endpoints(name).values() if section == "trials" else ()
            parts += [entry, *(f"trials/{path}" for path in paths)]
        return parts

    def wanted(self) -> dict[str, Wanted]:
        """Say by cache key what is to be simulated. A shared scenario gets the most replicates that are asked for."""
        wanted: dict[str, Wanted] = {}
        for name, entry in self.settings.simulations.items():
            for position, scenario in enumerate(self.scenarios[name]):
                if scenario.key not in wanted or entry.replicates > wanted[scenario.key].replicates:
                    wanted[scenario.key] = Wanted(entry.replicates, name, position)
        return wanted

    def path(self, typed: str) -> Path:
        """Find a file from the study file's folder. A backslash is a separator, unless a file is really named so."""
        literal = self.file.path.parent / Path(typed).expanduser()
        return literal if literal.exists() else Path(str(literal).replace("\\", "/"))

    def inputs(self) -> Iterator[tuple[tuple[str, str, str], str]]:
        """Yield the place and the name of each file that the study names. A template belongs to a whole trial."""
        for name in self.settings.trials:
            if (template := self.settings.template_of(name)) is not None:
                yield ("trials", name, TEMPLATE), template
        for section in SECTIONS:
            for name, entry in self.section(section).items():
                for key in FILE_KEYS:
                    if getattr(entry, key, None) is not None:
                        yield (section, name, key), getattr(entry, key)

    def designs(self) -> Iterator[tuple[Location, Design]]:
        for path, trial in self.of_patients.items():
            if trial.design:
                yield origin(self.file, path, ("design",)), trial.design
        for name, plan in self.settings.plans.items():
            yield ("plans", name, "design"), plan.design
        for name, scenarios in self.scenarios.items():
            for scenario in scenarios:
                yield ("simulations", name), scenario.design


def _check_size(study: Study) -> None:
    sizes = [
        (entry.replicates, scenario.design.patients)
        for name, entry in study.settings.simulations.items()
        for scenario in study.scenarios[name]
    ]
    trials, patients = sum(count for count, _ in sizes), sum(count * size for count, size in sizes)
    if trials > MOST_TRIALS or patients > MOST_PATIENTS:
        raise InputError(
            f"{study.file.place(('simulations',))}: this is {trials:,} trials with {patients:,} patients, but the "
            f"limits are {MOST_TRIALS:,} and {MOST_PATIENTS:,}. Lower the replicates, or shrink the grid."
        )


def _check_template(study: Study, location: tuple[str, str, str], path: Path) -> None:
    from subequiv.report.word.template import open_template

    try:
        open_template(path)
    except InputError as error:
        raise InputError(f"{study.place(*location)}: {error}") from None


def _check_files(study: Study) -> None:
    for location, typed in study.inputs():
        path = study.path(typed)
        if not path.is_file():
            beside = [each.name for each in path.parent.iterdir()] if path.parent.is_dir() else []
            hint = f" For the bundled trial, write `example: {typed}`." if typed in EXAMPLES else ""
            raise InputError(
                f"{study.place(*location)}: there is no file {path}. Paths are relative to the study file."
                + (hint or suggestion(path.name, beside))
            )
        if location[-1] == TEMPLATE:
            _check_template(study, location, path)
    for name, entry in study.settings.simulations.items():
        if entry.published is not None:
            read_published(study.path(entry.published), list(entry.grid), study.scenarios[name])


def checked_study(file: SettingsFile, with_files: bool = True) -> Study:
    study = Study.of(file)
    _check_size(study)
    for location, design in study.designs():
        try:
            check_feasible(design)
        except InputError as error:
            raise InputError(f"{study.file.place(location)}: {error}") from None
    if with_files:
        _check_files(study)
    return study


def load_study(path: Path) -> Study:
    return checked_study(read_settings(path.absolute()))
