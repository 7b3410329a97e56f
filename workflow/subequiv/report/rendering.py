"""Every call into vl-convert, which has one JavaScript engine for the whole process."""

import re
import threading
from contextlib import suppress
from functools import cache
from importlib.metadata import version
from importlib.util import cache_from_source
from pathlib import Path
from typing import Any

import vl_convert

from subequiv.support.files import write_file

DOTS_PER_INCH = 301
PIXEL_IN_PRINT = 0.235
"""The largest size of a pixel on paper, in millimetres. It gives a chart's text 8 points."""
_ENGINE = threading.Lock()


def to_svg(spec: dict[str, Any]) -> str:
    with _ENGINE:
        return vl_convert.vegalite_to_svg(spec, allowed_base_urls=[])


def to_pdf(svg: str) -> bytes:
    with _ENGINE:
        return vl_convert.svg_to_pdf(svg)


def svg_size(svg: str) -> tuple[float, float]:
    """Read the width and the height, in pixels."""
    found = re.search(r'viewBox="0 0 ([\d.]+) ([\d.]+)"', svg)
    assert found
    return float(found[1]), float(found[2])


def to_png(svg: str) -> bytes:
    return vl_convert.svg_to_png(svg, scale=DOTS_PER_INCH / 25.4 * PIXEL_IN_PRINT)


@cache
def vega_script() -> str:
    """Bundling takes two seconds and depends only on vl-convert, so the result is kept beside the bytecode."""
    kept = Path(cache_from_source(__file__)).with_name(f"vega-{version('vl-convert-python')}.js")
    with suppress(OSError):
        return kept.read_bytes().decode()
    with _ENGINE:
        script = vl_convert.javascript_bundle("window.vegaEmbed = vegaEmbed;")
    with suppress(OSError):  # a read-only installation
        write_file(kept, script)
    return script
