"""A simulation's rates, sorted by what they measure: Type I error, power, and the passes of other rules."""

import math
from dataclasses import dataclass
from functools import cached_property, partial
from itertools import groupby
from statistics import fmean

from subequiv.report.charts.axes import Axis
from subequiv.report.charts.drawing import Drawing
from subequiv.report.simulation import grid
from subequiv.report.simulation.power_curves import rate_note
from subequiv.report.simulation.strip_plots import GAIN, RULE, Dot, Guide, strip_plot
from subequiv.report.tables import Record
from subequiv.report.wording import claims
from subequiv.report.wording.words import Z_95
from subequiv.support import number_text as numbers


def _dot(group: str, row: Record) -> Dot:
    return Dot(group, RULE if claims.is_rule(row) else claims.method_name(row), row["rate"], rate_note(row), row)


def _spread(rows: list[Record]) -> Record:
    """Sum up one test's rates over the scenarios."""
    rates = [row["rate"] for row in rows]
    spread = {key: rows[0][key] for key in ("hypothesis", "level", "method", "levels") if key in rows[0]}
    spread |= {"scenarios": len(rows), "lowest": min(rates), "mean": fmean(rates), "highest": max(rates)}
    if "confirmed_rate" in rows[0]:
        spread["highest_confirmed"] = max(row["confirmed_rate"] for row in rows)
    return spread


def _by_test(rows: list[Record]) -> list[list[Record]]:
    return [list(run) for _, run in groupby(claims.in_order(rows), lambda row: (claims.claim_of(row), row["method"]))]


@dataclass(frozen=True)
class SortedRates:
    """A simulation's rows, selected and summed up in the ways that its section shows them."""

    rows: list[Record]
    settings: list[grid.Setting]
    alpha: float
    replicates: int
    claim_without_margin: claims.ClaimName | None = None
    """If there is no margin, the rules in use today are judged by this claim, and not by that between levels."""

    @cached_property
    def tests(self) -> list[Record]:
        return claims.in_order([row for row in self.rows if not claims.is_rule(row)])

    def of_claim(self, claim: claims.ClaimName) -> list[Record]:
        return [row for row in self.tests if claims.claim_of(row) == claim]

    @cached_property
    def null(self) -> list[Record]:
        """Type I error is largest on the boundary; only a grid that misses it is judged by what lies beyond."""
        on = [row for row in self.tests if row["truth"] == "boundary"]
        return on or [row for row in self.tests if row["truth"] == "outside"]

    @property
    def band(self) -> tuple[float, float]:
        """The band is where 95% of simulated rates fall when the true one is alpha."""
        error = Z_95 * math.sqrt(self.alpha * (1 - self.alpha) / self.replicates)
        return max(self.alpha - error, 0), self.alpha + error

    @cached_property
    def null_spreads(self) -> list[Record]:
        return [
            {**_spread(rows), "above_band": sum(row["rate"] > self.band[1] for row in rows)}
            for rows in _by_test(self.null)
        ]

    @cached_property
    def gains(self) -> list[Record]:
        """These are the folded test's rows where the effects are consistent, with its lead over TOST."""
        key = partial(grid.claim_key, self.settings)
        inside = [row for row in self.tests if row["truth"] == "inside"]
        tost = {key(row): row["rate"] for row in inside if row["method"] == "tost"}
        return [{**row, "gain": row["rate"] - tost[key(row)]} for row in inside if row["method"] == "folded"]

    @cached_property
    def _rivals(self) -> list[Record]:
        """These are the rules in use today and those of our tests that are judged against the same truth."""
        return [row for row in self.rows if claims.is_rule(row) or self._judges_rules(row)]

    def _judges_rules(self, row: Record) -> bool:
        if self.claim_without_margin is None:
            return claims.compares_levels(row["hypothesis"])
        return claims.claim_of(row) == self.claim_without_margin

    @cached_property
    def wrong_passes(self) -> list[Record]:
        for truth in ("boundary", "outside"):
            rows = [row for row in self._rivals if row["truth"] == truth]
            if any(map(claims.is_rule, rows)):
                return rows
        return []

    @cached_property
    def rule_spreads(self) -> list[Record]:
        parts = {"wrong": self.wrong_passes, "right": [row for row in self._rivals if row["truth"] == "inside"]}
        merged: dict[str, Record] = {}
        for prefix, rows in parts.items():
            for spread in map(_spread, _by_test(rows)):
                name = claims.method_name(spread)
                own = {f"{prefix}_passes_{key}": spread[key] for key in ("lowest", "mean", "highest")}
                merged[name] = {**merged.get(name, {"rule": name}), **own}
        has_rules = any(claims.is_rule(row) for rows in parts.values() for row in rows)
        return list(merged.values()) if has_rules else []

    def _plot(self, dots: list[Dot], axis: Axis, band: bool) -> Drawing:
        guide = Guide(self.alpha, f"α = {self.alpha:g}", self.band if band else None)
        return strip_plot(dots, self.settings, axis, guide)

    def null_plot(self) -> Drawing:
        top = 1.12 * max(self.band[1], *(row["rate"] for row in self.null))
        dots = [_dot(claims.claim_name(row), row) for row in self.null]
        return self._plot(dots, Axis.linear("Type I error", -0.02 * top, top), band=True)

    def all_plot(self) -> Drawing:
        dots = [_dot(claims.claim_name(row), row) for row in self.tests]
        return self._plot(dots, Axis.linear("Share of trials shown consistent", -0.02, 1.02), band=False)

    def rules_plot(self) -> Drawing:
        ours = "Equivalence tests" if self.claim_without_margin is None else "Our test"
        dots = [
            _dot(claims.method_name(row) if claims.is_rule(row) else ours, row)
            for rows in _by_test(self.wrong_passes)
            for row in rows
        ]
        return self._plot(dots, Axis.linear("Share of trials that wrongly pass", -0.02, 1.02), band=False)

    def gain_plot(self) -> Drawing:
        dots = [
            Dot(claims.claim_name(row), GAIN, 100 * row["gain"], f"{numbers.number(100 * row['gain'], 1)} points", row)
            for row in self.gains
        ]
        low, high = min(0, *(dot.value for dot in dots)), max(1, *(dot.value for dot in dots))
        pad = 0.04 * (high - low)
        axis = Axis.linear("Gain in power (percentage points)", low - pad, high + pad)
        return strip_plot(dots, self.settings, axis, Guide(0, "No gain"))
