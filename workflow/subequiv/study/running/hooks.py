"""What happens before the first job and after the last."""

import os
import shutil
import sys
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

from snakemake.logging import logger

from subequiv.errors import InputError
from subequiv.study.definition.endpoints import PARSED
from subequiv.study.running import lock, stopping
from subequiv.study.running.plan import TOKEN_VARIABLE, Plan
from subequiv.study.running.progress import Progress
from subequiv.study.stores import batches
from subequiv.study.stores.cache import FOLDER, Cache
from subequiv.study.stores.ledger import STATE
from subequiv.study.stores.leftovers import leftovers
from subequiv.support.files import PARTIAL_SUFFIX

FAULTS = STATE / "faults"


def _say(text: str) -> None:
    print(text, file=sys.__stderr__, flush=True)


def _remove(path: Path) -> None:
    if path.is_dir() and not path.is_symlink():
        shutil.rmtree(path)
    else:
        path.unlink(missing_ok=True)


def _both(theirs: Callable[[Any], None], ours: Callable[[], None], log: Any) -> None:
    theirs(log)
    ours()


class Hooks:
    def __init__(self, workflow: Any, directory: Path, plan: Plan, hosted: bool) -> None:
        self._workflow, self._directory, self._plan, self._hosted = workflow, directory, plan, hosted
        self._progress = Progress(plan.batches.values(), Cache(directory), sys.__stderr__ or sys.stderr)
        self._installed = False
        self.rules: list[Any] = []

    def install(self) -> None:
        """Once all is parsed, beside a host's own: Snakemake ignores the `onstart` of a module."""
        if self._installed:
            return
        self._installed, workflow = True, self._workflow
        workflow.onstart(partial(_both, workflow._onstart, self._start))
        workflow.onsuccess(partial(_both, workflow._onsuccess, self._progress.stop))
        workflow.onerror(partial(_both, workflow._onerror, self._progress.stop))
        forced = workflow.dag_settings.forceall or "simulate" in workflow.dag_settings.forcerun
        if forced and self._plan.study.scenarios:
            _say(f"Cached scenarios are reused even when forced. Delete {self._directory / FOLDER} to simulate anew.")
        if workflow.dryrun and self._plan.batches:
            logger.info(f"Not in the cache: {self._progress.work()}")

    def _start(self) -> None:
        if self._workflow.touch:
            _say("--touch changes dates only. The next run still redoes results whose settings or data have changed.")
            return
        try:
            lock.hold(self._directory)
        except InputError as error:
            _say(f"Error: {error}")
            raise SystemExit(2) from None
        self._clear()
        self._plan.hand_over(self._directory)
        self._workflow.register_envvars(TOKEN_VARIABLE)
        if not self._hosted:  # or else the signals, the cluster and the terminal are the host's
            if self._workflow.local_exec:
                stopping.on_signals()
            else:
                stopping.Submissions(self._workflow.scheduler._executor, Path("logs/submission.log").absolute())
        if self._plan.batches:
            batches.warm_up(self._plan.batches.values())
        if not self._hosted:
            sys.setswitchinterval(2e-4)  # or a busy stage would hold up the simulating threads between scenarios
            self._progress.start()

    def _clear(self) -> None:
        """Outdated results go first, so that none is left to be mistaken for current if this run fails."""
        jobs = [job for job in self._workflow.dag.needrun_jobs() if job.rule in self.rules]
        outdated = [Path(path) for job in jobs for path in job.output]
        folders = [self._directory / top for top in ("results", "reports", "logs", PARSED)]
        scraps = [path for folder in folders for path in folder.rglob(f".*{PARTIAL_SUFFIX}")]
        stale = leftovers(self._plan.study, self._directory)
        for path in (*outdated, *scraps, *stale, *map(Path, self._plan.damaged), self._directory / FAULTS):
            _remove(path)
        for name in self._plan.damaged:
            _say(f"{name} is damaged and will be simulated again.")
        # Snakemake refuses an output that is older than its input, as one from another machine's clock may make it.
        now = time.time()
        for path in (path for job in self._workflow.dag.jobs if job.rule in self.rules for path in job.output):
            if Path(path).exists() and Path(path).stat().st_mtime > now:
                os.utime(path, (now - 2, now - 2))
