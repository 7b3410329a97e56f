"""`subequiv archive` and `subequiv verify`."""

from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Annotated

import typer

from subequiv.cli.flags import flag
from subequiv.errors import InputError
from subequiv.findings import runs
from subequiv.support.files import check_writable, sha256
from subequiv.support.terminal_text import printable


def archive(
    output: Annotated[Path, flag("Other options", "FILE.zip", "The archive to write.")],
    directory: Annotated[
        Path, typer.Argument(metavar="DIR", help="The folder of a finished run; the current one by default.")
    ] = Path(),
    include_data: Annotated[bool, typer.Option("--include-data", help="Pack the patient-level data too.")] = False,
    overwrite: Annotated[bool, typer.Option("--overwrite", help="Replace an existing archive.")] = False,
) -> None:
    from subequiv.study.archives.packing import edited_study, pack

    if output.suffix.lower() != ".zip":
        raise InputError(f"--output must end in .zip, unlike {output.name!r}.")
    if output.exists() and not overwrite:
        raise InputError(f"{output} exists already. Choose another --output, or add --overwrite.")
    check_writable([output])
    count = pack(directory, output, include_data)
    print(f"Wrote {output}: {count:,} files, {'WITH' if include_data else 'without'} patient-level data.")
    if edited := edited_study(directory):
        print(runs.as_line(runs.study_edited_after_run(str(edited))))
    print(f"SHA-256: {sha256(output)}")


def _settle(faults: list[str], all_well: str) -> None:
    """Print the outcome of a check, and end the command if it found faults."""
    if not faults:
        print(all_well, flush=True)
        return
    for fault in faults:
        print(printable(fault))
    print("The archive does NOT match.", flush=True)
    raise typer.Exit(1)


def verify(
    path: Annotated[Path, typer.Argument(metavar="FILE.zip", help="An archive that `subequiv archive` wrote.")],
    rerun: Annotated[bool, typer.Option("--rerun", help="Also recompute the study and compare.")] = False,
    data: Annotated[
        list[Path] | None, flag("Other options", "DIR", "Where --rerun finds patient data. Repeatable.")
    ] = None,
    cores: Annotated[
        int | None, typer.Option(min=1, metavar="N", help="The number of cores for --rerun, 1 or more; all by default.")
    ] = None,
) -> None:
    from subequiv.study.archives import rerunning, unpacking

    with TemporaryDirectory() as unpacked, TemporaryDirectory() as clean:
        opened = unpacking.open_archive(path, Path(unpacked))
        _settle(opened.faults, f"All {opened.files:,} files match their checksums.")
        if rerun:
            folders = [*(data or []), path.parent, Path()]
            result = rerunning.rerun(opened.payload, Path(clean), folders, cores)
            for note in (*result.notes, *result.changes):
                print(printable(note))
            entries = "1 entry was" if result.left_out == 1 else f"{result.left_out:,} entries were"
            but = f", but {entries} NOT recomputed" if result.left_out else ""
            apart = ", apart from what later checks and corrections changed" if result.changes else ""
            _settle(result.faults, f"All {result.compared:,} recomputed results equal the archived ones{apart}{but}.")
