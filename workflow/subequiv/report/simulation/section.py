"""A simulation's section: its chapters and their order."""

from subequiv.report.blocks import AnswerBlock, Block, Definitions, Fold, Paragraph
from subequiv.report.composer import Composer
from subequiv.report.content import SimulationContent
from subequiv.report.finished import Section
from subequiv.report.simulation import analysis_words, grid, tables
from subequiv.report.simulation.analysis_words import TruthWords
from subequiv.report.simulation.conclusions import conclusions
from subequiv.report.simulation.paper_layout import rates_table
from subequiv.report.simulation.power_curves import power_curves
from subequiv.report.simulation.published import PublishedComparison, with_published
from subequiv.report.simulation.rates import SortedRates
from subequiv.report.tables import Record
from subequiv.report.wording import claims, words
from subequiv.report.wording.claims import ClaimName
from subequiv.support import number_text as numbers

# A table starts folded if the simulation has more scenarios than these.
MOST_OPEN_RATES = 120
MOST_OPEN_CONFIRMED = 24
MOST_OPEN_DIAGNOSTICS = 12
_SHOWN_CONSISTENT = "Share of trials shown consistent"
_RULES_IN_USE = (
    "Consistency is often claimed because the interaction test is not significant, or by one of two Japanese "
    "regulatory criteria for multi-regional trials. None of these refers to a margin, so none limits how often it "
    "passes effects that differ by the margin. A pass is called wrong here by our margin, although the Japanese "
    "criteria ask a different question. This comparison is our extension."
)
_RULES_WITHOUT_MARGIN = (
    "Consistency is often claimed because the interaction test is not significant, or by one of two Japanese "
    "regulatory criteria for multi-regional trials. None of these limits how often it passes wrongly. A pass is called "
    "wrong here if the planned claim about all levels is false, although a rule may ask a different question. This "
    "comparison is our extension."
)


def _leading_claim(content: SimulationContent, rates: SortedRates, compared: list[Record]) -> ClaimName:
    """Choose the claim whose rates are shown first."""
    if compared:
        return claims.claims_in(compared)[0]
    if content.analysis:
        return content.analysis.hypothesis, next(iter(content.analysis.level), "")
    shown = claims.claims_in(rates.tests)
    # A scaled margin changes only the claims against the population, which follow that between levels.
    return shown[-1] if content.scale_margin else shown[0]


def _opening_note(content: SimulationContent) -> str:
    sentences = ["A trial without a finite estimate counts as not showing consistency."]
    if content.scale_margin:
        margin = "the margin on the log scale" if analysis_words.on_log_scale(content) else "the margin"
        sentences.append(
            f"Against the population, {margin} is multiplied by the hypothesis’s true weight, so that all hypotheses "
            "share one null boundary."
        )
    if content.analysis and content.analysis.modifier:
        sentences.append(
            "The levels here are the values of the modifier, throughout its range. A verdict is judged against the "
            "true curve, whether or not the fitted one can follow it."
        )
    return " ".join([*sentences, *content.notes])


def _opening(content: SimulationContent, headline: str, sentences: list[str]) -> AnswerBlock:
    facts = [
        ("Scenarios", numbers.count(len(content.scenarios))),
        ("Trials in each", numbers.count(content.replicates)),
        *analysis_words.margins(content),
        ("Level α", f"{content.alpha:g}"),
    ]
    return AnswerBlock(question=headline, text="\n\n".join(sentences), facts=facts, note=_opening_note(content))


