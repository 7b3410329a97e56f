"""Snakemake, started in this process and kept quiet unless it is asked to speak."""

import contextlib
import errno
import io
import os
import re
import shutil
import sys
from importlib.util import find_spec
from pathlib import Path
from typing import Any
from urllib.parse import quote

from subequiv.errors import InputError, explained
from subequiv.study import software
from subequiv.study.definition.configuration import QUOTED_STUDY
from subequiv.study.definition.study import Study
from subequiv.study.run import local_faults
from subequiv.study.running import lock, stopping
from subequiv.study.running.hooks import FAULTS

_QUESTIONS = (
    *("dryrun", "report", "dag", "rulegraph", "filegraph", "d3dag", "summary", "detailed_summary", "lint", "unlock"),
    *("list_rules", "list_target_rules", "list_untracked", "list_changes", "print_compilation"),
)
_CHORES = ("touch", "delete_all_output", "delete_temp_output", "cleanup_metadata")
"""Snakemake's options with which it does something other than run the jobs. A question changes nothing."""


class WorkflowError(Exception):
    """A failure that is not the input's fault; the message is Snakemake's, or empty if that has spoken for itself."""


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


def _parse(study: Study, directory: Path, profile: str | None, options: list[str]) -> tuple[Any, Any]:
    from snakemake.cli import parse_args
    from snakemake.exceptions import CliException

    if taken := {word.partition("=")[0] for word in options} & {"--config", "-C", "--snakefile", "-s"}:
        raise InputError(f"{taken.pop()} cannot be passed on: a study's settings come from its file alone.")
    ours = {
        "--snakefile": software.PIPELINE / "Snakefile",
        "--workflow-profile": software.PIPELINE / "profiles" / "default",
        "--directory": directory,
        "--config": f"{QUOTED_STUDY}={quote(str(study.file.path))}",
    } | ({"--profile": _profile(profile)} if profile else {})
    with contextlib.redirect_stderr(io.StringIO()) as said:
        try:
            return parse_args([*(f"{flag}={value}" for flag, value in ours.items()), *options])
        except CliException as error:
            fault = str(error)
        except SystemExit as leaving:
            if not leaving.code:
                raise
            fault = re.split("[Ee]rror: ", said.getvalue())[-1]
    raise InputError(f"Snakemake says: {fault.strip().rstrip('.')}. See `snakemake --help` for its options.")


def _failure(directory: Path, said: str) -> Exception:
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
    """Returns whether the study's default targets were made, and not merely looked at."""
    from snakemake.cli import args_to_api, parse_cores

    directory = directory.absolute()
    _find_room_for_caches(directory)
    parser, arguments = _parse(study, directory, profile, options)
    if resources:
        if not arguments.profile:
            raise InputError("--account and --partition belong to a cluster run. Add --profile slurm.")
        # The option replaces all of a profile's default resources, so its others are given again.
        others = arguments.default_resources.args if arguments.default_resources else []
        defaults = [each for each in others if each.partition("=")[0] not in resources]
        defaults += [f"{key}={name!r}" for key, name in resources.items()]
        parser, arguments = _parse(study, directory, profile, [*options, "--default-resources", *defaults])
    question = any(getattr(arguments, name, None) for name in _QUESTIONS)
    if not question:
        lock.hold(directory)
    stopping.on_signals()
    if arguments.executor in (None, "local"):
        arguments.cores, arguments.jobs = arguments.cores or arguments.jobs or parse_cores("all"), None
        arguments.max_jobs_per_timespan = None  # its timer would hold up the exit by a second
    asked = question or any(getattr(arguments, name, None) for name in _CHORES)
    said = io.StringIO()
    with contextlib.redirect_stderr(sys.stderr if asked or arguments.verbose else said):
        succeeded = args_to_api(arguments, parser)
    if not succeeded:
        raise WorkflowError() if asked else _failure(directory, said.getvalue())
    return not (asked or arguments.targets or arguments.until or arguments.omit_from)


def cluster_resources(account: str | None, partition: str | None) -> dict[str, str]:
    given = {key: name for key, name in (("slurm_account", account), ("slurm_partition", partition)) if name}
    # The plugin writes these into a shell command.
    if odd := [name for name in given.values() if not re.fullmatch(r"\w[\w.,@+-]*", name)]:
        raise InputError(
            f"{odd[0]!r} is not the name of a SLURM account or partition. Check --account and --partition."
        )
    return given
