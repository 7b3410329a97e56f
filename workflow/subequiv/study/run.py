"""What the rules ask for: the study's files and settings, and a way to execute a stage. Parsing writes nothing."""

import hashlib
import platform
import re
import sys
import threading
import time
import traceback
from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager, nullcontext, suppress
from functools import partial
from pathlib import Path
from typing import Any

from pydantic_core import to_jsonable_python
from snakemake.io import local

from subequiv.errors import InputError, explained
from subequiv.simulation.workers import in_worker
from subequiv.study.definition.configuration import QUOTED_STUDY, run_directory, study_file
from subequiv.study.definition.study import FILE_KEYS, checked_study
from subequiv.study.running import reruns
from subequiv.study.running.hooks import FAULTS, Hooks
from subequiv.study.running.plan import Plan
from subequiv.study.stages.stage import traced
from subequiv.study.stores.batches import Chunk, simulate_batch
from subequiv.study.stores.cache import Cache
from subequiv.study.stores.ledger import STATE, Ledger, LedgerEntry
from subequiv.support.files import shortest, write_file
from subequiv.support.options import Options

RECEIPTS = STATE / "batches"
SOURCE = "source"
"""The input of the rule that parses a file for a trial's endpoints."""
local_faults: list[str] = []
"""Kept in memory too, because a full disk has no room for them."""
_runs: dict[Path, "Run"] = {}
# Stages other than simulation hold the interpreter's lock anyway, and some of their libraries are not safe to import
# or use from two threads. Those of endpoints are many and alike, so they repay a process for each core.
_one_stage = threading.Lock()


def open_run(workflow: Any, config: dict[str, Any]) -> "Run":
    """A host parses the Snakefile again for each `use rule`, and must get the same run each time."""
    try:
        directory = run_directory(workflow)
        if directory not in _runs or _runs[directory].workflow is not workflow:
            _runs[directory] = Run(workflow, directory, config)
        return _runs[directory]
    except (InputError, OSError) as error:
        print("Error:", explained(error) if isinstance(error, OSError) else error, file=sys.__stderr__)
        raise SystemExit(2) from None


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
    """A wildcard's constraint."""
    return f"(?:{'|'.join(map(re.escape, names)) or '(?!)'})"


