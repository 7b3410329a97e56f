"""The record of a finished run, from which an archive is made."""

from dataclasses import dataclass, field
from pathlib import Path

FOLDER = Path("results/provenance")
MANIFEST = FOLDER / "run.json"
STUDY_COPY = FOLDER / "study.yaml"
PATIENT_LEVEL = ("trial.parquet", "target.parquet", "influence.npz")


@dataclass(frozen=True)
class Input:
    place: tuple[str, str, str]
    """Its place in the study file is the section, the entry's name or the endpoint's path, and the key."""
    name: str
    path: str
    """This path is relative to the run's directory."""
    sha256: str

    @property
    def patient_level(self) -> bool:
        return self.place[0] == "trials" and self.place[2] not in ("template", "table", "covariance")


@dataclass(frozen=True, kw_only=True)
class Manifest:
    subequiv_version: str
    simulator_version: int
    code_sha256: str
    python: str
    platform: str
    study_file: str
    seeds: dict[str, int]
    inputs: list[Input]
    scenarios: dict[str, int]
    """These are the numbers of replicates that were used, by cache key."""
    files: dict[str, str]
    """These are the checksums of all results and reports, apart from the cache."""
    study_path: str | None = None
    """This path is relative to the run's directory."""
    fits_version: int = 1
    checks: list[str] | None = None
    corrections: list[str] = field(default_factory=list)
    """These name the checks and corrections of the code that ran, so that a rerun knows which ones came later."""
