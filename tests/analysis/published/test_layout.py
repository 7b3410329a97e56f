"""The same forest plot in the layouts that journals, software and pasting give it."""

import random

import openpyxl
import pandas as pd
import pytest

from analysis.published.forest_tables import TRUTH, WIDTH_95, assert_is_truth, findings, names, read, warned
from subequiv.errors import InputError

LANCET = """Table 3: Primary outcome by subgroup
\tEvents/patients\t\tHazard ratio (95% CI)\tp interaction
\tDrug\tPlacebo\t\t
Sex*\t\t\t\t0·48
Men\t245/2050 (12%)\t310/2050 (15%)\t0·78 (0·66–0·92)†\t··
Women\t57/700 (8%)\t63/700 (9%)\t0·90 (0·63–1·29)\t··
Age\t··\t··\t··\t0·47
<65\t160/1500 (11%)\t208/1500 (14%)\t0·76 (0·62–0·93)\t··
≥65\t142/1250 (11%)\t165/1250 (13%)\t0·85 (0·68–1·06)\t··
Overall\t302/2750 (11%)\t373/2750 (14%)\t0·80 (0·69–0·93)\t
Data are n/N (%). CI=confidence interval.
*As reported by the patient.
"""
LAYOUTS = {
    "lancet": LANCET,
    "pasted, with short rows and tabs as indents": """Subgroup\tNo. of Patients\tHazard Ratio (95% CI)\tP Value
All patients\t5,500\t0.80 (0.69-0.93)
Sex\t0.48
\tMen\t4,100\t0.78 (0.66-0.92)
\tWomen\t1,400\t0.90 (0.63-1.29)
Age
\t<65\t3,000\t0.76 (0.62-0.93)
\t≥65\t2,500\t0.85 (0.68-1.06)
\t\t0.5 1.0 2.0
Drug Better\tPlacebo Better
""",
    "aligned with spaces": """Subgroup     N (%)         HR     95% CI
Sex
  Men        4100 (74.5)   0.78   0.66 to 0.92
  Women      1400 (25.5)   0.90   0.63 to 1.29
Age
  <65        3000 (54.5)   0.76   0.62 to 0.93
  ≥65        2500 (45.5)   0.85   0.68 to 1.06
""",
    "commas in unquoted intervals, and sizes beside headings": """Characteristic,N,HR [95% CI]
Sex,5500,
Men,4100,0.78 [0.66, 0.92]
Women,1400,0.90 [0.63, 1.29]
Age,5500,
<65,3000,0.76 [0.62, 0.93]
≥65,2500,0.85 [0.68, 1.06]
""",
    "german": """Subgroup;N;HR (95%-KI)
Sex;;
Men;4.100;0,78 (0,66; 0,92)
Women;1.400;0,90 (0,63; 1,29)
Age;;
<65;3.000;0,76 (0,62; 0,93)
≥65;2.500;0,85 (0,68; 1,06)
""",
    "from R, with text for the plot": """"","Subgroup","Drug N","Placebo N","est","low","hi","HR (95% CI)"
"1","Sex",NA,NA,NA,NA,NA,""
"2","Men",2050,2050,0.78,0.66,0.92,"0.78 (0.66 to 0.92)"
"3","Women",700,700,0.9,0.63,1.29,"0.90 (0.63 to 1.29)"
"4","Age",NA,NA,NA,NA,NA,""
"5","<65",1500,1500,0.76,0.62,0.93,"0.76 (0.62 to 0.93)"
"6","≥65",1250,1250,0.85,0.68,1.06,"0.85 (0.68 to 1.06)"
""",
    "write.table": """"variable" "level" "n" "estimate" "conf.low" "conf.high"
"1" "Sex" "Men" 4100 0.78 0.66 0.92
"2" "Sex" "Women" 1400 0.9 0.63 1.29
"3" "Age" "<65" 3000 0.76 0.62 0.93
"4" "Age" "≥65" 2500 0.85 0.68 1.06
""",
    "from SAS": """Subgroup,Category,Total,Events,HazardRatio,HRLowerCL,HRUpperCL,Median (95% CI)
Sex,Men,4100.000,555,0.78,0.66,0.92,12.1 (10.0-14.2)
,Women,1400.000,120,0.90,0.63,1.29,13.1 (NE-NE)
Age,<65,3000.000,368,0.76,0.62,0.93,12.1 (10.0-14.2)
,≥65,2500.000,307,0.85,0.68,1.06,12.1 (10.0-14.2)
""",
    "two header rows, and the heading over the plot": """Subgroup,Low dose,Placebo,Hazard ratio,,95% CI,
,no. of events/total no.,,,,Lower,Upper
Sex: Men,245/2050,310/2050,,0.78,0.66,0.92
Sex: Women,57/700,63/700,,0.90,0.63,1.29
Age: <65,160/1500,208/1500,,0.76,0.62,0.93
Age: ≥65,142/1250,165/1250,,0.85,0.68,1.06
""",
    "markdown, with a second effect and rows of tests": """| Subgroup | N | Risk difference (95% CI) | HR (95% CI) |
|---|---|---|---|
| Sex | | | |
| Men | 4 100 | −0.03 (−0.05 to −0.01) | 0.78 (0.66–0.92)a |
| Women | 1 400 | −0.01 (−0.04 to 0.02) | 0.90 (0.63–1.29) |
| P for interaction | | 0.31 | 0.48 |
| Subgroup | N | Risk difference (95% CI) | HR (95% CI) |
| Age | | | |
| <65 | 3 000 | −0.03 (−0.05 to −0.01) | 0.76 (0.62–0.93) |
| ≥65 | 2 500 | −0.02 (−0.04 to 0.01) | 0.85 (0.68–1.06) |
""",
}
SEX = "Sex,\nMen,0.78 (0.66-0.92)\nWomen,0.90 (0.63-1.29)\n"


