"""A company's template, and the order of elements that ECMA-376 demands with it and without."""

import zipfile
from xml.etree import ElementTree

import docx
import pytest
from docx.enum.style import WD_STYLE_TYPE
from docx.shared import Inches, Mm, Pt

import subequiv
from report import report_samples as samples
from report.report_reading import word_text
from subequiv.errors import InputError
from subequiv.report.word import write_word
from subequiv.study.archives.packing import INPUTS
from subequiv.study.archives.rerunning import local_study
from subequiv.study.definition.study import load_study
from subequiv.study.stores.manifest import STUDY_COPY, Input
from subequiv.support.files import sha256

W = "{http://schemas.openxmlformats.org/wordprocessingml/2006/main}"
# These are the sequences of the standard's wml.xsd. Names joined by "|" may stand in any order among themselves.
ORDERS = {
    "body": "p|tbl sectPr",
    "p": "pPr r",
    "r": "rPr t|br|tab|drawing|fldChar|instrText",
    "pPr": "pStyle keepNext keepLines pageBreakBefore framePr widowControl numPr suppressLineNumbers pBdr shd tabs "
    "suppressAutoHyphens bidi snapToGrid spacing ind contextualSpacing mirrorIndents jc outlineLvl cnfStyle rPr sectPr",
    "rPr": "rStyle rFonts b bCs i iCs caps smallCaps strike noProof vanish color spacing w kern position sz szCs "
    "highlight u shd vertAlign lang",
    "tbl": "tblPr tblGrid tr",
    "tblPr": "tblStyle tblStyleRowBandSize tblStyleColBandSize tblW jc tblCellSpacing tblInd tblBorders shd tblLayout "
    "tblCellMar tblLook tblCaption",
    "tblBorders": "top left bottom right insideH insideV",
    "tblCellMar": "top left bottom right",
    "tr": "trPr tc",
    "tc": "tcPr p",
    "tcPr": "cnfStyle tcW gridSpan vMerge tcBorders shd noWrap tcMar vAlign",
    "tcBorders": "top left bottom right insideH insideV tl2br tr2bl",
    "sectPr": "headerReference|footerReference footnotePr type pgSz pgMar pgBorders pgNumType cols titlePg docGrid",
    "style": "name aliases basedOn next link autoRedefine hidden uiPriority semiHidden unhideWhenUsed qFormat locked "
    "rsid pPr rPr tblPr trPr tcPr tblStylePr",
}
REPEATED = {"p", "tbl", "r", "t", "br", "tr", "tc", "headerReference", "footerReference", "tblStylePr"}


def out_of_order(path):
    faults = set()
    with zipfile.ZipFile(path) as package:
        parts = [
            name
            for name in package.namelist()
            if name.startswith(("word/doc", "word/styles.", "word/head", "word/foot"))
        ]
        trees = [ElementTree.fromstring(package.read(name)) for name in parts]
    for parent, order in ORDERS.items():
        places = {name: place for place, names in enumerate(order.split()) for name in names.split("|")}
        for element in (each for tree in trees for each in tree.iter(W + parent)):
            names = [child.tag.removeprefix(W) for child in element]
            single = [name for name in names if name not in REPEATED]
            if names != sorted(names, key=places.__getitem__) or len(single) != len(set(single)):
                faults.add((parent, *names))
    return faults


def company_template(path, margin=25.4):
    """It has a cover, translated ids, a style of its own for tables, and none for bullets or captions."""
    document = docx.Document()
    styles, cover = document.styles, document.sections[0]
    styles["Normal"].font.name = "Times New Roman"
    styles["Heading 1"].element.styleId = "berschrift1"
    for name in ("List Bullet", "Caption", "Heading 2"):
        styles[name].delete()
    styles.add_style("TableText", WD_STYLE_TYPE.PARAGRAPH).font.size = Pt(10)
    styles.add_style("Note", WD_STYLE_TYPE.CHARACTER)
    cover.left_margin = cover.right_margin = Mm(margin)
    cover.header.paragraphs[0].text, cover.footer.paragraphs[0].text = "Acme", "Confidential"
    document.add_paragraph("COVER")
    document.add_section().different_first_page_header_footer = True
    document.save(path)
    return path


@pytest.fixture(scope="module")
def template(tmp_path_factory):
    return company_template(tmp_path_factory.mktemp("template") / "acme.docx")


@pytest.fixture(scope="module")
def report(gbsg2_section, template):
    write_word([gbsg2_section], template.with_name("report.docx"), title="A study", template=template)
    return template.with_name("report.docx")


