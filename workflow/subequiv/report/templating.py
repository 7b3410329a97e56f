"""Fills the HTML templates. Whatever is not marked as HTML is made printable and escaped."""

import base64
import json
import re
import zlib
from typing import Any

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup, escape

from subequiv.report.text import printable, true_minus

_UNBROKEN = re.compile(r"\b[pα] (?:=|&lt;|&gt;) \d\.\d+|\bp-values?|--[a-z]+(?:-[a-z]+)*|\(\S+ to \S+\)")


def _as_html(value: Any) -> Markup:
    """Every value that a template prints passes through here."""
    if isinstance(value, Markup):
        return value
    return escape(printable(str(value), keep_lines=True))


def _unbroken(text: str) -> Markup:
    """Keep a line from ending inside "p = 0.05", "p-value", "--option" or an interval."""
    return Markup(_UNBROKEN.sub(r'<span class="unbroken">\g<0></span>', str(_as_html(text))))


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


def render(template: str, **values: Any) -> str:
    return _TEMPLATES.get_template(template).render(**values)
