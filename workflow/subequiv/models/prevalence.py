"""The levels' shares of the population: from the trial, known, or carried over to a target sample."""

from dataclasses import replace
from typing import Literal

import numpy as np
import pandas as pd

from subequiv.errors import InputError, quoted
from subequiv.findings.finding import Finding
from subequiv.findings.models import target_outside_trial_range, target_weights_uneven
from subequiv.models.cells import Cells
from subequiv.models.fit import Estimate, NotEstimableError
from subequiv.models.logistic import LogisticFit, class_probabilities, fit_logistic, probability_slopes
from subequiv.models.newton import DivergenceError, aliased_columns
from subequiv.models.terms import DesignColumn, as_matrix, covariate_columns
from subequiv.support.arrays import Booleans, Floats, Integers

TargetMethod = Literal["outcome-model", "ipsw"]
POOR_EFFECTIVE_SHARE = 0.25
MUCH_OUTSIDE_RANGE = 0.05


def from_trial(level: Integers, levels: int, weights: Floats | None = None) -> Estimate:
    members = level[:, None] == np.arange(levels)
    shares = np.average(members, axis=0, weights=weights)
    influence = (members - shares) * (1 / len(level) if weights is None else (weights / weights.sum())[:, None])
    return Estimate(shares, influence.T @ influence, influence)


def shares_in_stack(cells: Cells, effects: Estimate) -> tuple[Floats, Floats]:
    """Return the shares of `from_trial` for a whole stack, and their `joint_covariance` with the effects.

    A share's influence is the same for all patients of a level, so it need not be spelt out for each.
    """
    patients = cells.level_patients.sum(axis=-1)[..., None, None]
    shares = cells.level_patients / patients[..., 0]
    influences = (np.eye(len(cells.levels)) - shares[..., None, :]) / patients
    by_cell = np.stack([cells.total(column) for column in effects.influence.T], axis=-2)
    cross = (by_cell[..., ::2] + by_cell[..., 1::2]) @ influences
    return shares, np.block([[effects.covariance, cross], [cross.mT, shares[..., None] * influences]])


def known(shares: Floats, patients: int) -> Estimate:
    return Estimate(shares, np.zeros((len(shares), len(shares))), np.zeros((patients, len(shares))))


def among_first(shares: Estimate, levels: int) -> Estimate:
    """The shares within the first levels, by the delta method."""
    if len(shares.values) == levels:
        return shares
    total = shares.values[:levels].sum()
    within, kept = shares.values[:levels] / total, np.eye(len(shares.values))[:levels]
    return replace(shares.combined((kept - np.outer(within, kept.sum(axis=0))) / total), values=within)


def _share_outside(trial: Floats, target: Floats) -> float:
    return float(np.mean((target < trial.min()) | (target > trial.max())))


def _pool(trial: pd.DataFrame, target: pd.DataFrame) -> tuple[pd.DataFrame, Booleans, list[Finding]]:
    """Both samples in one frame, the rows whose levels all occur in the target, and warnings on range."""
    pooled, represented, warnings = {}, np.ones(len(trial) + len(target), dtype=bool), []
    for name in trial.columns:
        ours, theirs = trial[name], target[name]
        values = pd.Series(np.concatenate([np.asarray(ours), np.asarray(theirs)]))
        if ours.dtype == "category" or values.nunique() <= 2:
            if (unseen := ~theirs.isin(ours.unique())).any():
                raise InputError(
                    f"The target sample has {name} = {quoted(theirs[unseen].unique())} in {unseen.sum():,} rows, but "
                    "no trial patient has. The trial says nothing about such people: pool that level with another, "
                    "or remove those rows from the target."
                )
            represented &= values.isin(theirs.unique()).to_numpy()
            values = values.astype("category")
        elif (outside := _share_outside(ours.to_numpy(), theirs.to_numpy())) > MUCH_OUTSIDE_RANGE:
            warnings.append(target_outside_trial_range(str(name), outside))
        pooled[name] = values
    return pd.DataFrame(pooled), represented, warnings


