"""Sets blocks on the pages of a Word document. Lengths are in millimetres."""

import base64
import math
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from docx.opc.constants import CONTENT_TYPE, RELATIONSHIP_TYPE
from docx.opc.packuri import PackURI
from docx.oxml.ns import qn
from docx.oxml.shape import CT_Inline
from docx.parts.image import ImagePart
from docx.shared import Mm

from subequiv.report import blocks
from subequiv.report.blocks import Block
from subequiv.report.finished import Chart
from subequiv.report.rendering import PIXEL_IN_PRINT, svg_size
from subequiv.report.text import printable
from subequiv.report.word.elements import Element, element, field, paragraph, run
from subequiv.report.word.outline import DocumentPart
from subequiv.report.word.styles import TONES, blank_document, define_styles, set_properties, to_bytes
from subequiv.report.word.tables import fitting_points, grid_table, pairs_table
from subequiv.report.word.template import open_template

ABOVE_A_FIGURE = 24
"""The height kept free for a heading and the title."""
CAPTION_LINE, CAPTION_LETTER = 3.3, 1.35
SMALLEST_PIXEL = 0.19
"""A pixel of this size gives a chart's text 6.5 points. A chart that needs a smaller one gets a wide page."""
FIRST_PICTURE_ID = 10_000
"""The pictures in a template's headers have low ids, which must not be used again."""
_PARAGRAPH_STYLES = {"body": "Normal", "to paste": "Normal", "note": "Note", "command": "Command"}


def _chapters(flat: list[Block]) -> Iterator[list[Block]]:
    """Split blocks at their headings. A page is turned only between chapters, so that none is left nearly empty."""
    starts = [index for index, block in enumerate(flat) if isinstance(block, blocks.Heading) or index == 0]
    for start, end in zip(starts, [*starts[1:], len(flat)], strict=True):
        yield flat[start:end]


