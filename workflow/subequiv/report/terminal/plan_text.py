"""A plan's answer as plain text, for terminals and notebooks."""

from collections.abc import Collection
from typing import Any

from subequiv.hypotheses.registry import HYPOTHESES
from subequiv.planning.cautions import reasons
from subequiv.planning.results import Power, RegionalShare, SampleSize
from subequiv.report.wording.claims import rule_name
from subequiv.report.wording.plan_words import analysis_line, estimand_of, meaning_of_margin, statement
from subequiv.report.wording.words import methods_key
from subequiv.simulation.designs.description import describe
from subequiv.simulation.designs.design import Design
from subequiv.support import number_text as numbers
from subequiv.support.terminal_text import paragraph, table

AnyResult = Power | SampleSize | RegionalShare


def _design(answer: AnyResult) -> Design:
    settings: dict[str, Any] = {"patients": 0} | answer.design  # a sample size's design may name no patients
    return Design.model_construct(**settings)


def _margin_line(answer: AnyResult) -> str:
    estimand = estimand_of(answer.analysis)
    if answer.margin is None:
        return ""
    if estimand.ratio:
        return f"a ratio of {numbers.ratio(answer.margin)} ({answer.margin:.3f} on the log scale)"
    return f"{answer.margin:,.6g} between {estimand.effect}s"


def setting_lines(answer: AnyResult, expected: str = "", without: Collection[str] = ()) -> list[str]:
    facts = describe(_design(answer), without)
    facts |= {
        "Analysis options": analysis_line(answer.analysis),
        "Margin": _margin_line(answer),
        "Its meaning": meaning_of_margin(answer.margin_meaning, answer.analysis),
        "Alpha": f"{answer.alpha:g}",
        "Expected": expected,
    }
    width = max(len(label) for label, text in facts.items() if text) + 2
    return [paragraph(text, label.ljust(width)) for label, text in facts.items() if text]


def with_error(rate: float | None, mcse: float | None) -> str:
    if rate is None or mcse is None:
        return numbers.MISSING
    return f"{numbers.percent(rate, 1)} ({numbers.number(100 * mcse)})"


def table_lines(columns: dict[str, list[str]]) -> list[str]:
    """Lay out a table without the columns that hold nothing."""
    columns = {name: cells for name, cells in columns.items() if set(cells) - {numbers.MISSING, ""}}
    return ["", table(list(columns), list(zip(*columns.values(), strict=True)), left=2), ""]


def _claim_label(hypothesis: str, level: str | None) -> str:
    return f"{hypothesis} {level}" if level else hypothesis


def table_of_tests(answer: AnyResult, columns: dict[str, list[str]]) -> list[str]:
    tests = answer.tests
    names = {
        "Hypothesis": [_claim_label(test.hypothesis, test.level) for test in tests],
        "Method": [test.method for test in tests],
    }
    simulated = {
        "Simulated power (SE)": [with_error(test.simulated_power, test.mcse) for test in tests],
        "And confirmed": [with_error(test.confirmed_power, test.confirmed_mcse) for test in tests],
    }
    return table_lines(names | columns | simulated)


def _hypotheses_key(answer: AnyResult) -> str:
    """Explain the names in the table. The paper's hypotheses share a sentence, and any other words its own claim."""
    levels = _design(answer).levels
    sentences = []
    if any(HYPOTHESES[test.hypothesis].supporting for test in answer.tests):
        if "modifier" in (answer.analysis or {}):
            sentences.append("between compares any two values in the range, and joint each with the population.")
        else:
            pairs, everyone = ("every pair of subgroups", "all") if levels > 2 else ("the two subgroups", "both")
            sentences.append(
                f"between compares {pairs}, subgroup compares one of them with the whole population, and joint "
                f"compares {everyone} with it."
            )
    own = [(test.hypothesis, test.level or "") for test in answer.tests if not HYPOTHESES[test.hypothesis].supporting]
    for name, level in dict.fromkeys(own):
        if level and (name, "") in own:
            sentences.append("With a number, the claim is about that level alone.")
        else:
            claim = statement((name, level), levels, answer.margin, answer.analysis)
            sentences.append(f"{_claim_label(name, level)} claims that {claim}.")
    return f"Hypotheses: {' '.join(dict.fromkeys(sentences))}"


