"""What happens before the first job and after the last."""

import os
import shutil
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from subequiv.errors import InputError, explained
from subequiv.findings import runs
from subequiv.study import snakemake_adapter
from subequiv.study.definition.endpoints import PARSED
from subequiv.study.running import lock, stopping
from subequiv.study.running.plan import TOKEN_VARIABLE, RunPlan
from subequiv.study.running.progress import RunProgress
from subequiv.study.snakemake_adapter import Engine
from subequiv.study.stores import batches
from subequiv.study.stores.cache import FOLDER, Cache
from subequiv.study.stores.ledger import STATE, Ledger
from subequiv.study.stores.leftovers import leftovers
from subequiv.support.files import PARTIAL_SUFFIX, check_writable, files_within
from subequiv.support.progress import ProgressLine, say
from subequiv.support.terminal_text import printable

FAULTS = STATE / "faults"


def fault_file(log: str) -> Path:
    """Return where the job with this log keeps a fault that the user can mend, within the run's directory."""
    return FAULTS / log.replace("/", "-")


@contextmanager
def refusing_plainly() -> Iterator[None]:
    """End the run with a message and status 2, since Snakemake would show an error from our code as a traceback."""
    try:
        yield
    except (InputError, OSError) as error:
        message = explained(error) if isinstance(error, OSError) else str(error)
        say("Error: " + "\n".join(map(printable, message.splitlines())))
        raise SystemExit(2) from None


def _remove(path: Path) -> None:
    if path.is_dir() and not path.is_symlink():
        shutil.rmtree(path)
    else:
        path.unlink(missing_ok=True)


class Hooks:
    """The hooks take the lock, clear outdated results, hand the plan to the jobs and show their progress."""

    def __init__(self, engine: Engine, plan: RunPlan) -> None:
        self._engine = engine
        self._directory = engine.directory
        self._plan = plan
        self._progress = RunProgress(plan.batches.values(), Cache(engine.directory))
        self._progress_line = ProgressLine(self._progress.describe, in_logs=True)
        self._installed = False

    def install(self) -> None:
        """Add the hooks, if that is not yet done. Call this once all is parsed."""
        if self._installed:
            return
        self._installed = True
        self._engine.add_hooks(self._start, self._progress_line.stop)
        if self._engine.is_forced("simulate") and self._plan.study.scenarios:
            say(runs.as_line(runs.cache_reused_when_forced(str(self._directory / FOLDER))))
        chunks = [chunk for batch in self._plan.batches.values() for chunk in batch]
        if again := batches.cached_by_earlier_releases(self._plan.study, Cache(self._directory), chunks):
            say(runs.as_line(runs.simulating_for_later_checks(again, str(self._directory / FOLDER))))
        if self._engine.is_dry_run and self._plan.batches:
            snakemake_adapter.log(f"Not in the cache: {self._progress.work()}")

    def _start(self) -> None:
        if self._engine.only_touches:
            say(runs.as_line(runs.only_dates_touched()))
            return
        with refusing_plainly():
            lock.hold(self._directory)
            self._clear()
        self._mend_future_dates()
        self._plan.hand_over(self._directory)
        self._engine.pass_to_jobs(TOKEN_VARIABLE)
        # In another workflow, the signals, the cluster and the terminal are the host's.
        if not self._engine.is_hosted:
            self._prepare_to_stop()
        if self._plan.batches:
            batches.warm_up(self._plan.study, self._plan.batches.values())
        if not self._engine.is_hosted:
            sys.setswitchinterval(2e-4)  # or a busy stage would hold up the simulating threads between scenarios
            if self._plan.batches:
                say(f"Simulating {self._progress.work()}")
            self._progress_line.start()

    def _prepare_to_stop(self) -> None:
        if self._engine.runs_locally:
            stopping.on_signals()
        else:
            stopping.ClusterGuard(self._engine.cluster(), Path("logs/submission.log").absolute()).start()

    def _clear(self) -> None:
        """Outdated results go first, so that none is left to be mistaken for current if this run fails.

        Nothing goes unless all can, and unless all that the jobs will write can be written.
        """
        outputs = self._engine.outputs_to_make()
        folders = [self._directory / top for top in ("results", "reports", "logs", PARSED)]
        scraps = [path for folder in folders for path in folder.rglob(f".*{PARTIAL_SUFFIX}")]
        damaged = [Path(name) for name in self._plan.damaged]
        outdated = [*outputs, *scraps, *leftovers(self._plan.study, self._directory), *damaged]
        outdated.append(self._directory / FAULTS)

        ledger = Ledger(self._directory)
        records = [*self._engine.logs_to_write(), *map(ledger.entry_file, outputs)]
        new = [path for path in outputs if not path.exists()]
        check_writable(path.absolute() for path in [*files_within(outdated), *new, *records])

        for path in outdated:
            _remove(path)
        for name in self._plan.damaged:
            say(runs.as_line(runs.damaged_cache_file(name)))

    def _mend_future_dates(self) -> None:
        """Snakemake refuses an output that is older than its input, as one from another machine's clock may make it."""
        now = time.time()
        for path in self._engine.all_outputs():
            if path.exists() and path.stat().st_mtime > now:
                os.utime(path, (now - 2, now - 2))
