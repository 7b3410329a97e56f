"""Every look is a named style, so that a writer or a company's template can change it in one place."""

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
from subequiv.report.word.elements import element, field, run
from subequiv.report.word.pages import Pages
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
    base: str = "Normal"


_STYLES = {
    "Normal": _Style(9.5, 0, 5),
    "Title": _Style(16, 0, 10, True, keep_with_next=True),
    "Heading 1": _Style(14, 10, 6, True, keep_with_next=True),
    "Heading 2": _Style(12, 14, 5, True, keep_with_next=True),
    "Heading 3": _Style(10.5, 12, 4, True, keep_with_next=True),
    "Caption": _Style(9, 9, 4, True, keep_with_next=True),
    "Header": _Style(8, colour=MUTED),
    "Footer": _Style(8, colour=MUTED),
    "List Bullet": _Style(9.5, 0, 3),
    "Verdict": _Style(12, 2, 4, True, keep_with_next=True),
    "Note": _Style(8.5, 4, 6, colour=MUTED),
    "Command": _Style(8.5, 0, 6, font="Courier New"),
    "Picture": _Style(10, 0, 2),
    "Table Note": _Style(7.5, 4, 9),
    "Table Text": _Style(TABLE_POINTS, 1.5, 1.5),
    "Table Level": _Style(TABLE_POINTS, 1.5, 1.5, base="Table Text"),
    "Table Number": _Style(TABLE_POINTS, 1.5, 1.5, base="Table Text"),
    "Table Span": _Style(TABLE_POINTS, 1.5, 1.5, base="Table Text"),
    "Definition": _Style(8.5, 1, 1),
}


def _key(name: str) -> str:
    return name.replace(" ", "").casefold()


def _paragraph_styles(document: Document) -> dict[str, Any]:
    """Find the styles by their names. Word translates their ids, and a company may leave the spaces out."""
    styles: Any = document.styles
    return {_key(each.name): each for each in styles if each.name and each.type == WD_STYLE_TYPE.PARAGRAPH}


def _added(document: Document, name: str, base: Any) -> Any:
    styles: Any = document.styles
    taken = {_key(text or "") for each in styles for text in (each.name, each.style_id)}
    own_name = name
    while _key(own_name) in taken:  # by a style for characters or tables
        own_name += " Paragraph"
    is_builtin = name.startswith("Heading") or name in ("Normal", "Title", "Caption", "List Bullet")
    style = styles.add_style(own_name, WD_STYLE_TYPE.PARAGRAPH, builtin=is_builtin and own_name == name)
    style.base_style = base
    return style


def _set_look(style: Any, name: str, look: _Style, own_fonts: bool) -> None:
    """Without `own_fonts` the style takes its font and colour from its base, which is the company's."""
    for inherited in style.element.xpath("w:rPr | w:pPr/w:pBdr | w:pPr/w:tabs | w:pPr/w:contextualSpacing"):
        inherited.getparent().remove(inherited)
    layout = style.paragraph_format
    if look.base == "Normal":
        style.font.bold = look.bold
        if own_fonts or name not in ("Normal", "List Bullet"):
            style.font.size = Pt(look.points)
        if own_fonts or name == "Command":
            style.font.name = look.font
        if own_fonts:
            style.font.color.rgb = RGBColor.from_string(look.colour)
        layout.space_before, layout.space_after = Pt(look.before), Pt(look.after)
        layout.keep_with_next = look.keep_with_next
        layout.line_spacing = 1.05 if name in ("Normal", "List Bullet") else 1
        layout.widow_control = True
    if name.startswith(("Table", "Definition", "Picture", "Command", "Verdict")):
        # A company's running text may be justified or indented.
        layout.alignment, layout.first_line_indent, layout.left_indent = WD_ALIGN_PARAGRAPH.LEFT, Mm(0), Mm(0)
    if name == "Table Level":
        layout.left_indent = Mm(LEVEL_INDENT)
    elif name == "Table Span":
        layout.alignment = WD_ALIGN_PARAGRAPH.CENTER
    elif name in ("Table Number", "Footer"):
        layout.alignment = WD_ALIGN_PARAGRAPH.RIGHT
    elif name == "Table Note":  # Its spaces then stand only before the first note and after the last.
        style.element.pPr.jc.addprevious(element("contextualSpacing"))
    elif name.startswith("Heading") and not style.element.xpath("w:pPr/w:outlineLvl"):
        style.element.pPr.append(element("outlineLvl", val=int(name[-1]) - 1))
    elif name == "List Bullet" and not _is_numbered(style):
        layout.left_indent, layout.first_line_indent = Mm(5), Mm(-5)


