"""A validated trial or target sample as one Parquet file, for the stages of a study to pass on."""

import json
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from subequiv.errors import InputError
from subequiv.findings.finding import Finding
from subequiv.support.files import atomic
from subequiv.trials.trial import Reading, Source, TargetSample, Trial

FORMAT_VERSION = 1
_KEY = b"subequiv"
_ARRAYS = (
    "time",
    "event",
    "treated",
    "entry",
    "patient",
    "cluster",
    "weights",
    "competing",
    "response",
    "modifier",
    "same_patient",
)
_FRAMES = ("subgroups", "covariates", "strata", "target_covariates", "observed")
_SERIES = ("study", "trials", "copies")


def write_trial(trial: Trial, path: Path) -> None:
    arrays = {name: pa.array(getattr(trial, name)) for name in _ARRAYS if getattr(trial, name) is not None}
    frames = {name: getattr(trial, name) for name in _FRAMES if getattr(trial, name) is not None}
    details = {"reading": asdict(trial.reading), "level_names": trial.level_names, "pooled": trial.pooled}
    details["left_out"] = trial.left_out
    frames |= {name: getattr(trial, name).to_frame() for name in _SERIES if getattr(trial, name) is not None}
    _write(path, "trial", arrays, frames, details)


def read_trial(path: Path) -> Trial:
    table, frames, details = _read(path, "trial")
    reading = dict(details["reading"])
    reading["sources"] = [Source(**source) for source in reading["sources"]]
    reading["findings"] = _findings(reading)
    arrays: dict[str, Any] = {name: np.array(table[name].to_numpy()) for name in _ARRAYS if name in table.column_names}
    series = {name: frames.pop(name).iloc[:, 0] for name in _SERIES if name in frames}
    return Trial(
        **arrays,
        **frames,
        **series,
        reading=Reading(**reading),
        level_names=details["level_names"],
        pooled=details.get("pooled", {}),
        left_out=details.get("left_out", {}),
    )


def write_target(target: TargetSample, path: Path) -> None:
    details: dict[str, Any] = {"source": asdict(target.source), "notes": target.notes, "warnings": target.warnings}
    details["findings"] = [asdict(finding) for finding in target.findings]
    _write(path, "target", {}, {"covariates": target.covariates}, details)


def read_target(path: Path) -> TargetSample:
    _, frames, details = _read(path, "target")
    source = Source(**details["source"])
    return TargetSample(frames["covariates"], source, details["notes"], details["warnings"], _findings(details))


def _findings(record: dict[str, Any]) -> list[Finding]:
    """Restore the findings. A file from an earlier release has none, and `findings_of` makes them from its texts."""
    return [Finding(**finding) for finding in record.get("findings", [])]


def _write(path: Path, kind: str, arrays: dict[str, Any], frames: dict[str, Any], details: dict[str, Any]) -> None:
    # Parquet keeps neither unused levels nor their order for certain, so the metadata lists them.
    layout: dict[str, dict[str, list[str] | None]] = {group: {} for group in frames}
    for group, frame in frames.items():
        for name, values in frame.items():
            categorical = isinstance(values.dtype, pd.CategoricalDtype)
            layout[group][name] = list(values.cat.categories) if categorical else None
            array = pa.array(values, from_pandas=True)
            arrays[f"{group}/{name}"] = array.cast(pa.string()) if categorical else array
    metadata = json.dumps({"version": FORMAT_VERSION, "kind": kind, "layout": layout, **details})
    with atomic(Path(path)) as scratch, scratch.open("wb") as stream:
        pq.write_table(pa.table(arrays, metadata={_KEY: metadata}), stream, write_page_checksum=True)


def _read(path: Path, kind: str) -> tuple[pa.Table, dict[str, Any], dict[str, Any]]:
    remedy = "Delete it and run the study again."
    try:
        content = pa.BufferReader(Path(path).read_bytes())
        table = pq.ParquetFile(content, page_checksum_verification=True).read(use_threads=False)
        details = json.loads((table.schema.metadata or {})[_KEY])
    except (OSError, pa.ArrowException, KeyError, ValueError) as error:
        raise InputError(f"{path} is missing, damaged or not a {kind} stored by subequiv. {remedy}") from error
    if (details.get("kind"), details.get("version")) != (kind, FORMAT_VERSION):
        raise InputError(
            f"{path} holds a {details.get('kind')} in format {details.get('version')}, but this version of subequiv "
            f"needs a {kind} in format {FORMAT_VERSION}. {remedy}"
        )
    frames = {
        group: pd.DataFrame(
            {name: _restore(table[f"{group}/{name}"], levels) for name, levels in columns.items()},
            index=pd.RangeIndex(table.num_rows),
        )
        for group, columns in details["layout"].items()
    }
    return table, frames, details


def _restore(values: pa.ChunkedArray, levels: list[str] | None) -> Any:
    return values.to_numpy() if levels is None else pd.Categorical(values.to_numpy(), pd.Index(levels, dtype=object))
