"""An archived study, recomputed in a clean directory by the installed code. No code from the archive is run."""

import json
import os
import shutil
import subprocess
import sys
from copy import deepcopy
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import yaml

from subequiv.analysis.crosscheck import CrossCheck
from subequiv.errors import InputError
from subequiv.findings import runs
from subequiv.models.other_software import FROM_ZERO
from subequiv.simulation.fitting.replicates import SIMULATOR_VERSION
from subequiv.study import software
from subequiv.study.archives.judging import Judge
from subequiv.study.archives.later.changes import Correction, LaterChanges
from subequiv.study.archives.packing import INPUTS
from subequiv.study.definition.endpoints import split_path, split_sensitivity
from subequiv.study.definition.overrides import SENSITIVITY, overridden
from subequiv.study.definition.study import SECTIONS, TEMPLATE, Study
from subequiv.study.running.hooks import fault_file
from subequiv.study.stages.stage import read_record
from subequiv.study.stores.manifest import MANIFEST, STUDY_COPY, Input, Manifest
from subequiv.support.files import sha256
from subequiv.support.progress import no_progress
from subequiv.support.settings_file import read_settings

_OWN_CODE = "To use the code that ran, follow README.txt in the archive."


@dataclass(frozen=True)
class Rerun:
    compared: int
    faults: list[str]
    notes: list[str]
    left_out: int
    """This counts the trials, endpoints, simulations and plans that could not be recomputed as they ran."""
    changes: list[str]
    """Each says what a later check or correction changed, which is no fault."""


def _find(file: Input, payload: Path, folders: list[Path]) -> Path | None:
    candidates = [*(payload / INPUTS).glob("*/*"), *(folder / Path(file.name).name for folder in folders)]
    return next((path for path in candidates if path.is_file() and sha256(path) == file.sha256), None)


def _copy(file: Input, payload: Path, folders: list[Path], clean: Path, made: dict[tuple[str, str], str]) -> str | None:
    """Its path in the clean directory. Endpoints that shared a file share its copy."""
    if (key := (file.name, file.sha256)) not in made and (source := _find(file, payload, folders)):
        made[key] = f"{INPUTS}/{len(made)}/{Path(file.name).name}"
        (clean / made[key]).parent.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(source, clean / made[key])
    return made.get(key)


def _own_settings(section: dict[str, Any], main: str) -> dict[str, Any]:
    name, endpoint = split_path(main)
    return section[name] if endpoint is None else section[name]["endpoints"][endpoint]


def _spell_out_sensitivity(trials: dict[str, Any], study: Study) -> None:
    """Give each endpoint its own copy of its trial's sensitivity analyses, so that each can be changed alone."""
    for name in study.settings.trials:
        for endpoint, path in study.endpoints(name).items():
            trials[name].pop(SENSITIVITY, None)
            own = {SENSITIVITY: deepcopy(study.analyses[path].sensitivity)}
            trials[name]["endpoints"][endpoint] = (trials[name]["endpoints"][endpoint] or {}) | own


def _set_file(section: dict[str, Any], path: str, key: str, file: str) -> None:
    name, endpoint = split_path(path)
    main, sensitivity = split_sensitivity(path)
    if sensitivity is not None:
        own = _own_settings(section, main)[SENSITIVITY][sensitivity]
        if key in own:  # Otherwise it has the copy from its main analysis.
            own[key] = file
    elif endpoint is None:
        section[name][key] = file
    else:
        endpoints = section[name]["endpoints"]
        own = endpoints[endpoint] or {}
        # With a file of its own, an endpoint may no longer inherit the margin.
        merged = overridden({k: value for k, value in section[name].items() if k != "endpoints"}, own)
        endpoints[endpoint] = own | {key: file} | ({"margin": merged["margin"]} if "margin" in merged else {})


def _leave_out(section: dict[str, Any], path: str) -> None:
    name, endpoint = split_path(path)
    main, sensitivity = split_sensitivity(path)
    if sensitivity is not None:
        del _own_settings(section, main)[SENSITIVITY][sensitivity]
        return
    if endpoint is not None:
        del section[name]["endpoints"][endpoint]
    if not section[name].get("endpoints"):
        del section[name]


