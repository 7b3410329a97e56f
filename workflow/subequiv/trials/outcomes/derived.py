"""Outcomes that the file marks as imputed or derived, as ADaM does in `DTYPE`."""

import re
from contextlib import suppress

import numpy as np

from subequiv.errors import InputError
from subequiv.findings.finding import Finding
from subequiv.findings.outcomes import imputed_rows, summarised_rows
from subequiv.tables.column import Column, Mask
from subequiv.tables.levels import Levels, read_levels
from subequiv.tables.values import fold, truths
from subequiv.trials.arms import Arms
from subequiv.trials.join import Columns

_MARKER = re.compile(r"dtype|(aval)?imp(ut(ed)?)?[ _.]?(fl|flag)|imputed|imputation[ _.]?(type|method)|locf(fl)?")
_OBSERVED = re.compile(r"na|n/a|none|null|obs|observed( cases?)?|oc|original|actual|not imputed")
_SUMMARY = re.compile(r"average|mean|median|min(imum)?|max(imum)?|sum|total|best|worst")
"""These types summarise values that were observed. Any other may stand in for a value that was not."""


def count_derived_rows(columns: Columns, outcome: Column, rows: Mask, arms: Arms) -> list[Finding]:
    """Count by arm the analysed rows that the outcome's own file marks."""
    findings = []
    for name in outcome.table.names:
        if _MARKER.fullmatch(fold(name)):
            with suppress(InputError):  # The analysis does not need the column, so its faults must not stop it.
                findings += _marked_rows(read_levels(columns.peek(name)), rows, arms)
    return findings


def _marked_rows(levels: Levels, rows: Mask, arms: Arms) -> list[Finding]:
    used = [code for code in levels.used(rows) if not _says_observed(levels.names[code])]
    summaries = [code for code in used if _SUMMARY.fullmatch(fold(levels.names[code]))]
    imputed = [code for code in used if code not in summaries]
    findings = []
    for kind, codes in ((imputed_rows, imputed), (summarised_rows, summaries)):
        if codes:
            types = {levels.names[code]: int((rows & (levels.codes == code)).sum()) for code in codes}
            findings.append(kind(levels.column.name, types, arms.count(np.isin(levels.codes, codes), rows)))
    return findings


def _says_observed(text: str) -> bool:
    return truths([text]) == [False] or _OBSERVED.fullmatch(fold(text)) is not None
