"""Whether a response that nobody had is a real category, and not a misspelling of one that patients do have."""

import re
from collections.abc import Sequence
from difflib import get_close_matches

from subequiv.tables.values import fold, is_number, key

_CATEGORIES = (
    # Tumours, by RECIST and its kin for immunotherapy, myeloma, leukaemia and lymphoma.
    ("cr", "complete response", "complete remission"),
    ("pr", "partial response", "partial remission"),
    ("sd", "stable disease"),
    ("pd", "progressive disease"),
    ("ne", "not evaluable"),
    ("ned", "no evidence of disease"),
    ("non-cr/non-pd", "nn"),
    *((code,) for code in ("icr", "ipr", "isd", "iupd", "icpd", "ircr", "irpr", "irsd", "irpd")),
    ("ucr", "cru", "unconfirmed complete response"),
    ("upr", "unconfirmed partial response"),
    ("scr", "stringent complete response"),
    ("vgpr", "very good partial response"),
    ("mr", "minimal response", "minor response"),
    *((code,) for code in ("cri", "crh", "crp", "mlfs", "npr", "pr-l")),
    ("cmr", "complete metabolic response"),
    ("pmr", "partial metabolic response"),
    # Global impressions of change.
    *((words,) for words in ("very much improved", "much improved", "minimally improved", "no change")),
    *((words,) for words in ("minimally worse", "much worse", "very much worse")),
    # Global assessments of skin.
    ("clear",),
    ("almost clear",),
)
"""Each category of a standard scale has its spellings here."""
_CATEGORY_OF = {spelling: category for category in _CATEGORIES for spelling in category}


def is_unseen_category(typed: str, listed: Sequence[str], held: Sequence[str]) -> bool:
    """Return whether `typed`, one of the `listed` values, belongs to the scale of a column that lacks it.

    It must be a category of a standard scale that the column does not spell in another way, or a step of a score.
    """
    if is_number(typed):
        return _continues_score(typed, listed, held)
    category = _CATEGORY_OF.get(fold(typed))
    return category is not None and not any(_may_spell(text, category) for text in held)


def _may_spell(text: str, category: tuple[str, ...]) -> bool:
    """Return whether a text may be the category: with more words, as "CR (confirmed)", with stops, or with a slip."""
    if fold(text) in _CATEGORY_OF:
        return _CATEGORY_OF[fold(text)] == category
    if get_close_matches(re.sub(r"[.\s]", "", fold(text)), [each.replace(" ", "") for each in category], cutoff=0.8):
        return True
    return any(re.search(rf"(?<![a-z])(?<!non.){re.escape(spelling)}(?![a-z])", fold(text)) for spelling in category)


def _continues_score(typed: str, listed: Sequence[str], held: Sequence[str]) -> bool:
    """Return whether the listed values are a run of whole numbers, as 0,1,2 is, and the column holds a score."""
    if len(held) < 3 or not all(re.fullmatch(r"-?[0-9]+", key(text)) for text in (typed, *listed, *held)):
        return False
    steps = sorted({int(key(text)) for text in listed})
    return steps[-1] - steps[0] == len(steps) - 1