def _with_bases(style: Any) -> list[Any]:
    found: list[Any] = []
    while style is not None and style not in found:
        found.append(style)
        style = style.base_style
    return found


def _is_numbered(style: Any) -> bool:
    return any(each.element.xpath("w:pPr/w:numPr") for each in _with_bases(style))


def _points(document: Document, style: Any) -> float:
    sizes = [each.font.size.pt for each in _with_bases(style) if each.font.size]
    default = document.styles.element.xpath("w:docDefaults/w:rPrDefault/w:rPr/w:sz")
    return sizes[0] if sizes else default[0].val.pt if default else 10


class StyleSheet(NamedTuple):
    """What the writer needs to know of a document's styles."""

    ids: dict[str, str]
    """These are the document's ids, by those that `paragraph` writes."""
    table_points: float
    has_bullets: bool


def define_styles(document: Document, *, of_company: bool) -> StyleSheet:
    """Add the styles that the document lacks. A company's own stay as they are."""
    present = _paragraph_styles(document)
    styles: dict[str, Any] = {}
    for name, look in _STYLES.items():
        if of_company and name in ("Header", "Footer"):
            continue
        exists = _key(name) in present
        styles[name] = present[_key(name)] if exists else _added(document, name, styles.get(look.base))
        if not (exists and of_company):
            _set_look(styles[name], name, look, own_fonts=not of_company)
    ids = {name.replace(" ", ""): style.style_id for name, style in styles.items()}
    return StyleSheet(ids, _points(document, styles["Table Text"]), _is_numbered(styles["List Bullet"]))


def blank_document(title: str) -> tuple[Document, Pages]:
    """Make the document for a report without a template: A4, with the title above and the page's number below."""
    document = docx.Document()
    page = document.sections[0]
    page.header.paragraphs[0]._p.append(run(title))
    page.footer.paragraphs[0]._p.extend([run("Page "), *field("PAGE", "1"), run(" of "), *field("NUMPAGES", "1")])
    settings = page._sectPr
    for size in settings.xpath("w:pgSz | w:pgMar"):  # those of a US letter
        settings.remove(size)
    document.element.body.remove(settings)
    # The mode is that of Word 2010, which later versions announce in the title bar.
    for mode in document.settings.element.xpath("w:compat/w:compatSetting[@w:name='compatibilityMode']"):
        mode.set(qn("w:val"), "15")
    for language in document.styles.element.xpath("w:docDefaults//w:lang"):
        language.getparent().replace(language, element("lang", val="en-GB"))
    return document, Pages.of([settings])


def set_properties(document: Document, title: str) -> None:
    """Replace what the file says of itself, which would otherwise be that of its template."""
    for zoom in document.settings.element.xpath("w:zoom[not(@w:percent)]"):  # ECMA-376 requires it
        zoom.set(qn("w:percent"), "100")
    properties = document.core_properties
    properties.title = printable(title)[:255]
    properties.author = f"subequiv {__version__}"
    properties.comments = ""
    for date in properties._element.xpath("dcterms:created | dcterms:modified | cp:lastModifiedBy | cp:lastPrinted"):
        date.getparent().remove(date)
    relations = document.part.package.rels
    for key in [key for key, each in relations.items() if each.reltype == RELATIONSHIP_TYPE.THUMBNAIL]:
        del relations[key]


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