def _type_1_error(composer: Composer, rates: SortedRates, truth: TruthWords) -> list[Block]:
    if not rates.null:
        return []
    if rates.null[0]["truth"] == "boundary":
        caption = f"One mark for each scenario in which {truth.boundary}."
    else:
        caption = (
            "No scenario lies on the null boundary. These lie beyond it, so they understate the largest Type I error."
        )
    if claims.claims_in(rates.null) != claims.claims_in(rates.tests):
        caption += " A hypothesis with no such scenario is left out."
    low, high = map(numbers.rate, rates.band)
    caption += (
        f" The band ({low} to {high}) is Monte Carlo error: a test of level exactly α falls above it in 1 of 40 "
        "scenarios. Marks to its left are conservative."
    )
    figure = composer.figure("type-1-error", "Type I error against the nominal level", caption, rates.null_plot())
    sheet = tables.null_sheet(rates.null_spreads)
    table = composer.tabulation("type-1-error-by-test", "Type I error of each test", sheet)
    return composer.chapter("Type I error", [figure, table])


def _power(composer: Composer, rates: SortedRates, lead: ClaimName, truth: TruthWords) -> list[Block]:
    blocks: list[Block] = []
    curves = power_curves(rates.tests, rates.settings, lead, rates.alpha)
    if curves:
        caption = (
            f"A filled mark is power. A hollow mark is Type I error, where {truth.not_inside}. Bars are 95% Monte "
            "Carlo intervals, and the dotted line is α."
        )
        if any(row["truth"] == "undefined" for row in rates.tests):
            caption += " Where hazards are not proportional, a filled mark is neither."
        blocks.append(composer.figure("power-curves", _SHOWN_CONSISTENT, caption, curves))
    else:
        caption = f"This is power where {truth.inside}, and Type I error where it is not."
        blocks.append(composer.figure("rates", _SHOWN_CONSISTENT, caption, rates.all_plot()))
    if not rates.settings:
        sheet, key = tables.single_sheet(rates.tests), "With its Monte Carlo standard error."
        blocks.append(composer.tabulation("rates-by-test", "Rate of each test", sheet, key))
    elif rates.gains:
        caption = (
            "One mark for each scenario whose true difference is within the margin. Both tests see the same trials."
        )
        blocks.append(composer.figure("power-gain", "Gain of the folded test over TOST", caption, rates.gain_plot()))
    return composer.chapter("Power" if curves else "Rates", blocks)


def _confirmed(composer: Composer, rates: SortedRates, planned: list[Record]) -> list[Block]:
    """`planned` has one row for each scenario."""
    if not rates.settings or not planned:
        return []
    table = composer.tabulation(
        "confirmed",
        f"{_SHOWN_CONSISTENT}, and confirmed by every check",
        tables.confirmed_sheet(planned, rates.settings),
        "Each trial gets the checks of a real analysis: where a sign of trouble appears, a safer analysis must agree.",
        abridged=True,
    )
    title = f"{claims.claim_name(planned[0])}: {claims.method_name(planned[0])}"
    fold = Fold(title=title, blocks=[table], bulky=True, starts_open=len(planned) <= MOST_OPEN_CONFIRMED)
    return composer.chapter("Consistent and confirmed", [fold])


def _rules_in_use(composer: Composer, rates: SortedRates) -> list[Block]:
    if not rates.rule_spreads:
        return []
    on_boundary = bool(rates.wrong_passes) and rates.wrong_passes[0]["truth"] == "boundary"
    if rates.claim_without_margin is None:
        opening, beside = _RULES_IN_USE, "the tests between levels"
        wrong = f"two levels’ effects differ by {'exactly' if on_boundary else 'more than'} the margin"
        right = "the true difference is within the margin"
    else:
        opening, beside = _RULES_WITHOUT_MARGIN, "the planned claim about all levels"
        wrong = "that claim is only just false" if on_boundary else "that claim is false"
        right = "that claim is true"
    blocks: list[Block] = [Paragraph(opening)]
    if rates.wrong_passes:
        caption = f"One mark for each scenario in which {wrong}."
        blocks.append(
            composer.figure("wrong-passes", "How often each rule wrongly passes", caption, rates.rules_plot())
        )
    shares = "Shares of trials, over the scenarios." if rates.settings else "Shares of trials."
    table = composer.tabulation(
        "rules",
        f"Rules in use today beside {beside}",
        tables.rules_sheet(rates.rule_spreads),
        f"{shares} A pass is right where {right}.",
    )
    return composer.chapter("Rules in use today", [*blocks, table])


