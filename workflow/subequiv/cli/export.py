"""The commands that write patient-level trials."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from subequiv.cli.flags import flag
from subequiv.cli.study import StudyFile
from subequiv.errors import InputError
from subequiv.support.files import check_writable

if TYPE_CHECKING:
    import pandas as pd

Output = Annotated[Path, flag("Output", "FILE", "A new .csv or .parquet file.")]


def _check_new(output: Path) -> None:
    if output.exists():
        raise InputError(f"{output} exists already. Choose another --output, or move that file.")
    check_writable([output])


def _write(frame: "pd.DataFrame", output: Path) -> None:
    from subequiv.support.frames import write_frame

    write_frame(frame, output)
    print(f"Wrote {len(frame):,} patients to {output}.")


def example(
    name: Annotated[str, typer.Argument(metavar="NAME", help="actg175 or gbsg2.")],
    output: Annotated[Path, flag("Output", "FILE", "A new .csv or .parquet file, or .sav, which has labels too.")],
) -> None:
    from subequiv.trials.examples import load_example, write_labelled

    _check_new(output)
    if output.suffix.lower() == ".sav":
        write_labelled(name, output)
        print(f"Wrote {name}, with its labels, to {output}.")
    else:
        _write(load_example(name), output)


def export(
    study_file: StudyFile,
    name: Annotated[str, typer.Argument(metavar="NAME", help="A simulation, or a trial with a design.")],
    output: Output,
    scenario: Annotated[
        list[str] | None, flag("Trial", "SETTING=V", "A value of the grid; repeat until one scenario is left.")
    ] = None,
    replicate: Annotated[int, flag("Trial", "R", "Counted from 0, as in the cache; 0 by default.")] = 0,
) -> None:
    from subequiv.study.export import simulated_trial
    from subequiv.support.command_line import command_line

    _check_new(output)
    patients, target, options = simulated_trial(study_file, name, scenario or [], replicate)
    beside = output.parent / f"{output.stem}-target{output.suffix}"
    if target is not None:
        _check_new(beside)
    _write(patients, output)
    if target is not None:
        _write(target, beside)
    if "target_covariate" in options:
        options["target"] = str(beside)
    margin = "" if any(option.startswith("margin") for option in options) else " --margin-hr R"
    print(f"Analyse it with:\n  {command_line(['analyze', str(output)], options)}{margin}")
