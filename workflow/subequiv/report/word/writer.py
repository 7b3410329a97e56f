"""Sets blocks on the pages of a Word document. Lengths are in millimetres, on A4."""

import base64
import math
from collections import Counter
from collections.abc import Iterator
from typing import Any

from docx.enum.section import WD_ORIENT
from docx.opc.constants import CONTENT_TYPE, RELATIONSHIP_TYPE
from docx.opc.packuri import PackURI
from docx.oxml.shape import CT_Inline
from docx.parts.image import ImagePart
from docx.shared import Mm

from subequiv.report import blocks
from subequiv.report.blocks import Block
from subequiv.report.finished import Chart, Section
from subequiv.report.rendering import PIXEL_IN_PRINT, svg_size
from subequiv.report.text import printable
from subequiv.report.word.elements import Element, field, paragraph, run
from subequiv.report.word.styles import TONES, blank_document, to_bytes
from subequiv.report.word.tables import grid_table, least_width, pairs_table

SHORT_SIDE, LONG_SIDE, MARGIN = 210, 297, 18
ABOVE_A_FIGURE = 24
"""The height kept free for a heading and the title."""
CAPTION_LINE, CAPTION_LETTER = 3.4, 1.4
SMALLEST_PIXEL = 0.205
"""A pixel of this size gives a chart's text 7 points. A chart that needs a smaller one gets a wide page."""
_PARAGRAPH_STYLES = {"body": "Normal", "to paste": "Normal", "note": "Note", "command": "Command"}


def _chapters(flat: list[Block]) -> Iterator[list[Block]]:
    """Split blocks at their headings. A page is turned only between chapters, so that none is left nearly empty."""
    starts = [index for index, block in enumerate(flat) if isinstance(block, blocks.Heading) or index == 0]
    for start, end in zip(starts, [*starts[1:], len(flat)], strict=True):
        yield flat[start:end]


