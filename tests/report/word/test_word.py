import io
import zipfile
from dataclasses import replace

import docx
import pytest
from docx.enum.section import WD_ORIENT

import subequiv
from report import report_samples as samples
from report.report_reading import Page, word_tables, word_text
from subequiv.errors import InputError
from subequiv.report.sections import build_section
from subequiv.report.word import write_word


def written(sections, folder, title="A study"):
    write_word(sections, folder / "report.docx", title=title)
    return docx.Document(folder / "report.docx")


@pytest.fixture(scope="module")
def document(gbsg2_section, tmp_path_factory):
    return written([gbsg2_section], tmp_path_factory.mktemp("word"))


def test_it_opens_with_the_verdict_and_says_what_the_page_says(document, gbsg2_section):
    paragraphs, page = word_text(document), Page(gbsg2_section.html)
    assert paragraphs[3:5] == ["Consistent", gbsg2_section.summary]
    prose = [text for text in paragraphs[2:-2] if len(text) > 60 and not text.startswith(("Figure", "Table"))]
    prose.remove(next(text for text in prose if text.startswith("A square’s area")))  # its plot has no medians
    assert len(prose) > 15
    assert [text for text in prose if text not in page.text] == []
    tables = word_tables(document)
    assert tables["All tests"] == page.rows["tests"]
    in_word, on_page = tables["Treatment effect by subgroup"][2:], page.rows["subgroup-table"][2:]
    assert [row[-4:] for row in in_word] == [row[-4:] for row in on_page]
    assert in_word[0][1:5] == ["94/246", "2,018\n(1,918 to NR)", "205/440", "1,528\n(1,296 to 1,814)"]


def test_titles_are_numbered_by_fields_and_so_are_the_pages(document):
    titles = [each.text.split(".")[0] for each in document.paragraphs if each.style.name == "Caption"]
    for kind in ("Table", "Figure"):
        assert [title for title in titles if title.startswith(kind)] == [f"{kind} {number}" for number in (1, 2, 3, 4)]
    assert len(document.element.xpath("//w:instrText[contains(., 'SEQ')]")) == len(titles)
    assert " PAGE " in document.sections[0].footer._element.xml


def test_header_rows_repeat_no_row_is_split_and_only_a_wide_table_is_turned(document, tmp_path):
    assert [page.orientation for page in document.sections] == [WD_ORIENT.PORTRAIT] * 3
    content = samples.trial(shrink=0.25, hypothesis="retention", retain=0.2, margin=None)
    document = written([build_section(content, only="word")], tmp_path)
    (table,) = [table for table in document.tables if table.cell(1, 0).text == "Subgroup"]
    assert [bool(row._tr.xpath("w:trPr/w:tblHeader")) for row in table.rows] == [True] * 2 + [False] * 4
    assert not document.element.xpath("//w:tr[not(w:trPr/w:cantSplit)]")
    turned = [page.orientation == WD_ORIENT.LANDSCAPE for page in document.sections]
    assert (
        turned
        == [page.page_width > page.page_height for page in document.sections]
        == [False, True, False, False, False]
    )
    wide = document.sections[1]
    room = wide.page_width - wide.left_margin - wide.right_margin
    assert sum(column.width for column in table.columns) == pytest.approx(room, rel=0.002)


def test_figures_have_300_dots_an_inch_and_a_description(document):
    assert len(document.inline_shapes) == 4
    for shape in document.inline_shapes:
        image = document.part.related_parts[shape._inline.xpath(".//a:blip/@r:embed")[0]].image
        assert image.px_width / shape.width.inches >= 300
        assert len(shape._inline.docPr.get("descr")) > 60


def test_a_stored_section_is_not_drawn_again_and_gives_the_same_bytes_later(gbsg2_section, tmp_path, monkeypatch):
    write_word([gbsg2_section], tmp_path / "now.docx", title="A")
    for name in ("svg_to_png", "vegalite_to_svg"):
        monkeypatch.delattr(f"vl_convert.{name}")
    monkeypatch.setattr("time.time", lambda: 2e9)
    write_word([gbsg2_section], tmp_path / "later.docx", title="A")
    assert (tmp_path / "now.docx").read_bytes() == (tmp_path / "later.docx").read_bytes()
    with zipfile.ZipFile(tmp_path / "now.docx") as package:
        assert package.testzip() is None


def test_labels_stay_text(hostile_section, tmp_path):
    nasty = "</w:t><w:fldSimple w:instr='DATE'/>\x00\x0b\u202e\ud800&amp;"
    document = written([replace(hostile_section, description=nasty, name=nasty)], tmp_path, title=nasty * 10)
    labels = [row[0] for row in word_tables(document)["Treatment effect by subgroup"]]
    assert set(samples.HOSTILE) <= set(labels)
    assert word_text(document)[2] == "</w:t><w:fldSimple w:instr='DATE'/>    &amp;"
    assert not document.element.xpath("//w:fldSimple")


def test_the_name_of_the_file_chooses_word_and_no_identifier_enters_it(tmp_path):
    frame = subequiv.load_example("gbsg2").assign(patient=lambda rows: "PATIENT-" + rows.index.astype(str))
    options = {**samples.GBSG2, "margin_hr": 2, "id": "patient", "periods": 730, "ties": "breslow"}
    subequiv.analyze(frame, report=tmp_path / "r.DOCX", **options)
    assert [path.name for path in tmp_path.iterdir()] == ["r.DOCX"]
    with zipfile.ZipFile(io.BytesIO((tmp_path / "r.DOCX").read_bytes())) as package:
        assert not any(b"PATIENT-" in package.read(name) for name in package.namelist())
    assert word_tables(docx.Document(tmp_path / "r.DOCX"))["Effects over time"][1][0] == "Level"
    with pytest.raises(InputError, match=r"\.html for a page or \.docx for Word"):
        subequiv.analyze_published(estimate=0.1, se=0.2, margin_hr=1.6, report=tmp_path / "r.doc")
