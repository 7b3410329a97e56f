"""What a later check or correction may change in an archive of release 0.2, and what stays a mismatch."""

import json
import shutil
from dataclasses import asdict, replace

import numpy as np
import pytest

import running
from subequiv import Analysis
from subequiv.analysis.checks import with_checks
from subequiv.analysis.results import Check
from subequiv.findings.known_checks import RELEASED, current_checks
from subequiv.simulation import scenario as scenario_module
from subequiv.simulation.fitting.fits import SAFER, in_order, joined
from subequiv.study.archives.later.changes import Correction, LaterChanges
from subequiv.study.archives.later.simulations import compare_replicates, judge_simulation
from subequiv.study.archives.later.trials import judge_analysis
from subequiv.study.archives.rerunning import rerun
from subequiv.study.archives.unpacking import open_archive
from subequiv.study.definition.study import Study
from subequiv.study.stages.stage import read_record
from subequiv.study.stores import batches
from subequiv.study.stores.cache import Cache
from subequiv.study.stores.manifest import MANIFEST, STUDY_COPY, Manifest
from subequiv.support.settings_file import read_settings

ARCHIVE = running.ROOT / "tests" / "released" / "later-checks-0.2.zip"
OLD = LaterChanges(frozenset(RELEASED), frozenset(Correction), fits_changed=True)
CURRENT = LaterChanges(frozenset([*current_checks(), "newer"]), frozenset(), fits_changed=False)
NEWER = asdict(Check(sign="a sign", analysis="", option="", p_value=0.3, supports=False, kind="newer"))


@pytest.fixture
def payload(tmp_path):
    (tmp_path / "then").mkdir()
    return open_archive(ARCHIVE, tmp_path / "then").payload


def judged(payload, trial, edit, later=OLD):
    """Judge an archived analysis against itself in today's form, after `edit`."""
    folder = payload / "results" / "trials" / trial
    now = asdict(Analysis.from_json((folder / "analysis.json").read_text("utf-8")))
    edit(now)
    (payload / "analysis.json").write_text(json.dumps(now))
    return judge_analysis(folder, payload, ["analysis.json"], later)


def unconfirmed(now, *checks):
    now["confirmed"] = False
    now["subgroups"][0].update(confirmed=False, holm_confirmed=False)
    now["subgroups"][0]["checks"] += checks


def test_an_archive_knows_its_releases_checks(payload):
    later = LaterChanges.since(read_record(Manifest, payload / MANIFEST))
    assert (later.known_checks, later.corrections) == (OLD.known_checks, OLD.corrections)
    assert set(RELEASED) < set(current_checks())


def test_a_new_checks_row_follows_the_released_ones(payload):
    (result,) = read_record(Analysis, payload / "results/trials/weak/analysis.json").subgroups
    checks = [Check(**NEWER), Check(**NEWER | {"kind": "tied-times"})]
    assert [check.kind for check in with_checks(result, checks).checks] == ["tied-times", "newer"]


def test_a_later_check_that_withdraws_a_confirmation_is_named(payload):
    found = judged(payload, "weak", lambda now: unconfirmed(now, NEWER))
    assert found.differences == {}
    assert found.changes == ["subgroup is now not confirmed, by the later check newer (a sign)."]


@pytest.mark.parametrize(
    ("checks", "later"),
    [([], OLD), ([NEWER | {"supports": True}], OLD), ([NEWER | {"kind": "tied-times"}], OLD), ([NEWER], CURRENT)],
)
def test_a_confirmation_that_no_later_check_withdraws_is_a_mismatch(payload, checks, later):
    found = judged(payload, "weak", lambda now: unconfirmed(now, *checks), later)
    assert "confirmed was True and is now False" in found.differences["analysis.json"]


def test_a_later_check_excuses_no_other_number(payload):
    found = judged(payload, "weak", lambda now: (unconfirmed(now, NEWER), now.update(p_value=0.04)))
    assert found.differences["analysis.json"].startswith("p_value was")


@pytest.mark.parametrize(("lost", "matches"), [(1, True), (2, False)])
def test_a_later_check_may_replace_that_of_all_together_and_no_other(payload, lost, matches):
    def edit(now):
        del now["subgroups"][0]["checks"][3 - lost : 3]
        together = NEWER | {"kind": "all-together", "facts": {"kinds": ["tied-times", "few-units", "newer"]}}
        unconfirmed(now, NEWER, together)

    assert (judged(payload, "tied", edit).differences == {}) == matches


def test_only_the_figures_that_the_rule_withholds_may_be_gone(payload):
    def withhold(now, *levels):
        for index in levels:
            for arm in ("control", "treated"):
                now["subgroups"][0]["levels"][index][arm].update(mean=None, mean_se=None, sd=None)

    found = judged(payload, "small/endpoints/score", lambda now: withhold(now, 1, 2))
    assert (found.differences, len(found.changes)) == ({}, 1)
    assert judged(payload, "small/endpoints/score", lambda now: withhold(now, 0, 1, 2)).differences
    assert judged(payload, "small/endpoints/score", lambda now: withhold(now, 1, 2), CURRENT).differences


def test_an_empty_cell_excuses_its_variable_and_the_family_alone(payload):
    def estimate(now, **other):
        sex, older = now["subgroups"]
        older.update(estimable=True, verdict="inconclusive", covariance=sex["covariance"], tests=sex["tests"])
        for level in older["levels"]:
            level.update(effect=0.1, se=0.05)
        sex.update(holm_p_value=0.5, **other)
        now.update(verdict="inconclusive", p_value=0.2)

    found = judged(payload, "small/endpoints/cure", estimate)
    assert found.differences == {}
    assert "older was not estimable and is now inconclusive" in found.changes[0]
    assert judged(payload, "small/endpoints/cure", lambda now: estimate(now, population_effect=9.0)).differences
    assert judged(payload, "small/endpoints/cure", estimate, CURRENT).differences


