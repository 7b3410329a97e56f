"""What a report holds on each variable: its tests and its pictures."""

from dataclasses import dataclass, replace

from subequiv.analysis.results import Analysis, SubgroupResult
from subequiv.findings.finding import kind_of, only
from subequiv.report.blocks import Block, Bullets, Definitions, Fold, Paragraph, Tabulation
from subequiv.report.composer import Composer
from subequiv.report.content import TrialContent
from subequiv.report.text import true_minus
from subequiv.report.trial import marks, tables
from subequiv.report.trial.analysis_set import TABULATED
from subequiv.report.trial.pictures.outcomes import curve_pictures, outcome_pictures
from subequiv.report.trial.pictures.picture import Picture, sentences
from subequiv.report.trial.subgroup_table import over_time_sheet
from subequiv.report.wording import answer_words, verdict_words, words
from subequiv.report.wording.for_reader import for_reader
from subequiv.support import number_text as numbers

MOST_PRINTED_PICTURES = 10
_MANY_LEVELS = "With more than two levels, every comparison must pass and the least favourable is shown."


def pictures_stay_on_page(content: TrialContent) -> bool:
    """Ten endpoints by 20 variables would put 200 of them into one Word file."""
    return content.endpoint is not None and len(content.analysis.subgroups) > MOST_PRINTED_PICTURES


def key(analysis: Analysis) -> Definitions:
    """The key to those columns of the tests that this analysis fills."""
    tests = [test for subgroup in analysis.subgroups for test in subgroup.tests]
    ratios, terms = words.ratios(analysis), {}
    if any(test.p_value is not None for test in tests):
        scale = " Statistics and critical values are on the log scale." if ratios else ""
        terms["p-value"] = f"Below α when the statistic is below its critical value; consistency is then shown.{scale}"
        if words.hypothesis(analysis).one_sided:
            terms["p-value"] += " A one-sided test’s statistic is the amount by which the deciding level falls short."
        terms["Reverse p-value"] = (
            "Below α when the opposite of the hypothesis is shown. When neither p-value is below α, the data are "
            "inconclusive."
        )
    as_ratio = ", and given as a ratio" if ratios else ""
    terms["Smallest margin"] = (
        f"The test passes at any wider margin. It is rounded up{as_ratio}. With the folded test, any margin passes "
        "when "
        "the estimate is very near no difference, however imprecise it is. The number describes the data and is no "
        "substitute for a margin "
        "chosen in advance."
    )
    if any(test.best_case_power is not None for test in tests):
        terms["Best-case power"] = (
            "The chance of passing with this much information if the effects were identical. † marks a pass that is "
            "weak evidence because this chance is low."
        )
    return Definitions(list(terms.items()))


def _population(subgroup: SubgroupResult, analysis: Analysis) -> str:
    if subgroup.population_effect is None or subgroup.curve is not None:
        return ""
    shares = "; ".join(f"{level.level}: {numbers.percent(level.prevalence, 1)}" for level in subgroup.tested_levels)
    effect = true_minus(words.on_scale(subgroup.population_effect, analysis))
    mean = "geometric mean" if words.ratios(analysis) else "mean"
    return (
        f"The population’s effect, {effect}, is the {mean} of the levels’ effects, weighted by prevalence ({shares})."
    )


def _which_decides(analysis: Analysis) -> str:
    if analysis.verdict == "no margin":
        return "Without a margin, no test has a p-value."
    unadjusted = " These p-values are before Holm’s adjustment." if len(analysis.subgroups) > 1 else ""
    return f"Only the bold row decides the verdict.{unadjusted}"


def _ratio_note(analysis: Analysis) -> str:
    if not analysis.ratio_margin:
        return ""
    return (
        f"The ratio of effects has its own margin, {analysis.ratio_margin:g} times the effect in level "
        f"{analysis.reference}, and all its numbers are on that scale."
    )


