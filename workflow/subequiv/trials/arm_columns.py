"""What a column's name or label says of its arms: that they were randomised, or that they were received."""

import re

from subequiv.tables.table import Table
from subequiv.tables.values import fold

RANDOMISED = ("trtp", "trt01p", "arm", "trtpn", "trt01pn", "armcd")
"""These are ADaM's usual columns of randomised arms, the likeliest first."""
_RECEIVED_IN_ADAM = re.compile(r"(trt|trt\d\d|trtseq)a(n?)|(trt|tr\d\d|tseq)a(g\d+n?)")
_RECEIVED_IN_WORDS = re.compile(
    r"act(ual)?[ _.]?(arm|trt|treatment)(cd|n|[ _.]?(arm|group|code))?|.*\bactual (pooled )?(arm|treatment|trt)\b.*"
    r"|(trt|treatment|arm|drug)[ _.]?(actual|received|taken)|received[ _.]?(trt|treatment)|as[ _.]?treated.*"
)


def holds_received_arms(table: Table, name: str) -> bool:
    """Return whether a column holds the treatment that patients received, as TRTA, TRT01AN and ACTARM do."""
    label = dict(zip(table.names, table.labels, strict=False)).get(name, "")
    in_words = any(_RECEIVED_IN_WORDS.fullmatch(fold(text)) for text in (name, label))
    return in_words or _RECEIVED_IN_ADAM.fullmatch(fold(name)) is not None


def randomised_twin(name: str) -> str | None:
    """Return the name under which CDISC keeps the randomised arms, in the same coding as these received ones."""
    if found := _RECEIVED_IN_ADAM.fullmatch(fold(name)):
        start, end = (part for part in found.groups() if part is not None)
        return f"{start}p{end}"
    return fold(name).removeprefix("act") if fold(name).startswith("actarm") else None


def name_in_adsl(name: str) -> str:
    """Return the name that ADSL gives to a column of other files. There, TRTP is TRT01P."""
    return re.sub(r"^trt([pa]n?)$", r"trt01\1", fold(name))
