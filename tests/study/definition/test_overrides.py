"""What an endpoint takes from its trial, and what is refused before any job starts."""

import pytest

from running import write_study
from subequiv import InputError
from subequiv.study.archives.rerunning import _set_file
from subequiv.study.definition.schema import TrialEntry
from subequiv.study.definition.study import Study, load_study
from subequiv.support.settings_file import read_settings

TRIAL = {"data": "a.csv", "treatment": "ARM", "control": "P", "subgroup": ["SEX", "AGE"], "margin_hr": 2}
TIMES = {"time": "T", "event": "E", "time_unit": "months"}
ODDS = {"response": "R", "estimand": "odds-ratio"}
DATES = {"start_date": "A", "end_date": "B"}
DAYS = {"estimand": "rmst", "horizon": 365, "margin": 60}
MEANS = {"estimand": "mean-difference", "response": "AVAL", "margin_hr": None, "margin": 5, "where": "PARAMCD=A"}


def study(folder, shared, endpoints):
    return Study.of(read_settings(write_study(folder, trials={"t": TRIAL | shared | {"endpoints": endpoints}})))


@pytest.mark.parametrize(
    ("shared", "own", "expected"),
    [
        ({"description": "Of the trial"}, None, {}),
        ({"adjust": ["A", "B"]}, {"adjust": "C", "data": "b.csv"}, {"adjust": "C", "data": "b.csv"}),
        (MEANS, {"where": "FL=Y", "response": "AVAL"}, MEANS | {"where": ["PARAMCD=A", "FL=Y"]}),
        (MEANS, {"response": "CHG", "margin": 5}, MEANS | {"response": "CHG"}),
        ({}, {"example": "gbsg2"}, {"example": "gbsg2", "data": None}),
        ({}, DAYS, DAYS | {"margin_hr": None}),
        ({"strata": "S", "where": "A=1"}, {"strata": None, "where": None}, {}),
        (TIMES, ODDS, ODDS),
        (ODDS, {"estimand": "hr", "time": "T", "event": "E"}, {"time": "T", "event": "E"}),
        (TIMES, DATES, DATES | {"event": "E"}),
        (TIMES, {"censor": "C"}, TIMES | {"event": None, "censor": "C"}),
        ({"where": "ITTFL=Y"}, {"where": "PARAMCD=OS"}, {"where": ["ITTFL=Y", "PARAMCD=OS"]}),
        ({"where": {"P": ["A", "B"], "F": "Y"}}, {"where": "p = C"}, {"where": ["F=Y", "p = C"]}),
        ({"where": ["A>=18", "F=Y"]}, {"where": "A>65"}, {"where": ["F=Y", "A>65"]}),
        ({"where": "A>=18"}, {"where": ["A>=18", "A<65"]}, {"where": ["A>=18", "A<65"]}),
        ({"where": "A>=18"}, {"where": [{"A": None}, "A<65"]}, {"where": "A<65"}),
        ({"where": ["ITTFL=Y", "P=A"]}, {"where": {"ITTFL": None, "SAFFL": "Y"}}, {"where": ["P=A", "SAFFL=Y"]}),
        ({"label": {"SEX": "Sex", "AGE": "Age"}}, {"label": {"AGE": "Years"}}, {"label": ["SEX=Sex", "AGE=Years"]}),
        ({"pool": ["SEX:Men=M", "AGE:a=1", "AGE:b=*"]}, {"pool": "AGE:c=2"}, {"pool": ["SEX:Men=M", "AGE:c=2"]}),
        ({"label": "A>=6=Six"}, {"label": {"A>=7": "Seven"}}, {"label": ["A>=6=Six", "A>=7=Seven"]}),
        ({"where": "A≥18"}, {"where": "A>=65"}, {"where": "A>=65"}),
        ({"post_hoc": ["SEX", "AGE"]}, {"subgroup": "AGE>=65"}, {"subgroup": "AGE>=65", "post_hoc": "AGE"}),
        ({"missing": "-99"}, {"missing": {"T": 999}}, {"missing": ["-99", "T=999"]}),
        ({"post_hoc": "SEX"}, {"post_hoc": ["AGE", "SEX"]}, {"post_hoc": ["SEX", "AGE"]}),
    ],
)
def test_an_endpoint_is_the_trial_that_one_would_have_written(tmp_path, shared, own, expected):
    assert dict(study(tmp_path, shared, {"e": own}).analyses["t/endpoints/e"]) == dict(TrialEntry(**TRIAL | expected))


