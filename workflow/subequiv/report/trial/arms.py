"""What is shown of each arm: its counts, and its median, share, mean or rate."""

import math
from collections.abc import Callable
from functools import partial

from subequiv.analysis.results import Analysis, Arm
from subequiv.models.cells import FEWEST_SHOWN
from subequiv.report.trial.pictures.picture import arm_names
from subequiv.report.trial.pictures.responses import rate_unit
from subequiv.report.wording import words
from subequiv.support import number_text as numbers

NOT_REACHED = "NR"
PLACED = (
    "The levels’ effects differ as they do within trials, and are placed so that their mean in the population is the "
    "inverse-variance mean of the trials’. They can be far from a level’s own estimates."
)


def short_names(analysis: Analysis) -> tuple[str, str]:
    """Treated, then control: by these words where the file has only codes for them."""
    reading = analysis.reading
    return arm_names(analysis) if reading and reading.control == arm_names(analysis)[1] else ("treated", "control")


def _all(analysis: Analysis) -> list[Arm]:
    levels = [analysis.overall, *(level for subgroup in analysis.subgroups for level in subgroup.levels)]
    return [arm for level in levels if level for arm in (level.treated, level.control) if arm]


def _decimals(values: list[float | None]) -> int:
    """The same down a column: enough for three figures of a typical value."""
    sizes = sorted(abs(value) for value in values if value)
    return max(0, 2 - math.floor(math.log10(sizes[len(sizes) // 2]))) if sizes else 0


def reaches_a_median(analysis: Analysis) -> bool:
    return any(arm.median is not None and arm.patients >= FEWEST_SHOWN for arm in _all(analysis))


def has_medians(analysis: Analysis) -> bool:
    """Weights, recurrent and competing events leave them without meaning, which is not the same as not reached."""
    reading, arms = analysis.reading, _all(analysis)
    if reading is None or words.estimand(analysis).outcome != "time":
        return False
    plain = not (reading.weights or reading.entry) and all(arm.competing is None for arm in arms)
    return plain or any(arm.median is not None or arm.median_lower is not None for arm in arms)


def median_text(analysis: Analysis) -> Callable[[Arm], str]:
    decimals = _decimals([arm.median or arm.median_lower for arm in _all(analysis)])

    def text(arm: Arm) -> str:
        median, lower, upper = (
            NOT_REACHED if time is None else numbers.number(time, decimals)
            for time in (arm.median, arm.median_lower, arm.median_upper)
        )
        if arm.patients < FEWEST_SHOWN:
            return numbers.MISSING
        return NOT_REACHED if median == lower else f"{median} ({lower} to {upper})"

    return text


def _rate_unit(analysis: Analysis) -> tuple[int, str]:
    return rate_unit(max(arm.mean or 0 for arm in _all(analysis)), analysis)


def columns(analysis: Analysis) -> dict[str, Callable[[Arm], str]]:
    """The columns that describe an arm, by their headers."""
    estimand, arms = words.estimand(analysis), _all(analysis)
    decimals = _decimals([arm.sd or arm.mean for arm in arms])
    found: dict[str, Callable[[Arm], str]] = {"Patients": lambda arm: numbers.count(arm.patients)}
    counted = words.counted_heading(analysis)
    if estimand.outcome == "measurement":
        found["Mean (SD)"] = lambda arm: f"{numbers.number(arm.mean, decimals)} ({numbers.number(arm.sd, decimals)})"
    elif estimand.outcome == "binary":
        found[f"{counted}, n (%)"] = lambda arm: f"{arm.events:,} ({numbers.percent(arm.mean, 1).rstrip('%')})"
    else:
        found[counted] = lambda arm: numbers.count(arm.events)
    if estimand.outcome == "count":
        factor, _ = _rate_unit(analysis)
        found["Rate"] = lambda arm: numbers.number(arm.mean and factor * arm.mean)
    if any(arm.competing is not None for arm in arms):
        found["Competing events"] = lambda arm: numbers.count(arm.competing)
    if has_medians(analysis) and reaches_a_median(analysis):
        unit = words.time_unit(analysis)
        heading = f"Median, {unit}" if unit else "Median"
        found[f"{heading}\n(95% CI)"] = median_text(analysis)
    return found


def compact_columns(analysis: Analysis) -> dict[str, Callable[[Arm], str]]:
    """Give the same numbers in fewer and narrower columns, which fit an upright page."""
    outcome, found = words.estimand(analysis).outcome, columns(analysis)
    if outcome not in ("binary", "time"):
        return found
    others = list(found.items())[2:]  # all but the patients and the events
    heading = f"{words.counted_heading(analysis)}\nn/N (%)" if outcome == "binary" else "Events/\npatients"
    compact: dict[str, Callable[[Arm], str]] = {heading: partial(_with_patients, with_share=outcome == "binary")}
    return compact | {header: partial(_on_two_lines, text) for header, text in others}


def _with_patients(arm: Arm, with_share: bool) -> str:
    share = f" ({numbers.percent(arm.mean, 1).rstrip('%')})" if with_share else ""
    return words.events_of_patients(arm) + share


def _on_two_lines(text: Callable[[Arm], str], arm: Arm) -> str:
    return text(arm).replace(" (", "\n(")


def note(analysis: Analysis) -> str:
    sentences = [PLACED] if any(subgroup.trials for subgroup in analysis.subgroups) else []
    if (reading := analysis.reading) is None:
        anew = "Intervals are worked out anew from the published ones, and can differ from them in the last digit."
        return " ".join(sentences) or anew
    if has_medians(analysis) and reaches_a_median(analysis):
        sentences.append(f"Medians are from Kaplan–Meier curves; {NOT_REACHED}: not reached.")
    elif has_medians(analysis):
        sentences.append("No median time is reached.")
    if words.estimand(analysis).outcome == "count":
        sentences.append(f"Rates are events per {_rate_unit(analysis)[1]}.")
    if any(0 < arm.patients < FEWEST_SHOWN for arm in _all(analysis)):
        sentences.append(f"An arm with fewer than {FEWEST_SHOWN} patients has only its counts.")
        if words.estimand(analysis).outcome in ("measurement", "count"):
            sentences.append("So have the arms from which its figures would follow by subtraction.")
    if analysis.horizon is not None:
        sentences.append("Events are counted over all follow-up.")
    if analysis.adjust or analysis.strata or reading.weights:
        model = words.terms(analysis).model_extras.removeprefix(", ")
        sentences.append(f"The effects are {model}; the figures of each arm are crude.")
    return " ".join(sentences)