@pytest.mark.parametrize("layout", LAYOUTS)
def test_each_layout_gives_the_same_estimates(layout, tmp_path):
    assert_is_truth(read(tmp_path, LAYOUTS[layout]))


def test_the_reading_is_told(tmp_path):
    facts = {finding.kind: finding.facts for finding in findings(read(tmp_path, LANCET))}
    assert facts["table-columns"]["estimates"] == ["'Hazard ratio (95% CI)'"]
    assert len(facts["table-columns"]["patients"]) == 2
    assert facts["table-variables"] == {
        "levels": {"Sex": ["Men", "Women"], "Age": ["<65", "≥65"]},
        "untested": ["Overall"],
    }
    assert facts["text-passed-over"]["numbers"] == [1, 11, 12]


def test_a_workbook_keeps_its_last_row_and_its_merged_cells(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Read me first"])
    sheet = book.create_sheet("Figure 2")
    sheet["B3"], sheet["C3"], sheet["D3"], sheet["E3"], sheet["F3"] = "Factor", "Level", "N", "HR", "95% CI"
    for variable, rows in TRUTH.items():
        for level, ratio, lower, upper, patients in rows:
            sheet.append([None, variable, level, patients, ratio, lower, upper])
    sheet.append([None, "Total", None, 5500, 0.8, 0.69, 0.93])
    for cells in ("F3:G3", "B4:B5", "B6:B7"):
        sheet.merge_cells(cells)
    book.save(tmp_path / "forest.xlsx")
    forest = read(tmp_path / "forest.xlsx", None)
    assert_is_truth(forest)
    assert forest.overall.patients == 5500


def test_a_data_frame_may_be_laid_out_as_printed(tmp_path):
    rows = [[name, None, None] for name in ["Sex"]] + [
        ["Men", 4100, "0.78 (0.66, 0.92)"],
        ["Women", 1400, "0.9 (0.63, 1.29)"],
    ]
    pd.DataFrame(rows, columns=["Unnamed: 0", "N", "HR (95% CI)"]).to_parquet(tmp_path / "forest.parquet")
    assert names(read(tmp_path / "forest.parquet", None)) == {"Sex": ["Men", "Women"]}


@pytest.mark.parametrize("seed", range(40))
def test_any_mixture_of_conventions_gives_the_same_estimates(seed, tmp_path):
    pick = random.Random(seed).choice
    separator, mark = pick([("\t", "."), ("\t", "·"), ("\t", ","), (";", ","), (",", "."), (",", "·")])
    between, (left, right) = pick(["–", "-", " to ", ", ", "; ", " — ", "−"]), pick(["()", "[]"])
    cells, indent, thousands = (
        pick([1, 2, 3]),
        pick(["", "  ", "\u00a0\u00a0", "\u2003"]),
        pick(["", ",", ".", "\u2009"]),
    )

    def line(name, *numbers):
        ratio, lower, upper = (f"{each:.2f}".replace(".", mark) for each in numbers[:3])
        interval = f"{left}{lower}{between}{upper}{right}{pick(['', '*', '‡'])}"
        estimate = [[f"{ratio} {interval}"], [ratio, interval], [ratio, lower, upper]][cells - 1]
        return [name, f"{numbers[3]:,}".replace(",", thousands), *estimate]

    rows = []
    for variable, own in TRUTH.items():
        rows += [[variable], *(line(indent + name, *numbers) for name, *numbers in own)]
    overall = line(pick(["Overall", "All patients", "ITT population", "Total"]), 0.8, 0.69, 0.93, 5500)
    rows.insert(pick([0, 3, 6]), overall)
    header = [["Hazard ratio (95% CI)"], ["HR", "95% CI"], ["HR", "Lower 95% CI", "Upper 95% CI"]][cells - 1]
    lines = [["Subgroup", "Patients", *header], *rows]
    text = "".join(separator.join(f'"{c}"' if separator in c else c for c in row) + "\n" for row in lines)
    assert_is_truth(read(tmp_path, text))


@pytest.mark.parametrize(
    "cell",
    [
        "-0.05 (-0.09 to -0.01)",
        "−0.05 (−0.09–−0.01)",
        "–0·05 (–0·09 to –0·01)",
        "-0.05 (-0.09--0.01)",
        "− 0.05 (− 0.09; − 0.01)",
        "-.05 [-.09 - -.01]",
        "-5.0% (-9.0% to -1.0%)",
    ],
)
def test_dashes_are_minus_signs_where_a_sign_stands(cell, tmp_path):
    text = f"Subgroup\tDifference (95% CI)\nSex\nMen\t{cell}\nWomen\t{cell}\n"
    level = read(tmp_path, text, "risk-difference").variables["Sex"].levels[0]
    assert (level.effect, level.se) == pytest.approx((-0.05, 0.08 / WIDTH_95))


def test_a_heading_in_percentage_points_gives_shares(tmp_path):
    text = "Subgroup\tDifference, % (95% CI)\nSex\nMen\t0.5 (-0.3 to 1.3)\nWomen\t0.2 (-0.6 to 1.0)\n"
    assert read(tmp_path, text, "risk-difference").variables["Sex"].levels[0].effect == pytest.approx(0.005)
    assert read(tmp_path, text, "mean-difference").variables["Sex"].levels[0].effect == 0.5


@pytest.mark.parametrize(
    ("heading", "given", "z"),
    [
        ("HR (90% CI)", 0.95, 1.644854),
        ("HR (97·5% CI)", 0.95, 2.241403),
        ("Hazard ratio and 99 % confidence interval", 0.95, 2.575829),
        ("HR (CI 90%)", 0.95, 1.644854),
        ("HR (99% or 95% CI)", 0.99, 2.575829),
        ("HR (90% C.I.)", 0.95, 1.644854),
        ("HR (90%)", 0.95, 1.644854),
        ("HR with 90% credible interval", 0.95, 1.644854),
        ("HR (CI)", 0.9, 1.644854),
        ("HR for a 50% fall (95% CI)", 0.95, 1.959964),
    ],
)
def test_the_heading_gives_the_confidence_level(heading, given, z, tmp_path):
    level = read(tmp_path, f"Subgroup,{heading}\n{SEX}", confidence=given).variables["Sex"].levels[0]
    assert level.se == pytest.approx(0.3321338 / (2 * z))


@pytest.mark.parametrize("limits", ["lower .90,upper .90", "L90,U90", "Lower 5%,Upper 95%", "90% CI,"])
def test_the_limits_headings_give_it_too(limits, tmp_path):
    text = f"variable,level,hr,{limits}\nSex,Men,0.78,0.66,0.92\n,Women,0.90,0.63,1.29\n"
    assert read(tmp_path, text).variables["Sex"].levels[0].se == pytest.approx(0.3321338 / (2 * 1.644854))


@pytest.mark.parametrize(
    "cell", ["NE", "NE (NE-NE)", "–", "Not estimable", "0.00 (0.00-Inf)", "0.5 (0.1-NR)", "0.4 (<0.01-9.1)", "0.41"]
)
@pytest.mark.parametrize("indent", ["", "  "])
def test_a_level_without_an_estimate_costs_only_its_variable(cell, indent, tmp_path):
    race = f"Race,\n{indent}White,0.80 (0.68-0.94)\n{indent}Black,0.80 (0.50-1.28)\n{indent}Other,{cell}\n"
    for text in (race + SEX, SEX + race):
        forest = read(tmp_path, "Subgroup,HR (95% CI)\n" + text)
        assert names(forest) == {"Race": ["White", "Black", "Other"], "Sex": ["Men", "Women"]}
        assert {name for name, each in forest.variables.items() if each.reason} == {"Race"}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("Subgroup,HR (95% CI)\nMen,0.78 (0.66-0.92)\nWomen,0.90 (0.63-1.29)\n", "under no variable"),
        (f"Subgroup,HR (95% CI)\n{SEX}Other,\n", "write NE"),
        (f"Subgroup,HR (95% CI)\n{SEX}Other,\n{SEX.replace('Sex', 'Gender')}", "write NE"),
        ("Subgroup,HR (95% CI)\nRegion,\n  EU,1 (0.5-2)\n    West,1 (0.5-2)\n  US,1 (0.5-2)\n", "further levels"),
        ("Subgroup HR (95% CI)\nSex\nMen 0.78 (0.66-0.92)\nWomen 0.90 (0.63-1.29)\n", "single spaces"),
        ("Subgroup,Crude HR,Adjusted HR\nSex\nMen,1 (0.5-2),1 (0.5-2)\nWomen,1 (0.5-2),1 (0.5-2)\n", "one model"),
        ("Subgroup,HR\nSex\nMen,0.78\nWomen,0.90\n", "no confidence interval"),
        (f"Subgroup,log HR (95% CI)\n{SEX}", "names an estimate|no column of estimates"),
        (f"Subgroup,HR (95% CI)\n{SEX}Other: not reported\n", "write NE"),
        ("Subgroup\tEffect\nSex\nMen\t2,1 (0,5)\nWomen\t1,1 (0,3)\n", "not an estimate"),
        (SEX, "no row of headings"),
        ("Subgroup,N,HR\nSex\nMen,4,100,0.78 (0.66-0.92)\nWomen,400,0.90 (0.63-1.29)\n", "more cells"),
        (f"Subgroup,HR (95% CI)\n{SEX}Other,0.9 (0.6-1.2-1.4)\n", "something like 0.78"),
    ],
)
def test_an_unclear_layout_is_refused_with_the_expected_one(text, message, tmp_path):
    with pytest.raises(InputError, match=message) as refusal:
        read(tmp_path, text)
    assert "Subgroup,Patients,Hazard ratio (95% CI)" in str(refusal.value)