def test_elements_stand_in_the_order_of_the_standard(gbsg2_section, hostile_section, report, tmp_path):
    assert out_of_order(report) == set()
    for section in (gbsg2_section, hostile_section):
        write_word([section], tmp_path / "plain.docx", title="A study")
        assert out_of_order(tmp_path / "plain.docx") == set()
    document = docx.Document(tmp_path / "plain.docx")
    assert document.settings.element.xpath("w:zoom/@w:percent") == ["100"]
    settings = document.paragraphs[0]._p.pPr
    settings.insert(0, settings.makeelement(W + "jc"))
    document.save(tmp_path / "wrong.docx")
    assert out_of_order(tmp_path / "wrong.docx") == {("pPr", "jc", "pStyle")}


def test_the_report_has_the_templates_pages_and_styles_but_not_its_text(report):
    document = docx.Document(report)
    assert "COVER" not in word_text(document)
    for page in document.sections:
        assert (page.header.paragraphs[0].text, page.footer.paragraphs[0].text) == ("Acme", "Confidential")
        assert sorted([page.page_width, page.page_height]) == [Inches(8.5), Inches(11)]
    assert [page.different_first_page_header_footer for page in document.sections[:2]] == [True, False]
    styles = document.styles
    assert (styles["Normal"].font.name, styles["Table Number"].base_style.font.size) == ("Times New Roman", Pt(10))
    used = set(document.element.xpath("//w:pStyle/@w:val"))
    assert {"berschrift1", "TableText"} <= used
    assert used <= {style.style_id for style in styles if style.type == WD_STYLE_TYPE.PARAGRAPH}
    assert sum(column.width for column in document.tables[0].columns) == pytest.approx(Inches(6.5), rel=0.002)


def _repacked(source, path, name, change):
    with zipfile.ZipFile(source) as package, zipfile.ZipFile(path, "w") as copy:
        for each in package.namelist():
            copy.writestr(each, change(package.read(each)) if each == name else package.read(each))
    return path


def test_a_dotx_serves_too(template, tmp_path):
    types = "[Content_Types].xml"
    dotx = _repacked(
        template, tmp_path / "acme.dotx", types, lambda xml: xml.replace(b"document.main", b"template.main")
    )
    subequiv.analyze_published(estimate=0.1, se=0.2, report=tmp_path / "r.docx", template=dotx)
    assert docx.Document(tmp_path / "r.docx").sections[0].header.paragraphs[0].text == "Acme"


def test_what_is_no_usable_template_is_refused_before_the_data_are_read(template, tmp_path):
    (text := tmp_path / "text.docx").write_text("Dear team")
    with zipfile.ZipFile(other := tmp_path / "other.docx", "w") as package:
        package.writestr("content.xml", "<office/>")
    causes = {
        tmp_path / "absent.docx": "There is no template",
        text: "no .docx file",
        other: "not a plain Word document",
        _repacked(template, tmp_path / "cut.docx", "word/document.xml", lambda xml: xml[:200]): "not a plain Word",
        company_template(tmp_path / "narrow.docx", margin=60): "leaves 96 mm between the margins",
    }
    for path, cause in causes.items():
        with pytest.raises(InputError, match=cause):
            subequiv.analyze(tmp_path / "absent.csv", **samples.GBSG2, report=tmp_path / "r.docx", template=path)
    for report, cause in ((None, "Add --report"), (tmp_path / "r.html", "Add --report"), (template, "would overwrite")):
        with pytest.raises(InputError, match=cause):
            subequiv.analyze_published(estimate=0.1, se=0.2, report=report, template=template)


STUDY = """\
template: {template}
trials:
  main:
    example: gbsg2
    treatment: horTh
    control: "no"
    time: time
    event: cens
    endpoints:
      first: {{subgroup: menostat{more}}}
      second: {{subgroup: tgrade}}
"""


def test_a_study_checks_its_template_at_once(template, tmp_path):
    path = tmp_path / "study.yaml"
    path.write_text(STUDY.format(template="study.yaml", more=""))
    with pytest.raises(InputError, match=r"line 1.*cannot be used"):
        load_study(path)
    path.write_text(STUDY.format(template=template.as_posix(), more=", template: own.docx"))
    with pytest.raises(InputError, match="share one Word file"):
        load_study(path)


def test_a_rerun_takes_the_archived_template(template, tmp_path):
    class Recorded:
        inputs = (Input(("trials", "main", "template"), "acme.docx", "gone/acme.docx", sha256(template)),)

    payload, clean = tmp_path / "payload", tmp_path / "clean"
    for folder in ((payload / STUDY_COPY).parent, payload / INPUTS / "0", clean):
        folder.mkdir(parents=True)
    (payload / STUDY_COPY).write_text(STUDY.format(template="gone/acme.docx", more=""))
    (payload / INPUTS / "0" / "acme.docx").write_bytes(template.read_bytes())
    assert not Recorded.inputs[0].patient_level  # so that every archive has it
    _, notes = local_study(payload, Recorded, [], clean, {"main/endpoints/second": "It is refused."})
    assert len(notes) == 1
    study = load_study(clean / "study.yaml")
    assert sha256(study.path(study.settings.template_of("main"))) == sha256(template)