@pytest.mark.parametrize(
    ("shared", "endpoints", "message"),
    [
        ({}, {"e": {"wher": "A=1"}}, r"line 12, trials\.t\.endpoints\.e\.wher: .* Did you mean 'where'"),
        ({}, {"e": {"wher": None}}, "no such setting"),
        ({"tie": "efron"}, {"e": {}}, r"line 10, trials\.t\.tie: .* Did you mean 'ties'"),
        ({}, {"e": {"margin_hr": 0.5}}, r"line 12, trials\.t\.endpoints\.e\.margin_hr: .* give 2"),
        ({}, {"e": {"margin_hr": 2, "margin": 1}}, r"line 11, trials\.t\.endpoints\.e: give only one margin"),
        ({"where": "A=1"}, {"e": {"where": {"B": {"C": 1}}}}, r"endpoints\.e\.where: give B a value"),
        ({"ties": "breslow"}, {"e": ODDS}, "This endpoint has ties from its trial"),
        (DAYS | {"margin_hr": None}, {"e": {"estimand": "hr", "horizon": None}}, "on the scale of rmst, not of hr"),
        ({"where": "A>=18"}, {"e": {"where": "A<65"}}, r"endpoints\.e\.where: .* list both here; .* \{A: null\}"),
        ({"where": "SITE!=1"}, {"e": {"where": "SITE!=2"}}, "take the place of the inherited 'SITE!=1'"),
        ({"data": None, "design": {"patients": 99}}, {"e": {"seed": 3}}, "would simulate other patients"),
        ({"where": "P=OS"}, {"e": {"where": {"P=TTD": None}}}, r"e\.where: .* write \{P: TTD\}"),
        ({}, {"e": {"where": {"AGE>=65": None}}}, 'write the text "AGE>=65"'),
        ({}, {"e": {"where": {"FL:Y": None}}}, r"write \{FL: Y\}"),
        ({}, {"e": {"where": {"FL": None}}}, "clears nothing .* give FL a value"),
        ({}, {"e": {"where": ["A=1", None]}}, "an item of this list is empty"),
        ({"where": "ITTFL=Y"}, {"e": {"where": {"ITFL": None}}}, "Did you mean 'ITTFL'"),
        ({}, {"e": {"blank": {"AVALC=N": None}}}, r"write \{AVALC: N\}"),
        ({}, {"e": {"missing": {"T=9": None}}}, r"e\.missing: write \{T: 9\}"),
        ({}, {"e": {"pool": {"SEX:Men=M": None}}}, 'write the text "SEX:Men=M"'),
        ({"where": {"P=OS": None}}, {"e": {"where": "A=1"}}, r"line 10, trials\.t\.where: write \{P: OS\}"),
        (MEANS, {"e": {"response": "FLAG"}}, r"e\.response: .* its own margin"),
        (MEANS, {"e": {"data": "b.csv"}}, r"e\.data: .* its own margin"),
        (MEANS, {"e": {"where": {"paramcd": "B"}}}, r"e\.where: .* its own margin"),
        (MEANS, {"e": {"where": None}}, r"e\.where: .* its own margin"),
        ({}, {"e": {"endpoints": {"f": {}}}}, "endpoints of its own"),
        ({}, {}, "name at least one endpoint"),
        ({}, ["os", "pfs"], "expected settings"),
        ({}, {"e": "PARAMCD=OS"}, r"endpoints\.e: expected settings"),
        ({}, {"../up": {}}, "a name becomes a folder's"),
        ({}, {"os": {}, "OS": {}}, "would share a folder"),
    ],
)
def test_a_fault_names_the_endpoint_and_the_line(tmp_path, shared, endpoints, message):
    with pytest.raises(InputError, match=message):
        study(tmp_path, shared, endpoints)


def test_an_archives_copy_of_the_data_does_not_cost_an_endpoint_its_margin(tmp_path):
    trials = study(tmp_path, MEANS, {"e": None}).file.values["trials"]
    _set_file(trials, "t/endpoints/e", "data", "inputs/0/a.csv")
    assert study(tmp_path, MEANS, trials["t"]["endpoints"]).analyses["t/endpoints/e"].margin == 5


def test_a_missing_file_is_reported_where_it_is_named(tmp_path):
    study(tmp_path, {}, {"e": {"data": "b.csv"}, "f": {}})
    with pytest.raises(InputError, match=r"line 12, trials\.t\.endpoints\.e\.data: there is no file"):
        load_study(tmp_path / "study.yaml")
    (tmp_path / "b.csv").touch()
    with pytest.raises(InputError, match=r"line 3, trials\.t\.data: there is no file"):
        load_study(tmp_path / "study.yaml")


def test_a_file_is_parsed_again_only_if_it_is_to_be_parsed_otherwise(tmp_path):
    alike = {"a": {}, "b": {"where": "P=B", "subgroup": "X", "missing": "9"}, "c": ODDS}
    assert study(tmp_path, {}, alike).files_of("t") == study(tmp_path, {"margin_hr": 3}, {"d": {}}).files_of("t")
    unlike = {"a": {}, "b": {"sheet": "B"}, "c": {"encoding": "cp1252"}, "d": {"data": "b.csv"}}
    assert len(study(tmp_path, {}, unlike).files_of("t")) == 4
