"""Runs every case afresh through the public interface, and judges the installation."""

import platform
import sys
import time
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import UTC, datetime
from typing import Literal

import subequiv
from subequiv.qualification.by_hand import hand_cases
from subequiv.qualification.case import Case, Expected
from subequiv.qualification.coverage import Feature, features_of, required_features
from subequiv.qualification.from_r import r_cases
from subequiv.qualification.inputs import load_input
from subequiv.qualification.published import paper_cases, sas_cases
from subequiv.qualification.quantities import Values, values_of
from subequiv.study import software

Status = Literal["agrees", "differs", "not run"]


@dataclass(frozen=True)
class ComparedValue:
    expected: Expected
    obtained: float | str | None
    """This is `None` if the call failed, or if its result lacks the value."""

    @property
    def status(self) -> Status:
        if self.obtained is None:
            return "not run"
        return "agrees" if self.expected.is_met_by(self.obtained) else "differs"


@dataclass(frozen=True)
class CaseRun:
    case: Case
    comparisons: list[ComparedValue]
    error: str | None = None
    """Why the case gave no result."""

    @property
    def passed(self) -> bool:
        return self.error is None and all(each.status == "agrees" for each in self.comparisons)


@dataclass(frozen=True, kw_only=True)
class Installation:
    version: str
    code_digest: str
    """The SHA-256 checksum of the package's files, which include the reference values."""
    python: str
    platform: str
    libraries: list[str]


@dataclass(frozen=True, kw_only=True)
class Qualification:
    installation: Installation
    started: datetime
    seconds: float
    runs: list[CaseRun]
    coverage: dict[Feature, list[int]]
    """For each feature that needs a comparison, the places in `runs` of the cases that give one."""

    @property
    def comparisons(self) -> list[ComparedValue]:
        return [comparison for run in self.runs for comparison in run.comparisons]

    @property
    def uncovered(self) -> list[Feature]:
        return [feature for feature, places in self.coverage.items() if not places]

    @property
    def passed(self) -> bool:
        return not self.uncovered and all(run.passed for run in self.runs)


def all_cases() -> list[Case]:
    return [*r_cases(), *sas_cases(), *paper_cases(), *hand_cases()]


def run_case(case: Case) -> CaseRun:
    values: Values = {}
    error = None if case.expected else "The case has no reference value."
    try:
        inputs = {role: load_input(name) for role, name in case.inputs.items()}
        values = values_of(getattr(subequiv, case.call)(**inputs, **case.options))
    except Exception as fault:  # Any fault is a finding about the installation, and must not hide the other cases.
        error = f"{type(fault).__name__}: {fault}"
    return CaseRun(case, [ComparedValue(each, values.get(each.quantity)) for each in case.expected], error)


def coverage_of(cases: Sequence[Case]) -> dict[Feature, list[int]]:
    features = [features_of(case) for case in cases]
    return {
        feature: [place for place, found in enumerate(features) if feature in found] for feature in required_features()
    }


def _installation() -> Installation:
    return Installation(
        version=subequiv.__version__,
        code_digest=software.code_digest(),
        python=f"{platform.python_implementation()} {platform.python_version()}, at {sys.executable}",
        platform=f"{platform.platform()}, on {platform.machine()}",
        libraries=software.requirements(),
    )


def qualify(cases: Sequence[Case]) -> Qualification:
    started, clock = datetime.now(UTC), time.monotonic()
    runs = [run_case(case) for case in cases]
    return Qualification(
        installation=_installation(),
        runs=runs,
        coverage=coverage_of(cases),
        started=started,
        seconds=time.monotonic() - clock,
    )
