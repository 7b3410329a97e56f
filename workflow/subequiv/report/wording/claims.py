"""The hypotheses and rules that the rows of simulations and plans stand for."""

from subequiv.report.charts.drawing import METHODS, Control
from subequiv.report.tables import Record, SheetColumn
from subequiv.report.wording import words
from subequiv.report.wording.conventions import RULES, rule_name

Claim = tuple[str, str]
ALL_METHODS = {**METHODS, "calibrated": "Calibrated"}
_HYPOTHESES = ["between", "subgroup", "joint", "ratio", "convention"]


def claim_of(row: Record) -> Claim:
    return row["hypothesis"], row["level"] or ""


def _place(claim: Claim) -> tuple[int, int]:
    return _HYPOTHESES.index(claim[0]), int(claim[1]) if claim[0] == "subgroup" else 0


def claims_in(rows: list[Record]) -> list[Claim]:
    return sorted({claim_of(row) for row in rows if row["hypothesis"] != "convention"}, key=_place)


def methods_in(rows: list[Record]) -> list[str]:
    present = {row["method"] for row in rows}
    return [method for method in ALL_METHODS if method in present]


def claim_name(row: Record) -> str:
    return words.hypothesis_name(*claim_of(row))


def method_name(row: Record) -> str:
    name = ALL_METHODS.get(row["method"]) or rule_name(row["method"], row["level"], "level")
    return name.replace("Both", "All") if row.get("levels", 2) > 2 else name


def in_order(rows: list[Record]) -> list[Record]:
    """By hypothesis and then method, with the rules in use today last."""
    methods = [*ALL_METHODS, *RULES]
    return sorted(rows, key=lambda row: (_place(claim_of(row)), methods.index(row["method"]), int(row["level"] or 0)))


def claim_control(claims: list[Claim], chosen: Claim) -> Control:
    options = [words.hypothesis_name(*claim) for claim in claims]
    return Control(name="claim", label="Hypothesis", options=options, chosen=claims.index(chosen))


TEST_COLUMNS = [SheetColumn("Hypothesis", claim_name, numeric=False), SheetColumn("Method", method_name, numeric=False)]
