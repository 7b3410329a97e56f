"""The last stage: the study file, code and environment that ran, with checksums of all that they made."""

import os
import platform
from pathlib import Path

from subequiv.errors import InputError
from subequiv.findings.known_checks import current_checks
from subequiv.simulation.fitting.fits import FITS_VERSION
from subequiv.simulation.fitting.replicates import SIMULATOR_VERSION
from subequiv.study import software
from subequiv.study.archives.later.changes import Correction
from subequiv.study.definition.endpoints import PARSED
from subequiv.study.run import Run
from subequiv.study.stages.stage import Settings
from subequiv.study.stores.manifest import MANIFEST, STUDY_COPY, Input, Manifest
from subequiv.support.files import write_file
from subequiv.support.records import to_json
from subequiv.version import __version__


def _relative(path: Path, directory: Path) -> str:
    """No relative path leads to another drive."""
    return Path(os.path.relpath(path, directory) if path.drive == directory.absolute().drive else path).as_posix()


def _inputs(run: Run, read: dict[str, str]) -> list[Input]:
    inputs = []
    for place, typed in run.study.inputs():
        path = run.study.path(typed)
        inputs.append(Input(place, path.name, _relative(path, run.directory), read[run.ledger.name(path)]))
    return inputs


def provenance(*, run: Run, study: Settings, folder: Path, **results: list[Path]) -> str:
    settings = run.study.settings
    if software.code_digest() != run.plan.code:
        raise InputError("subequiv itself was changed during the run. Run the same command again.")
    # A file that a user put among the charts might hold patients, so only what the ledger knows reaches an archive.
    paths = [path for group in results.values() for path in group]
    read, written = run.ledger.settled(paths, run.engine.latency_wait)
    # A parsed file is a copy of an input, whose own checksum is recorded.
    written = {name: checksum for name, checksum in written.items() if not Path(name).is_relative_to(PARSED)}
    wheel_name, wheel = software.wheel()
    write_file(run.directory / STUDY_COPY, run.study.file.content)
    write_file(folder / wheel_name, wheel)
    write_file(folder / "requirements.txt", "\n".join(run.plan.requirements) + "\n")
    seeds = {
        f"trials/{name}": trial.seed
        for name, trial in run.study.analyses.items()
        if trial.bootstrap or getattr(trial, "design", None)
    }
    manifest = Manifest(
        subequiv_version=__version__,
        simulator_version=SIMULATOR_VERSION,
        code_sha256=run.plan.code,
        python=platform.python_version(),
        platform=f"{platform.system()} {platform.machine()}",
        study_file=study["name"],
        seeds=seeds | {f"simulations/{name}": entry.seed for name, entry in settings.simulations.items()},
        inputs=_inputs(run, read),
        scenarios={key: wanted.replicates for key, wanted in run.study.wanted().items()},
        files=run.ledger.checksums([folder]) | written,
        study_path=_relative(run.study.file.path, run.directory),
        fits_version=FITS_VERSION,
        checks=current_checks(),
        corrections=list(Correction),
    )
    write_file(run.directory / MANIFEST, to_json(manifest))
    return f"{len(manifest.files)} files recorded"
