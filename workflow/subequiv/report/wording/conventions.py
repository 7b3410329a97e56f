"""The names of the rules in use today. Apart from `claims`, so that a terminal need not wait for Altair."""

RULES = {
    "interaction_not_significant": "Interaction test not significant",
    "half_of_overall_effect": "{noun} {level} keeps half of the overall effect",
    "same_direction": "Both {noun}s point the same way",
}


def rule_name(method: str, level: str | None, noun: str) -> str:
    return RULES[method].format(noun=noun, level=level).capitalize()
