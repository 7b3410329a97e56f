"""The Jinja environment. It escapes everything that is not marked as HTML."""

from jinja2 import Environment, PackageLoader, StrictUndefined

from subequiv.report import numbers, text, words

TEMPLATES = Environment(
    loader=PackageLoader("subequiv.report"),
    autoescape=True,
    undefined=StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
    auto_reload=False,
)
TEMPLATES.globals.update(numbers=numbers, words=words)
TEMPLATES.filters.update(listed=text.listed, slug=text.slug)