def local_study(
    payload: Path, manifest: Manifest, folders: list[Path], clean: Path, refused: dict[str, str]
) -> tuple[list[str], list[str]]:
    """Write the study with each path replaced by a copy whose checksum is right. Returns its entries, and notes.

    `refused` has the analyses to leave out, each with the reason that the installed code gave.
    """
    study = Study.of(read_settings(payload / STUDY_COPY))
    values, notes = json.loads(json.dumps(study.file.values)), []
    entries = list(dict.fromkeys([*study.parts(), *(f"trials/{path}" for path in study.analyses)]))
    _spell_out_sensitivity(values.get("trials") or {}, study)

    def leave_out(section: str, name: str, note: str) -> None:
        _leave_out(values[section], name)
        entries[:] = [each for each in entries if not Path(each).is_relative_to(Path(section, name))]
        notes.append(note)

    for name, refusal in refused.items():
        if f"trials/{name}" in entries:
            leave_out("trials", name, runs.now_refused(f"trials/{name}", refusal).text)
    recorded = {file.place: file for file in manifest.inputs}
    copies: dict[tuple[str, str], str] = {}
    for place, typed in study.inputs():
        section, name, key = place
        # A trial needs its template for as long as any of its endpoints is left.
        needed = name in values[section] if key == TEMPLATE else f"{section}/{name}" in entries
        if not needed:
            continue
        if place in recorded and (copy := _copy(recorded[place], payload, folders, clean, copies)):
            _set_file(values[section], name, key, copy)
        else:
            leave_out(section, name, runs.data_not_found(f"{section}/{name}", Path(typed).name).text)
    if not any(values.get(section) for section in SECTIONS):
        raise InputError("\n".join(["The checksums match, but nothing can be recomputed.", *notes]))
    (clean / "study.yaml").write_text(yaml.safe_dump(values, sort_keys=False), "utf-8")
    return entries, notes


def _run(payload: Path, manifest: Manifest, clean: Path, cores: int | None) -> bool:
    """Run the study in the clean directory, as far as it goes, and return whether it ended well."""
    command = [sys.executable, "-P", "-m", "subequiv", "run", str(clean / "study.yaml"), "--directory", str(clean)]
    command += ["--keep-going", *(["--cores", str(cores)] if cores else [])]
    # A default profile would send the jobs to a cluster, whose nodes cannot see this temporary folder.
    environment = {name: value for name, value in os.environ.items() if name != "SNAKEMAKE_PROFILE"}
    second_fits = [payload / name for name in manifest.files if Path(name).name == "crosscheck.json"]
    if not all(read_record(CrossCheck, path).from_ours for path in second_fits):
        environment[FROM_ZERO] = "1"
    with no_progress():  # That run shows its own.
        return subprocess.run(command, stdout=subprocess.DEVNULL, env=environment).returncode == 0


def _refusals(study: Study, clean: Path) -> dict[str, str]:
    """Return what the installed code said against the data of each analysis that it would not read."""
    faults = {name: clean / fault_file(f"logs/trials/{name}/ingest.log") for name in study.analyses}
    return {name: path.read_text("utf-8") for name, path in faults.items() if path.is_file()}


def rerun(payload: Path, clean: Path, folders: list[Path], cores: int | None) -> Rerun:
    manifest = read_record(Manifest, payload / MANIFEST)
    if manifest.simulator_version != SIMULATOR_VERSION and manifest.seeds:
        raise InputError(f"This subequiv's simulator draws other numbers than the archived one. {_OWN_CODE}")
    study = Study.of(read_settings(payload / STUDY_COPY))
    entries, notes = local_study(payload, manifest, folders, clean, {})
    ended_well = _run(payload, manifest, clean, cores)
    reads_otherwise = Correction.STRICTER_READING in LaterChanges.since(manifest).corrections
    if not ended_well and reads_otherwise and (refused := _refusals(study, clean)):
        entries, notes = local_study(payload, manifest, folders, clean, refused)
        ended_well = _run(payload, manifest, clean, cores)
    left_out = len(notes)
    if manifest.code_sha256 != software.code_digest():
        notes.append(f"The installed code differs from the archived code ({manifest.subequiv_version}). {_OWN_CODE}")
    if not ended_well:
        stopped = "The checksums match, but the study could not be rerun, for the reason above. Nothing was compared."
        raise InputError("\n".join([stopped, *notes]))
    judge = Judge(study, manifest, payload, clean)
    judge.judge(entries)
    return Rerun(judge.compared, judge.faults, notes, left_out + judge.not_compared, judge.changes)
