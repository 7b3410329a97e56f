"""The commands that write patient-level trials."""

import filecmp
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import TYPE_CHECKING, Annotated

import typer

from subequiv.cli.flags import flag
from subequiv.cli.study import StudyFile
from subequiv.errors import InputError
from subequiv.support.files import check_writable

if TYPE_CHECKING:
    import pandas as pd

Output = Annotated[Path, flag("Output", "FILE", "A new .csv or .parquet file.")]


def _check_new(output: Path, frame: "pd.DataFrame | None" = None) -> None:
    """A file that holds this very `frame` is no obstacle, so that a report's command can be pasted more than once."""
    if output.exists() and (frame is None or not _holds(output, frame)):
        raise InputError(f"{output} exists already. Choose another --output, or move that file.")
    check_writable([output])


def _holds(file: Path, frame: "pd.DataFrame") -> bool:
    from subequiv.support.frames import write_frame

    with TemporaryDirectory() as folder:
        write_frame(frame, Path(folder, file.name))
        return filecmp.cmp(Path(folder, file.name), file, shallow=False)


def _write(frame: "pd.DataFrame", output: Path) -> None:
    from subequiv.support.frames import write_frame

    write_frame(frame, output)
    print(f"Wrote {len(frame):,} patients to {output}.")


def example(
    name: Annotated[str, typer.Argument(metavar="NAME", help="actg175 or gbsg2.")],
    output: Annotated[Path, flag("Output", "FILE", "A new .csv or .parquet file, or .sav, which has labels too.")],
) -> None:
    from subequiv.trials.examples import load_example, write_labelled

    if output.suffix.lower() == ".sav":
        _check_new(output)
        write_labelled(name, output)
        print(f"Wrote {name}, with its labels, to {output}.")
    else:
        patients = load_example(name)
        _check_new(output, patients)
        _write(patients, output)


def export(
    study_file: StudyFile,
    name: Annotated[
        str, typer.Argument(metavar="NAME", help="The name of one of its simulations, or of a trial that has a design.")
    ],
    output: Output,
    scenario: Annotated[
        list[str] | None,
        flag("Trial", "SETTING=V", "A value of the simulation's grid; repeat until one scenario is left."),
    ] = None,
    replicate: Annotated[
        int, flag("Trial", "R", "The number of the simulated trial, counted from 0; 0 by default.")
    ] = 0,
) -> None:
    from subequiv.study.export import simulated_trial
    from subequiv.support.command_line import command_line

    check_writable([output])
    patients, target, options = simulated_trial(study_file, name, scenario or [], replicate)
    _check_new(output, patients)
    beside = output.parent / f"{output.stem}-target{output.suffix}"
    if target is not None:
        _check_new(beside, target)
    _write(patients, output)
    if target is not None:
        _write(target, beside)
    if "target_covariate" in options:
        options["target"] = str(beside)
    margin = "" if any(option.startswith("margin") for option in options) else " --margin-hr R"
    print(f"Analyse it with:\n  {command_line(['analyze', str(output)], options)}{margin}")
