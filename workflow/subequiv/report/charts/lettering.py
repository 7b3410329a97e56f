"""Sets the text of a chart that was laid out in pixels, each piece held to the width that the layout gave it.

So no font can make two pieces collide. It also spares Vega the measuring of text, which is most of its work.
"""

import re
from xml.sax.saxutils import escape

from subequiv.report.charts.drawing import FONT, INK, Data
from subequiv.report.text import FONT_SIZE, is_measurable, measured

PADDING = 8
_ANCHORS = {"left": ("start", 0), "center": ("middle", 0.5), "right": ("end", 1)}
"""For each alignment, this holds SVG's name for it and the share of the text that stands before its place."""
_FRAME = re.compile(
    r'viewBox="0 0 (?P<width>[\d.]+) (?P<height>[\d.]+)">(?:<rect [^>]*>)?'
    r'(?P<picture><g [^>]*"translate\((?P<x>[-\d.]+),(?P<y>[-\d.]+)\)">.*)</svg>',
    re.S,
)


def _length(piece: dict) -> float:
    return measured(piece["text"], piece["fontWeight"] == "bold")


def _corners(piece: dict) -> list[tuple[float, float]]:
    """Give two opposite corners of the box that a piece of text fills."""
    length, x, y = _length(piece), piece["x"], piece["y"]
    _, share_before = _ANCHORS[piece["align"]]
    before, half_height = length * share_before, FONT_SIZE / 2
    if piece.get("angle"):
        return [(x - half_height, y + before - length), (x + half_height, y + before)]
    return [(x - before, y - half_height), (x - before + length, y + half_height)]


def _element(piece: dict) -> str:
    anchor, _ = _ANCHORS[piece["align"]]
    transform = f"translate({piece['x']},{piece['y']})"
    if piece.get("angle"):
        transform += f" rotate({piece['angle']})"
    attributes = f'transform="{transform}" y="4" text-anchor="{anchor}"'
    attributes += f' font-weight="{piece["fontWeight"]}" fill="{piece.get("color", INK)}"'
    if piece["text"] and is_measurable(piece["text"]):
        attributes += f' textLength="{_length(piece):.1f}" lengthAdjust="spacingAndGlyphs"'
    return f"<text {attributes}>{escape(piece['text'])}</text>"


def _widened(origin: float, size: float, places: list[float]) -> tuple[int, int]:
    """Give the picture's origin and size along one direction, once it also holds these places."""
    new_origin = round(max(origin, PADDING - min(places)))
    return new_origin, round(new_origin + max(size - origin, max(places) + PADDING))


def lettered(svg: str, texts: Data) -> str:
    """Add the `texts` to Vega's picture of all the rest, and move its edges out to hold them."""
    frame = _FRAME.search(svg)
    assert frame
    x, y = float(frame["x"]), float(frame["y"])
    texts = [{**piece, "text": " ".join(piece["text"].split())} for piece in texts]
    corners = [(0, 0), *(corner for piece in texts for corner in _corners(piece))]
    left, width = _widened(x, float(frame["width"]), [across for across, _ in corners])
    top, height = _widened(y, float(frame["height"]), [down for _, down in corners])
    return (
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{width}" height="{height}" viewBox="0 0 {width} {height}">'
        f'<rect width="{width}" height="{height}" fill="white"/>'
        f'<g transform="translate({left - x:g},{top - y:g})">{frame["picture"]}</g>'
        f'<g transform="translate({left},{top})" font-family="{FONT}" font-size="{FONT_SIZE}px">'
        f"{''.join(map(_element, texts))}</g></svg>"
    )
