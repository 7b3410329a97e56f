"""A plan's section: what a trial of the given design can show, and how large it must be."""

import math

from subequiv.findings.finding import texts
from subequiv.report.blocks import AnswerBlock, Block, Bullets, Definitions
from subequiv.report.composer import Composer
from subequiv.report.content import PlanContent
from subequiv.report.finished import Section
from subequiv.report.plan import region
from subequiv.report.plan.curves import curves_chapter
from subequiv.report.tables import Record, Sheet, SheetColumn
from subequiv.report.wording import claims, words
from subequiv.report.wording.plan_words import analysis_line, estimand_of, leading_method, target_phrase
from subequiv.support import number_text as numbers


def _counted(content: PlanContent) -> str:
    """Name what is counted besides the patients, such as "events". For a measurement that is nothing."""
    counted = estimand_of(content.analysis).counted
    return "" if counted == "patients" else counted


def _margin(content: PlanContent, noun: str) -> str:
    """Word the margin. `noun` is what to call it if it is a ratio."""
    if estimand_of(content.analysis).ratio:
        return f"a {noun} of {numbers.margin_ratio(content.margin)}"
    return f"{content.margin:,.6g}"


def _claim(lead: Record, content: PlanContent) -> str:
    effect, margin = estimand_of(content.analysis).effect, _margin(content, "factor")
    levels = "in the two levels" if content.levels == 2 else f"in any two of the {content.levels} levels"
    if "modifier" in (content.analysis or {}):
        levels = "at any two values of the modifier’s range"
    return {
        "between": f"the {effect}s {levels} differ by less than {margin}",
        "subgroup": f"the {effect} in level {lead['level']} differs from the population’s by less than {margin}",
        "joint": f"each level’s {effect} differs from the population’s by less than {margin}",
        "ratio": "the ratios of the levels’ effects lie within their margin",
    }[lead["hypothesis"]]


def _needs(lead: Record, content: PlanContent) -> str:
    target = target_phrase(content.target_power)
    if math.isnan(lead["patients"]):
        return f"No trial size reaches {target}."
    size = f"{lead['patients']:,.0f} patients"
    if _counted(content):
        size += f" and {numbers.count(lead['events'])} {_counted(content)}"
    return f"For {target} it needs {size}."


def _summary(lead: Record, content: PlanContent) -> str:
    truth = "the true effects are as planned"
    if content.levels == 2 and content.by_formula and lead["hypothesis"] == "between":
        truth = f"their true ratio is {content.hr_ratio:g}"
    sentences = [
        f"A trial of {content.patients:,} patients has {numbers.percent(lead['power'])} power to show that "
        f"{_claim(lead, content)}, if {truth}.",
        _needs(lead, content),
    ]
    if content.regional:
        sentences.append(region.summary(content.regional, lead))
    return " ".join(sentences)


def _answer(lead: Record, content: PlanContent) -> AnswerBlock:
    target = target_phrase(content.target_power)
    facts = [
        (f"Power with {content.patients:,} patients", numbers.percent(lead["power"])),
        (f"Patients for {target}", numbers.count(lead["patients"])),
    ]
    if _counted(content):
        facts.append((f"{_counted(content).capitalize()} for {target}", numbers.count(lead["events"])))
    if content.by_formula:
        facts.append((f"Smallest margin with {target} at {content.patients:,}", numbers.ratio(lead["smallest_margin"])))
    source = "the design’s expected information" if content.by_formula else "simulated trials"
    note = (
        f"For the {words.METHOD_NAMES[lead['method']]} test at α = {content.alpha:g}, from {source}. "
        "Planning is our extension."
    )
    return AnswerBlock(question=_summary(lead, content), facts=facts, note=note)


def _answers_sheet(rows: list[Record], lead: Record, content: PlanContent) -> Sheet:
    planned = (f"With {content.patients:,} patients",)
    needed = (f"For {target_phrase(content.target_power)}",)

    def rate(header: str, key: str) -> SheetColumn:
        return SheetColumn(header, lambda row: numbers.percent(row[key], 1), above=planned)

    def size(header: str, key: str) -> SheetColumn:
        return SheetColumn(header, lambda row: numbers.count(row[key]), above=needed)

    columns = [*claims.TEST_COLUMNS, rate("Power", "power")]
    if content.replicates and content.by_formula:
        columns.append(rate("Simulated", "simulated_power"))
    if content.replicates and content.analysis is not None:
        columns.append(rate("And confirmed", "confirmed_power"))
    if content.by_formula:
        columns.append(SheetColumn("Smallest margin", lambda row: numbers.ratio(row["smallest_margin"]), above=planned))
    columns.append(size("Patients", "patients"))
    if _counted(content):
        columns.append(size(_counted(content).capitalize(), "events"))
    return Sheet(rows, columns, grouped=1, strong=lambda row: row is lead)


def _answers_key(content: PlanContent) -> str:
    sentences = [f"The margin is {_margin(content, 'ratio')}."]
    if content.by_formula:
        target = target_phrase(content.target_power)
        sentences.append(f"The smallest margin is the narrowest ratio that can be shown with {target}.")
    other = "other" if content.levels == 2 else "furthest other"
    sentences.append(
        f"A dash marks what cannot be reached. A level is always nearer to the population than to the {other} level, "
        "so those claims are weaker at the same margin, and easier to show."
    )
    return " ".join(sentences)


def _simulation_key(content: PlanContent) -> str:
    if not content.replicates:
        return ""
    largest_error = 50 / math.sqrt(content.replicates)
    key = (
        f"Simulated rates are from {content.replicates:,} trials with seed {content.seed}; their Monte Carlo error is "
        f"at most {largest_error:.1f} points."
    )
    if content.analysis is not None:
        key += " Confirmed trials are consistent and also pass every check that their data call for."
    return key


def _answers_chapter(composer: Composer, rows: list[Record], lead: Record, content: PlanContent) -> list[Block]:
    sheet = _answers_sheet(rows, lead, content)
    keys = _answers_key(content), _simulation_key(content)
    table = composer.tabulation("answers", "Power and sample size of each test", sheet, *keys)
    return composer.chapter("Power and sample size", [table])


def _design_chapter(composer: Composer, content: PlanContent) -> list[Block]:
    pairs = list(content.design.items())
    options = analysis_line(content.analysis)
    if options:
        pairs.append(("Analysis options", options))
    return composer.chapter("Design", [Definitions(pairs)])


def plan_section(content: PlanContent) -> Section:
    """The section leads with the first claim, tested by the method that the plan names."""
    rows = claims.in_order(content.answers.to_dict("records"))
    lead = next(row for row in rows if row["method"] == leading_method(content.analysis))
    composer = Composer("Plan", content)
    answer = _answer(lead, content)
    blocks: list[Block] = [answer]
    # Findings whose numbers differ only in digits that are not shown would read as repeats.
    warnings = list(dict.fromkeys(texts("warning", content.findings)))
    if warnings:
        blocks.append(Bullets(warnings, "warnings"))
    blocks += _answers_chapter(composer, rows, lead, content)
    blocks += region.chapters(composer, content, lead)
    blocks += curves_chapter(composer, content)
    blocks += _design_chapter(composer, content)
    return composer.section_of(blocks, answer.question)