class Run:
    def __init__(self, workflow: Any, directory: Path, config: dict[str, Any]) -> None:
        self.workflow, self.directory = workflow, directory
        self.cache, self.ledger = Cache(directory), Ledger(directory)
        hosted = len(workflow.included_stack) > 1
        if workflow.is_main_process:
            # A host's rule may have yet to make the study's files, and our command has checked them already.
            study = checked_study(study_file(workflow, config, hosted), not (hosted or QUOTED_STUDY in config))
            limits = workflow.resource_settings
            # The executor is not known yet, but only a cluster has a limit on jobs.
            workers = min(limits.nodes or limits.cores or 1, 1000)
            self.plan = Plan.of(study, self.cache, workers, cluster=limits.nodes is not None)
        else:
            self.plan = Plan.handed_over(directory)
        self.study = self.plan.study
        self._hooks = Hooks(workflow, directory, self.plan, hosted)
        self._checked: set[str] = set()

    def software(self, _: Any) -> str:
        """A param, since Snakemake does not see changes in imported code."""
        identity = [self.plan.code, platform.python_version(), *self.plan.requirements]
        return hashlib.sha256(" ".join(identity).encode()).hexdigest()[:16]

    def settings(self, section: str, *parts: type[Options] | str, without: Collection[str] = ()) -> Callable[..., Any]:
        """A param: what the study file sets for an entry, or for those of its keys and groups of options."""
        keys = {key for part in parts for key in ([part] if isinstance(part, str) else part.model_fields)}

        def given(wildcards: Any) -> dict[str, Any]:
            entry = self.study.section(section)[wildcards.name]
            wanted = entry.model_fields_set.intersection(keys or entry.model_fields_set).difference(without)
            return {key: value for key, value in entry if key in wanted}

        return given

    def _files(self, keys: Collection[str], wildcards: Any) -> dict[str, Path | None]:
        """The inputs among `keys` that the study file names."""
        files: dict[str, Path | None] = {}
        for key in (key for key in keys if key in (*FILE_KEYS, SOURCE)):
            if parsed := self._parsed(key, wildcards):
                files[key] = self.directory / parsed
            else:
                typed = self._typed(key, wildcards)
                files[key] = None if typed is None else shortest(self.study.path(typed), Path())
        return files

    def _typed(self, key: str, wildcards: Any) -> str | None:
        if key == SOURCE:
            return self.study.shared_file(wildcards.trial, wildcards.table).typed
        return getattr(self.study.section(FILE_KEYS[key])[wildcards.name], key)

    def _parsed(self, key: str, wildcards: Any) -> Path | None:
        file = self.study.shared.get(wildcards.get("name"), {}).get(key)
        return file.path if file else None

    def file(self, key: str) -> Callable[..., Any]:
        """An input: the file that an entry names under `key`, if any. An endpoint gets that file parsed."""

        def named(wildcards: Any) -> Any:
            if parsed := self._parsed(key, wildcards):
                return parsed
            path = self._files([key], wildcards)[key]
            if path is None or _ledger_alone_can_watch(path):
                return []
            return local(path.as_posix())  # so that a module's prefix is not put before it

        return named

    def of_each_analysis(self, pattern: str) -> Callable[..., list[Path]]:
        """An input: a result of each of a trial's endpoints, or of the trial itself if it has none."""

        def results(wildcards: Any) -> list[Path]:
            names = self.study.endpoints(wildcards.trial).values() or [wildcards.trial]
            return [Path(pattern.format(name=name)) for name in names]

        return results

    def batches(self, wildcards: Any) -> list[Path]:
        """An input: the receipts of the batches that a simulation waits for, or else of those that it last did."""
        if planned := self.plan.batches_for(wildcards.name):
            return [RECEIPTS / batch for batch in planned]
        entry = self.ledger.entry(self.directory / "results" / "simulations" / wildcards.name / "tallies.json")
        return [Path(name) for name in (entry.inputs if entry else ()) if (self.directory / name).exists()]

    def watch_rules(self) -> None:
        """An input function is the only code of a module that Snakemake calls while it works out what to do."""
        for rule in self.workflow.rules if self.workflow.is_main_process else ():
            if rule.params.get("software") == self.software and rule not in self._hooks.rules:
                self._hooks.rules.append(rule)
                rule.set_input(partial(self._check, rule))

    def _check(self, rule: Any, wildcards: Any) -> list[Path]:
        self._hooks.install()
        outputs = rule.expand_output(dict(wildcards.items()))[0]
        if outputs[0] not in self._checked:
            self._checked.add(outputs[0])
            params = dict(rule.expand_params(dict(wildcards.items()), rule.input, outputs, None)[0].items())
            files = self._files(rule.input.keys(), wildcards)
            reruns.check(self.workflow, self.ledger, _title(rule.name, wildcards), outputs, params, files)
        return []

    @contextmanager
    def _job(self, title: str, log: Any) -> Iterator[list[str]]:
        """Writes the log, and keeps a fault that the user can mend for the command to show."""
        lines, started = [title], time.monotonic()
        try:
            yield lines
            write_file(Path(log[0]), "\n".join([*lines, f"Done in {time.monotonic() - started:.1f} s\n"]))
        except (InputError, OSError) as error:
            fault = f"{title}: {error}" if isinstance(error, InputError) else explained(error)
            local_faults.append(fault)
            with suppress(OSError):
                write_file(self.directory / FAULTS / self.ledger.name(log[0]).replace("/", "-"), fault)
                write_file(Path(log[0]), fault + "\n")
            raise
        except Exception:
            write_file(Path(log[0]), traceback.format_exc())
            raise

    @property
    def _among_threads(self) -> bool:
        return self.workflow.is_main_process and (self.workflow.resource_settings.cores or 1) > 1

    def _of_endpoints(self, wildcards: Any) -> bool:
        return wildcards.get("name") in self.study.shared or bool(self.study.endpoints(wildcards.get("trial")))

    def _heading(self, stage: Callable[..., str], wildcards: Any) -> str:
        if wildcards.get("name") in self.study.shared:
            return f"{self.study.place('trials', wildcards.name)} ({stage.__name__})"
        return _title(stage.__name__, wildcards)

    def execute(
        self, stage: Callable[..., str], wildcards: Any, inputs: Any, outputs: Any, params: Any, log: Any, **more: Any
    ) -> None:
        """Calls the stage with the rule's inputs, outputs and params by their names, and enters it in the ledger."""
        files, settings = self._files(inputs.keys(), wildcards), dict(params.items())
        paths = {
            key: Path(value) if isinstance(value, str) else list(map(Path, value))
            for key, value in (*inputs.items(), *outputs.items())
        }
        recorded = to_jsonable_python(settings | files)
        del settings["software"]
        call = partial(stage, **paths | files, **settings, **more)
        apart = self._among_threads and self._of_endpoints(wildcards)
        with nullcontext() if apart else _one_stage, self._job(self._heading(stage, wildcards), log) as lines:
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
