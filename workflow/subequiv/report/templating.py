"""Fills the HTML templates. Whatever is not marked as HTML is made printable and escaped."""

import base64
import json
import re
import zlib
from importlib import resources
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup, escape

from subequiv.report.text import printable, true_minus

_UNBROKEN = re.compile(r"\b[pα] (?:=|&lt;|&gt;) \d\.\d+|\bp-values?|--[a-z]+(?:-[a-z]+)*|\(\S+ to \S+\)")
_HEADER = re.compile(r"(?P<tag><th [^>]*>)(?P<text>.*?)</th>", re.DOTALL)


def _as_html(value: Any) -> Markup:
    """Every value that a template prints passes through here."""
    if isinstance(value, Markup):
        return value
    return escape(printable(str(value), keep_lines=True))


def _unbroken(text: str) -> Markup:
    """Keep a line from ending inside "p = 0.05", "p-value", "--option" or an interval."""
    return Markup(_UNBROKEN.sub(r'<span class="unbroken">\g<0></span>', str(_as_html(text))))


def with_links(html: str, anchors: dict[str, str]) -> str:
    """Link each header of a row or column that is exactly one of these names."""
    by_markup = {str(_unbroken(name)): anchor for name, anchor in anchors.items()}

    def linked(header: re.Match[str]) -> str:
        anchor = by_markup.get(header["text"])
        return f'{header["tag"]}<a href="#{anchor}">{header["text"]}</a></th>' if anchor else header[0]

    return _HEADER.sub(linked, html) if anchors else html


def _packed(value: Any) -> str:
    """Compress what only the page's script reads. As base64, no label in it can close the element that holds it."""
    text = json.dumps(value, separators=(",", ":"), allow_nan=False)
    return base64.b64encode(zlib.compress(text.encode())).decode()


_TEMPLATES = Environment(
    loader=PackageLoader("subequiv.report"),
    autoescape=True,
    finalize=_as_html,
    undefined=StrictUndefined,
    auto_reload=False,
)
_TEMPLATES.filters.update(printable=printable, unbroken=_unbroken, true_minus=true_minus, packed=_packed)


def asset(name: str) -> str:
    return (resources.files("subequiv.report") / "assets" / name).read_text(encoding="utf-8")


def render(template: str, **values: Any) -> str:
    return _TEMPLATES.get_template(template).render(**values)
