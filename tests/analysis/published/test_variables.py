"""Rows that sum up others are no levels, levels are never dropped, and namesakes are not merged."""

import pytest

from analysis.published.forest_tables import PLAIN, names, read
from subequiv.errors import InputError

SURGERY = "Surgery,Partial,0.78,0.60,1.01,{}\n,None,0.80,0.58,1.10,{}\n"
SEX = "Sex,Men,0.78,0.60,1.01,300\n,Women,0.80,0.58,1.10,200\n"
POOLED = "0.79,0.64,0.97"


@pytest.mark.parametrize("name", ["Total", "TOTAL", "Average", "Mean", "Sum", "All", "Combined", "Total*"])
@pytest.mark.parametrize("counts", [(300, 200, 150), ("", "", "")])
def test_a_last_level_with_a_totals_name_is_kept(name, counts, tmp_path):
    forest = read(tmp_path, PLAIN + (SURGERY + f",{name},1.90,1.20,3.00,{{}}\n").format(*counts))
    assert names(forest) == {"Surgery": ["Partial", "None", name.rstrip("*")]}


@pytest.mark.parametrize("start", [",Total", "Total,", "Surgery,Total", ",Subtotal (95% CI)", ",Pooled", "All,All"])
@pytest.mark.parametrize("counts", [(300, 200, 500), (300, 200, 510), ("", "", "")])
def test_a_row_whose_numbers_are_the_total_is_no_level(start, counts, tmp_path):
    forest = read(tmp_path, PLAIN + (SURGERY + f"{start},{POOLED},{{}}\n").format(*counts))
    assert names(forest) == {"Surgery": ["Partial", "None"]}
    assert forest.overall.effect == pytest.approx(-0.2357223)


@pytest.mark.parametrize("last", ["Total,1.90,1.20,3.00,500", "Total,0.79,0.60,1.04,", f"Average,{POOLED},500"])
def test_a_row_that_may_be_either_is_refused(last, tmp_path):
    with pytest.raises(InputError, match="a level or the whole trial"):
        read(tmp_path, PLAIN + SURGERY.format(300, 200) + f",{last}\n")


def test_the_trials_size_shows_that_half_of_it_is_a_level(tmp_path):
    text = PLAIN + "Overall,,0.79,0.68,0.91,1000\n" + SURGERY.format(300, 200) + f",Total,{POOLED},500\n"
    assert names(read(tmp_path, text)) == {"Surgery": ["Partial", "None", "Total"]}


@pytest.mark.parametrize(
    "name",
    [
        "Overall (ITT)",
        "Overall population",
        "OVERALL†",
        "All randomised patients",
        "All patients (N=500)",
        "Total population",
        "ITT",
        "Intention-to-treat population",
        "Full analysis set",
        "Whole cohort",
        "Overall - stratified",
    ],
)
@pytest.mark.parametrize("place", [0, 1, 2, 3])
def test_the_whole_trial_is_no_level_wherever_it_stands(name, place, tmp_path):
    for header, rows, row in (
        ("Subgroup,hr,lower,upper", ["Sex,,,", "Men,0.78,0.6,1.01", "Women,0.8,0.58,1.1"], f"{name},{POOLED}"),
        (PLAIN.strip(), ["Sex,,,,,", ",Men,0.78,0.6,1.01,", ",Women,0.8,0.58,1.1,"], f",{name},{POOLED},"),
    ):
        forest = read(tmp_path, "\n".join([header, *rows[:place], row, *rows[place:]]))
        assert names(forest) == {"Sex": ["Men", "Women"]}
        assert forest.overall is not None


@pytest.mark.parametrize("name", ["All others", "Total gastrectomy", "All other patients", "Overall poor"])
def test_a_name_that_only_begins_like_a_total_is_a_level(name, tmp_path):
    forest = read(tmp_path, PLAIN + SURGERY.format(300, 200) + f",{name},0.8,0.55,1.16,150\n")
    assert names(forest)["Surgery"][-1] == name


def ages(levels, counts, between="", second="Age", rest=""):
    starts = ["Age", rest, second, rest]
    rows = [
        f"{start},{level},0.8,0.5,1.28,{count}\n" for start, level, count in zip(starts, levels, counts, strict=True)
    ]
    return PLAIN + "".join(rows[:2]) + between + "".join(rows[2:])


CUTS, WORDS, NO_COUNTS = ("<65", "≥65", "<75", "≥75"), ("young", "old", "working", "retired"), [""] * 4


