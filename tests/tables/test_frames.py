"""Data frames other than pandas', and arrays where options take several names."""

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest

import subequiv

GBSG2 = {"treatment": "horTh", "control": "no", "time": "time", "event": "cens", "margin_hr": 2}
NAMES = ["menostat", "tgrade"]


@pytest.fixture(scope="module")
def frame():
    return subequiv.load_example("gbsg2")


@pytest.fixture(scope="module")
def expected(frame):
    return subequiv.analyze(frame, **GBSG2, subgroup=NAMES).subgroups


class LikePolars:
    """It hands over its columns through Arrow's interface alone, with text and categories as views."""

    def __init__(self, frame):
        text = {name: pa.array(list(frame[name]), pa.string_view()) for name in ("horTh", "menostat")}
        grades = pd.Categorical(frame.tgrade)
        codes, levels = pa.array(grades.codes, pa.uint8()), pa.array(list(grades.categories), pa.string_view())
        text["tgrade"] = pa.DictionaryArray.from_arrays(codes, levels, ordered=True)
        self._table = pa.table(text | {"time": frame.time, "cens": frame.cens, "visits": [[1]] * len(frame)})

    def __arrow_c_stream__(self, requested_schema=None):
        return self._table.__arrow_c_stream__(requested_schema)


@pytest.mark.parametrize("convert", [pa.Table.from_pandas, pa.RecordBatch.from_pandas, LikePolars])
def test_an_arrow_frame_gives_the_results_of_the_pandas_frame(frame, expected, convert):
    assert subequiv.analyze(convert(frame), **GBSG2, subgroup=NAMES).subgroups == expected


@pytest.mark.parametrize("array", [np.array, pd.Index, pd.Series, pa.array])
def test_names_may_come_as_an_array(frame, expected, array):
    given = GBSG2 | {"control": array(["no"]), "where": {"tgrade": array(["I", "II", "III"])}}
    assert subequiv.analyze(frame, **given, subgroup=array(NAMES)).subgroups == expected


@pytest.mark.parametrize(("data", "named"), [({"a": [1]}, "not a dict"), (pa.chunked_array([[1]]), "no named columns")])
def test_other_things_are_refused_by_their_own_name(data, named):
    with pytest.raises(subequiv.InputError, match=named):
        subequiv.analyze(data, **GBSG2, subgroup="a")
