"""A trial's section: the order of its chapters."""

from dataclasses import replace

from subequiv.analysis.results import Analysis
from subequiv.report.blocks import Block, Fold, Heading, Paragraph, Tabulation
from subequiv.report.composer import Composer
from subequiv.report.content import TrialContent
from subequiv.report.finished import Printed, Section
from subequiv.report.sensitivity.chapter import sensitivity_advice, sensitivity_chapter, sensitivity_summary
from subequiv.report.trial import analysis_set, answer, combined, main_exhibits, marks, provenance, tables
from subequiv.report.trial.advice import ADVICE_TITLE, advice
from subequiv.report.trial.checks import checks_chapter
from subequiv.report.trial.endpoints import endpoint_label, endpoint_name
from subequiv.report.trial.methods.text import methods_blocks
from subequiv.report.trial.pictures import consistency
from subequiv.report.trial.pictures.deviations import deviation_picture
from subequiv.report.trial.pictures.p_values import p_value_caption, p_value_plot
from subequiv.report.trial.pictures.survival import at_risk_records
from subequiv.report.trial.variables import VariableChapter, all_tests, key, pictures_stay_on_page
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


def _deviations(composer: Composer, analysis: Analysis) -> list[Block]:
    picture = deviation_picture(analysis)
    return [composer.figure(picture.name, picture.title, picture.caption, picture.drawing)] if picture else []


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


def _several_variables(composer: Composer, content: TrialContent) -> tuple[list[Block], list[Block]]:
    """Give the chapters for the page, and those for Word, which has all tests in one table."""
    analysis = content.analysis
    variables = [VariableChapter(composer, content, subgroup) for subgroup in analysis.subgroups]
    folded = sum(subgroup.curve is not None for subgroup in analysis.subgroups) > MOST_OPEN_CURVES
    differences = _differences(composer, analysis)
    differences += [] if folded else [block for variable in variables for block in variable.along_curve()]
    if composer.for_page and (margins := _other_margins(composer, analysis)):
        differences.append(Fold(title="Other margins (exploratory)", blocks=margins, printed=False))
    opening = composer.chapter(_differences_title(analysis), differences)
    opening.append(composer.heading(f"Each {words.family(analysis)} in detail"))
    folds = [variable.fold(with_curve=folded) for variable in variables]
    on_page: list[Block] = [
        replace(fold, blocks=[*fold.blocks, *variable.tests()]) for fold, variable in zip(folds, variables, strict=True)
    ]
    in_word: list[Block] = list(folds)
    if pictures_stay_on_page(content):
        where = "Each variable’s picture of the outcome by arm is on the HTML page, and in a PDF file."
        in_word.insert(0, Paragraph(where))
    if any(subgroup.estimable for subgroup in analysis.subgroups):
        on_page.insert(0, key(analysis))
        in_word += [Heading(anchor="", text="Tests"), all_tests(analysis), key(analysis)]
    return opening + on_page, opening + in_word


def trial_section(
    content: TrialContent, *, for_page: bool = True, for_word: bool = True, composer: Composer | None = None
) -> Section:
    """The chapters are made in the page's order, in which their headings are listed and their files named.

    A caller who wants the charts and tables before they become files gives a `composer`, which keeps them.
    """
    analysis = content.analysis
    if composer is None:
        composer = Composer("Endpoint" if content.endpoint else "Trial", content, content.endpoint, for_page=for_page)
    name = endpoint_label(content.endpoint, analysis)
    opening = answer.answer(content)
    finding = [opening, *answer.what_the_data_show(analysis), *sensitivity_summary(content), *answer.warnings(content)]
    verdicts = _verdicts(composer, analysis)
    table: list[Tabulation] = []
    forest: list[Block] = []
    deviations: list[Block] = []
    if main_exhibits.has_effects(analysis):
        table = [main_exhibits.table(composer, content)]
        forest = main_exhibits.forest(composer, content) if for_page else []
        deviations = _deviations(composer, analysis)
    effects = composer.chapter(main_exhibits.TITLE, [*forest, *table, *deviations])
    trials = combined.trial_blocks(composer, analysis)
    effects += composer.chapter(combined.TRIALS_TITLE, trials)
    sensitivity = sensitivity_chapter(composer, content)
    if len(analysis.subgroups) == 1:
        variables_on_page = variables_in_word = _one_variable(composer, content)
    else:
        variables_on_page, variables_in_word = _several_variables(composer, content)
    checks = checks_chapter(composer, content)
    missing = analysis_set.missing_data(composer, {name: analysis})
    missing_chapter = composer.chapter("Missing data", missing)
    imputations = composer.chapter("Imputations", combined.imputation_blocks(composer, analysis))
    data = provenance.data_chapters(composer, content)
    methods, notes = methods_blocks(analysis, bool(content.sensitivity)), advice(content) + sensitivity_advice(content)
    blocks = [
        *finding,
        *verdicts,
        *effects,
        *sensitivity,
        *variables_on_page,
        *checks,
        *missing_chapter,
        *imputations,
        *data,
    ]
    blocks += composer.chapter("Methods", methods) + composer.chapter(ADVICE_TITLE, notes)
    if content.curves and (at_risk := at_risk_records(content.curves)):
        composer.table("numbers-at-risk", "Numbers at risk", at_risk)

    printed = None
    if for_word:
        figures, charts = main_exhibits.upright_forest(content) if table else ([], [])
        chance = [Heading(anchor="", text="Deviations against chance"), *deviations] if deviations else []
        printed = Printed(
            endpoint=name,
            analysis_set=analysis_set.population(analysis),
            patients=analysis.overall.patients if analysis.overall else None,
            finding=finding,
            exhibits=[
                *figures,
                *(main_exhibits.upright_table(each, analysis) for each in table),
                *trials,
            ],
            methods=[] if content.endpoint else methods,
            missing_data=[] if content.endpoint else missing,
            details=[*verdicts, *chance, *variables_in_word, *checks, *imputations, *data],
            advice=notes,
            charts=charts,
            sensitivity=sensitivity,
        )
    return replace(
        composer.section_of(blocks, answer.summary(opening, analysis), opening),
        endpoint=content.endpoint and endpoint_name(content.endpoint, analysis),
        packages=provenance.packages(content),
        printed=printed,
    )