class WordWriter:
    def __init__(self, title: str) -> None:
        self._document = blank_document(title)
        self._body: Any = self._document.element.body
        self._title = title
        self._running_head = ""
        self._landscape = False
        self._numbers: Counter[str] = Counter()
        self._charts: dict[str, Chart] = {}
        self._pictures = 0
        page = self._document.sections[0]
        page.left_margin = page.right_margin = page.top_margin = page.bottom_margin = Mm(MARGIN)
        page.header_distance = page.footer_distance = Mm(MARGIN / 2)
        page.footer.paragraphs[0]._p.extend([run("Page "), *field("PAGE", "1"), run(" of "), *field("NUMPAGES", "1")])
        self._add(paragraph("Title", run(title)))

    @property
    def _room(self) -> tuple[float, float]:
        across, down = (LONG_SIDE, SHORT_SIDE) if self._landscape else (SHORT_SIDE, LONG_SIDE)
        return across - 2 * MARGIN, down - 2 * MARGIN

    def _add(self, *elements: Element) -> None:
        for each in elements:
            self._body[-1].addprevious(each)  # the body ends with its pages' settings

    def _new_page(self, landscape: bool, running_head: str) -> None:
        page = self._document.sections[0]
        if self._running_head:
            last = self._body[-2]
            page = self._document.add_section()
            if last.tag == self._body[-2].tag:  # a paragraph of its own for the break could spill onto an empty page
                spare = self._body[-2]
                last.get_or_add_pPr().append(spare.pPr.sectPr)
                self._body.remove(spare)
        page.orientation = WD_ORIENT.LANDSCAPE if landscape else WD_ORIENT.PORTRAIT
        page.page_width, page.page_height = map(Mm, (LONG_SIDE, SHORT_SIDE) if landscape else (SHORT_SIDE, LONG_SIDE))
        if running_head != self._running_head:
            page.header.is_linked_to_previous = False
            page.header.paragraphs[0]._p.append(run(running_head))
        self._landscape, self._running_head = landscape, running_head

    def _is_wide(self, block: Block) -> bool:
        upright = SHORT_SIDE - 2 * MARGIN
        if isinstance(block, blocks.Figure):
            across, down = svg_size(self._charts[block.name].svg)
            return upright / across < min(SMALLEST_PIXEL, (upright - ABOVE_A_FIGURE) / down)
        return isinstance(block, blocks.Tabulation) and least_width(block.grid) > upright

    def add_section(self, section: Section) -> None:
        self._charts = {chart.name: chart for chart in section.charts}
        name = f"{section.name}: {section.endpoint}" if section.endpoint else section.name
        running_head = f"{name}. {self._title}"
        for index, chapter in enumerate(_chapters(blocks.printed(section.blocks))):
            landscape = any(map(self._is_wide, chapter))
            if index == 0 or landscape != self._landscape:
                self._new_page(landscape, running_head)
            if index == 0:
                self._add(paragraph("Heading 1", run(section.endpoint or section.name)))
                if section.description:
                    self._add(paragraph("Note", run(section.description.strip())))
            self._add_chapter(chapter)

    def _add_chapter(self, chapter: list[Block]) -> None:
        """A variable's verdict stays on the page of its first figure or table, or it would seem to be another's."""
        opening = False
        for block in chapter:
            if isinstance(block, blocks.Fold):
                opening = True
            elif not isinstance(block, blocks.Paragraph | blocks.Bullets):
                opening = False
            elements = self._elements(block)
            if opening and block is not chapter[-1]:
                for each in elements:
                    each.get_or_add_pPr().keepNext_val = True
            self._add(*elements)

    def _numbered(self, kind: str, title: str) -> Element:
        self._numbers[kind] += 1
        number = field(f"SEQ {kind} \\* ARABIC", str(self._numbers[kind]))
        return paragraph("Caption", run(f"{kind} "), *number, run(f". {title}"))

    def _figure(self, figure: blocks.Figure) -> list[Element]:
        chart = self._charts[figure.name]
        (across, down), (width, height) = svg_size(chart.svg), self._room
        below = CAPTION_LINE * math.ceil(CAPTION_LETTER * len(figure.caption) / width)
        pixel = min(PIXEL_IN_PRINT, width / across, (height - ABOVE_A_FIGURE - below) / down)
        self._pictures += 1
        # `get_or_add_image` would hash every earlier picture again.
        name = PackURI(f"/word/media/image{self._pictures}.png")
        image = ImagePart(name, CONTENT_TYPE.PNG, base64.b64decode(chart.png or ""))
        relation = self._document.part.relate_to(image, RELATIONSHIP_TYPE.IMAGE)
        size = Mm(across * pixel), Mm(down * pixel)
        picture = CT_Inline.new_pic_inline(self._pictures, relation, f"{chart.name}.png", *size)
        picture.docPr.set("descr", printable(f"{figure.title}. {figure.caption}".strip()))
        for side in "TBLR":  # or LibreOffice indents it
            picture.set(f"dist{side}", "0")
        holder = run("")
        holder.add_drawing(picture)
        caption = [paragraph("Table Note", run(figure.caption))] if figure.caption else []
        return [
            self._numbered("Figure", figure.title),
            paragraph("Picture", holder, keep_with_next=bool(caption)),
            *caption,
        ]

    def _tabulation(self, table: blocks.Tabulation) -> list[Element]:
        notes = [
            paragraph("Table Note", run(note), keep_with_next=index < len(table.footnotes))
            for index, note in enumerate(table.footnotes, 1)
        ]
        grid = grid_table(table.grid, self._room[0], table.title, bool(notes))
        return [self._numbered("Table", table.title), grid, *(notes or [paragraph("Table Note")])]

    def _answer(self, answer: blocks.AnswerBlock) -> list[Element]:
        elements = []
        if answer.question:
            elements.append(paragraph("Normal", run(answer.question), keep_with_next=True))
        if answer.verdict:
            colour, _ = TONES[answer.tone]
            elements.append(paragraph("Verdict", run(answer.verdict, colour=colour)))
        elements += [paragraph("Normal", run(text)) for text in answer.paragraphs]
        if answer.facts:
            elements.append(pairs_table(answer.facts, self._room[0]))
        return [*elements, paragraph("Note", run(answer.note))]

    def _elements(self, block: Block) -> list[Element]:
        match block:
            case blocks.Heading():
                return [paragraph("Heading 2", run(block.text))]
            case blocks.Fold():
                heading = f"{block.title}: {block.verdict}" if block.verdict else block.title
                return [paragraph("Heading 3", run(heading))]
            case blocks.AnswerBlock():
                return self._answer(block)
            case blocks.Paragraph():
                lead = [run(f"{block.lead} ", bold=True)] if block.lead else []
                introduces = block.text.endswith(":")
                style, parts = _PARAGRAPH_STYLES[block.style], block.text.split("\n\n")
                return [paragraph(style, *lead, run(part), keep_with_next=introduces) for part in parts]
            case blocks.Bullets():
                items = [paragraph("List Bullet", run(item)) for item in block.items]
                if block.kind == "bullets":
                    return items
                title = run("Warnings" if len(items) > 1 else "Warning", bold=True, colour=TONES["not-confirmed"][0])
                return [paragraph("Normal", title, keep_with_next=True), *items]
            case blocks.Definitions():
                return [pairs_table(block.pairs, self._room[0]), paragraph("Table Note")]
            case blocks.Tabulation():
                return self._tabulation(block)
            case blocks.Figure():
                return self._figure(block)

    def finish(self, colophon: list[str]) -> bytes:
        self._add(
            paragraph("Heading 2", run("Source and software")), *(paragraph("Note", run(each)) for each in colophon)
        )
        return to_bytes(self._document)
