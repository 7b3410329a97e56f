"""A whole archive against its rerun: what does not match, and what a later check or correction changed."""

from pathlib import Path
from tempfile import TemporaryDirectory

from subequiv.findings import runs
from subequiv.study.archives.comparing import file_difference
from subequiv.study.archives.later.changes import Judgement, LaterChanges
from subequiv.study.archives.later.simulations import ReplicateChanges, compare_replicates, judge_plan, judge_simulation
from subequiv.study.archives.later.trials import ANALYSIS, judge_analysis
from subequiv.study.definition.scenarios import analysis_of
from subequiv.study.definition.study import Study
from subequiv.study.stages.trial_reports import results_table
from subequiv.study.stores.manifest import Manifest

TABLE = "results.csv"


class Judge:
    """After `judge`, its fields say how many results were compared, and what was found."""

    def __init__(self, study: Study, manifest: Manifest, archived: Path, recomputed: Path) -> None:
        self._study, self._manifest = study, manifest
        self._archived, self._recomputed = archived, recomputed
        self._later = LaterChanges.since(manifest)
        self._archived_keys = {
            scenario.key: scenario.key_at(manifest.fits_version) if self._later.fits_changed else scenario.key
            for scenarios in study.scenarios.values()
            for scenario in scenarios
        }
        self._replicates: dict[str, ReplicateChanges] = {}
        self._accounted_for: set[str] = set()
        self.compared = 0
        self.not_compared = 0
        self.faults: list[str] = []
        self.changes: list[str] = []

    def judge(self, entries: list[str]) -> None:
        """Compare the results of these entries, each of which is named by its folder under results/."""
        self._judge_scenarios()
        for entry in entries:
            names = [name for name in self._files(entry) if name != TABLE]
            self._record(entry, len(names), self._judge_entry(entry, names))
        for entry in entries:
            trial = entry.partition("/")[2]
            # A trial's table needs all its analyses.
            if TABLE in self._files(entry) and all(
                f"trials/{path}" in entries for path in self._study.analyses_of(trial)
            ):
                self._record(entry, 1, self._judge_table(trial))

    def _files(self, entry: str) -> list[str]:
        paths = (path for path in map(Path, self._manifest.files) if path.parent == Path("results", entry))
        return [path.name for path in paths if path.suffix in (".json", ".csv") and path.name != "section.json"]

    def _record(self, entry: str, files: int, found: Judgement) -> None:
        self.faults += [f"differs: results/{entry}/{name}: {how}" for name, how in found.differences.items()]
        self.changes += [f"changed: {entry}: {change}" for change in found.changes]
        if found.compared:
            self.compared += files
        else:
            self.not_compared += 1

    def _judge_scenarios(self) -> None:
        wanted = self._study.wanted()
        todays = {archived: key for key, archived in self._archived_keys.items()}
        for archived, replicates in self._manifest.scenarios.items():
            key, estimand = todays.get(archived, archived), None
            if key in wanted:
                estimand = analysis_of(self._study.settings.simulations[wanted[key].simulation]).estimand
            keys = archived, key
            changes = compare_replicates(self._archived, self._recomputed, keys, replicates, self._later, estimand)
            self.compared += 1
            if changes is None:
                self.faults.append(f"differs: results/scenarios/{archived}")
            else:
                self._replicates[key] = changes
        if renamed := sum(key != archived for key, archived in self._archived_keys.items()):
            self.changes.append(f"changed: results/scenarios: {runs.simulated_for_later_checks(renamed).text}")

    def _judge_entry(self, entry: str, names: list[str]) -> Judgement:
        section, _, name = entry.partition("/")
        folder, settings = Path("results", entry), self._study.settings
        archived, recomputed = self._archived / folder, self._recomputed / folder
        if missing := [each for each in names if not (recomputed / each).is_file()]:
            return Judgement(dict.fromkeys(missing, "the rerun did not make it"))
        if section == "plans":
            return judge_plan(settings.plans[name], archived, recomputed, names, self._later)
        if section == "simulations":
            keys = [scenario.key for scenario in self._study.scenarios[name]]
            replicates = [self._replicates.get(key) for key in keys]
            roots = self._archived, self._recomputed
            entry_settings, old_keys = settings.simulations[name], self._archived_keys
            return judge_simulation(entry_settings, folder, roots, names, old_keys, replicates, self._later)
        if ANALYSIS in names:
            found = judge_analysis(archived, recomputed, names, self._later)
            if not found.differences:
                self._accounted_for.add(name)
            return found
        found = Judgement()
        for each in names:
            found.add(each, file_difference(archived / each, recomputed / each))
        return found

    def _judge_table(self, trial: str) -> Judgement:
        """A table only repeats its analyses. If those are accounted for, it need only be true to the archived ones."""
        folder, found = Path("results", "trials"), Judgement()
        archived = self._archived / folder / trial / TABLE
        difference = file_difference(archived, self._recomputed / folder / trial / TABLE)
        paths = self._study.analyses_of(trial)
        if difference and self._accounted_for.issuperset(paths):
            mains = self._study.main_analyses(trial)
            others = [path for path in paths if path not in mains.values()]
            with TemporaryDirectory() as scratch:
                results_table(
                    endpoints=list(mains),
                    analyses=[self._archived / folder / path / ANALYSIS for path in mains.values()],
                    sensitivity=others,
                    other_analyses=[self._archived / folder / path / ANALYSIS for path in others],
                    table=Path(scratch, TABLE),
                )
                difference = file_difference(archived, Path(scratch, TABLE))
        found.add(TABLE, difference)
        return found
