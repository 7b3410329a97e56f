"""The names and the order of the hypotheses, methods and rules that the rows of simulations and plans stand for."""

from subequiv.report.tables import Record, SheetColumn
from subequiv.report.wording import words

Claim = tuple[str, str]
"""A hypothesis and the level that it is about, which is "" for all levels."""
ALL_METHODS = {"folded": "Folded normal", "tost": "TOST", "calibrated": "Calibrated"}
RULES = {
    "interaction_not_significant": "Interaction test not significant",
    "half_of_overall_effect": "{noun} {level} keeps half of the overall effect",
    "same_direction": "{both} {noun}s point the same way",
}
"""The rules in use today. Their rows have the hypothesis "convention"."""
_HYPOTHESES = ["between", "subgroup", "joint", "ratio", "convention"]


def claim_of(row: Record) -> Claim:
    return row["hypothesis"], row["level"] or ""


def _place(claim: Claim) -> tuple[int, int]:
    return _HYPOTHESES.index(claim[0]), int(claim[1]) if claim[0] == "subgroup" else 0


def claims_in(rows: list[Record]) -> list[Claim]:
    return sorted({claim_of(row) for row in rows if row["method"] not in RULES}, key=_place)


def methods_in(rows: list[Record]) -> list[str]:
    present = {row["method"] for row in rows}
    return [method for method in ALL_METHODS if method in present]


def claim_name(row: Record) -> str:
    return words.hypothesis_name(*claim_of(row))


def rule_name(method: str, level: str | None, noun: str, levels: int) -> str:
    """Name a rule in use today. `noun` is what to call one of the trial's `levels`."""
    both = "all" if levels > 2 else "both"
    return RULES[method].format(noun=noun, level=level, both=both).capitalize()


def method_name(row: Record) -> str:
    if row["method"] in RULES:
        return rule_name(row["method"], row["level"], "level", row.get("levels", 2))
    return ALL_METHODS[row["method"]]


def in_order(rows: list[Record]) -> list[Record]:
    """Sort rows by hypothesis and then by method, with the rules in use today last."""
    methods = [*ALL_METHODS, *RULES]
    return sorted(rows, key=lambda row: (_place(claim_of(row)), methods.index(row["method"]), int(row["level"] or 0)))


TEST_COLUMNS = [SheetColumn("Hypothesis", claim_name, numeric=False), SheetColumn("Method", method_name, numeric=False)]
