"""The names and the order of the hypotheses, methods and rules that the rows of simulations and plans stand for."""

from subequiv.hypotheses.registry import HYPOTHESES
from subequiv.report.tables import Record, SheetColumn
from subequiv.report.wording import words

ClaimName = tuple[str, str]
"""A hypothesis and the level that it is about, which is "" for all levels."""
ALL_METHODS = {"folded": "Folded normal", "tost": "TOST", "calibrated": "Calibrated", "one-sided": "One-sided"}
RULES = {
    "interaction_not_significant": "Interaction test not significant",
    "half_of_overall_effect": "{noun} {level} keeps half of the overall effect",
    "same_direction": "{both} {noun}s point the same way",
}
"""The rules in use today. Their rows have the hypothesis "convention"."""


def claim_of(row: Record) -> ClaimName:
    return row["hypothesis"], row["level"] or ""


def is_rule(row: Record) -> bool:
    """Tell a rule in use today from one of our tests."""
    return row["method"] in RULES


def _claim_place(claim: ClaimName) -> tuple[int, int]:
    hypothesis, level = claim
    return list(HYPOTHESES).index(hypothesis), int(level) if level else -1


def _method_place(method: str) -> tuple[int, str]:
    """A method that only one hypothesis has comes after the common ones."""
    known = [*ALL_METHODS, *RULES]
    return known.index(method) if method in known else len(known), method


def claims_in(rows: list[Record]) -> list[ClaimName]:
    return sorted({claim_of(row) for row in rows if not is_rule(row)}, key=_claim_place)


def methods_in(rows: list[Record]) -> list[str]:
    return sorted({row["method"] for row in rows if not is_rule(row)}, key=_method_place)


def deciding_method(hypothesis: str, asked: str) -> str:
    """Give the method that was asked for, unless the hypothesis has only others."""
    methods = HYPOTHESES[hypothesis].methods
    return asked if asked in methods else methods[0]


def compares_levels(hypothesis: str) -> bool:
    """Tell whether the hypothesis bounds the differences between levels themselves, on the scale of the effect."""
    return not HYPOTHESES[hypothesis].against_population and not HYPOTHESES[hypothesis].own_scale


def claim_name(row: Record) -> str:
    return words.hypothesis_name(*claim_of(row))


def rule_name(method: str, level: str | None, noun: str, levels: int) -> str:
    """Name a rule in use today. `noun` is what to call one of the trial's `levels`."""
    both = "all" if levels > 2 else "both"
    return RULES[method].format(noun=noun, level=level, both=both).capitalize()


def method_title(method: str) -> str:
    """Name a method as a table or a legend does."""
    return ALL_METHODS.get(method, method.capitalize())


def method_phrase(method: str) -> str:
    """Name a method within a sentence."""
    return words.METHOD_NAMES.get(method, method)


def method_name(row: Record) -> str:
    if is_rule(row):
        return rule_name(row["method"], row["level"], "level", row.get("levels", 2))
    return method_title(row["method"])


def in_order(rows: list[Record]) -> list[Record]:
    """Sort rows by claim and then by method, with the rules in use today last."""
    tests = [row for row in rows if not is_rule(row)]
    tests.sort(key=lambda row: (_claim_place(claim_of(row)), _method_place(row["method"])))
    rules = [row for row in rows if is_rule(row)]
    rules.sort(key=lambda row: (_method_place(row["method"]), int(row["level"] or 0)))
    return tests + rules


TEST_COLUMNS = [SheetColumn("Hypothesis", claim_name, numeric=False), SheetColumn("Method", method_name, numeric=False)]
