"""Tables with the columns variable, level, estimate, lower and upper, in whole analyses."""

import numpy as np
import pandas as pd
import pytest

import subequiv
from subequiv.errors import InputError

FOREST = pd.DataFrame(
    [
        ["Overall", None, 0.79, 0.72, 0.87, 8000],
        ["Region", None, None, None, None, None],
        [None, "EU", 0.78, 0.68, 0.89, 4100],
        [None, "NA", 0.85, 0.72, 1.0, 2700],
        [None, "Asia", 0.71, 0.55, 0.92, 1200],
        ["Sex", "Men", 0.80, 0.72, 0.89, 5900],
        [None, "Women", 0.74, 0.61, 0.90, 2100],
    ],
    columns=["variable", "level", "hr", "lower", "upper", "patients"],
)


@pytest.mark.parametrize("written", [None, {}, {"sep": ";", "decimal": ","}])
def test_a_published_forest_plot_gives_what_its_pairs_of_numbers_give(written, tmp_path):
    if written is not None:
        FOREST.to_csv(tmp_path / "forest.csv", index=False, **written)
    analysis = subequiv.analyze_published(table=FOREST if written is None else tmp_path / "forest.csv", margin_hr=1.6)
    pair = subequiv.analyze_published(
        hr0=(0.8, 0.72, 0.89), hr1=(0.74, 0.61, 0.9), prevalence=2100 / 8000, patients=8000, margin_hr=1.6
    )
    assert [test.p_value for test in analysis["Sex"].tests] == pytest.approx(
        [test.p_value for test in pair.subgroups[0].tests]
    )
    assert [level.level for level in analysis["Region"].levels] == ["EU", "NA", "Asia"]
    assert analysis.overall.effect == pytest.approx(np.log(0.79))


def test_a_table_of_differences_has_plain_intervals_and_a_level_without_one_blocks_its_variable():
    table = FOREST.rename(columns={"hr": "estimate"}).drop(columns="patients").astype(object)
    table.loc[4, "upper"] = "NE"
    analysis = subequiv.analyze_published(table=table, estimand="mean-difference", margin=0.5)
    assert analysis["Sex"].levels[0].se == pytest.approx(0.17 / 3.919928)
    assert (analysis["Region"].verdict, len(analysis["Sex"].tests)) == ("not estimable", 2)


@pytest.mark.parametrize(
    ("table", "given", "message"),
    [
        (FOREST.rename(columns={"hr": "OR"}), {}, "Add --estimand odds-ratio"),
        (FOREST, {"estimand": "odds-ratio"}, "Add --estimand hr"),
        (FOREST.rename(columns={"lower": "upper", "upper": "lower"}), {}, "Check the order"),
        (FOREST.assign(hr=np.log(FOREST.hr)), {}, "not their logarithms"),
        (FOREST.assign(patients=FOREST.patients / 8000), {}, "not a share"),
        (FOREST.replace({2100: 4000}), {}, "levels that do not overlap"),
        (FOREST.replace({"Asia": "eu"}), {}, "twice"),
        (FOREST[:-1], {}, "'Sex' has only one level"),
        (FOREST.drop(columns="patients"), {"hypothesis": "joint"}, "under 'patients'"),
        (FOREST, {"se": 0.1}, "holds all the numbers"),
    ],
)
def test_a_table_that_could_be_misread_is_refused(table, given, message):
    with pytest.raises(InputError, match=message):
        subequiv.analyze_published(table=table, margin_ratio=1.6, **given)


def test_a_published_total_is_a_level_only_if_it_is_not_the_sum():
    def levels(last, patients):
        rows = [("Surgery", "Partial", 100), ("", "None", 200), ("", last, patients)]
        table = pd.DataFrame(rows, columns=["variable", "level", "patients"]).assign(hr=1, lower=0.5, upper=2)
        return len(subequiv.analyze_published(table=table, margin_hr=2).subgroups[0].levels)

    assert (levels("Total", 150), levels("Total", 300), levels("All patients", None)) == (3, 2, 2)
    with pytest.raises(InputError, match="a level or the whole trial"):
        levels("Total", None)


def test_published_numbers_on_another_scale_than_the_estimands_are_noticed():
    def published(numbers, **given):
        table = pd.DataFrame(
            [("v", level, *numbers) for level in "ab"], columns=["variable", "level", "estimate", "lower", "upper"]
        )
        return subequiv.analyze_published(table=table, **given)

    for numbers, margin in [((0.3, 0.25, 0.35), 5), ((-4.2, -6, -2.4), 0.1)]:
        with pytest.raises(InputError, match="must be below 1"):
            published(numbers, estimand="risk-difference", margin=margin)
    assert (
        "as a ratio's is" in published((0.9, 0.63, 1.29), estimand="mean-difference", margin=1).subgroups[0].warnings[0]
    )
    assert not published((9, 6.3, 11.7), estimand="rmst", margin=20).subgroups[0].warnings


def test_tiny_levels_do_not_let_calibration_confirm_a_precise_difference_beyond_the_margin():
    rows = [("US", 0.6, 0.54, 0.66), ("EU", 0.99, 0.9, 1.09), *((f"R{each}", 0.77, 0.23, 2.56) for each in range(6))]
    table = pd.DataFrame(rows, columns=["level", "hr", "lower", "upper"]).assign(variable="Region")
    result = subequiv.analyze_published(table=table, margin_hr=1.6, method="calibrated").subgroups[0]
    assert [(check.option, check.supports) for check in result.checks] == [("--method folded", False)]
    assert not result.confirmed


def test_a_level_without_estimate_and_count_costs_only_its_variable_against_the_population():
    table = FOREST.astype(object)
    table.loc[2, ["hr", "lower", "upper", "patients"]] = "NE"
    analysis = subequiv.analyze_published(table=table, margin_hr=1.6, hypothesis="joint")
    assert [each.verdict for each in analysis.subgroups] == ["not estimable", "consistent"]
    assert "Region = EU" in str(analysis)


def test_the_notes_on_the_reading_are_findings_and_no_warnings():
    analysis = subequiv.analyze_published(table=FOREST, margin_hr=1.6)
    notes = [finding for finding in analysis.findings if finding.severity == "note"]
    assert [finding.kind for finding in notes][:2] == ["table-columns", "table-variables"]
    assert notes[0].text not in analysis.warnings
    assert "Note     The table is the data frame" in str(analysis)
