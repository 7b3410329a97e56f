"""The blank document. Every look is a named style, so that a writer can change it in one place."""

import io
import zipfile
from typing import Any, NamedTuple

import docx
from docx.document import Document
from docx.enum.style import WD_STYLE_TYPE
from docx.enum.text import WD_ALIGN_PARAGRAPH
from docx.opc.constants import RELATIONSHIP_TYPE
from docx.oxml.ns import qn
from docx.shared import Mm, Pt, RGBColor

from subequiv.report.text import printable
from subequiv.report.word.elements import element
from subequiv.version import __version__

INK, MUTED, RULE = "1C2430", "566070", "C3CAD5"
TONES = {
    "consistent": ("00694F", "EEF7F3"),
    "inconclusive": ("41506B", "F1F4F9"),
    "relevantly-different": ("A84300", "FDF2EA"),
    "not-confirmed": ("7A5600", "FAF7EE"),
    "not-estimable": ("5C5C5C", "F4F4F4"),
}
"""Each verdict has a colour for its text and one behind it, as on the page."""
TABLE_POINTS = 8
LEVEL_INDENT = 2.5
"""A level's label is indented by this many millimetres."""


class _Style(NamedTuple):
    points: float
    before: float = 0
    after: float = 0
    bold: bool = False
    colour: str = INK
    keep_with_next: bool = False
    font: str = "Arial"


_STYLES = {
    "Normal": _Style(10, 0, 6),
    "Title": _Style(17, 0, 10, True, keep_with_next=True),
    "Heading 1": _Style(14, 10, 6, True, keep_with_next=True),
    "Heading 2": _Style(12, 14, 5, True, keep_with_next=True),
    "Heading 3": _Style(10.5, 12, 4, True, keep_with_next=True),
    "Caption": _Style(9, 9, 4, True, keep_with_next=True),
    "Header": _Style(8, colour=MUTED),
    "Footer": _Style(8, colour=MUTED),
    "List Bullet": _Style(10, 0, 4),
    "Verdict": _Style(15, 2, 4, True, keep_with_next=True),
    "Note": _Style(9, 6, 6, colour=MUTED),
    "Command": _Style(8.5, 0, 6, font="Courier New"),
    "Picture": _Style(10, 0, 2),
    "Table Note": _Style(8, 4, 9),
    "Table Text": _Style(TABLE_POINTS, 1.5, 1.5),
    "Table Level": _Style(TABLE_POINTS, 1.5, 1.5),
    "Table Number": _Style(TABLE_POINTS, 1.5, 1.5),
    "Table Span": _Style(TABLE_POINTS, 1.5, 1.5),
    "Definition": _Style(9, 1.5, 1.5),
}


def _define(document: Document, name: str, look: _Style) -> None:
    styles: Any = document.styles
    if name not in styles:
        styles.add_style(name, WD_STYLE_TYPE.PARAGRAPH).base_style = styles["Normal"]
    style = styles[name]
    for inherited in style.element.xpath("w:rPr | w:pPr/w:pBdr | w:pPr/w:tabs | w:pPr/w:contextualSpacing"):
        inherited.getparent().remove(inherited)
    style.font.name, style.font.size, style.font.bold = look.font, Pt(look.points), look.bold
    style.font.color.rgb = RGBColor.from_string(look.colour)
    spacing = style.paragraph_format
    spacing.space_before, spacing.space_after = Pt(look.before), Pt(look.after)
    spacing.keep_with_next = look.keep_with_next
    spacing.line_spacing = 1.1 if name in ("Normal", "List Bullet") else 1
    spacing.widow_control = True


def blank_document(title: str) -> Document:
    document = docx.Document()
    for name, look in _STYLES.items():
        _define(document, name, look)
    styles: Any = document.styles
    styles["Table Level"].paragraph_format.left_indent = Mm(LEVEL_INDENT)
    # Its spaces then stand only before the first note and after the last.
    styles["Table Note"].element.pPr.append(element("contextualSpacing"))
    styles["Table Span"].paragraph_format.alignment = WD_ALIGN_PARAGRAPH.CENTER
    for name in ("Table Number", "Footer"):
        styles[name].paragraph_format.alignment = WD_ALIGN_PARAGRAPH.RIGHT
    # The template's own mode is that of Word 2010, which later versions announce in the title bar.
    for mode in document.settings.element.xpath("w:compat/w:compatSetting[@w:name='compatibilityMode']"):
        mode.set(qn("w:val"), "15")
    for language in styles.element.xpath("w:docDefaults//w:lang"):
        language.getparent().replace(language, element("lang", val="en-GB"))
    properties = document.core_properties
    properties.title = printable(title)[:255]
    properties.author = f"subequiv {__version__}"
    properties.comments = ""
    for date in properties._element.xpath("dcterms:created | dcterms:modified"):  # those of the template
        date.getparent().remove(date)
    relations = document.part.package.rels
    for key in [key for key, each in relations.items() if each.reltype == RELATIONSHIP_TYPE.THUMBNAIL]:
        del relations[key]
    return document


def to_bytes(document: Document) -> bytes:
    """Save the document without the time of writing, so that the same results give the same file."""
    stream = io.BytesIO()
    document.save(stream)
    # The headers are overwritten in place, since packing the pictures again would cost as much as all the rest.
    with zipfile.ZipFile(stream, "a") as package:
        for entry in package.infolist():
            entry.date_time = (1980, 1, 1, 0, 0, 0)
            stream.seek(entry.header_offset)
            stream.write(entry.FileHeader())
        package.comment = b""  # which has the list of entries written again
    return stream.getvalue()
