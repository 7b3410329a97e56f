"""What a simulation shows, in the sentences that open its section."""

from subequiv.hypotheses.registry import HYPOTHESES
from subequiv.report.simulation import grid
from subequiv.report.simulation.rates import SortedRates
from subequiv.report.tables import Record
from subequiv.report.wording import claims
from subequiv.support import number_text as numbers

_VISIBLE_GAIN = 0.0005
"""A smaller gain in power would be printed as 0.0 points."""


def _span(rows: list[Record], decimals: int, key: str = "rate") -> str:
    rates = [row[key] for row in rows]
    low, high = numbers.percent(min(rates), decimals), numbers.percent(max(rates), decimals)
    return low if low == high else f"{low} to {high}"


def _of_planned_test(planned: list[Record]) -> list[str]:
    """Speak of the one test that the analysis names, since the other conclusions range over all hypotheses."""
    inside = [row for row in planned if row["truth"] == "inside"]
    null = [row for row in planned if row["truth"] in ("boundary", "outside")]
    measures = []
    if inside:
        measures.append(f"a power of {_span(inside, 0)}")
    if null:
        measures.append(f"a Type I error of {_span(null, 1)}")
    if not measures:
        return []
    test = f"{claims.claim_name(planned[0]).lower()}: {claims.method_phrase(planned[0]['method'])}"
    return [f"The planned test ({test}) has {' and '.join(measures)}."]


def _of_errors(rates: SortedRates) -> list[str]:
    sentences = []
    if rates.null:
        one_sided = any(HYPOTHESES[row["hypothesis"]].one_sided for row in rates.null)
        beyond = "Beyond the null boundary" if one_sided else "Beyond the margin"
        where = "On the null boundary" if rates.null[0]["truth"] == "boundary" else beyond
        tests = "tests" if one_sided else "equivalence tests"
        above_band = sum(spread["above_band"] for spread in rates.null_spreads)
        sentences.append(
            f"{where}, the {tests} wrongly show consistency in {_span(rates.null, 1)} of trials, "
            f"against a nominal {100 * rates.alpha:g}%. Of these {len(rates.null):,} rates, "
            f"{above_band or 'none'} lay above the Monte Carlo band; chance alone puts 1 in 40 there."
        )
        if "confirmed_rate" in rates.null[0]:
            confirmed = _span(rates.null, 1, "confirmed_rate")
            sentences.append(f"The checks confirm a wrong “consistent” in {confirmed} of trials.")
    rivals = [row for row in rates.wrong_passes if row["method"] == "interaction_not_significant"]
    if rivals:
        sentences.append(f"The rule “interaction test not significant” wrongly passes {_span(rivals, 0)} of trials.")
    return sentences


def _of_folded_power(rates: SortedRates) -> str:
    sentence = f"Where the effects are consistent, the folded test’s power is {_span(rates.gains, 0)}"
    best = max(rates.gains, key=lambda row: row["gain"])
    if best["gain"] >= _VISIBLE_GAIN:
        where = claims.claim_name(best).lower()
        if rates.settings:
            where += f", {grid.scenario_name(rates.settings, best)}"
        sentence += f", up to {100 * best['gain']:.1f} points more than TOST ({where})"
    return f"{sentence}."


def _of_power(rates: SortedRates) -> list[str]:
    sentences = []
    inside = [row for row in rates.tests if row["truth"] == "inside"]
    if rates.gains:
        sentences.append(_of_folded_power(rates))
    for method in claims.methods_in(inside):
        if method not in ("folded", "tost"):
            own = [row for row in inside if row["method"] == method]
            sentences.append(f"The {claims.method_phrase(method)} test’s power is {_span(own, 0)}.")
    checked = [row for row in inside if "confirmed_rate" in row]
    passed = sum(row["rate"] for row in checked)
    if passed:
        marked = max(0, 1 - sum(row["confirmed_rate"] for row in checked) / passed)
        sentences.append(
            f"Of all right verdicts of “consistent”, {numbers.percent(marked, 1)} are marked as not confirmed."
        )
    return sentences


def conclusions(rates: SortedRates, planned: list[Record]) -> list[str]:
    """List them with the most important first. `planned` holds the rows of the test that the analysis names."""
    sentences = _of_planned_test(planned) + _of_errors(rates) + _of_power(rates)
    undefined = [row for row in rates.tests if row["truth"] == "undefined"]
    if undefined:
        sentences.append(
            f"Where hazards are not proportional, the tests show consistency in {_span(undefined, 0)} of trials; "
            "there is no true ratio to call that right or wrong."
        )
    return sentences
