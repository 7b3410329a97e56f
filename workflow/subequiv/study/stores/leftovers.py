"""Results of endpoints and sensitivity analyses that a trial no longer has, which nothing else would remove."""

from collections.abc import Iterator
from pathlib import Path

from subequiv.study.definition.endpoints import FOLDER, PARSED
from subequiv.study.definition.overrides import SENSITIVITY
from subequiv.study.definition.study import Study
from subequiv.study.stores.ledger import LEDGER

_OF_ONE_ANALYSIS = (
    *("trial.parquet", "target.parquet", "influence.npz"),
    *("fit.json", "prevalence.json", "analysis.json", "crosscheck.json"),
)


def _others(folder: Path, kept: list[Path]) -> list[Path]:
    """List all in `folder` but `kept`. Files are compared, not names, which a system may take for one: `OS`, `os`."""
    present = [path for path in kept if path.exists()]
    if not kept:
        return [folder]
    return [path for path in folder.glob("*") if not (path.exists() and any(map(path.samefile, present)))]


def leftovers(study: Study, directory: Path) -> Iterator[Path]:
    for name in study.settings.trials:
        paths = study.endpoints(name)
        for top in (Path("results"), Path("reports"), Path("logs"), LEDGER / "results"):
            trials = directory / top / "trials"
            yield from _others(trials / name / FOLDER, [trials / path for path in paths.values()])
            for main in (name, *paths.values()):
                kept = study.sensitivity(main).values() if main in study.analyses else ()
                yield from _others(trials / main / SENSITIVITY, [trials / path for path in kept])
        yield from _others(directory / PARSED / name, [directory / file.path for file in study.files_of(name)])
        results, reports = (directory / top / "trials" / name for top in ("results", "reports"))
        if paths and any((results / file).exists() for file in _OF_ONE_ANALYSIS):  # It had no endpoints before.
            yield from (path for path in reports.glob("*") if path.is_file())
            yield from (results / file for file in _OF_ONE_ANALYSIS)
