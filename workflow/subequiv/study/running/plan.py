"""The plan says what one run is to do. Jobs elsewhere read it from a file, and so agree if the study is edited."""

import base64
import os
import secrets
import shutil
import time
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

from subequiv.errors import InputError
from subequiv.study import software
from subequiv.study.definition.study import Study
from subequiv.study.stores.batches import Chunk, in_batches, missing_chunks
from subequiv.study.stores.cache import Cache
from subequiv.study.stores.ledger import STATE
from subequiv.support.files import write_file
from subequiv.support.records import from_json, to_json
from subequiv.support.settings_file import parse_settings

PLANS = STATE / "plans"
TOKEN_VARIABLE = "SUBEQUIV_RUN"
_TOKEN = secrets.token_hex(4)


@dataclass(frozen=True)
class RunPlan:
    study_path: str
    study_content: str
    """The bytes of the study file are kept in base 64."""
    code: str
    requirements: list[str]
    batches: dict[str, list[Chunk]]
    damaged: list[str]
    token: str
    """The token makes the plan's file and the names of its batches differ from those of any other run."""

    @classmethod
    def of(cls, study: Study, cache: Cache, workers: int, cluster: bool) -> "RunPlan":
        chunks, damaged = missing_chunks(study, cache)
        return cls(
            study_path=str(study.file.path),
            study_content=base64.b64encode(study.file.content).decode(),
            code=software.code_digest(),
            requirements=software.requirements(),
            batches={f"{_TOKEN}-{n}": batch for n, batch in enumerate(in_batches(chunks, workers, cluster), 1)},
            damaged=list(map(str, damaged)),
            token=_TOKEN,
        )

    def hand_over(self, directory: Path) -> None:
        shutil.rmtree(directory / PLANS, ignore_errors=True)
        write_file(directory / PLANS / f"{self.token}.json", to_json(self))
        os.environ[TOKEN_VARIABLE] = self.token

    @classmethod
    def handed_over(cls, directory: Path) -> "RunPlan":
        if TOKEN_VARIABLE not in os.environ:
            raise InputError(f"This job lacks ${TOKEN_VARIABLE}. Leave out --no-hooks, and export the environment.")
        path, deadline = directory / PLANS / f"{os.environ[TOKEN_VARIABLE]}.json", time.monotonic() + 60
        while not path.exists() and time.monotonic() < deadline:  # a network file system may show it late
            time.sleep(0.5)
        return from_json(cls, path.read_text("utf-8"))

    @cached_property
    def study(self) -> Study:
        return Study.of(parse_settings(Path(self.study_path), base64.b64decode(self.study_content)))

    def batches_for(self, simulation: str) -> list[str]:
        keys = {scenario.key for scenario in self.study.scenarios[simulation]}
        return [name for name, batch in self.batches.items() if any(chunk.key in keys for chunk in batch)]
