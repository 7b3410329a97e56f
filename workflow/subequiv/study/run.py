"""What the rules ask for: the study's files and settings, and a way to execute a stage. Parsing writes nothing."""

import hashlib
import platform
import re
import threading
import time
import traceback
from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager, nullcontext, suppress
from functools import partial
from pathlib import Path
from types import SimpleNamespace
from typing import Any

from pydantic_core import to_jsonable_python

from subequiv.errors import InputError, explained
from subequiv.simulation.workers import in_worker
from subequiv.study import snakemake_adapter
from subequiv.study.definition.configuration import QUOTED_STUDY, study_file
from subequiv.study.definition.endpoints import split_sensitivity
from subequiv.study.definition.study import FILE_KEYS, TEMPLATE, checked_study
from subequiv.study.running.hooks import Hooks, fault_file, refusing_plainly
from subequiv.study.running.plan import RunPlan
from subequiv.study.snakemake_adapter import ConsideredJob, Engine
from subequiv.study.stages.stage import traced
from subequiv.study.stores.batches import Chunk, simulate_batch
from subequiv.study.stores.cache import Cache
from subequiv.study.stores.ledger import STATE, Ledger, LedgerEntry
from subequiv.support.files import shortest, write_file
from subequiv.support.options import Options

MOST_WORKERS = 1000
MOST_CHANGES_SHOWN = 5
RECEIPTS = STATE / "batches"
SOURCE = "source"
"""This names the input of the rule that parses a file for a trial's endpoints."""
local_faults: list[str] = []
"""Faults are kept in memory too, because a full disk has no room for them."""
_runs: dict[Path, "Run"] = {}
# Stages other than simulation hold the interpreter's lock anyway, and some of their libraries are not safe to import
# or use from two threads. Those of endpoints are many and alike, so they repay a process for each core.
_one_stage = threading.Lock()


def open_run(workflow: Any, config: dict[str, Any]) -> "Run":
    """A host parses the Snakefile again for each `use rule`, and must get the same run each time."""
    with refusing_plainly():
        engine = Engine(workflow)
        earlier = _runs.get(engine.directory)
        if earlier is None or not earlier.engine.is_same_run(engine):
            _runs[engine.directory] = Run(engine, config)
        return _runs[engine.directory]


def _title(stage: str, wildcards: Any) -> str:
    return f"{wildcards[0]} ({stage})" if wildcards else stage


def _ledger_alone_can_watch(path: Path) -> bool:
    """Snakemake takes brackets in an input's name for a placeholder, passes the name through a cluster's shell, and
    fails a job whose input is dated in the future.
    """
    name = path.as_posix()
    awkward = any(sign in name for sign in "{}<>$`'\"\\") or not name.isprintable()
    return awkward or (path.exists() and path.stat().st_mtime > time.time())


def one_of(names: Collection[str]) -> str:
    """Make a wildcard's constraint, which admits these names and no other."""
    if not names:
        return "(?:(?!))"  # this pattern matches nothing
    return f"(?:{'|'.join(map(re.escape, names))})"


def _new_plan(engine: Engine, config: dict[str, Any], cache: Cache) -> RunPlan:
    # A host's rule may have yet to make the study's files, and our command has checked them already.
    with_files = not (engine.is_hosted or QUOTED_STUDY in config)
    study = checked_study(study_file(engine, config), with_files)
    workers = min(engine.cluster_jobs or engine.cores, MOST_WORKERS)
    return RunPlan.of(study, cache, workers, cluster=engine.cluster_jobs is not None)


