import pytest

from analysis.trial_frames import example, first, generated

FRAME = generated()
MILESTONE = {"estimand": "milestone", "margin": 0.2}
FEW_EVENTS = FRAME[(FRAME.group == "a") | (FRAME.arm == 0) | (FRAME.index < 20)]
YEARLY = example("gbsg2_yearly")


@pytest.mark.parametrize(
    ("text", "warned", "spared"),
    [
        ("fewer than 10 events in the treated arm of group = b", (FEW_EVENTS, {}), (FRAME, {})),
        ("safer (--variance model)", (FEW_EVENTS, {"variance": "robust"}), (FEW_EVENTS, {})),
        ("fewer than 10 events", (FRAME, MILESTONE | {"horizon": 40}), (FRAME, MILESTONE | {"horizon": 600})),
        ("still at risk", (FRAME, MILESTONE | {"horizon": 1000}), (FRAME, MILESTONE | {"horizon": 600})),
        ("move in steps", (FRAME, MILESTONE | {"horizon": 250}), (FRAME, MILESTONE | {"horizon": 600})),
        (
            "The model has 7 terms",
            (FRAME[:80], {"adjust": ["age", "sex", "site"]}),
            (FRAME, {"adjust": ["age", "sex", "site"]}),
        ),
        ("--ties grouped", (FRAME.assign(time=FRAME.time // 500), {}), (FRAME.assign(time=FRAME.time // 90), {})),
        ("heavily tied", (YEARLY, {"subgroup": "menostat", "ties": "breslow"}), (YEARLY, {"subgroup": "menostat"})),
        ("heavily tied", (FRAME.assign(time=FRAME.time // 90), {"ties": "breslow"}), (FRAME, {"ties": "breslow"})),
    ],
)
def test_a_warning_comes_where_it_applies_and_only_there(text, warned, spared):
    assert text in " ".join(first(warned[0], **warned[1]).warnings)
    assert text not in " ".join(first(spared[0], **spared[1]).warnings)
