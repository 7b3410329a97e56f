"""The text for a study report's methods section."""

from subequiv.analysis.results import Analysis
from subequiv.report.trial.methods import model, tests
from subequiv.report.trial.pictures.picture import sentences


def methods_paragraphs(analysis: Analysis) -> list[str]:
    """Three paragraphs: on the estimates, on the tests, and on all that stands beside them."""
    software = (
        f"Analyses used subequiv {analysis.subequiv_version}; an extension is a method of that software which the "
        "cited paper does not cover."
    )
    return [
        sentences(*model.estimation(analysis)),
        sentences(*tests.testing(analysis), *tests.retention(analysis)),
        sentences(*tests.signalling(analysis), *tests.checking(analysis), *model.description(analysis), software),
    ]


def methods_text(analysis: Analysis) -> str:
    return " ".join(methods_paragraphs(analysis))