def all_tests(analysis: Analysis) -> Tabulation:
    """Give the tests of all variables as one table. Each variable's own table is the one with a CSV file."""
    many_levels = any(len(subgroup.tested_levels) > 2 for subgroup in analysis.subgroups)
    notes = [
        sentences(_which_decides(analysis), _MANY_LEVELS if many_levels else ""),
        _ratio_note(analysis),
        marks.weak_pass_note(test for subgroup in analysis.subgroups for test in subgroup.tests),
    ]
    grid = tables.all_tests_grid(analysis)
    return Tabulation(name="all-tests", title="All tests", grid=grid, footnotes=list(filter(None, notes)))


@dataclass(frozen=True)
class VariableChapter:
    composer: Composer
    content: TrialContent
    subgroup: SubgroupResult

    def _named(self, name: str, title: str) -> tuple[str, str]:
        """A name for the files and a title for the reader. One of several variables adds its own name."""
        analysis, subgroup = self.content.analysis, self.subgroup
        if len(analysis.subgroups) == 1:
            return name, title
        own = "-".join(filter(None, [name, subgroup.variable, subgroup.headline.level]))
        return own, f"{title}: {words.claim_name(subgroup, analysis)}"

    def _figures(self, pictures: list[Picture]) -> list[Block]:
        return [self.composer.figure(*self._named(p.name, p.title), p.caption, p.drawing) for p in pictures]

    def outcomes(self) -> list[Block]:
        return self._figures(outcome_pictures(self.content, self.subgroup))

    def along_curve(self) -> list[Block]:
        blocks, curve = self._figures(curve_pictures(self.content, self.subgroup)), self.subgroup.curve
        if curve and curve.kind != "modifier":  # a modifier's values are in the subgroup table
            sheet = over_time_sheet(curve, self.content.analysis)
            blocks.append(self.composer.tabulation(*self._named("effects-over-time", "Effects over time"), sheet))
        return blocks

    def tests(self) -> list[Block]:
        analysis, subgroup = self.content.analysis, self.subgroup
        if not subgroup.estimable:
            return []
        reading = sentences(
            _which_decides(analysis),
            f"The classical interaction test gives {numbers.p_phrase(subgroup.interaction.p_value)}.",
            _MANY_LEVELS if len(subgroup.tested_levels) > 2 else "",
        )
        notes = reading, _population(subgroup, analysis), _ratio_note(analysis), marks.weak_pass_note(subgroup.tests)
        return [
            self.composer.tabulation(*self._named("tests", "All tests"), tables.tests_sheet(subgroup, analysis), *notes)
        ]

    def fold(self, with_curve: bool) -> Fold:
        """The chapter without its tests, folded as one of several."""
        alone = for_reader(replace(self.content.analysis, subgroups=[self.subgroup]))
        analysis, subgroup = self.content.analysis, alone.subgroups[0]
        finding = verdict_words.sentence(subgroup, analysis), verdict_words.smallest_margin_sentence(subgroup, analysis)
        warnings = [
            each.meaning for each in only("warning", subgroup.findings) if each.kind not in map(kind_of, TABULATED)
        ]
        blocks: list[Block] = [Paragraph(sentences(*finding))]
        if subgroup.signal:
            blocks.append(Paragraph(answer_words.signal_sentence(subgroup, analysis), lead="Signal."))
        if subgroup.rationale:
            blocks.append(Paragraph(subgroup.rationale, lead="Rationale:"))
        blocks += [Bullets(warnings, "warnings")] if warnings else []
        blocks += self.along_curve() if with_curve else []
        outcomes = self.outcomes()
        if outcomes and pictures_stay_on_page(self.content):
            outcomes = [Fold(title="Outcome by arm", blocks=outcomes, printed=False)]
        blocks += outcomes
        verdict = answer_words.group_of(subgroup)
        if analysis.verdict != "no margin":
            verdict = verdict_words.variable_label(subgroup) + (", with a signal" if subgroup.signal else "")
        title, tone = words.claim_name(subgroup, analysis), verdict_words.variable_tone(subgroup)
        return Fold(title=title, verdict=verdict, tone=tone, blocks=blocks)
