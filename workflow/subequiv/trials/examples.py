"""Two real trials that ship with lifelines."""

from __future__ import annotations

from dataclasses import replace
from importlib.util import find_spec
from pathlib import Path
from typing import TYPE_CHECKING

from subequiv.errors import InputError, quoted, suggestion
from subequiv.support.files import atomic

if TYPE_CHECKING:
    import pandas as pd

    from subequiv.tables.table import Table

_FILES = {"actg175": "ACTG175.csv", "gbsg2": "gbsg2.csv"}
EXAMPLES = tuple(_FILES)
LABELS = {
    "actg175": {
        "age": "Age in years",
        "wtkg": "Weight in kg",
        "hemo": "Haemophilia",
        "homo": "Homosexual activity",
        "drugs": "History of intravenous drug use",
        "karnof": "Karnofsky score",
        "oprior": "Earlier antiretroviral other than zidovudine",
        "z30": "Zidovudine in the 30 days before",
        "preanti": "Days of earlier antiretroviral therapy",
        "race": "Race",
        "gender": "Sex",
        "str2": "Antiretroviral history",
        "strat": "Length of earlier antiretroviral therapy",
        "symptom": "Symptoms at baseline",
        "treat": "Treatment",
        "arms": "Randomised arm",
        "offtrt": "Off treatment before week 96",
        "cd40": "CD4 count at baseline",
        "cd420": "CD4 count at week 20",
        "cd496": "CD4 count at week 96",
        "cd80": "CD8 count at baseline",
        "cd820": "CD8 count at week 20",
        "cens": "CD4 decline by half, AIDS or death",
        "days": "Follow-up in days",
    },
    "gbsg2": {
        "horTh": "Hormonal therapy",
        "age": "Age in years",
        "menostat": "Menopausal status",
        "tsize": "Tumour size in mm",
        "tgrade": "Tumour grade",
        "pnodes": "Positive lymph nodes",
        "progrec": "Progesterone receptor in fmol",
        "estrec": "Oestrogen receptor in fmol",
        "time": "Follow-up in days",
        "cens": "Recurrence or death",
    },
}
_CODES: dict[str, dict[str, dict[int | float, str]]] = {
    "actg175": {
        **{name: {0: "No", 1: "Yes"} for name in ("hemo", "homo", "drugs", "oprior", "z30", "offtrt")},
        "race": {0: "White", 1: "Not white"},
        "gender": {0: "Female", 1: "Male"},
        "str2": {0: "Naive", 1: "Experienced"},
        "strat": {1: "None", 2: "Up to 52 weeks", 3: "Over 52 weeks"},
        "symptom": {0: "Asymptomatic", 1: "Symptomatic"},
        "treat": {0: "Zidovudine alone", 1: "Other regimens"},
        "arms": {0: "Zidovudine", 1: "Zidovudine and didanosine", 2: "Zidovudine and zalcitabine", 3: "Didanosine"},
    },
}


def load_example(name: str) -> pd.DataFrame:
    """Return a bundled trial with its own column names. In both, `cens` = 1 is the event, not censoring."""
    import pandas as pd

    if name not in _FILES:
        raise InputError(f"There is no example {name!r}.{suggestion(name, EXAMPLES)} Choose from {quoted(EXAMPLES)}.")
    # Importing lifelines takes over a second, and only its files are needed.
    package = find_spec("lifelines")
    path = Path(package.origin).parent / "datasets" / _FILES[name] if package and package.origin else None
    if path is None or not path.is_file():
        raise InputError(
            f"The example {name!r} comes with lifelines, which is missing or too old. Run: pip install -U lifelines"
        )
    # The first column of ACTG 175 holds R's row names.
    return pd.read_csv(path, index_col=0 if name == "actg175" else None).reset_index(drop=True)


def write_labelled(name: str, path: Path) -> None:
    """Write an example as an SPSS file, which holds the labels of columns and of codes."""
    import pyreadstat

    frame = load_example(name)
    with atomic(path) as scratch:
        pyreadstat.write_sav(frame, scratch, column_labels={**LABELS[name]}, variable_value_labels=_CODES.get(name))


def labelled(name: str, table: Table) -> Table:
    """Return the example as it was read from text, with the labels of its columns."""
    return replace(table, labels=[LABELS[name].get(column, "") for column in table.names])
