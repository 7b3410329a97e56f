"""A simulation's section."""

from subequiv.report.composer import Composer
from subequiv.report.content import SimulationContent
from subequiv.report.finished import Section
from subequiv.report.simulation import analysis_words, grid, tables
from subequiv.report.simulation.paper_layout import layout_sheet
from subequiv.report.simulation.power_curves import power_curves
from subequiv.report.simulation.published import PublishedComparison, with_published
from subequiv.report.simulation.rates import SortedRates
from subequiv.report.tables import Record
from subequiv.report.wording import claims, words
from subequiv.support import number_text as numbers


def _span(rows: list[Record], decimals: int, key: str = "rate") -> str:
    low, high = (numbers.percent(end(row[key] for row in rows), decimals) for end in (min, max))
    return low if low == high else f"{low} to {high}"


def _planned(headline: list[Record]) -> list[str]:
    """About the one test that the analysis names, since the other findings range over all hypotheses."""
    measures = {"power": ("inside",), "Type I error": ("boundary", "outside")}
    found = {name: [row for row in headline if row["truth"] in truths] for name, truths in measures.items()}
    if not (parts := [f"a {name} of {_span(rows, int(name != 'power'))}" for name, rows in found.items() if rows]):
        return []
    test = f"{claims.claim_name(headline[0])}: {claims.method_name(headline[0])}".lower().replace("tost", "TOST")
    return [f"The planned test ({test}) has {' and '.join(parts)}."]


def _findings(rates: SortedRates) -> list[str]:
    findings = []
    if rates.null:
        where = "On the null boundary" if rates.null[0]["truth"] == "boundary" else "Beyond the margin"
        findings.append(
            f"{where}, the equivalence tests wrongly show consistency in {_span(rates.null, 1)} of trials, "
            f"against a nominal {100 * rates.alpha:g}%. Of these {len(rates.null):,} rates, "
            f"{sum(spread['above_band'] for spread in rates.null_spreads) or 'none'} lay above the Monte Carlo "
            "band; chance alone puts 1 in 40 there."
        )
        if "confirmed_rate" in rates.null[0]:
            findings.append(
                f"The checks confirm a wrong “consistent” in {_span(rates.null, 1, 'confirmed_rate')} of trials."
            )
    if rivals := [row for row in rates.wrong_passes if row["method"] == "interaction_not_significant"]:
        findings.append(f"The rule “interaction test not significant” wrongly passes {_span(rivals, 0)} of trials.")
    if rates.gains:
        best = max(rates.gains, key=lambda row: row["gain"])
        where = ", ".join(filter(None, [claims.claim_name(best).lower(), grid.scenario_name(rates.settings, best)]))
        gain = f", up to {100 * best['gain']:.1f} points more than TOST ({where})" if best["gain"] >= 0.0005 else ""
        findings.append(f"Where the effects are consistent, the folded test’s power is {_span(rates.gains, 0)}{gain}.")
    if calibrated := [row for row in rates.tests if (row["method"], row["truth"]) == ("calibrated", "inside")]:
        findings.append(f"The calibrated test’s power is {_span(calibrated, 0)}.")
    right = [row for row in rates.tests if row["truth"] == "inside" and "confirmed_rate" in row]
    if passed := sum(row["rate"] for row in right):
        marked = max(0, 1 - sum(row["confirmed_rate"] for row in right) / passed)
        findings.append(
            f"Of all right verdicts of “consistent”, {numbers.percent(marked, 1)} are marked as not confirmed."
        )
    if undefined := [row for row in rates.tests if row["truth"] == "undefined"]:
        findings.append(
            f"Where hazards are not proportional, the tests show consistency in {_span(undefined, 0)} of trials; "
            "there is no true ratio to call that right or wrong."
        )
    return findings


def simulation_section(content: SimulationContent) -> Section:
    settings = grid.varying(content.grid)
    summary, scenarios = content.summary.to_dict("records"), content.scenarios.to_dict("records")
    published = [] if content.comparison is None else content.comparison.to_dict("records")
    rates = SortedRates(with_published(summary, published, settings), settings, content.alpha, content.replicates)
    compared = [row for row in rates.tests if "published" in row]
    comparison = PublishedComparison(compared, settings) if compared else None
    shown = claims.claims_in(rates.tests)
    first = claims.claims_in(compared)[0] if compared else shown[-1 if content.scale_margin else 0]
    headline: list[Record] = []
    if analysis := content.analysis:
        first = first if compared else (analysis.hypothesis, analysis.one_level or "")
        headline = [row for row in rates.tests if (claims.claim_of(row), row["method"]) == (first, analysis.method)]
    findings = _planned(headline) + _findings(rates)
    agreement = comparison.agreement if comparison else None
    return Composer("Simulation", content).section(
        "simulation/section.html.j2",
        words.agreement_sentence(agreement) if agreement else " ".join(findings[:2]),
        agreement=agreement,
        findings=findings,
        settings=settings,
        design={**grid.described(content.grid), **content.design, **analysis_words.described(content)},
        margins=analysis_words.margins(content),
        headline=headline,
        test_name=claims.method_name(headline[0]) if headline else "",
        many_levels=any(row.get("levels", 2) > 2 for row in summary),
        of_modifier=bool(analysis and analysis.modifier),
        counted=analysis_words.counted(content),
        on_log_scale=analysis_words.on_log_scale(content),
        rates=rates,
        summary_rows=summary,
        scenarios=scenarios,
        comparison=comparison,
        published_rows=published,
        curves=power_curves(rates.tests, settings, first, content.alpha),
        by_claim={claim: [row for row in rates.tests if claims.claim_of(row) == claim] for claim in shown},
        first=first,
        tables=tables,
        layout_sheet=layout_sheet,
    )
