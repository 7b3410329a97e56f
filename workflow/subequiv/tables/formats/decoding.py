"""Bytes to text: by the byte-order mark, else the user's word, else UTF-8, else a guess that is reported."""

import codecs
import re

from subequiv.errors import InputError
from subequiv.findings.files import guessed_encoding, mixed_encoding
from subequiv.findings.finding import Finding
from subequiv.support.code_pages import WESTERN, decode, guess, is_utf8, marked
from subequiv.tables.table import Request, as_damage

_SAS_NAMES = {"wlatin1": "cp1252", "wlatin2": "cp1250", "wcyrillic": "cp1251", "ansi": "cp1252"}


def _given(request: Request) -> str | None:
    if (name := request.options.encoding) is None:
        return None
    try:
        known = codecs.lookup(_SAS_NAMES.get(name.lower(), name)).name
        "a".encode(known).decode(known)
    except (LookupError, ValueError) as error:
        raise InputError(f"--encoding {name!r} is not known. Try utf-8, utf-16, cp1252 or cp932.") from error
    return known


def as_utf8(data: bytes, request: Request) -> tuple[bytes, list[Finding]]:
    """Return the content as UTF-8 without a mark, and a finding if its encoding had to be guessed."""
    given = _given(request)
    name = marked(data)
    if name == "utf-8-sig":
        data, name, given = data[3:], None, None
    if name is not None:
        with as_damage(request.name, f"{name.upper()} text", UnicodeError):
            return data.decode(name).encode(), []
    if (given is None or request.secondary) and is_utf8(data):
        return data, []
    if given is not None:
        try:
            return decode(data, given).removeprefix("\ufeff").encode(), []
        except UnicodeError as error:
            line = data.count(b"\n", 0, getattr(error, "start", 0)) + 1
            raise InputError(
                f"{request.name} is not {request.options.encoding} text (see line {line}). Correct --encoding, or "
                "leave it out."
            ) from error
    if re.search("[^\x00-\x7f\udc80-\udcff]", text := data.decode(errors="surrogateescape")):
        strays = len(re.findall("[\udc80-\udcff]", text))
        if strays < 0.1 * (len(data) - len(data.decode("ascii", "ignore"))):
            mended = re.sub("[\udc80-\udcff]", lambda stray: WESTERN[ord(stray[0]) - 0xDC00], text)
            return mended.encode(), [mixed_encoding(request.name, strays)]
    name = guess(data, request.expected_texts)
    return decode(data, name).encode(), [guessed_encoding(request.name, name)]


def decode_all(texts: list[bytes], request: Request) -> tuple[list[str], list[Finding]]:
    """Decode values from a binary file that does not declare its encoding. A guess gives a finding."""
    given = _given(request)
    joined = b"\n".join(texts)
    if joined.isascii() or (is_utf8(joined) and (given is None or request.secondary)):
        return [text.decode() for text in texts], []
    name = given or guess(joined, request.expected_texts)
    try:
        return [decode(text, name) for text in texts], [] if given else [guessed_encoding(request.name, name)]
    except UnicodeError as error:
        raise InputError(f"The text in {request.name} is not {name}. Name its code page with --encoding.") from error
