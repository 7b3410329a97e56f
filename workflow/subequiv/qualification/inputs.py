"""The tables and files that the cases analyse. Each comes with this package or with lifelines."""

from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

import subequiv
from subequiv.qualification.from_r import REFERENCE, stored_by_r

FILES = REFERENCE / "files"
ABOUT_FILES = (
    "Each file holds the same 40 made-up patients. The files were written by R, its packages and LibreOffice, and not "
    "by SAS, Stata, SPSS or Excel themselves."
)
ACTIVE_LUNG_PATIENTS = 158


class DescribedTable(NamedTuple):
    make: Callable[[], pd.DataFrame]
    about: str


def _actg175() -> pd.DataFrame:
    return subequiv.load_example("actg175").rename(columns={"days": "time", "treat": "arm"})


def _gbsg2() -> pd.DataFrame:
    trial = subequiv.load_example("gbsg2")
    return trial.assign(arm=(trial["horTh"] == "yes").astype(int))


def _gbsg2_yearly() -> pd.DataFrame:
    trial = _gbsg2()
    return trial.assign(time=trial["time"] // 365)


def _gbsg2_target() -> pd.DataFrame:
    trial = _gbsg2()
    return trial[trial["pnodes"] > 3]


def _gbsg2_extended() -> pd.DataFrame:
    """Add the columns that `reference/endpoints.R` adds."""
    trial = _gbsg2()
    row = np.arange(len(trial))
    return trial.assign(
        group=trial["menostat"],
        id=row,
        centre=row % 90,
        entry=np.floor(trial["time"] * (row % 4) / 5),
        w=0.5 + trial["tsize"] / 25,
        year=trial["time"] // 365,
        status=trial["cens"] * np.where(row % 3 == 0, 2, 1),
        response=(trial["progrec"] > 30).astype(int),
    )


def _gbsg2_halves() -> pd.DataFrame:
    trial = _gbsg2_extended()
    first = trial.assign(entry=0, time=trial["time"] / 2, cens=(trial["tsize"] > 30).astype(int))
    return pd.concat([first, trial.assign(entry=trial["time"] / 2)])


def _lung() -> pd.DataFrame:
    from lifelines.datasets import load_lung

    patients = load_lung()
    return patients.assign(arm=np.where(np.arange(len(patients)) < ACTIVE_LUNG_PATIENTS, "Active", "Placebo"))


def _lung_complete() -> pd.DataFrame:
    patients = _lung().dropna(subset=["wt.loss", "ph.ecog", "meal.cal"])
    return patients.assign(gain=(patients["wt.loss"] <= 0).astype(int))


def _drug_test() -> pd.DataFrame:
    before = {
        "A": [11, 8, 5, 14, 19, 6, 10, 6, 11, 3],
        "D": [6, 6, 7, 8, 18, 8, 19, 8, 5, 15],
        "F": [16, 13, 11, 9, 21, 16, 12, 12, 7, 12],
    }
    after = {
        "A": [6, 0, 2, 8, 11, 4, 13, 1, 8, 0],
        "D": [0, 2, 3, 1, 18, 4, 14, 9, 1, 9],
        "F": [13, 10, 18, 5, 23, 12, 5, 16, 1, 20],
    }
    drugs = [pd.DataFrame({"drug": drug, "before": before[drug], "after": after[drug]}) for drug in before]
    patients = pd.concat(drugs, ignore_index=True)
    return patients.assign(drug_d=(patients["drug"] == "D").astype(int))


def _six_patients() -> pd.DataFrame:
    return pd.DataFrame(
        {"group": list("aaabbb"), "time": [1, 2, 3] * 2, "cens": [1, 1, 0] * 2, "arm": [1, 0, 1, 0, 1, 0]}
    )


def _no_events_in_an_arm() -> pd.DataFrame:
    return _six_patients().assign(cens=[1, 1, 0, 1, 0, 0])


_MADE_HERE = {
    "actg175": DescribedTable(_actg175, "The ACTG 175 trial in HIV (Hammer and others 1996), as lifelines ships it."),
    "gbsg2": DescribedTable(
        _gbsg2, "The GBSG2 trial in breast cancer (Schumacher and others 1994), as lifelines ships it."
    ),
    "gbsg2_yearly": DescribedTable(_gbsg2_yearly, "GBSG2 with its times in whole years, so that most are tied."),
    "gbsg2_target": DescribedTable(
        _gbsg2_target, "GBSG2's patients with over three positive nodes, as a target population."
    ),
    "gbsg2_extended": DescribedTable(_gbsg2_extended, "GBSG2 with made-up centres, entry times, weights and outcomes."),
    "gbsg2_halves": DescribedTable(_gbsg2_halves, "The same with two rows for each patient, and made-up recurrences."),
    "lung": DescribedTable(
        _lung,
        "The NCCTG lung cancer data (Loprinzi and others 1994), as lifelines ships them. They have no arms, so CAMIS "
        f"calls the first {ACTIVE_LUNG_PATIENTS} patients Active and the others Placebo.",
    ),
    "lung_complete": DescribedTable(
        _lung_complete, "The rows of lung that have a weight change, an ECOG score and calories."
    ),
    "drug_test": DescribedTable(
        _drug_test, "The 30 patients of CAMIS's page SAS/ancova, with a score before and after a drug."
    ),
    "six_patients": DescribedTable(
        _six_patients,
        "In level a, a treated patient has an event at time 1, a control has one at time 2, and a treated patient is "
        "censored at time 3. Level b is the same with the arms exchanged.",
    ),
    "no_events_in_an_arm": DescribedTable(
        _no_events_in_an_arm, "The same, but the treated patient of level b is censored."
    ),
}


def is_file(name: str) -> bool:
    """A file's name has a suffix, and a table's has none."""
    return "." in name


def table(name: str) -> pd.DataFrame:
    if name in _MADE_HERE:
        return _MADE_HERE[name].make()
    return pd.DataFrame(stored_by_r()["tables"][name]["columns"])


def load_input(name: str) -> pd.DataFrame | Path:
    return FILES / name if is_file(name) else table(name)


def about_table(name: str) -> str:
    return _MADE_HERE[name].about if name in _MADE_HERE else stored_by_r()["tables"][name]["about"]