@pytest.mark.parametrize(
    ("text", "given", "message"),
    [
        (f"Subgroup,HR (99% or 95% CI)\n{SEX}", {}, "95% or 99%"),
        (f"Subgroup,HR (95% CI)\n{SEX}", {"confidence": 0.9}, "--confidence"),
        (f"Subgroup,HR (CI)\n{SEX}Note: bars are 99% CIs.\n", {}, "--confidence 0.99"),
        (f"Subgroup,Odds ratio (95% CI)\n{SEX}", {}, "--estimand odds-ratio"),
        (f"Subgroup,Relative risk (95% CI)\n{SEX}", {}, "--estimand risk-ratio"),
        (f"Subgroup,Difference (95% CI)\n{SEX}", {}, "--estimand"),
        ("Subgroup,HR (95% CI)\nSex\nMen,1 (ref)\nWomen,0.9 (0.6-1.3)\n", {}, "reference"),
        ("Subgroup,Effect\nSex\nMen,22% (8-34)\nWomen,10% (2-37)\n", {}, "in percent"),
        ("Subgroup,Effect\nSex\nMen,-3 (-5 -1)\nWomen,1 (0-2)\n", {"estimand": "mean-difference"}, "minus sign"),
        ("Subgroup,Effect\nSex\nMen,0.5 (-3 to 4)\nWomen,0 (-2 to 2)\n", {"estimand": "risk-difference"}, "below 1"),
        ("Subgroup;Effect\nSex\nA;1,200 (1,100-1,300)\nB;1,200 (1,100-1,300)\n", {}, "--decimal"),
        (f'Subgroup,HR (95% CI)\n{SEX}"Other,1 (0.5-2)\nMore,1 (0.5-2)\n', {}, "quotation mark"),
    ],
)
def test_numbers_that_could_be_misread_are_refused(text, given, message, tmp_path):
    with pytest.raises(InputError, match=message):
        read(tmp_path, text, **given)