class WordWriter:
    def __init__(self, title: str, template: Path | None = None) -> None:
        self._document, self._pages = open_template(template) if template else blank_document(title)
        self._styles = define_styles(self._document, of_company=template is not None)
        set_properties(self._document, title)
        self._body: Any = self._document.element.body
        self._wide = False
        self._sections = 0
        self._numbers: Counter[str] = Counter()
        self._subject = ""
        self._charts: dict[str, Chart] = {}
        self._pictures = 0
        self._body.append(paragraph("Title", run(title)))

    @property
    def _room(self) -> tuple[float, float]:
        return self._pages.room(self._wide)

    def _page_settings(self) -> Element:
        self._sections += 1
        return self._pages.settings(self._wide, first=self._sections == 1)

    def _new_page(self, wide: bool) -> None:
        """End the section in its last paragraph, since one of its own could spill onto an empty page."""
        self._body[-1].get_or_add_pPr().append(self._page_settings())
        self._wide = wide

    def _is_wide(self, block: Block) -> bool:
        (upright, _), (turned, height) = self._pages.room(wide=False), self._pages.room(wide=True)
        if turned <= upright:
            return False
        if isinstance(block, blocks.Figure):
            across, down = svg_size(self._charts[block.name].svg)
            return upright / across < min(SMALLEST_PIXEL, (height - ABOVE_A_FIGURE) / down)
        return isinstance(block, blocks.Tabulation) and not fitting_points(
            block.grid, upright, self._styles.table_points
        )

    def _stretches(self, part: DocumentPart) -> Iterator[tuple[list[Block], bool]]:
        """Cut a part where its pages may turn, and say for each stretch whether it needs wide ones."""
        for chapter in _chapters(blocks.printed(part.blocks)):
            wide = [self._is_wide(block) for block in chapter]
            if any(wide) and not wide[0] and not isinstance(chapter[0], blocks.Heading):
                # The finding and an upright forest plot stay upright before a wide table.
                yield chapter[: wide.index(True)], False
                yield chapter[wide.index(True) :], True
            else:
                yield chapter, any(wide)

    def add_part(self, part: DocumentPart) -> None:
        self._subject, self._charts = part.subject, {chart.name: chart for chart in part.charts}
        for index, (stretch, wide) in enumerate(self._stretches(part)):
            if wide != self._wide or (index == 0 and part.on_new_page):
                self._new_page(wide)
            if index == 0 and part.title:
                self._body.append(paragraph("Heading 1", run(part.title), keep_with_next=True))
            self._add_chapter(stretch)

    def _add_chapter(self, chapter: list[Block]) -> None:
        """A variable's verdict stays on the page of its first figure or table, or it would seem to be another's."""
        opening = False
        for block in chapter:
            if isinstance(block, blocks.Fold):
                opening = any(
                    isinstance(each, blocks.Figure | blocks.Tabulation) for each in blocks.printed(block.blocks)
                )
            elif not isinstance(block, blocks.Paragraph | blocks.Bullets):
                opening = False
            elements = self._elements(block)
            if opening and block is not chapter[-1]:
                for each in elements:
                    each.get_or_add_pPr().keepNext_val = True
            self._body.extend(elements)

    def _caption(self, kind: str, title: str, continues: bool = False) -> Element:
        """A figure that continues on another page repeats its number, which the switch \\c asks of Word."""
        if not continues:
            self._numbers[kind] += 1
        number = field(
            f"SEQ {kind} \\c \\* ARABIC" if continues else f"SEQ {kind} \\* ARABIC", str(self._numbers[kind])
        )
        words = " (continued). " if continues else ". "
        subject = f" – {self._subject}" if self._subject else ""
        return paragraph("Caption", run(f"{kind} "), *number, run(f"{words}{title}{subject}"), keep_with_next=True)

    def _figure(self, figure: blocks.Figure) -> list[Element]:
        chart, notes = self._charts[figure.name], figure.caption.splitlines()
        (across, down), (width, height) = svg_size(chart.svg), self._room
        below = CAPTION_LINE * sum(math.ceil(CAPTION_LETTER * len(note) / width) for note in notes)
        largest = min(PIXEL_IN_PRINT, width / across, (height - ABOVE_A_FIGURE) / down)
        # The footnotes run on to the next page, where room for them would make the picture hard to read.
        pixel = min(largest, max((height - ABOVE_A_FIGURE - below) / down, SMALLEST_PIXEL))
        self._pictures += 1
        # `get_or_add_image` would hash every earlier picture again.
        name = PackURI(f"/word/media/subequiv{self._pictures}.png")
        image = ImagePart(name, CONTENT_TYPE.PNG, base64.b64decode(chart.png or ""))
        relation = self._document.part.relate_to(image, RELATIONSHIP_TYPE.IMAGE)
        size = Mm(across * pixel), Mm(down * pixel)
        picture = CT_Inline.new_pic_inline(FIRST_PICTURE_ID + self._pictures, relation, f"{chart.name}.png", *size)
        picture.docPr.set("descr", printable(f"{figure.title}. {figure.caption}".strip()))
        for side in "TBLR":  # or LibreOffice indents it
            picture.set(f"dist{side}", "0")
        holder = run("")
        holder.add_drawing(picture)
        return [
            self._caption("Figure", figure.title, continues=not figure.caption),
            paragraph("Picture", holder, keep_with_next=bool(notes)),
            *(paragraph("Table Note", run(note)) for note in notes),
        ]

    def _tabulation(self, table: blocks.Tabulation) -> list[Element]:
        notes = [
            paragraph("Table Note", run(note), keep_with_next=index < len(table.footnotes))
            for index, note in enumerate(table.footnotes, 1)
        ]
        grid = grid_table(table.grid, self._room[0], table.title, bool(notes), self._styles.table_points)
        return [self._caption("Table", table.title), grid, *(notes or [paragraph("Table Note")])]

    def _answer(self, answer: blocks.AnswerBlock) -> list[Element]:
        elements = []
        if answer.question:
            elements.append(paragraph("Normal", run(answer.question), keep_with_next=True))
        if answer.verdict:
            colour, _ = TONES[answer.tone]
            elements.append(paragraph("Verdict", run(answer.verdict, colour=colour), keep_with_next=True))
        elements += [paragraph("Normal", run(text), keep_with_next=True) for text in answer.paragraphs]
        if answer.facts:
            elements.append(pairs_table(answer.facts, self._room[0]))
        return [*elements, paragraph("Note", run(answer.note))]

    def _bullet(self, text: str) -> Element:
        """A template may lack a list with bullets, and the mark is then part of the text."""
        mark = [] if self._styles.has_bullets else [run("•"), element("r", element("tab"))]
        return paragraph("List Bullet", *mark, run(text))

    def _elements(self, block: Block) -> list[Element]:
        match block:
            case blocks.Heading():
                return [paragraph("Heading 2", run(block.text), keep_with_next=True)]
            case blocks.Fold():
                heading = f"{block.title}: {block.verdict}" if block.verdict else block.title
                return [paragraph("Heading 3", run(heading), keep_with_next=True)]
            case blocks.AnswerBlock():
                return self._answer(block)
            case blocks.Paragraph():
                lead = [run(f"{block.lead} ", bold=True)] if block.lead else []
                introduces = block.text.endswith(":")
                style, parts = _PARAGRAPH_STYLES[block.style], block.text.split("\n\n")
                return [paragraph(style, *lead, run(part), keep_with_next=introduces) for part in parts]
            case blocks.Bullets():
                items = [self._bullet(item) for item in block.items]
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

    def finish(self) -> bytes:
        self._body.append(self._page_settings())
        for style in self._body.iter(qn("w:pStyle")):
            style.set(qn("w:val"), self._styles.ids[style.get(qn("w:val"))])
        return to_bytes(self._document)
