"""One analysis of a trial against its archived results, allowing for just what later changes account for.

Each rule brings the archived JSON up to date in the places that its change may touch. All else must then be equal.
"""

from collections.abc import Iterator
from dataclasses import asdict
from pathlib import Path
from typing import Any

from pydantic import TypeAdapter

from subequiv.analysis.results import Level
from subequiv.analysis.small_arms import discreet
from subequiv.findings import runs
from subequiv.findings.claim_doubts import too_little_power
from subequiv.findings.finding import kind_of
from subequiv.findings.model_doubts import ALL_TOGETHER
from subequiv.inference.confirmation import LEAST_POWER
from subequiv.study.archives.comparing import content, first_difference
from subequiv.study.archives.later.changes import Correction, Judgement, LaterChanges

Json = dict[str, Any]
Files = dict[str, Json]
ANALYSIS, FIT, PREVALENCE = "analysis.json", "fit.json", "prevalence.json"
_ARMS = ("control", "treated")
_HOLM = ("holm_p_value", "holm_reverse_p_value", "holm_verdict", "holm_confirmed")
_FOR_ALL = ("verdict", "p_value", "confirmed", "smallest_margin", "best_case_power")
_ROW_COUNTS = ("rows_filtered", "rows_other_arms", "rows_missing", "rows_used")


def _adopt(then: Json, now: Json, keys: tuple[str, ...]) -> None:
    then.update({key: now.get(key) for key in keys if key in then})


def _variables(file: Json) -> list[Json]:
    modifier = [file["modifier"]] if file.get("modifier") else []
    return [*file.get("subgroups", []), *file.get("variables", []), *modifier]


def _pairs(then: Json, now: Json) -> Iterator[tuple[Json, Json]]:
    for old, new in zip(_variables(then), _variables(now), strict=False):
        if old["variable"] == new["variable"]:
            yield old, new


def _read_otherwise(then: Json, now: Json) -> str | None:
    """Say how, if the record of reading and the patients who were fitted both show other rows."""
    if not then.get("reading") or not now.get("reading") or then["overall"]["patients"] == now["overall"]["patients"]:
        return None
    return first_difference({key: then["reading"][key] for key in _ROW_COUNTS}, now["reading"])


def _withhold_small_arms(then: Files) -> list[str]:
    withheld = False
    for file in then.values():
        groups = [variable.get("levels", []) for variable in _variables(file)]
        for levels in [*groups, [file["overall"]] if file.get("overall") else []]:
            stored = TypeAdapter(list[Level]).validate_python(levels)
            for level, before, after in zip(levels, stored, discreet(stored), strict=True):
                withheld |= before != after
                for arm in (arm for arm in _ARMS if level.get(arm)):
                    _adopt(level[arm], asdict(getattr(after, arm)), tuple(level[arm]))
    return [runs.now_withheld().text] if withheld else []


def _has_empty_cell(level: Json) -> bool:
    return any(level[arm]["patients"] and level[arm]["events"] in (0, level[arm]["patients"]) for arm in _ARMS)


def _estimate_empty_cells(then: Files, now: Files) -> list[str]:
    """A variable that had no estimate has one now. That also changes Holm's adjustment and the claim for all."""
    filled = {
        new["variable"]: new["verdict"]
        for old, new in _pairs(then[ANALYSIS], now[ANALYSIS])
        if new["estimable"] and not old["estimable"] and any(map(_has_empty_cell, old["levels"]))
    }
    shown = set()
    for name, file in then.items():
        for old, new in _pairs(file, now[name]):
            levels = list(zip(old.get("levels", []), new.get("levels", []), strict=False))
            if any(before["effect"] is None and after["effect"] is not None for before, after in levels):
                for before, after in levels:
                    is_tested = before.get("tested", True) and old["reason"] is None
                    if not is_tested and any(map(_has_empty_cell, old["levels"])):
                        _adopt(before, after, ("effect", "se", "shrunken_effect", "shrunken_se"))
                        shown.add(old["variable"])
            if old["variable"] in filled:
                _adopt(old, new, tuple(old.keys() - {"levels", "patients", "events", "prevalences"}))
            elif filled:
                _adopt(old, new, _HOLM)
        if filled:
            _adopt(file, now[name], (*_FOR_ALL, "across_variables"))
        overall = file.get("overall")
        if overall and overall["effect"] is None and _has_empty_cell(overall):
            _adopt(overall, now[name]["overall"], ("effect", "se"))
    return [runs.now_estimated(variable, filled.get(variable)).text for variable in sorted(shown | filled.keys())]