def test_data_that_are_read_otherwise_are_named_and_not_counted_as_equal(payload):
    def edit(now):
        now["reading"]["rows_used"] = now["overall"]["patients"] = 190

    found = judged(payload, "weak", edit)
    assert (found.compared, found.differences) == (False, {})
    assert "rows_used was 200 and is now 190" in found.changes[0]
    assert judged(payload, "weak", edit, CURRENT).differences


def study_of(payload):
    return Study.of(read_settings(payload / STUDY_COPY))


def against_cache(payload, folder, name, edit, estimand="hr"):
    """Compare a simulation's archived trials with themselves under another key, after `edit`."""
    (scenario,) = study_of(payload).scenarios[name]
    (fits,) = Cache(payload).blocks(scenario.key_at(1), 50)
    newer = replace(scenario, seed=99)
    Cache(folder).write(newer, edit({column: values.copy() for column, values in fits.items()}))
    return compare_replicates(payload, folder, (scenario.key_at(1), newer.key), 50, OLD, estimand)


def test_cached_trials_may_gain_safer_fits(payload, tmp_path):
    def edit(fits):
        first = {column: values[:1].copy() for column, values in fits.items()}
        return in_order(joined([fits, first | {"purpose": np.array([SAFER]), "effects": first["effects"] + 1}]))

    assert against_cache(payload, tmp_path, "checked", edit).checked_further == 1


@pytest.mark.parametrize(("rows", "matches"), [([0], False), ([3], True), ([1, 3], False), ([5], False)])
def test_of_the_cached_fits_only_that_for_several_signs_may_change(payload, tmp_path, rows, matches):
    """The first trial gets three safer fits, and the second has one."""
    (scenario,) = study_of(payload).scenarios["checked"]
    (stored,) = Cache(payload).blocks(scenario.key_at(1), 2)
    fits = {column: values[[0, 1, 1, 1, 2, 3]] for column, values in stored.items()}
    assert fits["purpose"].tolist() == [0, SAFER, SAFER, SAFER, 0, SAFER]
    fits["effects"] += np.arange(6)[:, None]
    older, newer = replace(scenario, seed=98), replace(scenario, seed=99)
    Cache(tmp_path).write(older, fits)
    fits["effects"][rows] += 0.01
    Cache(tmp_path).write(newer, fits)
    assert (compare_replicates(tmp_path, tmp_path, (older.key, newer.key), 2, OLD, "hr") is not None) == matches


def test_cached_trials_without_a_risk_difference_may_gain_one(payload, tmp_path):
    def edit(fits):
        return fits | {"effects": np.nan_to_num(fits["effects"])}

    assert against_cache(payload, tmp_path / "a", "rare", edit, "risk-difference").estimated > 0
    assert against_cache(payload, tmp_path / "b", "rare", edit, "odds-ratio") is None


@pytest.mark.parametrize("forged", [False, True])
def test_archived_rates_must_follow_from_the_archived_trials_and_checks(payload, tmp_path, forged):
    folder, study = "results/simulations/checked", study_of(payload)
    shutil.copytree(payload / folder, tmp_path / folder)
    tallies = json.loads((payload / folder / "tallies.json").read_text())
    tallies["scenarios"][0]["confirmed"][0] += 1
    ((payload if forged else tmp_path) / folder / "tallies.json").write_text(json.dumps(tallies))
    keys = {each.key: each.key_at(1) for each in study.scenarios["checked"]}
    entry, names = study.settings.simulations["checked"], ["tallies.json", "summary.csv"]
    found = judge_simulation(entry, folder, (payload, tmp_path), names, keys, [], OLD)
    assert list(found.differences) == (["tallies.json"] if forged else [])


def test_newer_fits_know_of_the_old_cache_and_spare_the_papers_scenarios(tmp_path, monkeypatch):
    for module in (scenario_module, batches):
        monkeypatch.setattr(module, "FITS_VERSION", 99)
    for name, again in ((ARCHIVE, 2), (ARCHIVE.with_name("format-1.zip"), 0)):
        (tmp_path / name.stem).mkdir()
        folder = open_archive(name, tmp_path / name.stem).payload
        chunks, _ = batches.missing_chunks(study_of(folder), Cache(folder))
        assert len({chunk.key for chunk in chunks}) == again
        assert batches.cached_by_earlier_releases(study_of(folder), Cache(folder), chunks) == again


@pytest.mark.slow
def test_the_archive_passes_and_the_changes_are_named():
    said = running.subequiv("verify", ARCHIVE, "--rerun", "--cores", 1).stdout
    assert "changed: trials/weak: subgroup is now not confirmed, by the later check too-little-power" in said
    assert "changed: simulations/checked" in said
    assert "recomputed results equal the archived ones, apart from" in said


@pytest.mark.slow
def test_data_that_are_now_refused_are_named_and_the_rest_is_compared(payload, tmp_path):
    study = payload / STUDY_COPY
    study.write_text(study.read_text().replace("response: cured", "response: cured=perhaps"))
    (tmp_path / "clean").mkdir()
    found = rerun(payload, tmp_path / "clean", [], cores=1)
    assert (found.faults, found.left_out) == ([], 1)
    assert "trials/small/endpoints/cure was NOT recomputed" in found.notes[0]
    assert "perhaps" in found.notes[0]
