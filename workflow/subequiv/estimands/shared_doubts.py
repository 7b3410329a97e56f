"""The signs and warnings that concern every estimand: stacked studies, and unlike slopes, shares and losses."""

from __future__ import annotations

from collections.abc import Collection
from typing import TYPE_CHECKING, Any, Literal, NamedTuple

import numpy as np
from scipy.special import chdtrc

from subequiv.estimands.model_data import ModelData
from subequiv.estimands.signs import Sign
from subequiv.findings import model_doubts, models
from subequiv.findings.finding import Finding
from subequiv.models.cells import Cells
from subequiv.models.fit import NotEstimableError
from subequiv.models.hazard_ratios import stratum_index
from subequiv.models.regression import fit_regression
from subequiv.models.slopes import SlopeTests, regression_slopes, stratum_columns
from subequiv.models.stacks import SetAsideError
from subequiv.models.terms import DesignColumn, categorical
from subequiv.support.arrays import Booleans, Integers

if TYPE_CHECKING:
    from subequiv.models.families import Family

SLOPES_LEVEL = 0.05
STRATA_LEVEL = 0.01
"""It is stricter because splitting small strata by level loses information, so that a false alarm often marks."""
ALLOCATION_LEVEL = 0.01
LEFT_OUT_LEVEL = 0.01
FAMILIES: dict[str, Family] = {"binary": "logistic", "measurement": "linear", "count": "negative binomial"}
"""They go by the kind of outcome."""

StudyRole = Literal["strata", "adjust"] | None


def study_role(takes: Collection[str]) -> StudyRole:
    """Name the option by which an estimand that `takes` these can allow for the study."""
    if "strata" in takes:
        return "strata"
    return "adjust" if "adjust" in takes else None


def shared_strata(data: ModelData) -> list[DesignColumn]:
    """Return the columns for testing that strata act alike in all levels, where the model assumes that they do."""
    cells, strata = data.cells, data.strata
    if strata.columns.empty or cells.variable in strata.columns:
        return []
    if _determines(stratum_index(strata, len(cells.level)), cells.level):
        return []
    return stratum_columns(cells, strata[[name for name in strata.columns if name != data.by_trial]])


def response_slopes(data: ModelData, outcome: str) -> SlopeTests:
    """Test the slopes of a response's covariates, in the regression that suits its kind.

    Strata alone come here only from Mantel and Haenszel's estimate, whose levels share nothing.
    """
    if outcome not in FAMILIES or data.covariates.columns.empty:
        return {}
    try:
        fit = fit_regression(data.cells, data.covariates, FAMILIES[outcome], data.strata)
    except NotEstimableError:
        return {}
    except SetAsideError as error:  # The estimand itself may have an estimate in these trials.
        raise SetAsideError(error.trials, without_estimate=False) from None
    return regression_slopes(fit, FAMILIES[outcome], data.covariates.columns, shared_strata(data))


def _allocation_p_value(cells: Cells, group: Integers) -> float:
    """Pearson's test that all groups have the same share treated, with Rao and Scott's correction for clusters."""
    patients = slice(None) if cells.first is None else cells.first
    group, excess = group[patients], cells.treated[patients] - cells.treated[patients].mean()
    sizes, squares = np.bincount(group), float(excess @ excess)
    if cells.unit is not None:
        squares = max(squares, float((np.bincount(cells.unit[patients], excess) ** 2).sum()))
    present = sizes > 0
    chi_square = (np.bincount(group, excess)[present] ** 2 / sizes[present]).sum() * len(group) / squares
    return float(chdtrc(max(present.sum() - 1, 1), chi_square))


def allocation_differs(cells: Cells, group: Integers) -> bool:
    return _allocation_p_value(cells, group) < ALLOCATION_LEVEL


def allocation_warnings(cells: Cells) -> list[Finding]:
    if not allocation_differs(cells, cells.level):
        return []
    shares = cells.patients[1::2] / cells.level_patients
    return [models.treated_share_differs(float(shares.min()), float(shares.max()))]


