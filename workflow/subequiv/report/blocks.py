"""What a section of a report says, apart from how it looks. The page and the Word file are both made from these blocks.

All text is plain. `kind` tells the blocks apart in stored JSON.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import Annotated, Literal

from pydantic import Field

from subequiv.report.tables import Grid, Tone

Pairs = list[tuple[str, str]]


@dataclass(frozen=True, kw_only=True)
class Heading:
    anchor: str
    text: str
    kind: Literal["heading"] = "heading"


@dataclass(frozen=True)
class Paragraph:
    text: str
    style: Literal["body", "note", "to paste", "command"] = "body"
    lead: str = ""
    """The words that open the paragraph, in bold."""
    kind: Literal["paragraph"] = "paragraph"


@dataclass(frozen=True, kw_only=True)
class AnswerBlock:
    """The box that opens a section. Parts that are empty are left out: a plan or a simulation has no verdict."""

    question: str
    verdict: str = ""
    text: str = ""
    facts: Pairs
    note: str
    kind: Literal["answer"] = "answer"
    tone: Tone = ""

    @property
    def paragraphs(self) -> list[str]:
        """An empty line in the text starts a new paragraph."""
        return self.text.split("\n\n") if self.text else []


@dataclass(frozen=True)
class Bullets:
    items: list[str]
    kind: Literal["bullets", "warnings"] = "bullets"


@dataclass(frozen=True)
class Definitions:
    pairs: Pairs
    kind: Literal["definitions"] = "definitions"


@dataclass(frozen=True, kw_only=True)
class Tabulation:
    name: str
    title: str
    grid: Grid
    footnotes: list[str]
    kind: Literal["table"] = "table"


@dataclass(frozen=True, kw_only=True)
class Figure:
    name: str
    """The name of one of the section's charts."""
    title: str
    caption: str
    """The caption is empty in a figure that continues another."""
    kind: Literal["figure"] = "figure"


@dataclass(frozen=True, kw_only=True)
class Fold:
    """Blocks that open on request on the page. Word shows them under `title`, if they are `printed`."""

    title: str
    blocks: list[Block]
    verdict: str | None = None
    printed: bool = True
    kind: Literal["fold"] = "fold"
    starts_open: bool = False
    bulky: bool = False
    """Printing the page opens every fold but the bulky ones, whose numbers are in CSV files."""
    tone: Tone = ""


Block = Annotated[
    Heading | Paragraph | AnswerBlock | Bullets | Definitions | Tabulation | Figure | Fold, Field(discriminator="kind")
]


def printed(blocks: list[Block]) -> list[Block]:
    """List the blocks that Word shows, in order. Each fold is followed by its own blocks."""
    flat: list[Block] = []
    for block in blocks:
        if not isinstance(block, Fold):
            flat.append(block)
        elif block.printed:
            flat += [block, *printed(block.blocks)]
    return flat
