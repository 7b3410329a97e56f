"""This holds all that we use of Snakemake beyond the language of Snakefiles. No other module touches its objects.

Little of this is public, so pyproject.toml admits only tested versions, and tests/study/test_snakemake_adapter.py
checks each thing that we rely on.
"""

import contextlib
import io
import re
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any, Protocol

from snakemake.common.configfile import load_configfile
from snakemake.io import local
from snakemake.logging import logger
from snakemake.settings.enums import RerunTrigger
from snakemake.settings.types import SharedFSUsage

from subequiv.errors import InputError

QUESTIONS = (
    *("dryrun", "report", "dag", "rulegraph", "filegraph", "d3dag", "summary", "detailed_summary", "lint", "unlock"),
    *("list_rules", "list_target_rules", "list_untracked", "list_changes", "print_compilation"),
)
"""With these options Snakemake answers a question, and changes no result."""
CHORES = ("touch", "delete_all_output", "delete_temp_output", "cleanup_metadata")
"""With these it changes files, but runs no job."""
SUBMITTING_METHODS = ("run_job", "run_array_jobs")
"""An executor submits through these. Only later versions of the SLURM plugin have the second."""


def log(text: str) -> None:
    logger.info(text)


def read_config(path: Path) -> dict[str, Any]:
    """Read a config file as Snakemake does."""
    return load_configfile(path)


def without_prefix(path: Path) -> Any:
    """Mark an input, so that a module's `prefix` is not put before it."""
    return local(path.as_posix())


def _require_shared_files(storage: Any) -> None:
    """The cache, the ledger and the plan are files that jobs share without Snakemake's knowledge."""
    if storage.default_storage_provider or SharedFSUsage.INPUT_OUTPUT not in storage.shared_fs_usage:
        raise InputError(
            "A study needs a file system that all its jobs share, so leave --default-storage-provider out of the "
            "command and the profile, and leave out --shared-fs-usage or include input-output in it."
        )


class Invocation:
    """Snakemake's own command line, parsed together with its profiles and ready to run in this process."""

    def __init__(self, words: list[str]) -> None:
        # This module is slow to import, and a fault in the study file should not wait for it.
        from snakemake.cli import parse_args
        from snakemake.exceptions import CliException

        with contextlib.redirect_stderr(io.StringIO()) as said:
            try:
                self._parser, self._arguments = parse_args(words)
            except CliException as error:
                raise self._refusal(str(error)) from None
            except SystemExit as leaving:
                if not leaving.code:  # it has printed its help or version
                    raise
                raise self._refusal(re.split("[Ee]rror: ", said.getvalue())[-1]) from None
        _require_shared_files(self._arguments)

    @staticmethod
    def _refusal(fault: str) -> InputError:
        return InputError(f"Snakemake says: {fault.strip().rstrip('.')}. See `snakemake --help` for its options.")

    @property
    def is_question(self) -> bool:
        return any(getattr(self._arguments, name) for name in QUESTIONS)

    @property
    def is_chore(self) -> bool:
        return any(getattr(self._arguments, name) for name in CHORES)

    @property
    def is_verbose(self) -> bool:
        return bool(self._arguments.verbose)

    @property
    def has_profile(self) -> bool:
        return bool(self._arguments.profile)

    @property
    def has_own_targets(self) -> bool:
        return bool(self._arguments.targets or self._arguments.until or self._arguments.omit_from)

    @property
    def report_file(self) -> Path | None:
        """This is where `--report` is to write Snakemake's own report."""
        return Path(self._arguments.report) if self._arguments.report else None

    @property
    def default_resources(self) -> list[str]:
        """Each is a text of the form NAME=VALUE."""
        resources = self._arguments.default_resources
        return list(resources.args) if resources else []

    def run(self) -> bool:
        """Return whether it succeeded. A local run takes all cores unless it is told otherwise."""
        from snakemake.cli import args_to_api, parse_cores

        arguments = self._arguments
        if arguments.executor in (None, "local"):
            arguments.cores = arguments.cores or arguments.jobs or parse_cores("all")
            arguments.jobs = None
            arguments.max_jobs_per_timespan = None  # its timer would hold up the exit by a second
        return bool(args_to_api(arguments, self._parser))


