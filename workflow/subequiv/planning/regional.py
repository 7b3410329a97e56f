"""The regional question: what share must one level have, and how likely are the Japanese criteria?"""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from subequiv.errors import InputError
from subequiv.findings import planning
from subequiv.findings.finding import Finding, with_findings
from subequiv.hypotheses.registry import HYPOTHESES, Row
from subequiv.planning import cautions
from subequiv.planning.answers import request_fields, row_fields
from subequiv.planning.assumed_effect import NO_EFFECT
from subequiv.planning.criteria import OVERALL, JapaneseCriteria, Key, overall_weights
from subequiv.planning.questions import ShareRequest
from subequiv.planning.results import Criterion, RegionalShare, ShareRow
from subequiv.planning.share_search import WHOLE, find_shares, scanned, smallest_share
from subequiv.planning.simulated_power import Simulator
from subequiv.planning.targets import is_inside, planned_power
from subequiv.planning.variations import with_share
from subequiv.simulation.designs.design import FEWEST, Design
from subequiv.simulation.designs.process import check_feasible
from subequiv.simulation.rates.rates import rate_mcse

_SIMULATED_STEP = 10
"""Monte Carlo error would blur a finer search than to one percent."""


def _finite(value: float | None) -> float | None:
    return value if value is not None and math.isfinite(value) else None


def _as_fraction(thousandths: int | None) -> float | None:
    return None if thousandths is None else thousandths / WHOLE