def _determines(values: Any, wider: Integers) -> bool:
    """Whether the patients who share a value all come from one of the `wider` groups, such as studies."""
    is_numbered = np.issubdtype(values.dtype, np.integer) and 0 <= values.min() <= values.max() < len(values)
    group = values if is_numbered else np.unique(values, return_inverse=True)[1]  # Sorting a stack would be slow.
    of_group = np.empty(int(group.max()) + 1, dtype=np.intp)
    of_group[group] = wider
    return bool((of_group[group] == wider).all())


def _study_left_out(data: ModelData) -> Integers | None:
    """Return each row's study, unless the model tells the studies apart, as it does with strata of centres."""
    if data.study is None:
        return None
    study = categorical(data.study).codes.astype(np.intp)
    groupings = [data.cells.level, stratum_index(data.strata, len(study))]
    for _, values in data.covariates.items():
        if values.dtype == "category":
            groupings.append(categorical(values).codes)
        elif values.nunique() == 2:
            groupings.append(values.to_numpy())
    return None if any(_determines(grouping, study) for grouping in groupings) else study


class Noticed(NamedTuple):
    signs: list[Sign]
    warnings: list[Finding]


def of_studies(data: ModelData, role: StudyRole) -> Noticed:
    study = _study_left_out(data)
    if data.study is None or study is None:
        return Noticed([], [])
    column = str(data.study.name)
    warnings = [models.study_not_in_model(column, len(np.unique(study)), role)]
    if role is not None:
        return Noticed([Sign(True, model_doubts.studies_stacked, column=column, role=role)], warnings)
    # Plain curves stay comparable as long as both arms draw alike on the studies.
    differs = allocation_differs(data.cells, study)
    return Noticed([Sign(differs, model_doubts.studies_allocated_unequally, column=column)], warnings)


def _unlike_slopes(tests: SlopeTests, strata: Collection[str]) -> tuple[dict[str, Booleans], dict[str, Booleans]]:
    """Say which covariates act differently in the levels, and then which of the factors that `strata` names.

    Bonferroni's adjustment keeps false alarms rare however many there are.
    """
    covariates, factors = [term for term in tests if term not in strata], [term for term in tests if term in strata]
    return (
        {term: tests[term] < SLOPES_LEVEL / len(covariates) for term in covariates},
        {term: tests[term] < STRATA_LEVEL / len(factors) for term in factors},
    )


def slope_signs(tests: SlopeTests, strata: Collection[str] = (), along_modifier: bool = False) -> list[Sign]:
    (covariates, factors), signs = _unlike_slopes(tests, strata), []
    if covariates:
        doubt = model_doubts.slopes_differ_along_modifier if along_modifier else model_doubts.slopes_differ
        signs.append(Sign(np.any(list(covariates.values()), axis=0), doubt))
    if factors:
        signs.append(Sign(np.any(list(factors.values()), axis=0), model_doubts.strata_act_differently))
    return signs


def slope_warnings(tests: SlopeTests, strata: Collection[str] = (), along_modifier: bool = False) -> list[Finding]:
    covariates = [term for terms in _unlike_slopes(tests, strata) for term, differs in terms.items() if differs]
    return [models.covariate_slopes_differ(covariates, along_modifier)] if covariates else []


def left_out_signs(data: ModelData) -> list[Sign]:
    """Wald's test asks whether the arms' difference in the share left out is the same in every level.

    Each cell gets one more patient of either kind, as Agresti and Caffo propose, so that a share of 0 has a variance.
    """
    cells = data.cells
    if not data.left_out or len(cells.levels) < 2:
        return []
    nobody = {"control": 0, "treated": 0}
    by_level = [data.left_out.get(level, nobody) for level in cells.levels]
    lacking = np.ravel([(counts["control"], counts["treated"]) for counts in by_level])
    patients = cells.patients + lacking + 2
    shares = (lacking + 1) / patients
    variances = shares * (1 - shares) / patients
    differences, weights = shares[1::2] - shares[::2], 1 / (variances[1::2] + variances[::2])
    statistic = weights @ (differences - np.average(differences, weights=weights)) ** 2
    p_value = float(chdtrc(len(cells.levels) - 1, statistic))
    return [Sign(p_value < LEFT_OUT_LEVEL, model_doubts.left_out_unequally, p_value=p_value)]