class Run:
    """The rules know this as `RUN`. It gives them their inputs and params, and executes their stages."""

    def __init__(self, engine: Engine, config: dict[str, Any]) -> None:
        self.engine = engine
        self.directory = engine.directory
        self.cache = Cache(self.directory)
        self.ledger = Ledger(self.directory)
        if engine.is_main_process:
            self.plan = _new_plan(engine, config, self.cache)
        else:
            self.plan = RunPlan.handed_over(self.directory)
        self.study = self.plan.study
        self._hooks = Hooks(engine, self.plan)

    def software(self, _: Any) -> str:
        """This param identifies our code and libraries, since Snakemake does not see changes in imported code."""
        identity = [self.plan.code, platform.python_version(), *self.plan.requirements]
        return hashlib.sha256(" ".join(identity).encode()).hexdigest()[:16]

    def settings(self, section: str, *parts: type[Options] | str, without: Collection[str] = ()) -> Callable[..., Any]:
        """Make a param of what the study file sets for an entry. `parts` limits it to keys and groups of options."""
        keys: set[str] = set()
        for part in parts:
            keys.update([part] if isinstance(part, str) else part.model_fields)

        def given(wildcards: Any) -> dict[str, Any]:
            entry = self.study.section(section)[wildcards.name]
            wanted = entry.model_fields_set - set(without)
            if keys:
                wanted &= keys
            return {key: value for key, value in entry if key in wanted}

        return given

    def _files(self, keys: Collection[str], wildcards: Any) -> dict[str, Path | None]:
        """Find the files of those inputs among `keys` that the study file names."""
        files: dict[str, Path | None] = {}
        for key in keys:
            if key not in (*FILE_KEYS, SOURCE, TEMPLATE):
                continue
            if parsed := self._parsed(key, wildcards):
                files[key] = self.directory / parsed
            else:
                typed = self._typed(key, wildcards)
                files[key] = None if typed is None else shortest(self.study.path(typed), Path())
        return files

    def _typed(self, key: str, wildcards: Any) -> str | None:
        if key == TEMPLATE:
            return self.study.settings.template_of(wildcards.get("trial") or wildcards.name)
        if key == SOURCE:
            return self.study.shared_file(wildcards.trial, wildcards.table).typed
        return getattr(self.study.section(FILE_KEYS[key])[wildcards.name], key)

    def _parsed(self, key: str, wildcards: Any) -> Path | None:
        file = self.study.shared.get(wildcards.get("name"), {}).get(key)
        return file.path if file else None

    def file(self, key: str) -> Callable[..., Any]:
        """Make an input of the file that an entry names under `key`, if any. An endpoint gets that file parsed."""

        def named(wildcards: Any) -> Any:
            if parsed := self._parsed(key, wildcards):
                return parsed
            path = self._files([key], wildcards)[key]
            if path is None or _ledger_alone_can_watch(path):
                return []
            return snakemake_adapter.without_prefix(path)

        return named

    def of_each_analysis(self, pattern: str) -> Callable[..., list[Path]]:
        """Make an input of a result of each of a trial's endpoints, or of the trial itself if it has none."""

        def results(wildcards: Any) -> list[Path]:
            return [Path(pattern.format(name=name)) for name in self.study.main_analyses(wildcards.trial).values()]

        return results

    def sensitivity(self, wildcards: Any) -> list[str]:
        """This param is the paths of the sensitivity analyses of one main analysis, or of all of a trial's."""
        mains = [wildcards.name] if wildcards.get("name") else self.study.main_analyses(wildcards.trial).values()
        return [path for main in mains for path in self.study.sensitivity(main).values()]

    def sensitivity_settings(self, wildcards: Any) -> dict[str, Any]:
        """This param is what the study file sets for each of them, by its path."""
        settings = self.settings("trials")
        return {path: settings(SimpleNamespace(name=path)) for path in self.sensitivity(wildcards)}

    def of_each_sensitivity(self, pattern: str) -> Callable[..., list[Path]]:
        """Make an input of a result of each of them."""
        return lambda wildcards: [Path(pattern.format(name=path)) for path in self.sensitivity(wildcards)]

    def group(self, wildcards: Any) -> str:
        """A sensitivity analysis is a submission of its own, though the charts of its main analysis wait for it."""
        return "trial" if split_sensitivity(wildcards.name)[1] is None else "sensitivity"

    def batches(self, wildcards: Any) -> list[Path]:
        """This input is the receipts of the batches that a simulation waits for, or else of those it last did."""
        if planned := self.plan.batches_for(wildcards.name):
            return [RECEIPTS / batch for batch in planned]
        entry = self.ledger.entry(self.directory / "results" / "simulations" / wildcards.name / "tallies.json")
        if entry is None:
            return []
        return [Path(name) for name in entry.inputs if (self.directory / name).exists()]

    def watch_rules(self) -> None:
        """Have the ledger judge each job of our rules, which are those with the param `software`."""
        if self.engine.is_main_process:
            self.engine.watch_rules("software", self.software, self._consider)

    def _consider(self, job: ConsideredJob) -> None:
        """Force a job that the ledger finds out of date, unless Snakemake reruns it for a reason of its own."""
        self._hooks.install()
        if not any(Path(output).exists() for output in job.outputs):
            return
        params = to_jsonable_python(job.params | self._files(job.input_names, job.wildcards))
        changes = self.ledger.changes(job.outputs[0], params)
        if not changes:
            return
        if len(changes) > MOST_CHANGES_SHOWN:
            changes = [*changes[:MOST_CHANGES_SHOWN], "and more"]
        snakemake_adapter.log(f"Out of date: {_title(job.rule, job.wildcards)}: {'; '.join(changes)}")
        if not self.engine.sees_changed_params(job):
            self.engine.force(job)

    @contextmanager
    def _job(self, title: str, log: Any) -> Iterator[list[str]]:
        """Write the job's log, and keep a fault that the user can mend for the command to show."""
        lines, started = [title], time.monotonic()
        try:
            yield lines
            write_file(Path(log[0]), "\n".join([*lines, f"Done in {time.monotonic() - started:.1f} s\n"]))
        except (InputError, OSError) as error:
            fault = f"{title}: {error}" if isinstance(error, InputError) else explained(error)
            local_faults.append(fault)
            with suppress(OSError):
                write_file(self.directory / fault_file(self.ledger.name(log[0])), fault)
                write_file(Path(log[0]), fault + "\n")
            raise
        except Exception:
            write_file(Path(log[0]), traceback.format_exc())
            raise

    @property
    def _among_threads(self) -> bool:
        return self.engine.is_main_process and self.engine.cores > 1

    def _of_endpoints(self, wildcards: Any) -> bool:
        return wildcards.get("name") in self.study.shared or bool(self.study.endpoints(wildcards.get("trial")))

    def _heading(self, stage: Callable[..., str], wildcards: Any) -> str:
        name = wildcards.get("name", "")
        if name in self.study.shared or split_sensitivity(name)[1]:
            return f"{self.study.place('trials', wildcards.name)} ({stage.__name__})"
        return _title(stage.__name__, wildcards)

    def execute(
        self, stage: Callable[..., str], wildcards: Any, inputs: Any, outputs: Any, params: Any, log: Any, **more: Any
    ) -> None:
        """Call the stage with the rule's inputs, outputs and params by their names, and enter it in the ledger."""
        files, settings = self._files(inputs.keys(), wildcards), dict(params.items())
        paths = {
            key: Path(value) if isinstance(value, str) else list(map(Path, value))
            for key, value in (*inputs.items(), *outputs.items())
        }
        recorded = to_jsonable_python(settings | files)
        del settings["software"]
        call = partial(stage, **paths | files, **settings, **more)
        apart = self._among_threads and self._of_endpoints(wildcards)
        turn = nullcontext() if apart else _one_stage
        with turn, self._job(self._heading(stage, wildcards), log) as lines:
            read = self.ledger.checksums([*inputs, *filter(None, files.values())])
            lines.append(in_worker(traced, call) if apart else call())
            if changed := self.ledger.changed_files(read):
                raise InputError(f"{changed[0]} changed during the run. Run the same command again.")
            self.ledger.record(outputs[0], LedgerEntry(recorded, read, self.ledger.checksums(outputs)))

    def simulate(self, chunks: list[Chunk], receipt: str, log: Any) -> None:
        with self._job(f"batch {Path(receipt).name}", log) as lines:
            simulate_batch(self.study, self.cache, chunks, self._among_threads)
            lines += [f"{chunk.key}: replicates {chunk.start} to {chunk.stop - 1}" for chunk in chunks]
            write_file(Path(receipt), "")
