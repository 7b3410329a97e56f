"""Telling Snakemake of the jobs that the ledger finds out of date, and the user why."""

from pathlib import Path
from typing import Any

from pydantic_core import to_jsonable_python
from snakemake.logging import logger
from snakemake.settings.enums import RerunTrigger

from subequiv.study.stores.ledger import Ledger, changed_params


def _snakemake_sees(workflow: Any, outputs: Any, params: dict[str, Any]) -> bool:
    recorded, now = [workflow.persistence.params(output) for output in outputs], set(map(repr, params.values()))
    return RerunTrigger.PARAMS in workflow.rerun_triggers and all(then and set(then) != now for then in recorded)


def check(workflow: Any, ledger: Ledger, title: str, outputs: Any, params: dict[str, Any], files: Any) -> None:
    """A job is forced only where Snakemake would not rerun it for a reason of its own."""
    if not any(Path(output).exists() for output in outputs):
        return
    if entry := ledger.entry(outputs[0]):
        changes = list(changed_params(entry.params, to_jsonable_python(params | files)))
        changes += [f"{name} has changed or is gone" for name in ledger.changed_files(entry.inputs | entry.outputs)]
    else:
        changes = ["there is no record of how its results were made"]
    if changes:
        logger.info(f"Out of date: {title}: {'; '.join(changes[:5])}{'; and more' * (len(changes) > 5)}")
        if not _snakemake_sees(workflow, outputs, params):
            workflow.dag.forcefiles.update(outputs)
