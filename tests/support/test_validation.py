"""Whatever is given to whichever option, a refusal is in our own words and names that option."""

import itertools
import math
import re
from pathlib import Path

import pytest
import yaml
from pydantic_core import PydanticKnownError

import subequiv
from subequiv import InputError
from subequiv.analysis.analysis_options import AnalysisOptions
from subequiv.analysis.published.options import PublishedOptions
from subequiv.cli import app
from subequiv.planning.questions import ShareRequest, TrialsRequest
from subequiv.simulation.designs.design import Design
from subequiv.simulation.simulated_analysis import SimulatedAnalysis
from subequiv.study.definition import schema
from subequiv.study.definition.study import Study
from subequiv.support.options import choices_of
from subequiv.support.settings_file import SettingsFile, parse_settings
from subequiv.support.validation import as_flag, validated

TRIAL = {"treatment": "arm", "control": "0", "subgroup": "sex", "margin_hr": 2}
PLAN = {"design": {"patients": 500}, "margin_hr": 2}
ENTRIES = {"trials": TRIAL | {"data": "a.csv"}, "plans": PLAN, "simulations": PLAN}
IN_FILES = ["many", "", "1,5", "-1", "2.5", "1e999", "9" * 30, None, [], ["a", "b"], ["1"] * 200, [None], [["a"]]]
IN_FILES += [{"a": "b"}, {"a": None}, {"a": {"b": ["c"]}}]
IN_PYTHON = [*IN_FILES, True, 0, -1, 2.5, 10**400, math.nan, math.inf, b"\xff", object(), {1: 2}, {"a"}, (1,), 1j]
RAW = re.compile(
    r"Input should|should (be|have)|[Vv]alue error|Extra inputs|Field required|\ba valid\b|unable to|after validation"
    r"|pydantic|[Tt]uple|\bdict|instance of|<class|could not convert|invalid literal|cannot be .*Give another value"
)


def refusal(check, *arguments):
    """Any other exception than ours fails the test."""
    try:
        check(*arguments)
    except InputError as error:
        return error
    return None


@pytest.mark.parametrize("kind", ["float_parsing", "int_from_float", "string_type", "bool_parsing", "missing"])
def test_the_pattern_knows_raw_text(kind):
    assert RAW.search(PydanticKnownError(kind).message())


@pytest.mark.parametrize(
    ("model", "valid"),
    [
        (AnalysisOptions, TRIAL),
        (PublishedOptions, {"estimate": 0.1, "se": 0.2}),
        (Design, {"patients": 500}),
        (SimulatedAnalysis, {"margin_hr": 2}),
        (TrialsRequest, PLAN),
        (ShareRequest, PLAN),
    ],
)
def test_a_wrong_value_for_any_keyword_is_refused_plainly(model, valid):
    assert refusal(validated, model, valid) is None
    for name in [*model.model_fields, "unknown"]:
        for value in IN_PYTHON:
            error = refusal(validated, model, valid | {name: value})
            assert not RAW.search(str(error)), (name, value)
            assert "remove the line" not in str(error)
        error = refusal(validated, model, valid | {name: object()})
        assert str(error).startswith(f"{as_flag((name,))}: ")
        assert f"`{name}`" in error.__notes__[0]


def study(values):
    return Study.of(SettingsFile(Path("study.yaml"), b"", values, {}))


@pytest.mark.parametrize(
    ("model", "values"),
    [
        (schema.StudySettings, lambda own: {"plans": {"a": PLAN}} | own),
        (schema.TrialEntry, lambda own: {"trials": {"a": ENTRIES["trials"] | own}}),
        (schema.TrialEntry, lambda own: {"trials": {"a": ENTRIES["trials"] | {"endpoints": {"b": own}}}}),
        (schema.TableEntry, lambda own: {"trials": {"a": {"table": "a.csv"} | own}}),
        (schema.PlanEntry, lambda own: {"plans": {"a": PLAN | own}}),
        (schema.SimulationEntry, lambda own: {"simulations": {"a": PLAN | own}}),
    ],
    ids=["study", "trial", "endpoint", "table", "plan", "simulation"],
)
def test_a_wrong_value_for_any_key_of_a_study_is_refused_plainly_and_without_flags(model, values):
    assert refusal(study, values({})) is None
    for name in [*model.model_fields, "unknown"]:
        errors = [str(refusal(study, values({name: value}))) for value in IN_FILES]
        assert [text for text in errors if RAW.search(text) or re.search(r"--\w", text)] == [], name
        assert any(name in text for text in errors), name


