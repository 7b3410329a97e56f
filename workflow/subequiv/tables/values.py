"""When two spellings are the same value, and which level a user's text names."""

import math
import re
import struct
import unicodedata
from collections.abc import Iterable, Mapping, Sequence
from decimal import Decimal

_INVISIBLE = "[\x00\u00ad\u200b\u200e\u200f\u2060\ufeff]"
_NUMBER = re.compile(r"[+-]?([0-9]{1,40}\.?[0-9]{0,40}|\.[0-9]{1,40})(e[+-]?[0-9]{1,2})?")
_AS_TYPED = str.maketrans("‘’“”‐–—−", "''\"\"----")
_TRUTH = {"1": True, "true": True, "yes": True, "y": True, "0": False, "false": False, "no": False, "n": False}


def tidy(text: str) -> str:
    """Return the text without the differences that nobody can see."""
    return " ".join(unicodedata.normalize("NFC", re.sub(_INVISIBLE, "", text)).split())


def fold(text: str) -> str:
    """Return the text without letter case, character width or a word processor's punctuation."""
    return unicodedata.normalize("NFKC", tidy(text)).casefold().translate(_AS_TYPED)


def key(text: str) -> str:
    """Return a text that is equal for two spellings of one value: `Male` and `MALE`, `1` and `1.0`."""
    folded = fold(text)
    return f"{(Decimal(folded) + 0).normalize():f}" if _NUMBER.fullmatch(folded) else folded


def is_number(text: str) -> bool:
    return _NUMBER.fullmatch(fold(text)) is not None


def show(number: float) -> str:
    """Return a number as a person would write it."""
    if float(number).is_integer() and abs(number) < 2**53:
        return str(int(number))
    # Stata stores 0.1 in single precision, which widens to 0.10000000149.
    if abs(number) < 1e30 and struct.unpack("f", struct.pack("f", float(f"{number:.6g}")))[0] == number:
        return f"{number:.6g}"
    return _before_truncation(number) or f"{number:.15g}"


def _before_truncation(number: float) -> str | None:
    """Undo SAS's cutting of a number of length 3 to 7, which makes 0.1 into 0.09999996424."""
    if not math.isfinite(number) or float(f"{number:.9g}") == number:
        return None
    last_bit = 1 / float(number).as_integer_ratio()[1]
    if last_bit > abs(number) / 128:
        return None
    roundings = (float(f"{number:.{digits}g}") for digits in range(1, 7))
    return next((f"{each:.6g}" for each in roundings if 0 < abs(each) - abs(number) < last_bit), None)


def truths(texts: Iterable[str]) -> list[bool] | None:
    """Return what each text says, if all are 0/1, true/false or yes/no."""
    keys = [key(text) for text in texts]
    # A lone F is more often female than false.
    known = {"t": True, "f": False} if set(keys) == {"t", "f"} else _TRUTH
    return [known[each] for each in keys] if all(each in known for each in keys) else None


def natural(text: str) -> tuple[object, ...]:
    """Return a sort key: numbers and ranges such as `<65` by size, then words, with `Site 2` before `Site 10`."""
    if is_number(text):
        return (0, float(key(text)), 0, text)
    if bound := re.match(r"(?P<sign>[<≤>≥(\[])?=? ?(?P<number>-?[0-9]+(?:\.[0-9]+)?)", text):
        # At one number, "<65" comes first, then "65" itself, then "65 to 74", then ">65".
        side = {"<": -1, "≤": -1, ">": 2, "≥": 2}.get(bound["sign"], 1)
        return (0, float(bound["number"]), side, text)
    parts = re.split(r"([0-9]{1,18})", fold(text))
    return (1, [int(part) if place % 2 else part for place, part in enumerate(parts)], text)


def match(typed: str, levels: Sequence[str], other_names: Mapping[str, str]) -> str | None:
    """Return the level that `typed` names: as it is shown, else by another name, else as the same yes or no."""
    if tidy(typed) in levels:
        return tidy(typed)
    wanted = key(typed)
    for names in ({level: level for level in levels}, other_names):
        found = {level for name, level in names.items() if key(name) == wanted and level in levels}
        if found:
            return found.pop() if len(found) == 1 else None
    said, meanings = truths([typed]), truths(levels)
    if said and meanings and meanings.count(said[0]) == 1:
        return levels[meanings.index(said[0])]
    return None


def same_level(name: str, stored: str, levels: Sequence[str], other_names: Mapping[str, str]) -> str | None:
    """Return the level that another file's value means.

    Two labelled files are matched by label: their codes may differ.
    """
    if name != stored:
        return match(name, levels, {}) or (None if other_names else match(stored, levels, {}))
    return match(name, levels, other_names)
