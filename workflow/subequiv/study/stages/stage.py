"""A stage is a function of its rule's inputs, outputs and params, by their names, and returns a line for the log.

It sees no other settings, so none can go stale unnoticed.
"""

import traceback
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

from subequiv.support.records import from_json

Record = TypeVar("Record")
Settings = dict[str, Any]


def traced(call: Callable[[], str]) -> str:
    """Call a stage in another process, and attach its traceback, which would otherwise not reach the log."""
    try:
        return call()
    except Exception as error:
        error.add_note(traceback.format_exc())
        raise


def read_record(kind: type[Record], path: Path) -> Record:
    return from_json(kind, path.read_text("utf-8"))
