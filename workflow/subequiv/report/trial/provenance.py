"""The chapters on where the numbers come from."""

from subequiv.analysis.results import Analysis
from subequiv.findings.finding import findings_of, only
from subequiv.report.blocks import Block, Bullets, Definitions, Pairs
from subequiv.report.composer import Composer
from subequiv.report.content import TrialContent
from subequiv.report.text import listed
from subequiv.report.wording import warning_words, words
from subequiv.trials.trial import Reading, Source

_ROLES = {"data": "Data", "join": "Joined file", "target": "Target sample"}


def _source(source: Source) -> str:
    kind = f"{source.format}, " if source.format != source.name else ""
    return f"{source.name} ({kind}{source.rows:,} rows)" + (f"\nSHA-256 {source.sha256}" if source.sha256 else "")


def _reading(reading: Reading, analysis: Analysis) -> Pairs:
    def column(name: str | None) -> str:
        return f"{reading.labels[name]} ({name})" if name in reading.labels else name or ""

    labelled = {each.variable: each.label for each in analysis.subgroups if each.label not in (None, each.variable)}
    unit = f", in {reading.time_unit}" if reading.time_unit else ""
    facts = {
        "Filters": "; ".join(reading.filters),
        "Rows": words.rows_text(reading),
        "Endpoint": reading.endpoint or "",
        "Exposure" if reading.response else "Time": reading.time and column(reading.time) + unit,
        "Outcome" if reading.response else "Event": reading.event_rule,
        "At risk from": column(reading.entry),
        "Clusters": column(reading.cluster),
        "Weights": column(reading.weights),
        "Arms": f"{column(reading.treatment)}: {listed(reading.treated)} (treated) against {reading.control} (control)",
        "Variables": "; ".join(f"{label} ({variable})" for variable, label in labelled.items()),
        "Notes": "\n".join(dict.fromkeys(note.meaning for note in only("note", findings_of(reading)))),
    }
    sources = [(_ROLES[source.role], _source(source)) for source in reading.sources]
    return sources + [(label, text) for label, text in facts.items() if text]


def data_chapters(composer: Composer, content: TrialContent) -> list[Block]:
    analysis = content.analysis
    blocks: list[Block] = []
    if content.design:
        blocks += composer.chapter("How the data were simulated", [Definitions(list(content.design.items()))])
    if analysis.reading:
        blocks += composer.chapter("How the data were read", [Definitions(_reading(analysis.reading, analysis))])
    elif notes := warning_words.notes(analysis):
        blocks += composer.chapter("How the numbers were read", [Bullets(notes)])
    return blocks


def packages(content: TrialContent) -> list[str]:
    """The libraries that only some analyses use."""
    second_fits = [check.software for check in content.crosscheck.variables] if content.crosscheck else []
    return ["statsmodels"] if "statsmodels" in second_fits else []
