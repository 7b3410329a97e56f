"""A trial's section: the order of its chapters."""

from dataclasses import replace

from subequiv.analysis.results import Analysis
from subequiv.report.blocks import Block, Fold, Paragraph
from subequiv.report.composer import Composer
from subequiv.report.content import TrialContent
from subequiv.report.finished import Section
from subequiv.report.trial import answer, marks, provenance, tables
from subequiv.report.trial.checks import checks_chapter
from subequiv.report.trial.endpoints import endpoint_name
from subequiv.report.trial.pictures import consistency
from subequiv.report.trial.pictures.deviations import deviation_picture
from subequiv.report.trial.pictures.forest import forest_caption, forest_plots
from subequiv.report.trial.pictures.p_values import p_value_caption, p_value_plot
from subequiv.report.trial.pictures.survival import at_risk_records
from subequiv.report.trial.subgroup_table import subgroup_notes, subgroup_sheet
from subequiv.report.trial.variables import VariableChapter, key, pictures_stay_on_page
from subequiv.report.wording import answer_words, verdict_words, words

MOST_OPEN_CURVES = 3
"""More pictures along a curve than this go under their variables."""
MOST_CONTRASTS = 120


def _verdicts(composer: Composer, analysis: Analysis) -> list[Block]:
    sheet, noun = tables.verdicts_sheet(analysis), words.family(analysis)
    if len(analysis.subgroups) == 1:
        composer.table("verdicts", "Verdicts", sheet.records)
        return []
    family = (
        f"The claim that all {noun}s are consistent needs no adjustment. A claim about one {noun} picked from the list "
        "needs Holm’s."
    )
    bound = f"{answer_words.possible_key(analysis)} It is not adjusted."
    if analysis.verdict == "no margin":
        table = composer.tabulation("verdicts", "Bounds and signals", sheet, bound, *marks.notes(analysis))
        return composer.chapter(f"What the data show for each {noun}", [table])
    table = composer.tabulation("verdicts", "Verdicts", sheet, family, bound, *marks.notes(analysis))
    return composer.chapter(f"Verdict for each {noun}", [table])


def _effects(composer: Composer, analysis: Analysis) -> list[Block]:
    """The forest plot and its table. A published interaction has no effects, and gets neither."""
    if analysis.reading is None and all(level.effect is None for each in analysis.subgroups for level in each.levels):
        return []
    title, notes = "Treatment effect by subgroup", subgroup_notes(analysis)
    composer.table("effects", title, tables.effect_records(analysis))
    table = composer.tabulation("subgroup-table", title, subgroup_sheet(analysis), *notes)
    plots = composer.figures("forest-plot", "Forest plot", forest_caption(analysis), forest_plots(analysis))
    blocks = [*plots, table]
    if picture := deviation_picture(analysis):
        blocks.append(composer.figure(picture.name, picture.title, picture.caption, picture.drawing))
    return composer.chapter(title, blocks)


def _differences_title(analysis: Analysis) -> str:
    has_margin = analysis.verdict != "no margin" and analysis.retain is None
    return "Differences against the margin" if has_margin else "Differences between effects"


def _differences(composer: Composer, analysis: Analysis) -> list[Block]:
    if records := tables.contrast_records(analysis):
        composer.table("contrasts", _differences_title(analysis), records)
    if not (deciding := consistency.deciding_contrasts(analysis)):
        return []
    caption, plots = consistency.consistency_caption(analysis), consistency.consistency_plots(deciding, analysis)
    blocks = composer.figures("consistency-plot", "Consistency plot", caption, plots)
    every = consistency.all_contrasts(analysis) if composer.for_page else {}
    drawn = {name: own for name, own in every.items() if len(own) <= MOST_CONTRASTS}
    rest = composer.figures(
        "all-comparisons", "Consistency plot of all comparisons", "", consistency.consistency_plots(drawn, analysis)
    )
    if too_many := [name for name in every if name not in drawn]:
        rest.append(Paragraph(f"Those of {verdict_words.names(too_many)} are too many to draw; see contrasts.csv."))
    return blocks + ([Fold(title="All comparisons", blocks=rest, printed=False)] if rest else [])


def _other_margins(composer: Composer, analysis: Analysis) -> list[Block]:
    if (plot := p_value_plot(analysis)) is None:
        return []
    return [composer.figure("p-values", "P-value against the margin", p_value_caption(analysis), plot)]


def _one_variable(composer: Composer, content: TrialContent) -> list[Block]:
    analysis, variable = content.analysis, VariableChapter(composer, content, content.analysis.subgroups[0])
    blocks = composer.chapter(_differences_title(analysis), _differences(composer, analysis) + variable.along_curve())
    blocks += composer.chapter("Outcome by arm", variable.outcomes())
    if tests := variable.tests():
        blocks += composer.chapter("Tests", [*tests, key(analysis)])
    return blocks + composer.chapter("Other margins (exploratory)", _other_margins(composer, analysis))


def _several_variables(composer: Composer, content: TrialContent) -> list[Block]:
    analysis = content.analysis
    variables = [VariableChapter(composer, content, subgroup) for subgroup in analysis.subgroups]
    folded = sum(subgroup.curve is not None for subgroup in analysis.subgroups) > MOST_OPEN_CURVES
    differences = _differences(composer, analysis)
    differences += [] if folded else [block for variable in variables for block in variable.along_curve()]
    if composer.for_page and (margins := _other_margins(composer, analysis)):
        differences.append(Fold(title="Other margins (exploratory)", blocks=margins, printed=False))
    blocks = composer.chapter(_differences_title(analysis), differences)
    details: list[Block] = [key(analysis)] if any(subgroup.estimable for subgroup in analysis.subgroups) else []
    if pictures_stay_on_page(content):
        details.append(
            Paragraph("Each variable’s picture of the outcome by arm is on the HTML page, and in a PDF file.")
        )
    details += [variable.fold(with_curve=folded) for variable in variables]
    return blocks + composer.chapter(f"Each {words.family(analysis)} in detail", details)


def trial_section(content: TrialContent, *, for_page: bool = True) -> Section:
    analysis = content.analysis
    composer = Composer("Endpoint" if content.endpoint else "Trial", content, content.endpoint, for_page=for_page)
    opening = answer.answer(content)
    blocks = [
        opening,
        *answer.what_the_data_show(analysis),
        *answer.warnings(content),
        *_verdicts(composer, analysis),
        *_effects(composer, analysis),
        *(_one_variable if len(analysis.subgroups) == 1 else _several_variables)(composer, content),
        *checks_chapter(composer, content),
        *provenance.data_chapters(composer, content),
        *provenance.methods_chapter(composer, content),
    ]
    if content.curves and (at_risk := at_risk_records(content.curves)):
        composer.table("numbers-at-risk", "Numbers at risk", at_risk)
    return replace(
        composer.section_of(blocks, answer.summary(opening, analysis), opening),
        endpoint=content.endpoint and endpoint_name(content.endpoint, analysis),
        packages=provenance.packages(content),
    )
