"""Snakemake is started in this process, and kept quiet unless it is asked to speak."""

import contextlib
import errno
import io
import os
import re
import shutil
import sys
from importlib.util import find_spec
from pathlib import Path
from urllib.parse import quote

from subequiv.errors import InputError, explained
from subequiv.study import software
from subequiv.study.definition.configuration import QUOTED_STUDY
from subequiv.study.definition.study import Study
from subequiv.study.run import local_faults
from subequiv.study.running import lock, stopping
from subequiv.study.running.hooks import FAULTS
from subequiv.study.snakemake_adapter import Invocation
from subequiv.support.files import check_writable


class WorkflowError(Exception):
    """This failure is not the input's fault. The message is Snakemake's, or empty if that has spoken for itself."""


def _profile(name: str) -> Path | str:
    bundled = software.PIPELINE / "profiles" / name
    if Path(name).exists() or not bundled.is_dir():
        return name
    if name == "slurm" and find_spec("snakemake_executor_plugin_slurm") is None:
        raise InputError(
            "The slurm profile needs Snakemake's SLURM plugin. Run: pip install snakemake-executor-plugin-slurm"
        )
    if name == "slurm" and shutil.which("sbatch") is None:
        raise InputError("There is no sbatch here. Run this on a cluster's login node, or leave out --profile slurm.")
    return bundled


def _invocation(study: Study, directory: Path, profile: str | None, options: list[str]) -> Invocation:
    if taken := {word.partition("=")[0] for word in options} & {"--config", "-C", "--snakefile", "-s"}:
        raise InputError(f"{taken.pop()} cannot be passed on: a study's settings come from its file alone.")
    ours = [
        f"--snakefile={software.PIPELINE / 'Snakefile'}",
        f"--workflow-profile={software.PIPELINE / 'profiles' / 'default'}",
        f"--directory={directory}",
        f"--config={QUOTED_STUDY}={quote(str(study.file.path))}",
    ]
    if profile:
        ours.append(f"--profile={_profile(profile)}")
    return Invocation([*ours, *options])


def _resource_options(invocation: Invocation, resources: dict[str, str]) -> list[str]:
    """Snakemake's option replaces all of a profile's default resources, so its others are given again."""
    if not invocation.has_profile:
        raise InputError("--account and --partition belong to a cluster run. Add --profile slurm.")
    others = [each for each in invocation.default_resources if each.partition("=")[0] not in resources]
    ours = [f"{key}={name!r}" for key, name in resources.items()]
    return ["--default-resources", *others, *ours]


def _failure(directory: Path, said: str) -> Exception:
    """Make the error for a failed run. Of its own failures, Snakemake tells us only through what it has printed."""
    faults = local_faults or [path.read_text("utf-8") for path in sorted((directory / FAULTS).glob("[!.]*"))]
    if faults:
        return InputError("\n".join(dict.fromkeys(faults)))
    for code in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG):
        if os.strerror(code) in said:
            return InputError(explained(OSError(code, "")))
    return WorkflowError(
        "\n".join([*said.splitlines()[-40:], "The run failed; see logs/. Finished work is kept for the next try."])
    )


def _find_room_for_caches(directory: Path) -> None:
    """Snakemake and numba keep theirs under the home directory, which a container may not let us write."""
    usual = Path(os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")).absolute()  # noqa: PTH111
    nearest = next(path for path in (usual, *usual.parents) if os.path.exists(path))  # noqa: PTH110
    if not (nearest.is_dir() and os.access(nearest, os.W_OK)):
        os.environ["XDG_CACHE_HOME"] = str(directory / ".snakemake" / "cache")


def launch(study: Study, directory: Path, profile: str | None, options: list[str], resources: dict[str, str]) -> bool:
    """Run Snakemake, and return whether the study's default targets were made, and not merely looked at."""
    directory = directory.absolute()
    _find_room_for_caches(directory)
    invocation = _invocation(study, directory, profile, options)
    if resources:
        invocation = _invocation(study, directory, profile, [*options, *_resource_options(invocation, resources)])
    if invocation.report_file:
        check_writable([directory / invocation.report_file])
    if not invocation.is_question:
        lock.hold(directory)
    stopping.on_signals()
    if invocation.is_question or invocation.is_chore:
        if not invocation.run():
            raise WorkflowError
        return False
    said = io.StringIO()
    with contextlib.redirect_stderr(sys.stderr if invocation.is_verbose else said):
        succeeded = invocation.run()
    if not succeeded:
        raise _failure(directory, said.getvalue())
    return not invocation.has_own_targets


def cluster_resources(account: str | None, partition: str | None) -> dict[str, str]:
    given = {key: name for key, name in (("slurm_account", account), ("slurm_partition", partition)) if name}
    # The plugin writes these into a shell command.
    if odd := [name for name in given.values() if not re.fullmatch(r"\w[\w.,@+-]*", name)]:
        raise InputError(
            f"{odd[0]!r} is not the name of a SLURM account or partition. Check --account and --partition."
        )
    return given