def test_options_that_do_not_go_together_are_named_as_data_too():
    """An endpoint's hint on what it has from its trial rests on this."""
    changes = [{"modifier": "age", "range": "1,2"}, {"periods": "5"}, {"level": "a"}, {"reference": "a"}]
    changes += [{"retain": 0.5}, {"non_inferiority": 0.5}, {"margin": 3}, {"arm_baselines": True}, {"knots": 4}]
    changes += [{"ratio_margin": 1, "reference": "a"}, {"time": "t"}, {"prevalence": "a=0.5"}, {"horizon": 9}]
    for name in ("estimand", "hypothesis", "method"):
        changes += [{name: choice} for choice in choices_of(AnalysisOptions.model_fields[name].annotation)]
    pairs = itertools.combinations(changes, 2)
    errors = list(filter(None, (refusal(validated, AnalysisOptions, TRIAL | one | other) for one, other in pairs)))
    assert len(errors) > 200
    for error in errors:
        flags = set(re.findall("--[a-z-]+", str(error)))
        assert error.options
        assert flags <= {as_flag((name,)) for name in error.options}, str(error)


def test_an_endpoint_is_told_what_it_has_from_its_trial():
    trial = ENTRIES["trials"] | {"endpoints": {"b": {"estimand": "rmst", "horizon": "9", "margin": "1"}, "c": {}}}
    trial |= {"hypothesis": "retention", "retain": "0.5"}
    trial["endpoints"]["c"] = {"hypothesis": "between"}
    with pytest.raises(InputError, match=r"`retain` belongs to `hypothesis: retention`.*has retain from its trial"):
        study({"trials": {"a": trial}})


@pytest.mark.parametrize(
    ("change", "said"),
    [
        ({"alpha": 5}, "--alpha: must be less than 0.5, not '5'. Write 5% as 0.05."),
        ({"alpha": "2.5%"}, "--alpha: must be a number, not '2.5%'. Write 2.5% as 0.025."),
        ({"margin_hr": "1,6"}, "with a point for any decimals"),
        ({"time": ["a", "b"]}, "--time: must be a single name or text, not a list."),
        ({"range": "5"}, "--range: has too few values. It takes LOW,HIGH."),
        ({"ties": "Efron"}, "Did you mean 'efron'?"),
    ],
)
def test_a_common_slip_gets_its_remedy(change, said):
    assert said in str(refusal(validated, AnalysisOptions, TRIAL | change))


@pytest.mark.parametrize("keyword", ["data", "join", "report", "template"])
@pytest.mark.parametrize("value", [5, ["a.csv"]])
def test_what_is_no_file_is_refused(keyword, value):
    keywords = {"data": subequiv.load_example("gbsg2"), "treatment": "horTh", "control": "no", "subgroup": "tgrade"}
    with pytest.raises(InputError, match=keyword):
        subequiv.analyze(**keywords | {"time": "time", "event": "cens", keyword: value})


def test_the_flags_of_a_design_are_named_as_flags():
    typed = "power --patients 500 --margin-hr 2 --median 9 --weibull-scale 1"
    with pytest.raises(InputError, match="--weibull-scale and --median cannot be combined"):
        app(args=typed.split(), standalone_mode=False)
    with pytest.raises(InputError, match="exactly one margin: --margin-hr"):
        app(args=["power", "--patients", "500"], standalone_mode=False)


@pytest.mark.parametrize(
    ("text", "said"),
    [
        ("a: [1, 2\nb: 3", r"the \[ on line 1 is closed"),
        ('a: 1\nb: "C:\\data"', "backslashes"),
        ("a: b: c", "such as a colon"),
        ("a:\n    b: 1\n  c: 2", "line 3: .*indented alike"),
        ("a: *b", r"starts with \*"),
    ],
)
def test_yaml_that_cannot_be_read_is_explained_without_the_parsers_words(text, said):
    with pytest.raises(yaml.MarkedYAMLError) as raw:
        yaml.safe_load(text)
    with pytest.raises(InputError, match=said) as ours:
        parse_settings(Path("study.yaml"), text.encode())
    assert raw.value.problem not in str(ours.value)
