"""The text for a study report's methods section."""

from collections.abc import Callable, Mapping

from subequiv.analysis.results import Analysis
from subequiv.report.blocks import Block, Bullets, Paragraph
from subequiv.report.trial.methods import combining, model, tests
from subequiv.report.trial.methods.extensions import source
from subequiv.report.trial.pictures.picture import sentences
from subequiv.report.wording import words
from subequiv.support.terminal_text import listed

_ASSUMPTIONS = "The results rest on assumptions that the data cannot check:"
_SENSITIVITY = Paragraph(
    "Each was made as its main analysis was, but for the differences that are stated beside its results. They enter "
    "no claim, and nothing was adjusted for their number. Whether a finding holds in them is a description, and "
    "not a test.",
    lead="Sensitivity analyses.",
)


def _testing(analysis: Analysis) -> list[str]:
    return [*tests.testing(analysis), *tests.retention(analysis)]


def _beside_the_tests(analysis: Analysis) -> list[str]:
    return [*tests.signalling(analysis), *tests.checking(analysis), *model.description(analysis)]


def _assumptions(analysis: Analysis) -> list[str]:
    return [*words.estimand(analysis).all_assumptions, *combining.assumptions(analysis)]


_TOPICS = {"Estimation": model.estimation, "Tests": _testing, "Signals and checks": _beside_the_tests}


def methods_paragraphs(analysis: Analysis) -> list[str]:
    """Give a paragraph on the estimates, one on the tests, one on all that stands beside them, and the source."""
    paragraphs = [sentences(*topic(analysis)) for topic in _TOPICS.values()]
    if analysis.reading and analysis.reading.endpoint:
        paragraphs[0] = f"The endpoint was “{analysis.reading.endpoint}”. {paragraphs[0]}"
    return [*filter(None, paragraphs), source([analysis])]


def methods_text(analysis: Analysis) -> str:
    return " ".join(methods_paragraphs(analysis))


def methods_blocks(analysis: Analysis, has_sensitivity: bool = False) -> list[Block]:
    blocks: list[Block] = [Paragraph("\n\n".join(methods_paragraphs(analysis)), "to paste")]
    if has_sensitivity:
        blocks.append(_SENSITIVITY)
    if assumptions := _assumptions(analysis):
        blocks += [Paragraph(_ASSUMPTIONS), Bullets(assumptions)]
    return blocks


def _by_endpoints(
    analyses: Mapping[str, Analysis], topic: Callable[[Analysis], list[str]]
) -> list[tuple[str, list[str]]]:
    """Give each sentence once, under the endpoints for which it holds. Those of all endpoints have an empty name."""
    holds_for: dict[str, list[str]] = {}
    places: dict[str, int] = {}
    for name, analysis in analyses.items():
        for place, sentence in enumerate(dict.fromkeys(topic(analysis))):
            holds_for.setdefault(sentence, []).append(name)
            places.setdefault(sentence, place)
    groups: dict[str, list[str]] = {}
    for sentence in sorted(holds_for, key=places.__getitem__):
        names = holds_for[sentence]
        groups.setdefault("" if len(names) == len(analyses) else listed(names), []).append(sentence)
    return list(groups.items())


def joint_methods(analyses: Mapping[str, Analysis], multiplicity: str, has_sensitivity: bool = False) -> list[Block]:
    """Give the methods of several endpoints, which are by the names to show, without saying anything twice."""
    blocks: list[Block] = []
    for title, topic in _TOPICS.items():
        groups = _by_endpoints(analyses, topic)
        for names, own in groups:
            lead = f"{title}." if len(groups) == 1 and not names else f"{title}: {names or 'all endpoints'}."
            blocks.append(Paragraph(sentences(*own), lead=lead))
    if multiplicity:
        blocks.append(Paragraph(multiplicity, lead="Several endpoints."))
    if has_sensitivity:
        blocks.append(_SENSITIVITY)
    blocks.append(Paragraph(source(list(analyses.values())), lead="Source."))
    assumptions = [
        sentences(f"{names or 'All endpoints'}:", *own) for names, own in _by_endpoints(analyses, _assumptions)
    ]
    return [*blocks, Paragraph(_ASSUMPTIONS), Bullets(assumptions)] if assumptions else blocks
