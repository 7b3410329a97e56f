"""What all charts share: their look, their controls, and the form in which they reach a report.

There are two kinds. A trial's pictures are sketches, which are written straight to SVG (`sketch.py`). The charts of
simulations and plans, whose selectors choose among thousands of marks, are drawn by Vega (`drawing.py`). For
a notebook, a sketch can also be turned into an Altair chart (`altair_sketch.py`).
"""

from dataclasses import dataclass, field
from typing import Any, Literal, Protocol

INK, MUTED = "#1c2430", "#566070"
# These are from Okabe and Ito's palette. Colour never carries a meaning alone: shape, dash or text goes with it.
BLUE, VERMILION, PALE_BLUE, SKY = "#0072b2", "#d55e00", "#dcecf7", "#8fc7ea"
FONT = "Liberation Sans, Arial, Helvetica, sans-serif"
Data = list[dict[str, Any]]
Screen = Literal["wide", "medium", "narrow"]
"""The wide layout is also the one for paper and for files."""


@dataclass(frozen=True, kw_only=True)
class Control:
    """A control sets the chart's parameter `name` to the index of the chosen option."""

    name: str
    label: str
    options: list[str]
    chosen: int = 0
    slider: bool = False


@dataclass(frozen=True, kw_only=True)
class Rendered:
    svg: str
    """The chart as a file of its own."""
    controls: list[Control]
    spec: str = ""
    """The Vega-Lite JSON of a chart that Vega draws."""
    on_page: str = ""
    """The SVG that the page shows first."""
    layouts: dict[str, Any] = field(default_factory=dict)
    """What the page's script shows on each kind of screen: SVG, or a spec for Vega."""


class Drawable(Protocol):
    def rendered(self, *, for_page: bool) -> Rendered: ...
