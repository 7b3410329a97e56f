"""A chart with its words, and what the pictures of a variable share."""

from dataclasses import dataclass
from math import ceil
from typing import TypeVar

from subequiv.analysis.results import Analysis, Level, SubgroupResult
from subequiv.report.charts.chart import VERMILION
from subequiv.report.charts.sketch import Pen, Sketches
from subequiv.report.wording import words
from subequiv.support.terminal_text import listed
from subequiv.trials.trial import Reading

T = TypeVar("T")
MARGIN = Pen(VERMILION, 1.7, (7, 4))
_CODES = {"y", "n", "yes", "no", "true", "false"}


@dataclass(frozen=True)
class Picture:
    """Its words are plain text."""

    name: str
    """A file's stem, without the variable's suffix."""
    title: str
    caption: str
    drawing: Sketches


def in_parts(name: str, title: str, caption: str, drawings: list[Sketches]) -> list[Picture]:
    if len(drawings) == 1:
        return [Picture(name, title, caption, drawings[0])]
    return [
        Picture(
            name + (f"-{part}" if part > 1 else ""),
            f"{title} ({part} of {len(drawings)})",
            caption if part == 1 else "",
            drawing,
        )
        for part, drawing in enumerate(drawings, 1)
    ]


def pages(items: list[T], most: int) -> list[list[T]]:
    """A printer cannot break a chart, so a long one is split evenly."""
    size = ceil(len(items) / ceil(len(items) / most))
    return [items[start : start + size] for start in range(0, len(items), size)]


def sentences(*parts: str) -> str:
    return " ".join(filter(None, parts))


def _coded(reading: Reading) -> bool:
    """An arm's value such as 0 or "no" says nothing by itself."""
    values = [*reading.treated, reading.control]
    return any(len(each) == 1 or each.lower() in _CODES or not any(map(str.isalpha, each)) for each in values)


def arm_values(analysis: Analysis) -> tuple[str, str]:
    """Treated, then control."""
    reading = analysis.reading
    assert reading is not None
    column = f"{words.label_of(reading.treatment, analysis)} = " if _coded(reading) else ""
    return column + listed(reading.treated, "or"), column + reading.control


def arm_names(analysis: Analysis) -> tuple[str, str]:
    assert analysis.reading is not None
    treated, control = arm_values(analysis)
    return (f"Treated ({treated})", f"Control ({control})") if _coded(analysis.reading) else (treated, control)


def time_title(analysis: Analysis) -> str:
    assert analysis.reading is not None
    column = words.label_of(analysis.reading.time, analysis)
    unit = words.time_unit(analysis) or ("" if column.lower() == "time" else column)
    return ("Time" if analysis.reading.entry else "Follow-up") + (f" ({unit})" if unit else "")


def own_levels(subgroup: SubgroupResult, analysis: Analysis) -> list[Level]:
    """Where several levels of a variable are each compared with the population, each shows only itself."""
    shared = sum(each.variable == subgroup.variable for each in analysis.subgroups) > 1
    return [level for level in subgroup.levels if not shared or subgroup.headline.level in (None, level.level)]


def side_of_harm(analysis: Analysis) -> int | None:
    """This is 1 if a higher effect is worse for the treatment, -1 if a lower one is, and `None` if that is unknown."""
    return {True: 1, False: -1, None: None}[words.lower_is_better(analysis)]


def level_name(level: Level) -> str:
    return level.level + (" (not tested)" if not level.tested else "")


def has_competing(analysis: Analysis) -> bool:
    overall = analysis.overall
    return overall is not None and overall.control is not None and overall.control.competing is not None


def has_several_rows(analysis: Analysis) -> bool:
    """Whether some patient has several rows."""
    reading, overall = analysis.reading, analysis.overall
    return reading is not None and overall is not None and reading.rows_used > (overall.patients or 0)
