"""The Jinja environment. It escapes everything that is not marked as HTML."""

import re

from jinja2 import Environment, PackageLoader, StrictUndefined
from markupsafe import Markup, escape

from subequiv.report import text
from subequiv.report.wording import verdict_words, words
from subequiv.support import number_text as numbers

_UNBROKEN = re.compile(r"\b[pα] (?:=|&lt;|&gt;) \d\.\d+|\bp-values?|--[a-z]+(?:-[a-z]+)*|\(\S+ to \S+\)")


def _unbroken(content: str) -> Markup:
    """Keeps a line from ending inside "p = 0.05", "p-value", "--option" or an interval."""
    return Markup(_UNBROKEN.sub(r'<span class="unbroken">\g<0></span>', str(escape(content))))


TEMPLATES = Environment(
    loader=PackageLoader("subequiv.report"), autoescape=True, undefined=StrictUndefined, auto_reload=False
)
TEMPLATES.globals.update(numbers=numbers, words=words)
TEMPLATES.filters.update(
    listed=text.listed, slug=text.slug, unbroken=_unbroken, true_minus=text.true_minus, tone=verdict_words.tone
)