def _tables_of_rates(composer: Composer, rates: SortedRates, lead: ClaimName, scenarios: int) -> list[Block]:
    """If there are published rates, their chapter has the leading claim's table already."""
    if not rates.settings:
        return []
    compared = any("published" in row for row in rates.tests)
    folds: list[Block] = []
    for claim in claims.claims_in(rates.tests):
        if compared and claim == lead:
            continue
        table = rates_table(composer, rates, claim)
        starts_open = claim == lead and scenarios <= MOST_OPEN_RATES
        folds.append(Fold(title=words.hypothesis_name(*claim), blocks=[table], bulky=True, starts_open=starts_open))
    return composer.chapter("More rates" if compared else "Tables of rates", folds)


def _diagnostics_key(content: SimulationContent, rates: SortedRates) -> str:
    many_levels = any(row.get("levels", 2) > 2 for row in rates.rows)
    estimate = "the interaction"
    if many_levels or (content.analysis and content.analysis.modifier):
        estimate = "the difference between the two levels whose true effects differ most"
    if analysis_words.on_log_scale(content):
        estimate += " on the log scale"
    return (
        "Monte Carlo standard errors are in brackets. Bias, standard errors and coverage of the 95% interval are "
        f"those of {estimate}, in the trials that have an estimate."
    )


def _design_and_diagnostics(composer: Composer, content: SimulationContent, rates: SortedRates) -> list[Block]:
    design = {**grid.described(content.grid), **content.design, **analysis_words.described(content)}
    scenarios = content.scenarios.to_dict("records")
    sheet = tables.diagnostics_sheet(scenarios, rates.settings, analysis_words.counted(content))
    table = composer.tabulation("diagnostics", "Diagnostics", sheet, _diagnostics_key(content, rates), abridged=True)
    starts_open = len(scenarios) <= MOST_OPEN_DIAGNOSTICS
    fold = Fold(title="Diagnostics of each scenario", blocks=[table], bulky=True, starts_open=starts_open)
    return composer.chapter("Design and diagnostics", [Definitions(list(design.items())), fold])


def simulation_section(content: SimulationContent) -> Section:
    settings = grid.varying(content.grid)
    simulated = content.summary.to_dict("records")
    published = [] if content.comparison is None else content.comparison.to_dict("records")
    without_margin = (content.analysis.hypothesis, "") if content.analysis and content.margin is None else None
    rows = with_published(simulated, published, settings)
    rates = SortedRates(rows, settings, content.alpha, content.replicates, without_margin)
    compared = [row for row in rates.tests if "published" in row]
    lead = _leading_claim(content, rates, compared)
    planned = []
    if content.analysis:
        method = claims.deciding_method(lead[0], content.analysis.method)
        planned = [row for row in rates.of_claim(lead) if row["method"] == method]
    sentences = conclusions(rates, planned)

    composer = Composer("Simulation", content)
    blocks: list[Block]
    if compared:
        comparison = PublishedComparison(compared, settings)
        agreement = comparison.agreement
        summary = words.agreement_sentence(agreement)
        blocks = [_opening(content, summary, sentences)]
        blocks += comparison.chapter(composer, rates_table(composer, rates, lead))
        composer.table("against-published", "Every rate against the published one", published)
    else:
        agreement = None
        summary = " ".join(sentences[:2])
        blocks = [_opening(content, "", sentences)]
    truth = analysis_words.truth_words(content)
    blocks += _type_1_error(composer, rates, truth)
    blocks += _power(composer, rates, lead, truth)
    blocks += _confirmed(composer, rates, planned)
    blocks += _rules_in_use(composer, rates)
    blocks += _tables_of_rates(composer, rates, lead, len(content.scenarios))
    composer.table("all-rates", "Every rate with its Monte Carlo error", simulated)
    blocks += _design_and_diagnostics(composer, content, rates)
    return composer.section_of(blocks, summary, agreement=agreement)