def _added_checks(old: Json, new: Json, key: str, later: LaterChanges) -> tuple[list[Json], bool]:
    """Take over the rows of later checks. Returns those, and whether one replaces the archived check of all together.

    Rows are matched by their numbers, since earlier releases stored no kinds.
    """
    added, lost = list(new.get(key, [])), 0
    for row in old.get(key, []):
        same = next((each for each in added if first_difference(row, each) is None), None)
        if same is None:
            lost += 1
        else:
            added.remove(same)
    doubts = [row.get("doubt", row) for row in added]
    may_be_lost = 1 if any(doubt["kind"] == ALL_TOGETHER for doubt in doubts) else 0
    if lost > may_be_lost or not all(map(later.may_add, doubts)):
        return [], False
    _adopt(old, new, (key,))
    return added, lost > 0


def _reconfirm(old: Json, new: Json, key: str, claim: str, causes: list[Json], replaced: bool) -> list[str]:
    """More checks can only withdraw a confirmation. One can be gained only if the check that denied it was replaced."""
    was, is_now = old.get(key, True), new[key]
    withdrawn, gained = was is True and is_now is False, was is False and is_now is True and replaced
    if not causes or not (withdrawn or gained):
        return []
    _adopt(old, new, (key,))
    return [runs.confirmation_changed(claim, is_now, {each["kind"]: each["sign"] for each in causes}).text]


def _make_later_checks(then: Files, now: Files, later: LaterChanges) -> list[str]:
    for name, key in ((FIT, "safer"), (PREVALENCE, "alternatives")):
        for old, new in _pairs(then.get(name, {}), now.get(name, {})):
            _added_checks(old, new, key, later)

    changes, all_added, any_replaced = [], [], False
    analysis, pairs = now[ANALYSIS], list(_pairs(then[ANALYSIS], now[ANALYSIS]))
    for old, new in pairs:
        added, replaced = _added_checks(old, new, "checks", later)
        causes = [check for check in added if new["confirmed"] or not check["supports"]]
        changes += _reconfirm(old, new, "confirmed", new["variable"], causes, replaced)
        all_added += added
        any_replaced |= replaced

    # Holm's adjustment and a calibration take the checks at other levels than alpha, so any of them may be the cause.
    objections = [check for check in all_added if not check["supports"]]
    for old, new in pairs:
        causes = [check for check in objections if check in new["checks"]] or all_added
        claim = f"{new['variable']} after Holm's adjustment"
        of_family = _reconfirm(old, new, "holm_confirmed", claim, causes, any_replaced)
        changes += of_family if len(pairs) > 1 else []
    causes = all_added if any_replaced or analysis["method"] == "calibrated" else objections
    power = analysis["best_case_power"]
    is_weak = power is not None and power < LEAST_POWER * analysis["alpha"]
    if is_weak and kind_of(too_little_power) not in later.known_checks:  # A calibrated claim stores no row for this.
        causes = [asdict(too_little_power(power, analysis["alpha"]))]
    of_family = _reconfirm(then[ANALYSIS], analysis, "confirmed", "The claim for all variables", causes, any_replaced)
    return changes + (of_family if len(pairs) > 1 else [])


def _allow_steps(then: Files, now: Files) -> None:
    for name, file in then.items():
        for old, new in _pairs(file, now[name]):
            if old.get("step") == 0:
                _adopt(old, new, ("step",))


def judge_analysis(archived: Path, recomputed: Path, names: list[str], later: LaterChanges) -> Judgement:
    """Compare the JSON files of these names in two folders. `analysis.json` is among them."""
    then, now = ({name: content(folder / name) for name in names} for folder in (archived, recomputed))
    found = Judgement()
    if Correction.STRICTER_READING in later.corrections and (how := _read_otherwise(then[ANALYSIS], now[ANALYSIS])):
        return Judgement(changes=[runs.now_read_otherwise(how).text], compared=False)
    if Correction.SMALL_ARMS in later.corrections:
        found.changes += _withhold_small_arms(then)
    if later.fills_empty_cells(now[ANALYSIS]["estimand"]):
        found.changes += _estimate_empty_cells(then, now)
    if Correction.WIDER_SIGNS in later.corrections:
        _allow_steps(then, now)
    found.changes += _make_later_checks(then, now, later)
    for name in names:
        found.add(name, first_difference(then[name], now[name]))
    return found
