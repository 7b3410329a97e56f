"""The notes for the analyst, which are the only part of a report to speak of options."""

from subequiv.analysis.results import Analysis
from subequiv.findings.finding import findings_of, only, unique
from subequiv.report.blocks import Block, Bullets, Paragraph
from subequiv.report.content import TrialContent
from subequiv.report.wording import verdict_words, warning_words, words
from subequiv.report.wording.trial_words import left_out_sentences

ADVICE_TITLE = "Notes for the analyst"


def _options_of_checks(analysis: Analysis) -> list[str]:
    variables: dict[tuple[str, str], list[str]] = {}
    for subgroup in analysis.subgroups:
        for check in subgroup.checks:
            if check.option:
                variables.setdefault((check.analysis, check.option), []).append(words.claim_name(subgroup, analysis))
    return [
        f"{verdict_words.names(names)}: {option} selects the safer analysis {safer}."
        for (safer, option), names in variables.items()
    ]


def _reasons(analysis: Analysis) -> list[str]:
    found = []
    for subgroup in analysis.subgroups:
        reasons = filter(
            None, [subgroup.reason, *(check.reason for check in subgroup.checks), *left_out_sentences(subgroup)]
        )
        found += [f"{words.variable_name(subgroup)}: {reason}" for reason in reasons]
    return list(dict.fromkeys(found))


def advice(content: TrialContent) -> list[Block]:
    """Each piece of advice follows the finding that it is about, so that it can be read alone."""
    analysis = content.analysis
    notes = only("note", findings_of(analysis.reading)) if analysis.reading else []
    advised = [finding for finding in unique([*warning_words.all_findings(analysis), *notes]) if finding.advice]
    items = [*_reasons(analysis), *warning_words.merged(advised, analysis), *_options_of_checks(analysis)]
    command: list[Block] = [Paragraph("This command repeats the analysis:"), Paragraph(content.command, "command")]
    return [Bullets(items), *command] if items else command
