"""Whatever users call their files, studies, variables and levels, no control character reaches a report."""

import json
import re
import unicodedata
import zipfile
from dataclasses import replace
from xml.etree import ElementTree

import pytest

import subequiv
from report import report_samples as samples
from subequiv.report.export import export_section
from subequiv.report.page import write_page
from subequiv.report.results_csv import results_csv
from subequiv.report.sections import build_section
from subequiv.report.tables import to_csv
from subequiv.report.text import printable
from subequiv.report.word import write_word
from subequiv.study.archives.comparing import file_difference

CONTROLS = "\x01\x07\x08\t\x0b\x0c\r\x1b\x7f\x85\x9b\u202e\u2066"


def spoilt(word):
    return f"{word}{CONTROLS}end"


def shows(text, word):
    """Tell whether the spoilt word is there, with spaces in place of its controls."""
    return re.search(f"{word} +end", text) is not None


def controls_in(text):
    """Unicode's own classes say what a control is, so that this does not repeat the list under test."""
    overrides = ("LRE", "RLE", "LRO", "RLO", "PDF", "LRI", "RLI", "FSI", "PDI")
    found = {sign for sign in set(text) if unicodedata.category(sign) in ("Cc", "Cs")}
    found |= {sign for sign in set(text) if unicodedata.bidirectional(sign) in overrides}
    return found - {"\n"}


def texts_in(value):
    if isinstance(value, dict):
        value = list(value.values())
    if isinstance(value, list):
        return "".join(map(texts_in, value))
    return value if isinstance(value, str) else ""


def page_of(sections, folder, **heading):
    """The page up to its own scripts. A live chart draws from JSON, in which a control character would be escaped."""
    write_page(sections, folder / "page.html", **heading)
    html = (folder / "page.html").read_bytes().decode().partition("</main>")[0]
    live = [part.partition("</script>")[0] for part in html.split('<script type="application/json">')[1:]]
    return html + texts_in([json.loads(each) for each in live])


@pytest.fixture(scope="module")
def content():
    frame = subequiv.load_example("gbsg2")
    frame[spoilt("column")] = frame.menostat.map(spoilt)
    frame["horTh"] = frame.horTh.map(spoilt)
    found = samples.trial(
        frame,
        name=spoilt("trial"),
        subgroup=spoilt("column"),
        control=spoilt("no"),
        label={spoilt("column"): spoilt("label")},
    )
    return replace(found, description=spoilt("description"), command=spoilt("command"))


@pytest.fixture(scope="module")
def section(content):
    return build_section(content)


def test_every_control_character_becomes_a_space_and_line_breaks_may_stay():
    everything = "".join(map(chr, range(0x10000)))
    assert controls_in(printable(everything)) == set()
    assert printable("a\x00b\nc é 日本") == "a b c é 日本"
    assert printable("a\x00b\nc", keep_lines=True) == "a b\nc"


def test_none_reaches_the_page(section, tmp_path):
    simulation = samples.simulation({"kind": [spoilt("setting"), "b"]}, name=spoilt("simulation"))
    plan = replace(samples.plan(), name=spoilt("plan"), design={"Unit": spoilt("unit")})
    sections = [section, build_section(simulation), build_section(replace(plan, curves=plan.curves[:0]))]
    page = page_of(sections, tmp_path, title=spoilt("study"), description=spoilt("about") + "\x00\ud800")
    assert controls_in(page) == set()
    for word in ("study", "about", "trial", "description", "command", "Pre", "simulation", "setting", "plan", "unit"):
        assert shows(page, word), word


def test_none_reaches_a_chart_or_a_table(content, section, tmp_path, monkeypatch):
    monkeypatch.setattr("subequiv.report.export.to_pdf", lambda svg: b"")
    export_section(section, tmp_path)
    (tmp_path / "results.csv").write_bytes(results_csv({spoilt("endpoint"): content.analysis}))
    for path in tmp_path.glob("*.svg"):
        assert controls_in("".join(ElementTree.parse(path).getroot().itertext())) == set(), path.name
    for path in tmp_path.glob("*.csv"):
        assert controls_in(path.read_bytes().decode().replace("\r\n", "")) == set(), path.name
    assert shows((tmp_path / "effects.csv").read_text("utf-8"), "Pre")


def test_none_reaches_word(section, tmp_path):
    write_word([section], tmp_path / "report.docx", title=spoilt("study"))
    with zipfile.ZipFile(tmp_path / "report.docx") as package:
        parts = [ElementTree.fromstring(package.read(name)) for name in package.namelist() if name.endswith(".xml")]
    texts = [[element.text, *element.attrib.values()] for part in parts for element in part.iter()]
    assert controls_in(texts_in(texts)) == set()
    for word in ("study", "trial", "Pre"):
        assert shows(texts_in(texts), word), word


def test_none_reaches_the_page_from_the_name_of_a_file(tmp_path):
    path = tmp_path / "table\x7f\u202eend.csv"
    path.write_text("variable,level,estimate,lower,upper\nSex,F,0.8,0.6,1.07\nSex,M,0.7,0.55,0.89\n")
    subequiv.analyze_published(table=path, margin_hr=2, report=tmp_path / "report.html")
    page = (tmp_path / "report.html").read_bytes().decode().partition("</main>")[0]
    assert controls_in(page) == set()
    assert "table  end" in page


def test_results_that_were_archived_with_control_characters_still_equal_new_ones(tmp_path):
    (tmp_path / "then").mkdir()
    (tmp_path / "then" / "results.csv").write_bytes(b'variable,statistic,value\r\n"Age\r\nin\tyears",se,0.5\r\n')
    now = to_csv([{"variable": "Age\r\nin\tyears", "statistic": "se", "value": 0.5}])
    (tmp_path / "results.csv").write_bytes(now.encode())
    assert file_difference(tmp_path / "then" / "results.csv", tmp_path / "results.csv") is None