@pytest.mark.parametrize(
    ("counts", "given", "expected"),
    [
        (("4.000", "1.500"), {}, [4000, 1500]),
        (("4.000", "850"), {}, [4000, 850]),
        (("4,000", "2,000"), {}, [4000, 2000]),
        (("4.000", "2.000"), {"decimal": ","}, [4000, 2000]),
        (("4000.000", "850.000"), {}, [4000, 850]),
        (("4000.0", "850.0"), {}, [4000, 850]),
        (("4'000", "n=850"), {}, [4000, 850]),
        (("4.000", "2.000"), {}, "could be 4 or 4000"),
        (("74.5", "25.5"), {}, "not a share"),
    ],
)
def test_thousands_of_patients_stay_thousands(counts, given, expected, tmp_path):
    text = "variable\tlevel\thr\tlower\tupper\tpatients\nSex\tMen\t0.78\t0.66\t0.92\t{}\n\tWomen\t0.9\t0.63\t1.29\t{}\n"
    if isinstance(expected, str):
        with pytest.raises(InputError, match=expected):
            read(tmp_path, text.format(*counts), **given)
    else:
        levels = read(tmp_path, text.format(*counts), **given).variables["Sex"].levels
        assert [level.patients for level in levels] == expected


@pytest.mark.parametrize(
    ("header", "cells", "expected"),
    [
        ("n,N", "555,4100", 4100),
        ("Events/N", "555/4100", 4100),
        ("Drug,Placebo", "245 of 2050,310 of 2050", 4100),
        ("Total N,Drug N,Placebo N", "4100,2050,2050", 4100),
        ("Drug (N=2750),Placebo (N=2750)", "245 (12.0),310 (15.1)", None),
        ("Drug n (%),Placebo n (%)", "245 (12.0),310 (15.1)", None),
        ("Drug events/patient-years,Placebo events/patient-years", "245/6000,310/5900", None),
        ("Events (drug/placebo),Patients (drug/placebo)", "245/310,2040/2060", None),
        ("Placebo N", "2050", None),
        ("Placebo n/N", "310/2050", None),
        ("N randomised,N analysed", "4100,4000", None),
    ],
)
def test_only_counts_of_all_patients_are_taken_for_them(header, cells, expected, tmp_path):
    forest = read(tmp_path, f"Subgroup,{header},HR\nSex\nMen,{cells},0.78 (0.66-0.92)\nWomen,{cells},0.8 (0.68-0.94)\n")
    assert forest.variables["Sex"].levels[0].patients == expected
    assert warned(forest) == []


