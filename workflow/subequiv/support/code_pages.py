"""This finds the encoding of bytes, for data files and settings alike."""

import codecs
import re
from collections.abc import Iterable

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_CODE_PAGES = ("cp1252", "cp1250", "cp1251", "cp932", "gb18030", "cp949", "cp950", *(f"cp125{n}" for n in range(3, 7)))
_BYTES_SAMPLED = 2**20
_WORDS_SAMPLED = 500
# A file's only foreign words are often these, and too few for statistics: male, female, yes, no, placebo.
_COMMON_WORDS = re.compile(
    r"\b(男性?|女性?|是|否|有|無|无|安慰[剂劑]|プラセボ|남[성자]?|여[성자]?|위약|м(уж\w*)?|ж(ен\w*)?|да|нет|плацебо"
    r"|mężczyzna|nő|kadın|זכר|נקבה|ذكر|أنثى)\b"
)
# Cp1252 as Windows reads it, which keeps its five unassigned bytes apart instead of failing.
WESTERN = "".join(bytes([byte]).decode("cp1252", "ignore") or chr(byte) for byte in range(256))


def marked(data: bytes) -> str | None:
    """Return the encoding that the first bytes prove, if any."""
    for mark, name in _MARKS:
        if data.startswith(mark):
            return name
    for name, zeros, letters in (
        ("utf-16-le", data[1:200:2], data[:200:2]),
        ("utf-16-be", data[:200:2], data[1:200:2]),
    ):
        if len(zeros) > 3 and zeros.count(0) > 0.7 * len(zeros) and 0 not in letters:
            return name
    return None


def is_utf8(data: bytes) -> bool:
    return data.isascii() or _decodes(data, "utf-8")


def decode(data: bytes, name: str) -> str:
    return codecs.charmap_decode(data, "strict", WESTERN)[0] if name == "cp1252" else data.decode(name)


def _foreign_words(data: bytes) -> bytes:
    """Collect distinct stretches of text around bytes that are not ASCII, one on each line."""
    first = re.search(rb"[\x80-\xff]", data)
    start = max(first.start() - 20, 0) if first else 0
    words = re.findall(rb"[A-Za-z ]{0,20}[\x80-\xff][\x80-\xff@-~ ]{0,80}", data[start : start + _BYTES_SAMPLED])
    return b"\n".join(list(dict.fromkeys(words))[:_WORDS_SAMPLED])


def guess(data: bytes, expected: Iterable[str] = ()) -> str:
    """Choose a code page that decodes all of `data`. A wrong one spoils how words look, not which rows share one."""
    typed = [text.casefold() for text in expected if not text.isascii()]
    sample = _foreign_words(data)
    possible = [name for name in _CODE_PAGES if _decodes(data, name)]
    readings = {name: sample.decode(name, "ignore").casefold() for name in possible}
    for name, reading in readings.items():
        if any(text in reading for text in typed):
            return name
    # One letter may be chance, so the words that are found must add up to two.
    known = {name: sum(map(len, {found[0] for found in _COMMON_WORDS.finditer(readings[name])})) for name in possible}
    if max(known.values()) > 1:
        return max(known, key=known.__getitem__)
    # Western text has single accents among plain letters; other scripts have runs of high bytes.
    if sum(map(len, re.findall(rb"[\x80-\xff]{3,}", sample))) < 0.2 * len(re.findall(rb"[\x80-\xff]", sample)):
        return "cp1252"
    from charset_normalizer import from_bytes

    best = from_bytes(sample, cp_isolation=possible).best()
    return best.encoding if best is not None and best.encoding in possible else "cp1252"


def _decodes(data: bytes, name: str) -> bool:
    if name == "cp1252":  # as Windows reads it, it has a letter for every byte
        return True
    try:
        return bool(data.decode(name))
    except UnicodeError:
        return False
