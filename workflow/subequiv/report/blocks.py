"""What a trial's report says, apart from how it looks. The page and the Word file are both made from these blocks.

All text is plain. `kind` tells the blocks apart in stored JSON.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import Annotated, Literal

from pydantic import Field

from subequiv.report.tables import Grid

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
    """Opens it, in bold."""
    kind: Literal["paragraph"] = "paragraph"


@dataclass(frozen=True, kw_only=True)
class AnswerBlock:
    question: str
    verdict: str
    text: str
    facts: Pairs
    note: str
    kind: Literal["answer"] = "answer"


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
    """Of one of the section's charts."""
    title: str
    caption: str
    """May be empty in a figure that continues another."""
    kind: Literal["figure"] = "figure"


@dataclass(frozen=True, kw_only=True)
class Fold:
    """Opens on request on the page. Word prints it under `title`, unless it is of use only on a screen."""

    title: str
    blocks: list[Block]
    verdict: str | None = None
    printed: bool = True
    kind: Literal["fold"] = "fold"


Block = Annotated[
    Heading | Paragraph | AnswerBlock | Bullets | Definitions | Tabulation | Figure | Fold, Field(discriminator="kind")
]


def printed(blocks: list[Block]) -> list[Block]:
    """In order, with each fold that is printed followed by its blocks."""
    flat: list[Block] = []
    for block in blocks:
        if not isinstance(block, Fold):
            flat.append(block)
        elif block.printed:
            flat += [block, *printed(block.blocks)]
    return flat
