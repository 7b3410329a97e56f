"""The two kinds of page in a Word file, upright and turned, as the settings of its sections."""

from copy import deepcopy
from dataclasses import dataclass

from docx.enum.section import WD_ORIENT, WD_SECTION
from docx.oxml.ns import qn
from docx.shared import Mm

from subequiv.report.word.elements import Element, element

A4 = Mm(210), Mm(297)
MARGIN = Mm(18)
_SIDES = ("left_margin", "right_margin", "top_margin", "bottom_margin")


def _completed(section: Element) -> Element:
    """Give a section whatever it lacks of a page, and a single column."""
    section = deepcopy(section)
    if section.page_width is None or section.page_height is None:
        section.page_width, section.page_height = A4
    sizes = dict.fromkeys(_SIDES, MARGIN) | {"header": Mm(9), "footer": Mm(9), "gutter": Mm(0)}
    for name, size in sizes.items():
        if getattr(section, name) is None:
            setattr(section, name, size)
    for columns in section.xpath("w:cols"):
        section.remove(columns)
    section.start_type = WD_SECTION.NEW_PAGE
    return section


def _is_turned(section: Element) -> bool:
    return bool(section.page_width > section.page_height)


def _turned(section: Element) -> Element:
    section = deepcopy(section)
    section.page_width, section.page_height = section.page_height, section.page_width
    section.orientation = WD_ORIENT.LANDSCAPE
    return section


@dataclass(frozen=True)
class Pages:
    usual: Element
    wide: Element

    @classmethod
    def of(cls, sections: list[Element]) -> "Pages":
        """Take the last section of each kind, since a first one is often a cover. Pages that are all wide stay so."""
        complete = list(map(_completed, sections or [element("sectPr")]))
        upright = [section for section in complete if not _is_turned(section)]
        turned = [section for section in complete if _is_turned(section)]
        usual = (upright or turned)[-1]
        return cls(usual, turned[-1] if turned else _turned(usual))

    def room(self, wide: bool) -> tuple[float, float]:
        """Give the millimetres between the margins, across and down."""
        page = self.wide if wide else self.usual
        across = page.page_width - page.left_margin - page.right_margin - page.gutter
        down = page.page_height - abs(page.top_margin) - abs(page.bottom_margin)
        return across / Mm(1), down / Mm(1)

    def settings(self, wide: bool, first: bool) -> Element:
        """Only the document's first section has a title page, and starts the numbers of the pages."""
        section = deepcopy(self.wide if wide else self.usual)
        if not first:
            section.titlePg_val = False
            for numbering in section.xpath("w:pgNumType"):
                numbering.attrib.pop(qn("w:start"), None)
        return section