class Region:
    """A request's design at any share of its region, by formula if there is one, or else by simulation."""

    def __init__(self, request: ShareRequest, cores: int | None = None) -> None:
        check_feasible(request.design)
        self.request = request
        self.planned = request.design.level_shares[request.level]
        self._criteria = JapaneseCriteria(
            request.level, request.retain, request.overall_alpha, request.on_log_scale, request.options.no_benefit
        )
        self._simulator = Simulator(request, cores, (self._criteria, self.sign))
        self._simulator.refuse_too_long([request.design])
        self._step = _SIMULATED_STEP if request.without_formula else 1
        self._powers: dict[tuple[Row, float], float] = {}
        self._chances: dict[float, dict[Key, float]] = {}

    @cached_property
    def rows(self) -> list[Row]:
        """Of the claims about one level, only the region's own is answered, unless others were asked for."""
        request = self.request
        return [row for row in request.rows if request.options.level or row.level in (None, request.level)]

    def _overall_effect(self, share: float) -> float:
        """Give the true overall effect, counted from no benefit.

        Without a formula the levels' variances are unknown, so shares weight them.
        """
        request, design = self.request, self.design(share)
        if not request.without_formula:
            expected = request.information(design).expected(design.patients)
            return float(overall_weights(expected.effect_covariance) @ expected.effects) - request.options.no_benefit
        from subequiv.simulation.rates.true_claims import TrueClaims

        truth = TrueClaims.of(design, request.options).overall
        effects = truth if np.isfinite(truth).all() else np.log(design.level_effects)
        return float(effects @ design.level_shares) - request.options.no_benefit

    @cached_property
    def sign(self) -> int:
        """A benefit has the sign that the options state or test for, and else that of the overall effect as planned.

        Without either, events count as harm.
        """
        options = self.request.options
        stated = options.benefit or options.non_inferiority is not None or HYPOTHESES[options.hypothesis].one_sided
        if stated and options.side_of_benefit is not None:
            return options.side_of_benefit
        return 1 if self._overall_effect(self.planned) > NO_EFFECT else -1

    def _no_benefit(self, share: float) -> bool:
        """The criteria ask how much of a benefit a region keeps, so without one they are no aim to plan for."""
        return self._possible(share) and self.sign * self._overall_effect(share) <= NO_EFFECT

    @cached_property
    def limits(self) -> tuple[int, int]:
        """Between these shares, in thousandths, every level keeps a few patients."""
        design = self.request.design
        least = max(FEWEST / design.patients, 1e-4)
        smallest_other = np.delete(design.level_shares, self.request.level).min() / (1 - self.planned)
        low, high = math.ceil(WHOLE * least), math.floor(WHOLE * (1 - least / smallest_other))
        if low > high:
            raise InputError(f"At any share, {design.patients:,} patients leave a level nearly empty. Add patients.")
        return low, high

    def design(self, share: float) -> Design:
        return with_share(self.request.design, self.request.level, share)

    def _possible(self, share: float) -> bool:
        """The stated censoring or events may be out of reach at another share."""
        try:
            if self.request.without_formula:
                check_feasible(self.design(share))
            else:
                self.request.information(self.design(share))
        except InputError:
            return False
        return True

    def power(self, row: Row, share: float) -> float:
        """The power is NaN for an impossible design."""
        if (row, share) not in self._powers:
            design, request = self.design(share), self.request
            if not self._possible(share):
                self._powers[row, share] = math.nan
            elif request.without_formula:
                self._powers[row, share] = self._simulator(design).power(row)
            else:
                self._powers[row, share] = planned_power(row, design, request)
        return self._powers[row, share]

    def chances(self, share: float) -> dict[Key, float]:
        """Give the chance of each Japanese criterion. An impossible design has none."""
        if share not in self._chances:
            design = self.design(share)
            if not self._possible(share):
                self._chances[share] = {}
            elif self.request.without_formula:
                self._chances[share] = self._simulator(design).criteria
            else:
                information, size = self.request.information(design), design.patients
                truth = information.expected(size, tested=False)
                self._chances[share] = self._criteria.chances(truth, self.sign, information.estimable(size))
        return self._chances[share]

    def _criteria_at(self, share: float) -> list[Criterion]:
        request, found = self.request, []
        simulated = self._simulator(self.design(share)).criteria if request.simulate else {}
        for key, chance in self.chances(share).items():
            rate, trials = _finite(simulated.get(key)), request.simulate or 0
            if key.condition == "given_significant":
                trials = round(trials * simulated.get(OVERALL, 0))
            found.append(
                Criterion(
                    **key._asdict(),
                    chance=None if request.without_formula else _finite(chance),
                    simulated_chance=rate,
                    mcse=None if rate is None else rate_mcse(rate, trials),
                )
            )
        return found

    def _with_needed_share(self, criterion: Criterion) -> Criterion:
        key = Key(criterion.name, criterion.scale, criterion.condition)

        def chance(share: int) -> float:
            if self._no_benefit(share / WHOLE):
                return 0.0
            return _finite(self.chances(share / WHOLE).get(key)) or 0.0

        if key == OVERALL:
            return criterion
        found = smallest_share(chance, self.request.power, scanned(self.limits), self.limits[0], self._step)
        return replace(criterion, share=_as_fraction(found))

    def _is_false(self, row: Row, design: Design) -> bool:
        if self.request.without_formula:
            return self._simulator(design).is_false(row)
        return not is_inside(row, design, self.request)

    def _row(self, row: Row) -> ShareRow:
        request = self.request

        def power(share: int) -> float:
            return _finite(self.power(row, share / WHOLE)) or 0.0

        found = find_shares(power, request.power, self.limits, self._step)
        smallest, largest, best = map(_as_fraction, found)
        if best and not self.power(row, best) > self.power(row, self.planned):
            best = self.planned
        share = smallest or best or self.planned
        design = self.design(share)
        reason, retain = None, request.options.retain
        if self._is_false(row, design):
            reason = planning.truth_outside_margin_at_share() if retain is None else planning.share_not_retained(retain)
        elif smallest is None:
            reason = planning.no_share_gives_power(retain)
        test = ShareRow(
            **row_fields(row, reason),
            power=None if request.without_formula else self.power(row, share),
            planned_power=self.power(row, self.planned),
            share=smallest,
            largest_share=largest,
            best_share=best,
            patients=math.ceil(share * design.patients - 1e-6),
            criteria=self._criteria_at(share),
        )
        return self._simulator(design).added_to(test) if request.simulate else test

    def _findings(self, tests: list[ShareRow]) -> list[Finding]:
        request = self.request
        designs = {
            row: self.design(test.share or test.best_share or self.planned)
            for row, test in zip(self.rows, tests, strict=True)
        }
        findings = cautions.schedule(request.design)
        if not request.without_formula:
            findings += cautions.few_events(request)
            findings += cautions.few_events_at(designs, request, "share")
        if request.simulate:
            findings += cautions.of_simulations(request, [self._simulator(each) for each in designs.values()])
        if any(self._no_benefit(share / WHOLE) for share in scanned(self.limits)):
            findings.append(planning.no_benefit_at_some_shares())
        return findings + cautions.of_margin(request)

    def answer(self, earlier: Sequence[Finding] = ()) -> RegionalShare:
        """`earlier` holds what was noticed while the request was read."""
        request, design = self.request, self.request.design
        tests = [self._row(row) for row in self.rows]
        answer = RegionalShare(
            **request_fields(request),
            design=design.settings(),
            tests=tests,
            warnings=[],
            region=str(request.level),
            planned_share=self.planned,
            retain=request.retain,
            overall_alpha=request.overall_alpha,
            benefit="higher" if self.sign > 0 else "lower",
            criteria=[self._with_needed_share(each) for each in self._criteria_at(self.planned)],
        )
        return with_findings(answer, [*earlier, *self._findings(tests)])
