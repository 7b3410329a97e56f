"""A finished run as one BagIt zip."""

import re
import shutil
import zipfile
from importlib.resources import files
from pathlib import Path
from tempfile import TemporaryDirectory

import bagit

from subequiv.errors import InputError, quoted
from subequiv.study.running import lock
from subequiv.study.stages.stage import read_record
from subequiv.study.stores.cache import Cache
from subequiv.study.stores.manifest import MANIFEST, PATIENT_LEVEL, STUDY_COPY, Manifest
from subequiv.support.files import atomic, sha256

FORMAT_VERSION = 1
VERSION_TAG = "Subequiv-Format-Version"
INPUTS = "inputs"
_RUN_AGAIN = "Run the study again, which redoes only what is needed, then archive it."


def _results(directory: Path, manifest: Manifest, with_data: bool) -> dict[str, Path]:
    names = [name for name in manifest.files if with_data or Path(name).name not in PATIENT_LEVEL]
    paths = {name: directory / name for name in names}
    if changed := [name for name, path in paths.items() if not path.is_file() or sha256(path) != manifest.files[name]]:
        raise InputError(f"Changed or missing since the run: {quoted(changed, 5)}. {_RUN_AGAIN}")
    return paths | {MANIFEST.as_posix(): directory / MANIFEST}


def _scenarios(directory: Path, manifest: Manifest) -> dict[str, Path]:
    cache, paths = Cache(directory), []
    for key, replicates in manifest.scenarios.items():
        if any(cache.survey(key, replicates)):
            raise InputError(f"The cached scenario {key} is damaged or incomplete. {_RUN_AGAIN}")
        paths += [piece.path for piece in cache.pieces(key) if piece.start < replicates]
    return {path.relative_to(directory).as_posix(): path for path in paths}


def _inputs(directory: Path, manifest: Manifest, with_data: bool) -> dict[str, Path]:
    paths = {}
    for file in manifest.inputs:
        if file.patient_level and not with_data:
            continue
        path = directory / file.path
        if not path.is_file() or sha256(path) != file.sha256:
            raise InputError(f"The input {path} has moved or changed since the run. {_RUN_AGAIN}")
        name = re.sub(r"[^\w.-]", "_", file.name)
        paths[f"{INPUTS}/{file.sha256[:12]}/{name}"] = path
    return paths


def _zip(bag: Path, output: Path) -> int:
    with atomic(output) as scratch, zipfile.ZipFile(scratch, "w", strict_timestamps=False) as archive:
        for path in sorted(each for each in bag.rglob("*") if each.is_file()):
            method = zipfile.ZIP_STORED if path.suffix in (".parquet", ".whl") else zipfile.ZIP_DEFLATED
            archive.write(path, path.relative_to(bag.parent), method)
        return len(archive.namelist())


def edited_study(directory: Path) -> Path | None:
    """Return the study file of a finished run, if it is still there and is no longer what ran."""
    manifest = read_record(Manifest, directory / MANIFEST)
    path = directory / (manifest.study_path or manifest.study_file)
    return path.resolve() if path.is_file() and sha256(path) != sha256(directory / STUDY_COPY) else None


def pack(directory: Path, output: Path, with_data: bool) -> int:
    """Write the archive and count its files. It holds what the run recorded, and nothing else from the directory."""
    if not (directory / MANIFEST).is_file():
        raise InputError(
            f"{directory} holds no finished run. Name the --directory of a `subequiv run` that ended well."
        )
    lock.hold(directory)
    manifest = read_record(Manifest, directory / MANIFEST)
    payload = _results(directory, manifest, with_data) | _scenarios(directory, manifest)
    payload |= _inputs(directory, manifest, with_data)
    if outside := [name for name in payload if Path(name).is_absolute() or ".." in Path(name).parts]:
        raise InputError(f"{MANIFEST} names {quoted(outside, 3)}, outside the run's directory. {_RUN_AGAIN}")
    with TemporaryDirectory() as scratch:
        bag = Path(scratch, re.sub(r"[^\w-]", "_", output.stem))
        for name, source in payload.items():
            (bag / name).parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(source, bag / name)
        (bag / "README.txt").write_bytes(files(__package__).joinpath("README.txt").read_bytes())
        tags = {
            VERSION_TAG: str(FORMAT_VERSION),
            "Subequiv-Patient-Data": "included" if with_data else "excluded",
            "Bag-Software-Agent": f"subequiv {manifest.subequiv_version}",
        }
        bagit.make_bag(str(bag), tags, checksums=["sha256"])
        return _zip(bag, output)
