"""A stage is a function of its settings and files. It sees no other settings, so none can go stale unnoticed."""

import hashlib
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeVar

from pydantic_core import to_json

from subequiv.errors import InputError
from subequiv.files import sha256
from subequiv.records import from_json
from subequiv.study.plan import Plan

Record = TypeVar("Record")
Work = Callable[..., str]
"""Takes the settings, then the rule's inputs and outputs by their names. Returns a line for the log."""


@dataclass(frozen=True)
class Stage:
    work: Work
    settings: Callable[[Plan, str], Any]
    """From the plan and the name of a trial, simulation or power plan."""

    @property
    def name(self) -> str:
        return self.work.__name__

    def fingerprint(self, plan: Plan, name: str) -> str:
        return hashlib.sha256(to_json([plan.code, plan.requirements, self.settings(plan, name)])).hexdigest()


def stage(settings: Callable[[Plan, str], Any]) -> Callable[[Work], Stage]:
    return lambda work: Stage(work, settings)


@dataclass(frozen=True)
class InputFile:
    path: Path
    sha256: str

    @classmethod
    def of(cls, plan: Plan, typed: str | None) -> "InputFile | None":
        return None if typed is None else cls(plan.study.path(typed), plan.checksums[typed])

    def check_unchanged(self) -> None:
        if sha256(self.path) != self.sha256:
            raise InputError(f"{self.path.name} changed during the run. Run the same command again.")


def read_record(kind: type[Record], path: Path) -> Record:
    return from_json(kind, path.read_text("utf-8"))