@dataclass(frozen=True)
class ConsideredJob:
    """Snakemake is working out whether this job must run."""

    rule: str
    wildcards: Any
    input_names: list[str]
    outputs: list[str]
    params: dict[str, Any]


def _one_after_the_other(first: Callable[[Any], None], second: Callable[[], None], log_file: Any) -> None:
    first(log_file)
    second()


class Engine:
    """The engine stands for the `workflow` object of a Snakefile. Make it while that file is parsed."""

    def __init__(self, workflow: Any) -> None:
        _require_shared_files(workflow.storage_settings)
        self._workflow = workflow
        self._watched_rules: list[Any] = []
        self._considered: set[str] = set()
        # Another workflow may include our Snakefile, or use it as a module.
        self.is_hosted = len(workflow.included_stack) > 1
        paths = workflow.modifier.path_modifier
        if paths.modifies_prefixes:
            raise InputError("subequiv's results and reports must stay together. Use `prefix`, not `replace_prefix`.")
        self.directory = Path(paths.replace_prefix("results")).parent

    def is_same_run(self, other: "Engine") -> bool:
        return self._workflow is other._workflow

    @property
    def is_main_process(self) -> bool:
        """A job on a cluster, or in a process of its own, parses the Snakefile again and is not the main process."""
        return bool(self._workflow.is_main_process)

    @property
    def config_files(self) -> list[Path]:
        return [Path(path).absolute() for path in self._workflow.configfiles]

    @property
    def cores(self) -> int:
        return self._workflow.resource_settings.cores or 1

    @property
    def cluster_jobs(self) -> int | None:
        """This is the limit on jobs, which only a cluster has. It is known before the executor is."""
        return self._workflow.resource_settings.nodes

    # Snakemake knows what follows only once it has parsed all.

    @property
    def is_dry_run(self) -> bool:
        return bool(self._workflow.dryrun)

    @property
    def only_touches(self) -> bool:
        return bool(self._workflow.touch)

    @property
    def runs_locally(self) -> bool:
        return bool(self._workflow.local_exec)

    @property
    def latency_wait(self) -> float:
        return self._workflow.execution_settings.latency_wait

    def is_forced(self, rule: str) -> bool:
        return self._workflow.dag_settings.forceall or rule in self._workflow.dag_settings.forcerun

    def watch_rules(self, param: str, value: Any, consider: Callable[[ConsideredJob], None]) -> None:
        """Have `consider` called once for each job of the rules whose param `param` is `value`.

        An input function is the only code of a module that Snakemake calls while it works out what to do.
        """
        for rule in self._workflow.rules:
            if rule.params.get(param) == value and rule not in self._watched_rules:
                self._watched_rules.append(rule)
                rule.set_input(partial(self._no_further_input, rule, consider))

    def _no_further_input(self, rule: Any, consider: Callable[[ConsideredJob], None], wildcards: Any) -> list[Path]:
        outputs = rule.expand_output(dict(wildcards.items()))[0]
        if outputs[0] not in self._considered:
            self._considered.add(outputs[0])
            params = rule.expand_params(dict(wildcards.items()), rule.input, outputs, None)[0]
            consider(ConsideredJob(rule.name, wildcards, list(rule.input.keys()), list(outputs), dict(params.items())))
        return []

    def sees_changed_params(self, job: ConsideredJob) -> bool:
        """Say whether Snakemake will rerun the job by itself, because its params are not the recorded ones."""
        if RerunTrigger.PARAMS not in self._workflow.rerun_triggers:
            return False
        now = {repr(value) for value in job.params.values()}
        recorded = [self._workflow.persistence.params(output) for output in job.outputs]
        return all(then and set(then) != now for then in recorded)

    def force(self, job: ConsideredJob) -> None:
        self._workflow.dag.forcefiles.update(job.outputs)

    def add_hooks(self, before_first_job: Callable[[], None], after_last_job: Callable[[], None]) -> None:
        """Add hooks after a host's own. Call this once all is parsed, since Snakemake ignores those of a module."""
        workflow = self._workflow
        workflow.onstart(partial(_one_after_the_other, workflow._onstart, before_first_job))
        workflow.onsuccess(partial(_one_after_the_other, workflow._onsuccess, after_last_job))
        workflow.onerror(partial(_one_after_the_other, workflow._onerror, after_last_job))

    def _watched(self, jobs: Iterable[Any]) -> Iterator[Any]:
        return (job for job in jobs if job.rule in self._watched_rules)

    def all_outputs(self) -> list[Path]:
        """List the outputs of the watched rules' jobs, whether they are to run or not."""
        return [Path(path) for job in self._watched(self._workflow.dag.jobs) for path in job.output]

    def outputs_to_make(self) -> list[Path]:
        return [Path(path) for job in self._watched(self._workflow.dag.needrun_jobs()) for path in job.output]

    def logs_to_write(self) -> list[Path]:
        return [Path(path) for job in self._watched(self._workflow.dag.needrun_jobs()) for path in job.log]

    def pass_to_jobs(self, environment_variable: str) -> None:
        self._workflow.register_envvars(environment_variable)

    def cluster(self) -> "Cluster":
        """The executor exists from the hook before the first job on."""
        return Cluster(self._workflow.scheduler._executor)


