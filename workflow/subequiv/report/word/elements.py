"""Word's XML, for what python-docx lacks or makes slowly. Text enters only as an element's text, never as markup."""

import re
from copy import copy
from functools import lru_cache
from typing import Any

from docx.oxml import OxmlElement
from docx.oxml.ns import qn

from subequiv.report.text import printable

Element = Any
TWIPS = 1440 / 25.4
"""A millimetre has this many of Word's units of length."""
_UNBROKEN = re.compile(r"\b([pαN]) ([=<>]) (?=\d)")


@lru_cache(maxsize=2048)
def _blank(tag: str, **attributes: str | int) -> Element:
    return OxmlElement(f"w:{tag}", {qn(f"w:{name}"): str(value) for name, value in attributes.items()})


def element(tag: str, *children: Element, **attributes: str | int) -> Element:
    made = copy(_blank(tag, **attributes))  # several times as fast as making it anew
    made.extend(children)
    return made


def _text(tag: str, text: str) -> Element:
    made = element(tag)
    made.text = _UNBROKEN.sub("\\1\u00a0\\2\u00a0", printable(text))
    made.set(qn("xml:space"), "preserve")
    return made


def run(text: str, *, bold: bool = False, colour: str | None = None, points: float | None = None) -> Element:
    looks = []
    if bold:
        looks.append(element("b"))
    if colour:
        looks.append(element("color", val=colour))
    if points:
        looks.append(element("sz", val=round(2 * points)))
    made = element("r")
    if looks:
        made.append(element("rPr", *looks))
    for index, line in enumerate(text.split("\n")):
        if index > 0:
            made.append(element("br"))
        made.append(_text("t", line))
    return made


def field(instruction: str, shown: str) -> list[Element]:
    """Make a field, which Word works out anew when asked, as after pasting into another document."""
    begin, separate, end = (element("fldChar", fldCharType=kind) for kind in ("begin", "separate", "end"))
    parts = (begin, _text("instrText", f" {instruction} "), separate, _text("t", shown), end)
    return [element("r", part) for part in parts]


def paragraph(style: str, *runs: Element, keep_with_next: bool = False) -> Element:
    settings = [element("pStyle", val=style.replace(" ", ""))]
    if keep_with_next:
        settings.append(element("keepNext"))
    return element("p", element("pPr", *settings), *runs)


def border(side: str, colour: str, eighths: int, space: int = 0) -> Element:
    """Make a border whose width is in eighths of a point."""
    return element(side, val="single", sz=eighths, space=space, color=colour)


def shading(colour: str) -> Element:
    return element("shd", val="clear", color="auto", fill=colour)
