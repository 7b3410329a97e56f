"""The cases whose values R computed. `reference/make.R` writes them to the file that is read here."""

import json
from functools import cache
from pathlib import Path
from typing import Any

from subequiv.qualification.case import Case, Expected

REFERENCE = Path(__file__).with_name("reference")
CHAPTERS = {
    "survival.R": "Survival models against R",
    "endpoints.R": "Other endpoints and model options against R",
    "claims.R": "Hypotheses, methods and verdicts against R",
    "combining.R": "Imputations, several trials and tables against R",
    "formats.R": "File formats",
}
"""Each script of R has a chapter of the report."""


@cache
def stored_by_r() -> dict[str, Any]:
    return json.loads((REFERENCE / "from_r.json").read_text(encoding="utf-8"))


def r_cases() -> list[Case]:
    return [
        Case(
            name=case["name"],
            chapter=CHAPTERS[case["script"]],
            origin="R",
            source=f"R, in {case['script']}: {case['by']}.",
            call=case["call"],
            inputs=case["inputs"],
            options=case["options"],
            expected=[Expected(*each) for each in case["expected"]],
        )
        for case in stored_by_r()["cases"]
    ]
