import json

import numpy as np
import pandas as pd
import pyarrow.parquet as pq
import pytest

from data_files import ADAM, adtte, changed
from subequiv.errors import InputError
from subequiv.findings.finding import findings_of
from subequiv.trials import storage
from subequiv.trials.data_options import DataOptions
from subequiv.trials.examples import EXAMPLES, load_example
from subequiv.trials.load import load_target, load_trial

OPTIONS = DataOptions(**ADAM, adjust="AGE", target_covariate=["AGE", "REGION"])


def test_a_stored_trial_and_target_come_back_unchanged(tmp_path):
    trial = load_trial(changed(adtte(), 0, SEX=None), OPTIONS)
    sample = load_target(adtte(REGION=["NA", "APAC"]), trial, OPTIONS)
    storage.write_trial(trial, tmp_path / "trial")
    storage.write_target(sample, tmp_path / "target")
    for before, after in (
        (trial, storage.read_trial(tmp_path / "trial")),
        (sample, storage.read_target(tmp_path / "target")),
    ):
        for name, value in vars(before).items():
            if isinstance(value, pd.DataFrame):
                pd.testing.assert_frame_equal(getattr(after, name), value)
            else:
                np.testing.assert_equal(getattr(after, name), value)


def test_a_stored_file_that_is_cut_or_of_the_other_kind_is_refused(tmp_path):
    path = tmp_path / "trial"
    storage.write_trial(load_trial(adtte(), OPTIONS), path)
    with pytest.raises(InputError, match="needs a target"):
        storage.read_target(path)
    path.write_bytes(path.read_bytes()[:-20])
    with pytest.raises(InputError, match="damaged"):
        storage.read_trial(path)


def test_the_examples_have_their_published_sizes():
    assert {name: len(load_example(name)) for name in EXAMPLES} == {"actg175": 2139, "gbsg2": 686}
    with pytest.raises(InputError, match="Did you mean 'gbsg2'"):
        load_example("gbsg")


def test_files_of_an_earlier_release_have_texts_alone_and_still_open(tmp_path):
    trial = load_trial(changed(adtte(), 0, SEX=None), OPTIONS)
    sample = load_target(changed(adtte(), 0, AGE=None), trial, OPTIONS)
    storage.write_trial(trial, tmp_path / "trial")
    storage.write_target(sample, tmp_path / "target")
    for path in (tmp_path / "trial", tmp_path / "target"):
        table = pq.read_table(path)
        details = json.loads(table.schema.metadata[b"subequiv"])
        del details.get("reading", details)["findings"]
        pq.write_table(table.replace_schema_metadata({"subequiv": json.dumps(details)}), path)
    reading, target = storage.read_trial(tmp_path / "trial").reading, storage.read_target(tmp_path / "target")
    assert (len(reading.warnings), len(target.warnings), reading.findings) == (1, 1, [])
    assert [finding.text for finding in findings_of(reading)] == reading.warnings + reading.notes
    assert [finding.text for finding in findings_of(target)] == sample.warnings + sample.notes


def test_the_studies_and_those_without_a_response_are_stored(tmp_path):
    frame = changed(adtte(STUDYID=["B", "B", "A"]), 0, AVAL=None)
    trial = load_trial(frame, DataOptions(**ADAM, response="AVAL", strata="STUDYID"))
    storage.write_trial(trial, tmp_path / "trial")
    stored = storage.read_trial(tmp_path / "trial")
    pd.testing.assert_series_equal(stored.study, trial.study)
    one = {"control": 1, "treated": 0}
    assert stored.left_out == trial.left_out == {"SEX": {"F": one}, "REGION": {"EU": one}}
