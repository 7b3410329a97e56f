"""The pictures of a variable's outcome and of its claim along a curve, for every kind of report."""

from subequiv.analysis.results import SubgroupResult
from subequiv.report.content import TrialContent
from subequiv.report.trial.pictures.modifier import modifier_picture
from subequiv.report.trial.pictures.over_time import over_time_picture
from subequiv.report.trial.pictures.picture import Picture
from subequiv.report.trial.pictures.responses import response_pictures
from subequiv.report.trial.pictures.survival import survival_pictures
from subequiv.report.wording import words

__all__ = ["Picture", "curve_pictures", "outcome_pictures"]


def outcome_pictures(content: TrialContent, subgroup: SubgroupResult) -> list[Picture]:
    """The outcome by arm in each level. A modifier has no levels, and published numbers have no arms."""
    analysis = content.analysis
    if analysis.reading is None or not subgroup.levels:
        return []
    if words.estimand(analysis).outcome != "time":
        return response_pictures(subgroup, analysis)
    return survival_pictures(content.curves, subgroup, analysis) if content.curves else []


def curve_pictures(content: TrialContent, subgroup: SubgroupResult) -> list[Picture]:
    """The claim about every value of a modifier, every period or every time."""
    if subgroup.curve is None:
        return []
    draw = modifier_picture if subgroup.curve.kind == "modifier" else over_time_picture
    return [draw(subgroup.curve, subgroup, content.analysis)]
