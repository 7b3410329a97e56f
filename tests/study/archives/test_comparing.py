"""What `verify --rerun` lets a later release change, and what not."""

import json

import pytest

from subequiv.study.archives.comparing import file_difference

ROW = {"level": "Pre", "effect": 0.25, "reason": None}
THEN = {"verdict": "consistent", "warnings": ["Few events."], "adjust": [], "levels": [ROW], "covariance": [[1.0]]}
CHECK = {"sign": "times are tied", "analysis": "for grouped times", "option": "--ties grouped", "supports": True}
THEN |= {"checks": [CHECK], "label": None, "labels": {"SEX": "Sex"}, "analysis": {"horizon": 5}}


def difference(folder, name, then, now):
    for place, text in (("then", then), ("now", now)):
        (folder / place).mkdir()
        (folder / place / name).write_text(text)
    return file_difference(folder / "then" / name, folder / "now" / name)


@pytest.mark.parametrize(
    ("changes", "found"),
    [
        ({"new": 1, "levels": [ROW | {"median": 3}]}, None),
        ({"levels": [ROW, ROW | {"level": "Post"}]}, None),
        ({"warnings": ["Reworded.", "Another."], "levels": [ROW | {"reason": "Said."}]}, None),
        ({"checks": [CHECK | dict.fromkeys(("sign", "analysis", "option"), "Reworded")]}, None),
        ({"label": "Sex", "labels": {}}, None),
        ({"checks": [CHECK | {"supports": False}]}, "checks[0].supports was True and is now False"),
        ({"analysis": {"horizon": 6}}, "analysis.horizon was 5 and is now 6"),
        ({"verdict": "inconclusive"}, "verdict was 'consistent' and is now 'inconclusive'"),
        ({"levels": [ROW | {"effect": 0.2501}]}, "levels[0].effect was 0.25 and is now 0.2501"),
        ({"levels": [ROW | {"level": "Post"}, ROW]}, "levels[0].level was 'Pre' and is now 'Post'"),
        ({"levels": []}, "levels had 1 entries and now has 0"),
        ({"adjust": ["age"]}, "adjust had 0 entries and now has 1"),
        ({"covariance": [[1.0, 0.0]]}, "covariance[0] had 1 entries and now has 2"),
    ],
)
def test_numbers_names_and_verdicts_count_but_not_additions_or_prose(tmp_path, changes, found):
    assert difference(tmp_path, "analysis.json", json.dumps(THEN), json.dumps(THEN | changes)) == found


@pytest.mark.parametrize(("rate", "found"), [(0.7, None), (0.8, "[1].rate was 0.7 and is now 0.8")])
def test_a_summary_may_gain_a_test_in_each_scenario(tmp_path, rate, found):
    then = "patients,method,rate\n100,tost,0.5\n200,tost,0.7\n"
    now = f"patients,method,rate\n100,tost,0.5\n100,new,0.6\n200,tost,{rate}\n200,new,0.9\n"
    assert difference(tmp_path, "summary.csv", then, now) == found


@pytest.mark.parametrize(
    ("last", "found"),
    [
        ("os,b,effect,0.70000000001,levels,", None),
        ("os,b,effect,0.8,levels,", "endpoint os, level b, statistic effect, part levels was 0.7 and is now 0.8"),
        ("pfs,b,effect,0.7,levels,", "endpoint os, level b, statistic effect, part levels was 0.7 and is now None"),
    ],
)
def test_the_long_table_may_gain_rows_anywhere(tmp_path, last, found):
    header = "endpoint,level,statistic,value,part,item"
    then = [header, "os,,p_value,0.1,checks,--old", "os,a,effect,0.5,levels,", "os,b,effect,0.7,levels,"]
    now = [header, "os,,p_value,0.1,checks,--new", "os,a,effect,0.5,levels,", "os,a,median,9,levels,", last]
    assert difference(tmp_path, "results.csv", "\n".join(then), "\n".join(now)) == found
