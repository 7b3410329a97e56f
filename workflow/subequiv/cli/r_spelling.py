"""This spells the flags in a message as the arguments of the R package. It draws no meaning from the message."""

import json
import re
from collections.abc import Collection

from subequiv.analysis.analysis_options import AnalysisOptions
from subequiv.cli.flags import choices_of

_QUOTED = r"""(?:'[^'\n]*'|"[^"\n]*")+(?!\w)"""
_NUMBER = r"-?\d+(?:\.\d+)?(?![\w=]|[.,]\d)"
_PAIR = r"[\w.:-]+=[^\s,;()]*(?<![.:])"
_PARTS = re.compile(
    rf"""
    (?<!\w){_QUOTED}  # Users' text stands in quotes, and stays as it is even if it looks like a flag.
    | (?<![\w-])(?P<tick>`)?--(?P<flag>[a-z][a-z0-9]*(?:-[a-z0-9]+)*)(?![\w=-])(?(tick)`)
      (?:[ ](?:(?P<quoted>{_QUOTED}) | (?P<number>{_NUMBER}) | (?P<pair>{_PAIR}) | (?P<word>[a-z][a-z-]*\b)))?
    """,
    re.VERBOSE,
)


def _is_choice(keyword: str, word: str) -> bool:
    field = AnalysisOptions.model_fields.get(keyword)
    return field is not None and word in choices_of(field.annotation)


def _value_in_r(keyword: str, found: re.Match[str]) -> str | None:
    """Return what follows a flag as R's literal, or `None` if the sentence simply goes on."""
    if found["number"]:
        return found["number"]
    if found["quoted"]:
        # A shell's word may be several quoted pieces in a row.
        text = "".join(piece[1:-1] for piece in re.findall("'[^']*'|\"[^\"]*\"", found["quoted"]))
    elif found["pair"]:
        text = found["pair"]
    elif found["word"] and _is_choice(keyword, found["word"]):
        text = found["word"]
    else:
        return None
    return json.dumps(text, ensure_ascii=False)


def in_r_spelling(message: str, keywords: Collection[str]) -> str:
    """Write `--margin-hr` as `margin_hr`, and `--ties efron` as `ties = "efron"`, for the flags of these keywords."""

    def respelt(found: re.Match[str]) -> str:
        keyword = (found["flag"] or "").replace("-", "_")
        if keyword not in keywords:
            return found[0]
        value = _value_in_r(keyword, found)
        if value is not None:
            return f"`{keyword} = {value}`"
        return f"`{keyword}` {found['word']}" if found["word"] else f"`{keyword}`"

    return _PARTS.sub(respelt, message)