def test_the_options_for_missing_values_apply(tmp_path):
    text = "variable,level,hr,lower,upper\nSex,Men,0.78,0.66,0.92\n,,0.9,0.63,999\n"
    forest = read(tmp_path, text, missing="upper=999", blank="level=Women")
    assert names(forest) == {"Sex": ["Men", "Women"]}
    assert forest.variables["Sex"].reason
    with pytest.raises(InputError, match="no column 'uper'"):
        read(tmp_path, text, missing="uper=999")


@pytest.mark.parametrize("units", ["no. of patients/total no.", "no. of patients with event/total no.", "n/N"])
def test_a_line_of_units_under_one_arm_serves_both(units, tmp_path):
    heading = f"Subgroup\tDrug (N=2373)\tPlacebo (N=2371)\tHazard Ratio (95% CI)\n\t{units}\n"
    rows = "Age\n≤65 yr\t162/1032\t196/998\t0.78 (0.63–0.96)\n>65 yr\t224/1341\t306/1373\t0.72 (0.60–0.85)\n"
    levels = read(tmp_path, heading + rows).variables["Age"].levels
    assert [level.patients for level in levels] == [2030, 2714]


ONE_COLUMN = "Subgroup\t{} (95% CI)\nAge\n  <65\t0.60 (0.52-0.67)\n  >=65\t0.75 (0.69-0.80)\n"


