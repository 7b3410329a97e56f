"""The commands that take a study file."""

import sys
from importlib.resources import files
from pathlib import Path
from typing import Annotated

import typer

from subequiv.cli.flags import flag
from subequiv.errors import InputError
from subequiv.findings import runs
from subequiv.support.files import check_writable, write_file

StudyFile = Annotated[Path, typer.Argument(metavar="STUDY.yaml", help="The study file.")]


def init(
    directory: Annotated[
        Path, typer.Argument(metavar="DIR", help="The folder to write study.yaml in; the current one by default.")
    ] = Path(),
) -> None:
    from subequiv.support.command_line import command_line

    path = directory / "study.yaml"
    if path.exists():
        raise InputError(f"{path} exists already. Choose another directory, or move that file.")
    check_writable([path])
    write_file(path, files("subequiv.study").joinpath("starter.yaml").read_bytes())
    print(f"Wrote {path}. Run it with:\n  {command_line(['run', str(path)], {'directory': directory})}")


def run(
    context: typer.Context,
    study_file: StudyFile = Path("study.yaml"),
    directory: Annotated[
        Path, flag("Run", "DIR", "The folder for results and reports; the current one by default.")
    ] = Path(),
    cores: Annotated[str | None, flag("Run", "N", "Cores to use; all by default.")] = None,
    profile: Annotated[str | None, flag("Cluster", "NAME", "slurm, or a Snakemake profile of your own.")] = None,
    account: Annotated[str | None, flag("Cluster", "NAME", "The SLURM account.")] = None,
    partition: Annotated[str | None, flag("Cluster", "NAME", "The SLURM partition.")] = None,
) -> None:
    from subequiv.study.definition.study import load_study
    from subequiv.study.running.closing import ReportWatch, closing_text
    from subequiv.study.running.launch import WorkflowError, cluster_resources, launch

    if str(study_file).startswith("-"):
        raise InputError(f"Name the study file before options for Snakemake: subequiv run STUDY.yaml {study_file}")
    if cores and cores != "all" and not cores.isdecimal():
        raise InputError(f"--cores must be a whole number, not {cores!r}. Leave it out to use all cores.")
    study = load_study(study_file)
    options = list(context.args)
    if cores:
        options += ["--cores", cores]
    reports = ReportWatch(directory.absolute())
    try:
        if launch(study, directory, profile, options, cluster_resources(account, partition)):
            print(closing_text(study, directory.absolute()))
        else:
            for finding in reports.findings():
                print(runs.as_line(finding))
    except WorkflowError as error:
        if str(error):
            print(error, file=sys.stderr)
        raise typer.Exit(1) from None
