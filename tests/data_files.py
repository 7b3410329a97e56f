"""A small made-up trial, and ways to save and load it."""

import gzip
import json
import zlib
from pathlib import Path

import numpy as np
import pandas as pd
import pyreadstat
import pytest
import rdata

from subequiv.errors import InputError
from subequiv.findings.finding import kind_of
from subequiv.qualification.inputs import FILES
from subequiv.tables.formats import readers
from subequiv.trials.data_options import DataOptions
from subequiv.trials.load import load_trial

FROM_R = Path(__file__).parent / "tables" / "formats" / "from_r"
SAS_DATA_SET = FILES / "adtte.sas7bdat.gz"
ADAM = {"treatment": "TRTP", "control": "Placebo", "subgroup": ["SEX", "REGION"]}


def adtte(**columns):
    """Forty patients. A list that is given is repeated down its column, and None drops the column."""
    i = np.arange(40)
    frame = pd.DataFrame({"USUBJID": [f"S-{number:03}" for number in i]})
    usual = {
        "PARAMCD": ["OS"],
        "TRTP": ["Placebo", "Drug A"],
        "SEX": ["F", "F", "M", "M"],
        "REGION": ["EU", "NA", "Réunion"],
        "AGE": 40.0 + i * 7 % 31,
        "AVAL": 10.25 + i * 137 % 1500,
        "CNSR": [0, 0, 1, 0, 2],
    }
    for name, values in (usual | columns).items():
        if values is not None:
            frame[name] = (list(values) * 40)[:40]
    return frame.drop(columns=[name for name in frame if columns.get(name, 0) is None])


def changed(frame, row, **cells):
    frame = frame.astype(dict.fromkeys(cells, object))
    for name, value in cells.items():
        frame.loc[row, name] = value
    return frame


def csv(frame, **settings):
    return frame.to_csv(index=False, lineterminator="\n", **settings)


def dataset_json(frame, version="1.1"):
    """The header and the rows."""
    kind = "dataType" if version == "1.1" else "type"
    columns = [
        {"name": name, "label": name.title(), kind: "string" if frame[name].dtype == object else "float"}
        for name in frame
    ]
    header = {"name": "ADTTE", "records": len(frame), "columns" if version == "1.1" else "items": columns}
    return header, json.loads(frame.to_json(orient="values"))


def _json_1_0(frame):
    header, rows = dataset_json(frame, "1.0")
    return json.dumps({"clinicalData": {"itemGroupData": {"IG.ADTTE": header | {"itemData": rows}}}}).encode()


def _json_1_1(frame):
    header, rows = dataset_json(frame)
    return json.dumps(header | {"rows": rows}, indent=1).encode()


def _ndjson(frame):
    header, rows = dataset_json(frame)
    return "".join(json.dumps(line) + "\n" for line in [header, *rows]).encode()


ENCODERS = {
    "csv": lambda frame: csv(frame).encode(),
    "csv.gz": lambda frame: gzip.compress(csv(frame).encode(), mtime=0),
    "1.0.json": _json_1_0,
    "1.1.json": _json_1_1,
    "ndjson": _ndjson,
    "dsjc": lambda frame: zlib.compress(_ndjson(frame)),
    "parquet": lambda frame: frame.to_parquet(),
}
WRITERS = {
    "v5.xpt": lambda frame, path: pyreadstat.write_xport(frame, path, file_format_version=5),
    "v8.xpt": lambda frame, path: pyreadstat.write_xport(frame, path, file_format_version=8),
    "dta": pyreadstat.write_dta,
    "12.dta": lambda frame, path: pyreadstat.write_dta(frame, path, version=12),
    "sav": pyreadstat.write_sav,
    "zsav": lambda frame, path: pyreadstat.write_sav(frame, path, compress=True),
    "xlsx": lambda frame, path: frame.to_excel(path, index=False),
    "rds": lambda frame, path: rdata.write_rds(path, frame),
    "RData": lambda frame, path: rdata.write_rda(path, {"adtte": frame}),
}
FORMATS = [*ENCODERS, *WRITERS]


def save(folder, content, kind="csv", stem="trial"):
    """Write a frame in a format, or text or bytes as they are."""
    path = folder / f"{stem}.{kind}"
    if isinstance(content, str | bytes):
        path.write_bytes(content.encode() if isinstance(content, str) else content)
    elif kind in ENCODERS:
        path.write_bytes(ENCODERS[kind](content))
    else:
        WRITERS[kind](content, path)
    return path


def load(data, join=None, **options):
    return load_trial(data, DataOptions(**ADAM | options), join=join)


def refusal(data, join=None, **options):
    with pytest.raises(InputError) as caught:
        load(data, join, **options)
    return str(caught.value)


def levels(trial, name):
    return list(trial.subgroups[name].cat.categories)


def said(trial):
    return " ".join(trial.reading.notes + trial.reading.warnings)


def facts(record, kind):
    """Return the facts of each finding of this kind, in a trial or in a record that has findings."""
    findings = getattr(record, "reading", record).findings
    return [finding.facts for finding in findings if finding.kind == kind_of(kind)]


def assert_clean(trial, frame=None):
    """The trial holds exactly the patients of `adtte()`, or of the frame given."""
    frame = adtte() if frame is None else frame
    assert trial.time.tolist() == frame["AVAL"].tolist()
    assert trial.event.tolist() == (frame["CNSR"] == 0).tolist()
    assert trial.treated.tolist() == (frame["TRTP"] == "Drug A").tolist()
    assert trial.subgroups.to_numpy().tolist() == frame[["SEX", "REGION"]].to_numpy().tolist()


@pytest.fixture(autouse=True)
def readers_in_this_process(request, monkeypatch):
    """Starting a reader's process takes a second, so only the tests that ask for `own_process` do it."""
    if "own_process" not in request.fixturenames:
        monkeypatch.setattr(readers, "read_apart", readers.read_here)


@pytest.fixture
def own_process():
    """Run third-party readers as users do."""
