"""A mistyped number is noticed wherever the table says the same thing twice, and a true table raises no alarm."""

import numpy as np
import pytest

from analysis.published.forest_tables import PLAIN, read, warned

TABLE = """Subgroup,N,Drug n/N,Placebo n/N,HR (95% CI),p interaction
Overall,5500,302/2750,373/2750,0.80 (0.69-0.93),
Sex,,,,,0.48
Men,4100,245/2050,310/2050,0.78 (0.66-0.92),
Women,1400,57/700,63/700,0.90 (0.63-1.29),
Age,,,,,0.47
<65,3000,160/1500,208/1500,0.76 (0.62-0.93),
≥65,2500,142/1250,165/1250,0.85 (0.68-1.06),
"""


@pytest.mark.parametrize(
    ("right", "wrong", "kind"),
    [
        ("0.78 (", "0.87 (", "lopsided-interval"),
        ("0.90 (0.63-1.29)", "0.90 (0.54-1.26)", "interval-like-a-difference"),
        ("0.90 (0.63-1.29)", "0.90 (0.80-1.01)", "interval-unlike-events"),
        ("95% CI", "99% CI", "intervals-unlike-events"),
        ("245/2050,310/2050", "310/2050,245/2050", "estimate-unlike-events"),
        ("57/700", "57/770", "arms-do-not-add-up"),
        ("57/700", "75/700", "events-do-not-add-up"),
        ("57/700", "757/700", "more-events-than-patients"),
        ("57/700", "5.7/700", "unreadable-count"),
        ("0.48", "0.01", "interaction-unlike-printed"),
        ("0.80 (0.69-0.93)", "1.25 (1.08-1.45)", "levels-beside-overall"),
        ("Men,4100", "Men,410", "levels-cover-few"),
        ("(0.68-1.06),\n", "(0.68-1.06),\nNote: subgroups have 99% CIs.\n", "other-confidence-level"),
    ],
)
def test_a_slip_is_noticed(right, wrong, kind, tmp_path):
    assert warned(read(tmp_path, TABLE)) == []
    assert kind in warned(read(tmp_path, TABLE.replace(right, wrong)))


def test_four_patients_cannot_give_a_narrow_interval(tmp_path):
    text = PLAIN + "Sex,Men,0.78,0.66,0.92,4\n,Women,0.90,0.63,1.29,1400\n"
    assert warned(read(tmp_path, text)) == ["interval-too-narrow"]


def test_numbers_are_compared_with_the_text_beside_them(tmp_path):
    text = (
        "Subgroup,est,low,hi,HR (95% CI)\nSex\nMen,0.7812,0.6634,0.9199,0.78 (0.66-0.92)\nWomen,1,0.5,2,0.9 (0.6-1.3)\n"
    )
    assert warned(read(tmp_path, text)) == ["estimate-given-twice"]


def test_a_lost_heading_shows_in_the_counts(tmp_path):
    rows = [
        ("A", "a", 500),
        ("", "b", 500),
        ("B", "a", 600),
        ("", "b", 400),
        ("C", "a", 300),
        ("", "b", 700),
        ("", "c", 90),
    ]
    text = PLAIN + "".join(f"{variable},{level},0.8,0.5,1.28,{count}\n" for variable, level, count in rows)
    assert warned(read(tmp_path, text)) == ["levels-may-overlap"]


@pytest.mark.parametrize("seed", range(20))
def test_true_odds_ratios_raise_no_alarm(seed, tmp_path):
    """Woolf's intervals of simulated counts, rounded as a journal would."""
    random = np.random.default_rng(seed)
    lines = ["Subgroup,Drug,Placebo,OR (95% CI)", "Region"]
    for level in "ABCDE":
        sizes = random.integers(100, 2000, 2)
        events = random.binomial(sizes, random.uniform(0.2, 0.7) * np.array([0.8, 1]))
        odds, se = events / (sizes - events), np.sqrt((1 / events + 1 / (sizes - events)).sum())
        ratio, lower, upper = odds[0] / odds[1] * np.exp(np.array([0, -1.96, 1.96]) * se)
        lines.append(f"{level},{events[0]}/{sizes[0]},{events[1]}/{sizes[1]},{ratio:.2f} ({lower:.2f}-{upper:.2f})")
    assert set(warned(read(tmp_path, "\n".join(lines), "odds-ratio"))) <= {"level-like-a-total"}


@pytest.mark.parametrize(
    ("estimand", "numbers", "expected"),
    [
        ("odds-ratio", "2.215811,2.095969,2.335653", {"interval-like-a-difference"}),
        ("odds-ratio", "2.215811,2.099141,2.338966", set()),
        ("mean-difference", "2.215811,2.099141,2.338966", {"interval-like-a-ratio"}),
        ("mean-difference", "2.215811,2.095969,2.335653", set()),
    ],
)
def test_a_narrow_interval_shows_its_scale_too(tmp_path, estimand, numbers, expected):
    text = f"variable,level,estimate,lower,upper\nSex,F,{numbers}\nSex,M,{numbers}"
    assert set(warned(read(tmp_path, text, estimand))) == expected
