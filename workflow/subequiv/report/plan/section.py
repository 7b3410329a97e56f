"""A plan's section: what a trial of the given design can show, and how large it must be."""

import math

from subequiv.findings.finding import texts
from subequiv.hypotheses.registry import HYPOTHESES
from subequiv.report.blocks import AnswerBlock, Block, Bullets, Definitions
from subequiv.report.composer import Composer
from subequiv.report.content import PlanContent
from subequiv.report.finished import Section
from subequiv.report.plan import region
from subequiv.report.plan.curves import curves_chapter
from subequiv.report.tables import Record, Sheet, SheetColumn
from subequiv.report.wording import claims
from subequiv.report.wording.plan_words import (
    analysis_line,
    estimand_of,
    leading_method,
    margin_words,
    meaning_of_margin,
    statement,
    target_phrase,
)
from subequiv.support import number_text as numbers


def _counted(content: PlanContent) -> str:
    """Name what is counted besides the patients, such as "events". For a measurement that is nothing."""
    counted = estimand_of(content.analysis).counted
    return "" if counted == "patients" else counted


def _has_smallest_margin(lead: Record, content: PlanContent) -> bool:
    return content.by_formula and not HYPOTHESES[lead["hypothesis"]].own_scale


def _needs(lead: Record, content: PlanContent) -> str:
    target = target_phrase(content.target_power)
    if math.isnan(lead["patients"]):
        return f"No trial size reaches {target}."
    size = f"{lead['patients']:,.0f} patients"
    if _counted(content):
        size += f" and {numbers.count(lead['events'])} {_counted(content)}"
    return f"For {target} it needs {size}."


def _summary(lead: Record, content: PlanContent) -> str:
    claim = statement(claims.claim_of(lead), content.levels, content.margin, content.analysis)
    truth = "the true effects are as planned"
    if content.levels == 2 and content.by_formula and claims.compares_levels(lead["hypothesis"]):
        truth = f"their true ratio is {content.hr_ratio:g}"
    sentences = [
        f"A trial of {content.patients:,} patients has {numbers.percent(lead['power'])} power to show that "
        f"{claim}, if {truth}.",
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
    if _has_smallest_margin(lead, content):
        facts.append((f"Smallest margin with {target} at {content.patients:,}", numbers.ratio(lead["smallest_margin"])))
    source = "the design’s expected information" if content.by_formula else "simulated trials"
    note = (
        f"For the {claims.method_phrase(lead['method'])} test at α = {content.alpha:g}, from {source}. "
        "Planning is our extension."
    )
    meaning = meaning_of_margin(content.margin_meaning, content.analysis)
    return AnswerBlock(question=_summary(lead, content), text=meaning, facts=facts, note=note)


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
    if _has_smallest_margin(lead, content):
        columns.append(SheetColumn("Smallest margin", lambda row: numbers.ratio(row["smallest_margin"]), above=planned))
    columns.append(size("Patients", "patients"))
    if _counted(content):
        columns.append(size(_counted(content).capitalize(), "events"))
    return Sheet(rows, columns, grouped=1, strong=lambda row: row is lead)


def _answers_key(rows: list[Record], lead: Record, content: PlanContent) -> str:
    hypotheses = [HYPOTHESES[row["hypothesis"]] for row in rows]
    sentences = []
    if content.margin is not None and not all(hypothesis.own_scale for hypothesis in hypotheses):
        sentences.append(f"The margin is {margin_words(content.margin, content.analysis, 'ratio')}.")
    if _has_smallest_margin(lead, content):
        target = target_phrase(content.target_power)
        sentences.append(f"The smallest margin is the narrowest ratio that can be shown with {target}.")
    sentences.append("A dash marks what cannot be reached.")
    if any(hypothesis.against_population and not hypothesis.one_sided for hypothesis in hypotheses):
        other = "other" if content.levels == 2 else "furthest other"
        sentences.append(
            f"A level is always nearer to the population than to the {other} level, so those claims are weaker at "
            "the same margin, and easier to show."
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
    keys = _answers_key(rows, lead, content), _simulation_key(content)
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
    lead = next(row for row in rows if row["method"] == leading_method(row["hypothesis"], content.analysis))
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