@pytest.mark.parametrize(
    "heading",
    [
        "Relative risk reduction",
        "Vaccine efficacy (1 − hazard ratio)",
        "Efficacy, 1-RR",
        "VE estimate",
        "One minus risk ratio",
        "1/HR",
        "Estimated reduction in the risk ratio",
    ],
)
def test_one_minus_a_ratio_is_not_read_as_the_ratio(heading, tmp_path):
    with pytest.raises(InputError, match="need the ratio itself"):
        read(tmp_path, ONE_COLUMN.format(heading), "risk-ratio")


@pytest.mark.parametrize("heading", ["Primary efficacy outcome, RR", "Week 21 - risk ratio"])
def test_a_ratio_may_be_of_an_efficacy_outcome(heading, tmp_path):
    assert names(read(tmp_path, ONE_COLUMN.format(heading), "risk-ratio")) == {"Age": ["<65", ">=65"]}


@pytest.mark.parametrize("heading", ["log10_estimate", "log2 HR", "Log 10 HR"])
def test_other_logarithms_are_refused(heading, tmp_path):
    with pytest.raises(InputError, match="natural logarithms"):
        read(tmp_path, f"variable,level,{heading},se\nS,F,0.12,0.03\nS,M,0.41,0.03\n")


NINETY_PERCENT = "variable,level,Estimate,{0},Lower,Upper\nSex,F,2.000,{1},0.355,3.645\nSex,M,2.800,{1},1.155,4.445\n"


@pytest.mark.parametrize("stated", [("Alpha", "0.1"), ("conf.level", "0.9"), ("Confidence level", "90")])
def test_a_column_may_state_the_confidence_level(stated, tmp_path):
    levels = read(tmp_path, NINETY_PERCENT.format(*stated), "mean-difference").variables["Sex"].levels
    assert [level.se for level in levels] == pytest.approx([1, 1], abs=1e-3)


def test_intervals_that_are_too_narrow_for_their_standard_errors_are_refused(tmp_path):
    text = NINETY_PERCENT.format("StdErr", "1.000")
    with pytest.raises(InputError, match="narrower than 95% intervals"):
        read(tmp_path, text, "mean-difference")
    assert read(tmp_path, text, "mean-difference", confidence=0.9).variables["Sex"].levels[0].se == pytest.approx(
        1, abs=1e-3
    )


@pytest.mark.parametrize("se", ["0.10", "0.20"])
def test_the_error_beside_a_ratios_interval_may_be_on_either_scale(se, tmp_path):
    text = f"variable,level,hr,se,lower,upper\nSex,F,2.00,{se},1.64,2.43\nSex,M,2.00,{se},1.64,2.43\n"
    assert names(read(tmp_path, text)) == {"Sex": ["F", "M"]}


@pytest.mark.parametrize("name", ["TOTAL", "COMBINED-2"])
@pytest.mark.parametrize(("women", "patients"), [(0.5, 1800), (-0.29, 900)])
def test_a_trial_is_not_left_out_for_its_name_alone(name, women, patients, tmp_path):
    rows = [f"{trial},Sex,{level},-0.29,0.08,900\n" for trial in ("Alpha", "Beta") for level in "FM"]
    rows += [f"{name},Sex,F,{women},0.06,{patients}\n", f"{name},Sex,M,-0.29,0.06,{patients}\n"]
    with pytest.raises(InputError, match="named as if it summed up others"):
        read(tmp_path, "trial,variable,level,log_estimate,se,patients\n" + "".join(rows))
