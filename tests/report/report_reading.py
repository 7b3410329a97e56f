"""Reads a section back as its reader would see it."""

import csv
import io
import json
import re
from html.parser import HTMLParser
from itertools import pairwise
from xml.etree import ElementTree


class Page(HTMLParser):
    """The text outside charts and scripts, the tags, and the rows of each named table."""

    def __init__(self, html):
        super().__init__()
        self.tags, self.rows, self._parts, self._hidden, self._table = [], {}, [], 0, []
        self._cell = None
        self.feed(html)
        self.text = re.sub(r"\s+", " ", "".join(self._parts))

    def handle_starttag(self, tag, attrs):
        self.tags.append((tag, dict(attrs)))
        self._hidden += tag in ("script", "style", "svg")
        if tag == "figure":
            self._table = self.rows.setdefault(dict(attrs).get("data-name"), [])
        elif tag == "tr":
            self._table.append([])
        elif tag in ("td", "th"):
            self._cell = []
        if tag not in ("span", "b", "code"):
            self._parts.append(" ")

    def handle_endtag(self, tag):
        self._hidden -= tag in ("script", "style", "svg")
        if tag in ("td", "th"):
            self._table[-1].append("".join(self._cell))
            self._cell = None

    def handle_data(self, data):
        if not self._hidden:
            self._parts.append(data)
        if self._cell is not None:
            self._cell.append(data)


def _named(items, name):
    (item,) = [item for item in items if item.name == name]
    return item


def chart_texts(section, name):
    root = ElementTree.fromstring(_named(section.charts, name).svg)
    return [" ".join(text.itertext()).strip() for text in root.iter("{http://www.w3.org/2000/svg}text")]


def chart_data(section, name):
    return json.loads(_named(section.charts, name).spec)["datasets"]


def csv_rows(section, name):
    return list(csv.DictReader(io.StringIO(_named(section.tables, name).csv)))


def word_text(document):
    return [paragraph.text.replace("\u00a0", " ") for paragraph in document.paragraphs]


def word_body(document):
    """All text before the first appendix, that of tables included."""
    texts = []
    for item in document.iter_inner_content():
        if hasattr(item, "rows"):
            texts += [text for row in item.rows for text in _row_texts(row)]
        elif item.text.startswith("Appendix"):
            break
        else:
            texts.append(item.text.replace("\u00a0", " "))
    return "\n".join(texts)


def _row_texts(row):
    cells = row.cells
    repeated = [False, *(first._tc is second._tc for first, second in pairwise(cells))]
    return ["" if again else cell.text.replace("\u00a0", " ") for cell, again in zip(cells, repeated, strict=True)]


def word_tables(document):
    """The rows of each numbered table, by its title. A cell that spans columns has its text in the first."""
    items = list(document.iter_inner_content())
    return {
        title.text.partition(". ")[2].partition(" – ")[0]: [_row_texts(row) for row in table.rows]
        for title, table in pairwise(items)
        if hasattr(table, "rows") and title.style.name == "Caption"
    }
