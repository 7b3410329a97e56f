"""A trial's stages. Each imports its libraries when it runs, because every job loads this file."""

from collections.abc import Callable
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np

from subequiv.analysis.analysis_options import AnalysisOptions, ModelOptions, PrevalenceOptions
from subequiv.simulation.drawing.trials import trial_frame
from subequiv.study.definition.endpoints import split_path
from subequiv.study.stages.stage import Settings, read_record
from subequiv.support.files import atomic, write_file
from subequiv.support.records import to_json
from subequiv.tables.file_options import Role
from subequiv.trials.data_options import DataOptions
from subequiv.trials.examples import labelled, load_example


def parse(*, source: Path, role: Role, options: Settings, table: Path) -> str:
    from subequiv.study.stores.parsed_tables import write_parsed
    from subequiv.tables.formats.readers import read_table
    from subequiv.tables.limits import within_memory
    from subequiv.trials.load import request_for

    with within_memory():
        parsed = read_table(source, request_for(role, DataOptions(**options)))
        write_parsed(parsed, table, source)
    return f"{parsed.name} ({parsed.format}): {parsed.rows:,} rows of {len(parsed.names):,} columns"


def _reader(name: str, *files: Path | None) -> Callable[[Any, Any], Any]:
    """An endpoint's files have been parsed already."""
    from subequiv.study.stores.parsed_tables import read_parsed
    from subequiv.tables.formats.readers import read_table

    parsed = files if split_path(name)[1] else ()
    return lambda source, request: read_parsed(source) if source in parsed else read_table(source, request)


def ingest(
    *, data: Path | None, join: Path | None, name: str, source: Settings, seed: int, options: Settings, trial: Path
) -> str:
    """A bundled or simulated trial goes through the very file that `subequiv example` or `export` would write."""
    from subequiv.support.frames import write_frame
    from subequiv.trials.load import load_trial
    from subequiv.trials.storage import write_trial

    with TemporaryDirectory() as scratch:
        path = data or Path(scratch, f"{source.get('example') or split_path(name)[0]}.csv")
        read, example = _reader(name, data, join), source.get("example")
        if not data:
            write_frame(load_example(example) if example else trial_frame(source["design"], seed, 0), path)

        def with_labels(file: Any, request: Any) -> Any:
            return labelled(example, read(file, request)) if example and file == path else read(file, request)

        loaded = load_trial(path, DataOptions(**options), join=join, read=with_labels)
    write_trial(loaded, trial)
    return f"{loaded.reading.rows_used:,} of {loaded.reading.rows_read:,} rows used; {loaded.reading.event_rule}"


def ingest_target(*, target: Path, trial: Path, name: str, options: Settings, sample: Path) -> str:
    from subequiv.trials.load import load_target
    from subequiv.trials.storage import read_trial, write_target

    loaded = load_target(target, read_trial(trial), DataOptions(**options), read=_reader(name, target))
    write_target(loaded, sample)
    return f"{len(loaded.covariates):,} of {loaded.source.rows:,} rows used"


def fit(*, options: Settings, trial: Path, fit: Path, influence: Path) -> str:
    from subequiv.analysis.small_arms import discreet
    from subequiv.analysis.steps import fit_stage
    from subequiv.trials.storage import read_trial

    fitted, influences = fit_stage(read_trial(trial), ModelOptions(**options))
    with atomic(influence) as scratch, scratch.open("wb") as stream:
        np.savez(stream, *influences.values(), variables=np.array(list(influences), dtype=str), format_version=1)
    write_file(fit, to_json(discreet(fitted)))
    return "\n".join(f"{variable.variable}: {variable.reason or 'fitted'}" for variable in fitted.variables)


def prevalence(
    *, options: Settings, trial: Path, fit: Path, influence: Path, sample: Path | list[Path], prevalence: Path
) -> str:
    from subequiv.analysis.steps import prevalence_stage, record_types
    from subequiv.trials.storage import read_target, read_trial

    with np.load(influence) as stored:
        influences = {str(variable): stored[f"arr_{index}"] for index, variable in enumerate(stored["variables"])}
    target = read_target(sample) if isinstance(sample, Path) else None
    patients = read_trial(trial)
    fitted = read_record(record_types(patients)[0], fit)
    shares = prevalence_stage(patients, fitted, influences, target, PrevalenceOptions(**options))
    write_file(prevalence, to_json(shares))
    return "\n".join(
        f"{each.variable} ({shares.source}): {each.reason or each.prevalences}" for each in shares.variables
    )


def tests(*, options: Settings, trial: Path, fit: Path, prevalence: Path, analysis: Path) -> str:
    from subequiv.analysis.small_arms import discreet
    from subequiv.analysis.steps import concluding_stage, record_types
    from subequiv.trials.storage import read_trial

    patients = read_trial(trial)
    fit_type, prevalence_type = record_types(patients)
    fitted, shares = read_record(fit_type, fit), read_record(prevalence_type, prevalence)
    result = concluding_stage(patients, fitted, shares, AnalysisOptions(**options))
    write_file(analysis, discreet(result).to_json() + "\n")
    return str(result)


def crosscheck(*, options: Settings, trial: Path, fit: Path, crosscheck: Path) -> str:
    from subequiv.analysis.steps import record_types, second_fit_stage
    from subequiv.trials.storage import read_trial

    patients = read_trial(trial)
    result = second_fit_stage(patients, read_record(record_types(patients)[0], fit), ModelOptions(**options))
    write_file(crosscheck, to_json(result))
    return "\n".join(f"{check.variable}: {check.note}" for check in result.variables)


def table_tests(*, options: Settings, table: Path, covariance: Path | None, analysis: Path, crosscheck: Path) -> str:
    """A table has no fit to repeat, so its cross-check lists no variable."""
    from subequiv.analysis.crosscheck import CrossCheck
    from subequiv.analysis.published.from_table import conclude_table
    from subequiv.analysis.published.options import PublishedOptions
    from subequiv.models.other_software import starts_from_ours

    result = conclude_table(table, PublishedOptions(**options), covariance)
    write_file(analysis, result.to_json() + "\n")
    write_file(crosscheck, to_json(CrossCheck([], starts_from_ours())))
    return str(result)