def _design(covariates: pd.DataFrame, fitted_rows: slice) -> tuple[Floats, list[str]]:
    """An intercept and the covariates, without columns that are redundant."""
    columns = [DesignColumn("", "intercept", np.ones(len(covariates))), *covariate_columns(covariates)]
    design = as_matrix(columns)
    redundant = aliased_columns(design.T @ design, len(design))
    fitted = design[fitted_rows]
    if only_in_trial := aliased_columns(fitted.T @ fitted, len(fitted)).keys() - redundant.keys():
        raise InputError(
            f"The target covariate {quoted(columns[index].name for index in sorted(only_in_trial))} is constant or "
            "collinear in the trial but not in the target sample. Remove it from --target-covariate."
        )
    kept = [index for index in range(len(columns)) if index not in redundant]
    return design[:, kept], [columns[index].name for index in kept]


def _diverging(error: DivergenceError, names: list[str]) -> str:
    return quoted(dict.fromkeys(names[index % len(names)] for index in error.columns if index % len(names)))


def _membership_model(pooled: pd.DataFrame, in_target: Booleans) -> LogisticFit:
    design, names = _design(pooled, slice(None))
    try:
        return fit_logistic(design, in_target.astype(np.intp), 2)
    except DivergenceError as error:
        raise InputError(
            f"The trial and the target sample do not overlap: {_diverging(error, names)} separates them. Check that "
            "both files use the same unit, or remove it from --target-covariate."
        ) from None


def _outcome_model(level: Integers, levels: int, pooled: pd.DataFrame) -> tuple[Floats, Floats]:
    patients = len(level)
    design, names = _design(pooled, slice(patients))
    try:
        model = fit_logistic(design[:patients], level, levels)
    except DivergenceError as error:
        raise NotEstimableError(
            f"The outcome model has no finite estimate (separation): {_diverging(error, names)} predicts the subgroup "
            "perfectly in some patients. Weight the patients instead (--target-method ipsw), or pool or remove it."
        ) from None
    target = design[patients:]
    predicted = class_probabilities(target, model.coefficients)
    shares = predicted.mean(axis=0)
    gradient = np.column_stack([(probability_slopes(predicted, k).T @ target).ravel() for k in range(levels)])
    return shares, np.vstack([model.influence_on(gradient), predicted - shares]) / len(target)


def _inverse_odds(level: Integers, levels: int, weight: Floats, membership: LogisticFit) -> tuple[Floats, Floats]:
    """The weighted share. Its influence stacks its own equation on those of the membership model."""
    members = level[:, None] == np.arange(levels)
    shares = weight @ members
    own = weight[:, None] * (members - shares)
    influence = membership.influence_on(membership.design[: len(level)].T @ own)
    influence[: len(level)] += own
    return shares, influence


def transported(
    level: Integers, levels: int, trial: pd.DataFrame, target: pd.DataFrame, method: TargetMethod
) -> Estimate:
    patients = len(level)
    pooled, represented, warnings = _pool(trial, target)
    # A patient of a kind that the target lacks has odds 0, which the membership model reaches only at infinity.
    weighted = represented[:patients]
    if not weighted.any():
        raise InputError("No trial patient has covariate levels that occur in the target sample. Pool some levels.")
    membership = _membership_model(pooled[represented], np.flatnonzero(represented) >= patients)
    log_odds = membership.design[: weighted.sum()] @ membership.coefficients
    weight = np.exp(log_odds - log_odds.max())
    weight /= weight.sum()
    if (effective := 1 / (weight @ weight)) < POOR_EFFECTIVE_SHARE * patients:
        warnings.append(target_weights_uneven(patients, effective))
    if method == "outcome-model":
        shares, influence = _outcome_model(level, levels, pooled)
    else:
        influence = np.zeros((len(pooled), levels))
        shares, influence[represented] = _inverse_odds(level[weighted], levels, weight, membership)
    if shares.min() < 1e-9:
        raise NotEstimableError(
            "A level has an estimated prevalence of 0 in the target sample, so there is nothing to compare there. "
            "Leave that level out with --where, or change --target-covariate."
        )
    return Estimate(shares, influence.T @ influence, influence[:patients], warnings)
