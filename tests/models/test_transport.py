import numpy as np
import pandas as pd
import pytest
from scipy.special import expit

from subequiv.errors import InputError
from subequiv.models.fit import NotEstimableError
from subequiv.models.prevalence import transported

both_methods = pytest.mark.parametrize("method", ["outcome-model", "ipsw"])


def samples(rng, patients=400, shift=0.5):
    age = rng.standard_normal(patients)
    level = (rng.random(patients) < expit(age - 0.8)).astype(np.intp)
    return level, pd.DataFrame({"age": age}), pd.DataFrame({"age": rng.normal(shift, size=300)})


def regions(**counts):
    return pd.DataFrame({"region": pd.Categorical(np.repeat(list(counts), list(counts.values())))})


@both_methods
@pytest.mark.slow
def test_the_standard_error_matches_the_spread_under_covariate_shift(method):
    rng, replicates = np.random.default_rng(7), 600
    fits = []
    for _ in range(replicates):
        level, trial, target = samples(rng)
        fits.append(transported(level, 2, trial, target, method))
    shares, variances = np.array([(fit.values[1], fit.covariance[1, 1]) for fit in fits]).T
    truth = expit(np.random.default_rng(0).normal(0.5, size=2_000_000) - 0.8).mean()
    assert shares.mean() == pytest.approx(truth, abs=3.5 * shares.std() / replicates**0.5)
    assert variances.mean() ** 0.5 == pytest.approx(shares.std(), rel=3.5 / (2 * replicates) ** 0.5)


@pytest.mark.slow
def test_the_stacked_variance_of_ipsw_matches_a_bootstrap_of_both_samples():
    rng, draws = np.random.default_rng(8), 1000
    level, trial, target = samples(rng)
    shares = []
    for _ in range(draws):
        ours, theirs = rng.integers(len(trial), size=len(trial)), rng.integers(len(target), size=len(target))
        shares.append(transported(level[ours], 2, trial.iloc[ours], target.iloc[theirs], "ipsw").values[1])
    se = transported(level, 2, trial, target, "ipsw").covariance[1, 1] ** 0.5
    assert se == pytest.approx(np.std(shares), rel=3.5 / (2 * draws) ** 0.5)


@both_methods
@pytest.mark.parametrize("target", [{"east": 10, "north": 30, "west": 60}, {"east": 25, "west": 75}])
def test_one_categorical_covariate_gives_post_stratification(method, target):
    trial, level = regions(east=50, north=70, west=80), np.random.default_rng(9).integers(3, size=200)
    weight = np.array(list(target.values())) / 100
    within = pd.crosstab(trial.region, level, normalize="index").loc[list(target)].to_numpy()
    sizes, shares = trial.region.value_counts()[list(target)].to_numpy(), weight @ within
    variances = weight**2 / sizes @ (within * (1 - within)) + weight @ (within - shares) ** 2 / 100
    found = transported(level, 3, trial, regions(**target), method)
    assert found.values == pytest.approx(shares)
    assert np.diag(found.covariance) == pytest.approx(variances)


@both_methods
def test_a_level_unseen_in_the_trial_is_refused(method):
    with pytest.raises(InputError, match="region = 'south' in 5 rows, but no trial patient has"):
        transported(np.arange(40) % 2, 2, regions(east=20, west=20), regions(east=9, south=5), method)


@both_methods
def test_samples_without_overlap_are_refused(method):
    level, trial, target = samples(np.random.default_rng(10), shift=20)
    with pytest.raises(InputError, match="do not overlap: 'age' separates them"):
        transported(level, 2, trial, target, method)


@both_methods
def test_poor_overlap_gets_a_warning(method):
    def facts(shift):
        level, trial, target = samples(np.random.default_rng(11), shift=shift)
        return {finding.kind: finding.facts for finding in transported(level, 2, trial, target, method).findings}

    assert not facts(0.2)
    poor = facts(2.5)
    assert poor["target-outside-trial-range"]["covariate"] == "age"
    assert poor["target-weights-uneven"]["patients"] == 400
    assert poor["target-weights-uneven"]["effective_patients"] < 100


def test_separation_stops_the_outcome_model_but_not_ipsw():
    _, trial, target = samples(np.random.default_rng(12))
    level = (trial.age > 0).to_numpy(np.intp)
    with pytest.raises(NotEstimableError, match=r"\(separation\): 'age' predicts the subgroup perfectly"):
        transported(level, 2, trial, target, "outcome-model")
    found = transported(level, 2, trial, target, "ipsw")
    assert found.values[1] == pytest.approx(0.691, abs=3.5 * found.covariance[1, 1] ** 0.5)


@both_methods
def test_a_redundant_covariate_changes_nothing(method):
    level, *frames = samples(np.random.default_rng(13))
    doubled = transported(level, 2, *(frame.assign(months=12 * frame.age) for frame in frames), method)
    assert doubled.covariance == pytest.approx(transported(level, 2, *frames, method).covariance)


def test_a_level_that_the_target_lacks_is_not_estimable():
    with pytest.raises(NotEstimableError, match="prevalence of 0"):
        transported(np.arange(40) // 20, 2, regions(east=20, west=20), regions(east=9), "ipsw")
