"""What must have a comparison, and which cases give one. The lists come from the program's own registries."""

from collections.abc import Sequence
from typing import NamedTuple, get_args

from subequiv.analysis.analysis_options import AnalysisOptions
from subequiv.errors import InputError
from subequiv.estimands.registry import ESTIMANDS
from subequiv.hypotheses.registry import HYPOTHESES
from subequiv.qualification.case import Case
from subequiv.qualification.inputs import FILES, is_file
from subequiv.qualification.quantities import p_value_name
from subequiv.support.validation import as_flag
from subequiv.tables.formats.readers import READERS
from subequiv.tables.formats.unpacking import read_content

OPTIONS_WITH_CHOICES = ("ties", "variance", "target_method")
"""Each choice of these needs a comparison."""
MAIN_OPTIONS = (
    "adjust",
    "strata",
    "cluster",
    "weights",
    "entry",
    "competing",
    "periods",
    "by_level",
    "arm_baselines",
    "modifier",
    "prevalence",
    "non_inferiority",
    "imputation",
    "by_trial",
    "table",
    "covariance",
)
PLANNING = ("power", "sample_size", "share")


class Feature(NamedTuple):
    kind: str
    name: str


def _choices(option: str) -> tuple[str, ...]:
    return get_args(AnalysisOptions.model_fields[option].annotation)


def _estimand(name: str) -> Feature:
    return Feature("Estimand", name)


def _test(hypothesis: str, method: str) -> Feature:
    return Feature("Hypothesis", f"{hypothesis}, by {method}")


def _method(name: str) -> Feature:
    return Feature("Method", name)


def _option(name: str, choice: str = "") -> Feature:
    return Feature("Option", f"{as_flag((name,))} {choice}".strip())


def _planning(call: str) -> Feature:
    return Feature("Planning", call.replace("_", "-"))


def _format(kind: str) -> Feature:
    return Feature("File format", READERS[kind].kind.removeprefix("a ").removeprefix("an "))


def _tests() -> list[tuple[str, str]]:
    return [(name, method) for name, hypothesis in HYPOTHESES.items() for method in hypothesis.methods]


def required_features() -> list[Feature]:
    return [
        *map(_estimand, ESTIMANDS),
        *(_test(hypothesis, method) for hypothesis, method in _tests()),
        *map(_method, _choices("method")),
        *(_option(name, choice) for name in OPTIONS_WITH_CHOICES for choice in _choices(name)),
        *map(_option, MAIN_OPTIONS),
        *map(_planning, PLANNING),
        *map(_format, READERS),
    ]


def _formats_read(case: Case) -> set[Feature]:
    """A file counts for the reader that its content selects, whatever its name."""
    formats = set()
    for name in filter(is_file, case.inputs.values()):
        try:
            formats.add(_format(read_content(FILES / name).kind))
        except InputError:
            continue  # The case itself fails, and gives the reason.
    return formats


def features_of(case: Case) -> set[Feature]:
    """A test counts only where its own p-value is compared. A default counts only where the case spells it out."""
    if not case.expected:
        return set()
    if case.call in PLANNING:
        return {_planning(case.call)}
    features = _formats_read(case)
    for hypothesis, method in _tests():
        if any(each.quantity.startswith(p_value_name(hypothesis, method)) for each in case.expected):
            features |= {_test(hypothesis, method), _method(method)}
    features |= {_option(name) for name in [*case.options, *case.inputs]}
    features |= {_option(name, case.options[name]) for name in OPTIONS_WITH_CHOICES if name in case.options}
    if case.call == "analyze":  # Published numbers are not fitted, so they say nothing of an estimand's model.
        features.add(_estimand(case.options.get("estimand", AnalysisOptions.model_fields["estimand"].default)))
    return features


def options_never_set(cases: Sequence[Case]) -> list[str]:
    """List the flags of `analyze` that all cases leave at their defaults."""
    used = {name for case in cases for name in case.options}
    return sorted(as_flag((name,)) for name in AnalysisOptions.model_fields if name not in used)
