"""Numbers written as text, with either decimal mark and with or without thousands separators."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray


@dataclass(frozen=True)
class Parsed:
    numbers: NDArray[np.float64]
    """Each text has its number, or NaN if it is none."""
    mark: str = "."
    doubtful: int | None = None
    """The text at this place, such as 1,234, depends on a decimal mark that the file leaves open."""


def parse(texts: pa.Array, mark: str) -> NDArray[np.float64]:
    other = "," if mark == "." else "."
    texts = pc.replace_substring(texts, "\u2212", "-")
    whole = rf"(\d+|[1-9]\d{{0,2}}((\{other}\d{{3}})+|( \d{{3}})+|(['’]\d{{3}})+))"
    valid = pc.match_substring_regex(texts, rf"^[+-]?({whole}(\{mark}\d*)?|\{mark}\d+)([eE][+-]?\d{{1,3}})?$")
    plain = pc.replace_substring_regex(pc.if_else(valid, texts, "nan"), rf"^\+|[\{other} '’]", "")
    numbers = pc.cast(pc.replace_substring(plain, mark, "."), pa.float64())
    return np.array(numbers.to_numpy(zero_copy_only=False), dtype=np.float64)


def evidence(texts: pa.Array) -> set[str]:
    """Return the decimal marks that these texts prove, if they are nearly all numbers."""
    point, comma = ~np.isnan(parse(texts, ".")), ~np.isnan(parse(texts, ","))
    if (point | comma).sum() < len(texts) - 2:
        return set()
    return {mark for mark, proof in ((".", point & ~comma), (",", comma & ~point)) if proof.any()}


def read_numbers(texts: pa.Array, mark: str | None, semicolons: bool, elsewhere: Callable[[], set[str]]) -> Parsed:
    """Parse a column's distinct texts. `elsewhere` gives the marks that the file's other columns prove."""
    if mark is not None:
        return Parsed(parse(texts, mark), mark)
    point = parse(texts, ".")
    if not pc.any(pc.match_substring_regex(texts, r"[.,]")).as_py():
        return Parsed(point)
    comma = parse(texts, ",")
    only_point, only_comma = (np.isnan(comma) & ~np.isnan(point)).sum(), (np.isnan(point) & ~np.isnan(comma)).sum()
    differ = ~np.isnan(point) & ~np.isnan(comma) & (point != comma)
    if only_comma > only_point:
        return Parsed(comma, ",")
    if only_point or not differ.any():
        return Parsed(point)
    has_comma = pc.any(pc.match_substring(texts.filter(pa.array(differ)), ",")).as_py()
    # 403 beside 1.838, and never 1.84 or 0.838, is how thousands points look.
    like_thousands = point[point == comma].max(initial=0) > max(point[differ].max(), 99)
    if not (has_comma or semicolons or like_thousands):
        return Parsed(point)
    proven = elsewhere()
    if proven == {","}:
        return Parsed(comma, ",")
    return Parsed(point, doubtful=None if proven == {"."} else int(differ.argmax()))


def read_typed_among_stored(texts: pa.Array, mark: str | None) -> Parsed:
    """Parse a column in which stored numbers, written with a point, stand beside texts that someone typed."""
    point, comma = parse(texts, "."), parse(texts, ",")
    typed = np.array(pc.match_substring(texts, ",").to_numpy(zero_copy_only=False), dtype=bool) & ~np.isnan(comma)
    if mark is not None:
        return Parsed(np.where(typed & (mark == ","), comma, point))
    differ = typed & ~np.isnan(point)
    return Parsed(np.where(typed, comma, point), doubtful=int(differ.argmax()) if differ.any() else None)