def _could_calibrate(answer: AnyResult) -> bool:
    chosen = (answer.analysis or {}).keys() & {"method", "modifier"}
    offered = any("calibrated" in HYPOTHESES[test.hypothesis].methods for test in answer.tests)
    return offered and not chosen and _design(answer).levels > 2


def note_lines(answer: AnyResult, key: str) -> list[str]:
    methods = methods_key(test.method for test in answer.tests)
    notes = [" ".join(filter(None, [_hypotheses_key(answer), methods, key]))]
    if _could_calibrate(answer):
        notes[-1] += " With this many levels, --method calibrated often has more power."
    if answer.replicates:
        notes.append(f"Simulated: {answer.replicates:,} trials with seed {answer.seed}; SE is the Monte Carlo error.")
        worst = max(test.not_estimable or 0 for test in answer.tests)
        if worst:
            share = numbers.percent(worst, 1)
            notes[-1] += f" Trials without a finite estimate (at most {share}) count as failures."
        if any(test.confirmed_power is not None for test in answer.tests):
            notes[-1] += " Confirmed trials are consistent and also pass every check that their data call for."
    warnings = [*(finding.text for finding in reasons(answer.tests)), *answer.warnings]
    return [*map(paragraph, notes), *(paragraph(text, "Warning: ") for text in warnings)]


def _expected(answer: Power) -> str:
    counted = estimand_of(answer.analysis).counted
    if counted == "patients":
        return ""
    text = f"{answer.events:,} {counted}"
    time = answer.analysis_time
    if "events" in answer.design and time is not None:
        text += f" after about {numbers.number(time, 1 if time < 100 else 0)} {answer.design['time_unit']}"
    error = "standard error of the interaction" if _design(answer).levels == 2 else "largest standard error of a pair"
    if answer.se:
        text += f"; {error} {numbers.number(answer.se, 3)}"
    return text


def power_text(answer: Power) -> str:
    columns = {
        "Smallest margin": [numbers.ratio(test.smallest_margin) for test in answer.tests],
        "Power": [numbers.percent(test.power, 1) for test in answer.tests],
    }
    lines = [*setting_lines(answer, _expected(answer)), *table_of_tests(answer, columns)]
    if answer.conventions:
        levels = _design(answer).levels
        rules = [
            [rule_name(rule.method, rule.level, "subgroup", levels), with_error(rule.rate, rule.mcse)]
            for rule in answer.conventions
        ]
        lines += [table(["Rules in use today, which control no error", "Passed (SE)"], rules), ""]
    key = f"The smallest margin is the ratio at which this trial has {100 * answer.target_power:g}% power."
    has_margins = answer.se and not all(HYPOTHESES[test.hypothesis].own_scale for test in answer.tests)
    return "\n".join([*lines, *note_lines(answer, key if has_margins else "")])


def sample_size_text(answer: SampleSize) -> str:
    columns = {
        "Patients": [numbers.count(test.patients) for test in answer.tests],
        # A measurement counts its patients, and so adds no column.
        estimand_of(answer.analysis).counted.capitalize(): [numbers.count(test.events) for test in answer.tests],
        "Power": [numbers.percent(test.power, 1) for test in answer.tests],
    }
    key = f"Each row is the smallest trial with {100 * answer.target_power:g}% power."
    if all(test.power is None for test in answer.tests):
        key += " There is no formula here, so it is the smallest size tried that had this power in simulation."
    if "events" in answer.design:
        share = f"{answer.design['events']:,} to {answer.design['patients']:,}"
        key += f" The analysis is at that number of events; events and patients keep the proportion {share}."
    lines = setting_lines(answer, without=["patients", "events"] if "events" in answer.design else ["patients"])
    if not any(test.patients for test in answer.tests):
        return "\n".join([*lines, "", *note_lines(answer, "")])
    return "\n".join([*lines, *table_of_tests(answer, columns), *note_lines(answer, key)])
