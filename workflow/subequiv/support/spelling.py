"""This spells the options in a message as its reader typed them. It draws no meaning from the message.

Messages are written with flags, except those about a design, which are written with the keys of a study file.
"""

import json
import re
from collections.abc import Callable, Collection, Iterable, Mapping

from pydantic import BaseModel

from subequiv.support.options import choices_of
from subequiv.support.validation import as_flag

Keywords = Mapping[str, Collection[str]]
"""These are the keywords whose flags are spelt anew, each with the words that are its choices."""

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


def keywords_of(*models: type[BaseModel]) -> dict[str, list[str]]:
    return {name: choices_of(field.annotation) for model in models for name, field in model.model_fields.items()}


def _text_value(found: re.Match[str], choices: Collection[str]) -> str | None:
    """Return the text that follows a flag as its value, or `None` if the sentence simply goes on."""
    if found["quoted"]:
        # A shell's word may be several quoted pieces in a row.
        return "".join(piece[1:-1] for piece in re.findall("'[^']*'|\"[^\"]*\"", found["quoted"]))
    return found["word"] if found["word"] in choices else found["pair"]


def _respelt(message: str, keywords: Keywords, sign: str, literal: Callable[[str], str]) -> str:
    def keyword_for(found: re.Match[str]) -> str:
        keyword = (found["flag"] or "").replace("-", "_")
        if keyword not in keywords:
            return found[0]
        text = _text_value(found, keywords[keyword])
        value = found["number"] if text is None else literal(text)
        if value is not None:
            return f"`{keyword}{sign}{value}`"
        return f"`{keyword}` {found['word']}" if found["word"] else f"`{keyword}`"

    return _PARTS.sub(keyword_for, message)


def _in_quotes(text: str) -> str:
    return json.dumps(text, ensure_ascii=False)


def _in_yaml(text: str) -> str:
    return text if re.fullmatch("[a-z-]+", text) and text != "null" else _in_quotes(text)


def in_r_spelling(message: str, keywords: Keywords) -> str:
    """Write `--margin-hr` as `margin_hr`, and `--ties efron` as `ties = "efron"`."""
    return _respelt(message, keywords, " = ", _in_quotes)


def in_study_spelling(message: str, keywords: Keywords) -> str:
    """Write `--margin-hr` as `margin_hr`, and `--ties efron` as `ties: efron`."""
    return _respelt(message, keywords, ": ", _in_yaml)


def in_flag_spelling(message: str, keywords: Iterable[str]) -> str:
    """Write `study_end` as `--study-end`, for these keywords, unless it is in quotes or part of a longer name."""
    flags = {keyword: as_flag((keyword,)) for keyword in keywords}
    words = re.compile(rf"(?<!\w){_QUOTED}|[\w./\\-]*\w")
    return words.sub(lambda found: flags.get(found[0], found[0]), message)
