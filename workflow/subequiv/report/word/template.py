"""Opens a company's template, and keeps its styles, pages, headers and footers without its text."""

import io
import zipfile
import zlib
from copy import deepcopy
from pathlib import Path
from typing import Any

import docx
from docx.document import Document
from docx.opc.constants import CONTENT_TYPE, RELATIONSHIP_TYPE
from docx.opc.exceptions import OpcError
from docx.oxml.exceptions import XmlchemyError
from docx.oxml.ns import qn

from subequiv.errors import InputError
from subequiv.report.word.elements import Element
from subequiv.report.word.pages import Pages

MOST_BYTES = 200_000_000
LEAST_ROOM = 120
"""The text needs this many millimetres across and down."""
_TYPES = "[Content_Types].xml"
_DOTX = b"application/vnd.openxmlformats-officedocument.wordprocessingml.template.main+xml"
_SAVE_AGAIN = "Open it in Word, and save it as a Word Document (.docx) without macros or a password."
_OF_THE_TEXT = ("image", "hyperlink", "chart", "oleObject", "package", "aFChunk", "control", "diagram", "comments")
"""The relations that begin with these names serve only the template's own text."""


def _refusal(path: Path, cause: str) -> InputError:
    return InputError(f"The template {path.name} cannot be used: {cause}")


def _as_document(path: Path) -> io.BytesIO:
    """Copy the package. Word's own kind of template, .dotx, differs from a document only in its declared type."""
    copy = io.BytesIO()
    with zipfile.ZipFile(path) as package, zipfile.ZipFile(copy, "w") as copied:
        if sum(entry.file_size for entry in package.infolist()) > MOST_BYTES:
            raise _refusal(path, f"it holds over {MOST_BYTES // 10**6} MB. Remove its text and pictures.")
        for name in dict.fromkeys(package.namelist()):
            content = package.read(name)
            if name == _TYPES:
                content = content.replace(_DOTX, CONTENT_TYPE.WML_DOCUMENT_MAIN.encode())
            copied.writestr(name, content)
    return copy


def _with_own_headers(sections: list[Element]) -> list[Element]:
    """Copy the sections' settings. One that names no header or footer has that of the section before it."""
    references: dict[tuple[str, str], Element] = {}
    whole = []
    for section in map(deepcopy, sections):
        for reference in section.xpath("w:headerReference | w:footerReference"):
            references[reference.tag, reference.get(qn("w:type"))] = reference
            section.remove(reference)
        section[:0] = map(deepcopy, references.values())
        whole.append(section)
    return whole


def _remove_text(document: Document) -> None:
    body: Any = document.element.body
    body[:] = []
    relations = document.part.rels
    for key, relation in list(relations.items()):
        if relation.reltype.rpartition("/")[2].startswith(_OF_THE_TEXT):
            del relations[key]


def _headers_exist(document: Document, sections: list[Element]) -> bool:
    kinds = RELATIONSHIP_TYPE.HEADER, RELATIONSHIP_TYPE.FOOTER
    known = {key for key, relation in document.part.rels.items() if relation.reltype in kinds}
    references = "w:headerReference/@r:id | w:footerReference/@r:id"
    return all(key in known for section in sections for key in section.xpath(references))


def open_template(path: Path) -> tuple[Document, Pages]:
    """Give the emptied document and its pages. A file that is no usable template raises `InputError`."""
    if not path.is_file():
        raise InputError(f"There is no template {path}. Name a Word file (.docx or .dotx).")
    try:
        document = docx.Document(_as_document(path))
        sections = _with_own_headers(document.element.sectPr_lst)
        pages = Pages.of(sections)
        rooms = [pages.room(landscape) for landscape in (False, True)]
        whole = _headers_exist(document, sections) and document.styles.element.tag == qn("w:styles")
        _remove_text(document)
    except InputError:
        raise
    except zipfile.BadZipFile:
        raise _refusal(path, f"it is no .docx file, or is damaged or has a password. {_SAVE_AGAIN}") from None
    except (
        *(AttributeError, EOFError, KeyError, NotImplementedError, RuntimeError, TypeError, ValueError),
        *(OpcError, SyntaxError, XmlchemyError, zlib.error),
    ):
        # Each kind of damage, and each other kind of package, fails in its own way within python-docx.
        raise _refusal(path, f"it is not a plain Word document. {_SAVE_AGAIN}") from None
    if not whole:
        raise _refusal(path, f"its styles, or a header or footer, are damaged. {_SAVE_AGAIN}")
    if (least := min(min(room) for room in rooms)) < LEAST_ROOM:
        raise _refusal(
            path,
            f"its page leaves {least:.0f} mm between the margins, and the tables need {LEAST_ROOM} mm. Choose a larger "
            "page or narrower margins.",
        )
    return document, pages