class SubmissionWatcher(Protocol):
    """A watcher decides whether jobs are submitted, and hears of those that a cluster refuses."""

    def submit(self, submission: Callable[[], None]) -> None: ...

    def refused(self, reason: str, full_text: str) -> None: ...

    def is_ending(self) -> bool: ...


class Cluster:
    """This stands between Snakemake and a cluster's executor, and knows which jobs are on the cluster.

    By itself, the SLURM plugin waits for ever on a group job that it could not submit, drops sbatch's message, and
    lets its jobs run on after SIGTERM.
    """

    def __init__(self, executor: Any) -> None:
        self._executor = executor
        self._active_jobs: dict[Any, Any] = {}

    def report_to(self, watcher: SubmissionWatcher) -> None:
        self._watcher = watcher
        for name in SUBMITTING_METHODS:
            if hasattr(self._executor, name):
                self._intercept(name, self._submit)
        self._intercept("report_job_submission", self._submitted)
        self._intercept("report_job_success", self._succeeded)
        self._intercept("report_job_error", self._failed)

    def cancel_jobs(self) -> None:
        self._executor.cancel_jobs(list(self._active_jobs.values()))

    def _intercept(self, name: str, ours: Callable[..., None]) -> None:
        """Put our method in the place of the executor's, which it gets as its first argument."""
        setattr(self._executor, name, partial(ours, getattr(self._executor, name)))

    def _submit(self, original: Callable[..., None], job_or_jobs: Any) -> None:
        try:
            self._watcher.submit(partial(original, job_or_jobs))
        except AttributeError as error:
            # The SLURM plugin's handler fails on a group job, and so hides the error that it was handling.
            self._refused(str(error.__context__ or error))
        except Exception as error:
            self._refused(str(error))

    def _submitted(self, original: Callable[..., None], info: Any, *more: Any, **named: Any) -> None:
        self._active_jobs[info.job] = info
        original(info, *more, **named)

    def _succeeded(self, original: Callable[..., None], info: Any) -> None:
        self._active_jobs.pop(info.job, None)
        original(info)

    def _failed(self, original: Callable[..., None], info: Any, msg: str | None = None, **named: Any) -> None:
        if info.job not in self._active_jobs:
            self._refused(msg or "no reason was given")
        elif not self._watcher.is_ending():
            self._active_jobs.pop(info.job, None)
            original(info, msg, **named)

    def _refused(self, said: str) -> None:
        reason, _, _ = said.partition("sbatch call:")
        self._watcher.refused(reason.strip(), said)