@pytest.mark.parametrize(
    "text",
    [
        ages(CUTS, NO_COUNTS),
        ages(CUTS, NO_COUNTS, rest="Age"),
        ages(CUTS, NO_COUNTS, between=SEX, second="AGE†", rest=""),
        ages(("65 or older", "under 65", "≥75", "<75"), NO_COUNTS, rest="Age"),
        ages(WORDS, (300, 200, 400, 100)),
        ages(WORDS, (300, 200, 390, 100), between=SEX, rest="Age"),
    ],
)
def test_two_variables_called_age_stay_apart(text, tmp_path):
    found = {name.title(): len(levels) for name, levels in names(read(tmp_path, text)).items() if name != "Sex"}
    assert found == {"Age": 2, "Age (2)": 2}


@pytest.mark.parametrize(
    "text",
    [
        ages(("<50", "50-59", "60-69", "≥70"), [125] * 4, rest="Age"),
        ages(WORDS, (100, 150, 150, 100), between=SEX, rest="Age"),
        ages(WORDS, NO_COUNTS, second="Age (continued)"),
    ],
)
def test_one_variable_in_two_places_stays_one(text, tmp_path):
    assert len(names(read(tmp_path, text))["Age"]) == 4


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (ages(WORDS, NO_COUNTS), "different names"),
        (ages(WORDS, (300, 200, 400, 100), rest="Age") + SEX, "twice over"),
        (PLAIN + SEX + SEX, "one endpoint's rows"),
    ],
)
def test_namesakes_that_cannot_be_told_apart_are_refused(text, message, tmp_path):
    with pytest.raises(InputError, match=message):
        read(tmp_path, text)


def test_a_remark_can_make_all_patients_a_level(tmp_path):
    text = PLAIN + SURGERY.format(300, 200) + ",All patients (no surgery),1.9,1.2,3,150\n"
    assert len(names(read(tmp_path, text))["Surgery"]) == 3


def test_a_variable_may_be_named_like_a_population(tmp_path):
    text = PLAIN + "Overall,Stratified,0.79,0.64,0.97,\n,Unstratified,0.8,0.65,0.98,\n" + SEX.replace("Sex", "FAS")
    assert names(read(tmp_path, text)) == {"FAS": ["Men", "Women"]}


def test_a_spreadsheets_sum_of_the_columns_is_no_overall_effect(tmp_path):
    forest = read(tmp_path, PLAIN + SEX + "Total,,1.58,1.18,2.11,500\n")
    assert (names(forest), forest.overall) == ({"Sex": ["Men", "Women"]}, None)


@pytest.mark.parametrize(
    "last", [",Other: not yet known,,,,", ",*1/*1,,,,", ",P,0.8,0.7,0.92,", ",Any other race.,,,,9"]
)
def test_a_last_level_is_not_taken_for_a_footnote(last, tmp_path):
    assert len(names(read(tmp_path, f"{PLAIN}{SEX}{last}\n"))["Sex"]) == 3


def with_levels(levels, counts=(800, 2200, 900)):
    rows = [f"PD-L1,{level},0.75,0.6,0.94,{count}\n" for level, count in zip(levels, counts, strict=True)]
    return PLAIN + "Overall,,0.75,0.67,0.84,4000\n" + "".join(rows)


@pytest.mark.parametrize(
    "levels",
    [("<1%", "≥1%", "≥50%"), ("CPS <1", "CPS >=1", "CPS >10"), ("<30 kg/m2", "<35 kg/m2", "≥35 kg/m2")],
)
def test_nested_cut_points_are_refused_unless_the_patients_add_up(levels, tmp_path):
    with pytest.raises(InputError, match="seem to overlap"):
        read(tmp_path, with_levels(levels))
    assert names(read(tmp_path, with_levels(levels, (800, 2200, 1000)))) == {"PD-L1": list(levels)}


@pytest.mark.parametrize("middle", ["≥1% to <50%", "≥1-49%", "≥1 and <50%", "1–49%", ">1 to 49%"])
def test_a_range_between_two_cut_points_is_no_overlap(middle, tmp_path):
    assert names(read(tmp_path, with_levels(("<1%", middle, "≥50%")))) == {"PD-L1": ["<1%", middle, "≥50%"]}


def test_an_endpoint_about_weight_is_no_column_of_weights(tmp_path):
    heading = "Subgroup;Effect weight;Difference in weight (95% CI)"
    text = f"{heading}\nSex;;\n  F;40;-2.0 (-3.0 to -1.0)\n  M;60;-1.0 (-3.0 to 1.0)"
    assert [level.effect for level in read(tmp_path, text, "mean-difference").variables["Sex"].levels] == [-2, -1]
