"""The body of a Word file can go into a study report as it is. What is for the analyst comes last."""

import re
from dataclasses import replace

import docx
import pytest

from report import report_samples as samples
from report.report_reading import word_body, word_tables, word_text
from subequiv.findings.finding import kind_of
from subequiv.findings.model_doubts import tied_times
from subequiv.findings.patients import incomplete_rows
from subequiv.report.content import OwnWords
from subequiv.report.sections import build_section, endpoints_section
from subequiv.report.trial import analysis_set, answer, main_exhibits
from subequiv.report.trial.endpoints import shown_names
from subequiv.report.word import write_word
from subequiv.report.wording.for_reader import relabelled
from subequiv.trials.examples import load_example

LABELS = {"menostat": "Menopause", "tgrade": "Grade", "horTh": "Tamoxifen", "tsize": "Size", "cens": "Relapse"}


@pytest.fixture(scope="module")
def endpoints():
    frame = load_example("gbsg2").astype({"menostat": object}).assign(ITTFL="Y", died=lambda rows: rows.cens)
    frame.loc[:49, "menostat"] = None
    frame.loc[frame.tgrade == "I", "died"] = 0
    shared = {"subgroup": ["menostat", "tgrade"], "label": LABELS | {"died": "Death"}, "where": "ITTFL=Y"}
    death = samples.trial(frame, **shared, time=None, event=None, response="died", estimand="odds-ratio")
    relapse = samples.trial(frame, **shared, adjust="tsize")
    own = {
        "main_table": OwnWords("Deaths by group", ("Source: ADEFF.",)),
        "main_figure": OwnWords(None, ("Cut: May.",)),
    }
    return {"key_a": replace(death, endpoint="key_a", **own), "key_b": replace(relapse, endpoint="key_b")}


@pytest.fixture(scope="module")
def document(endpoints, tmp_path_factory):
    overview = endpoints_section("key_trial", None, {key: each.analysis for key, each in endpoints.items()})
    path = tmp_path_factory.mktemp("word") / "report.docx"
    write_word([overview, *(build_section(each, only="word") for each in endpoints.values())], path, title="A study")
    return docx.Document(path)


def styled(document, style):
    return [each.text.replace("\u00a0", " ") for each in document.paragraphs if each.style.name == style]


def test_the_summary_each_endpoint_and_the_methods_precede_the_appendices(document):
    assert styled(document, "Heading 1") == [
        *("Summary", "Death", "Relapse", "Methods"),
        *("Appendix A. Missing data", "Appendix B. Death", "Appendix C. Relapse", "Appendix D. Notes for the analyst"),
    ]
    (appendix,) = [each for each in document.paragraphs if each.text.startswith("Appendix A")]
    assert appendix._p.getprevious().xpath("w:pPr/w:sectPr")


def test_each_endpoint_has_one_plot_and_one_table_that_name_it_and_its_analysis_set(document):
    assert re.findall("^(?:Table|Figure) \\d.*", word_body(document), re.MULTILINE)[2:] == [
        "Figure 1. Forest plot – Death; intention-to-treat set (686 analysed)",
        "Table 3. Deaths by group – Death; intention-to-treat set (686 analysed)",
        "Figure 2. Forest plot – Relapse; intention-to-treat set (686 analysed)",
        "Table 4. Treatment effect by subgroup – Relapse; intention-to-treat set (686 analysed)",
    ]
    assert {"Source: ADEFF.", "Cut: May."} <= set(styled(document, "Table Note"))


def test_the_body_has_no_flag_column_or_key_and_names_the_extensions_once(document):
    body = word_body(document)
    unwanted = rf"--[a-z]|key_|\b(?:{'|'.join(LABELS)}|died|ITTFL|[Oo]urs?|[Rr]esponders?)\b"
    assert re.findall(unwanted, body) == []
    assert "\n".join(word_text(document)).count("extension") == body.count("extension") == 1
    assert body.count("The subgroup variables were Menopause and Grade.") == 1
    assert word_tables(document)["Deaths by group"][1][1] == "Death\nn/N (%)"


def test_a_cause_stays_beside_the_verdict_and_its_remedy_goes_to_the_last_part(document):
    assert "There are no patients with “Death” in the" in word_body(document)
    before, _, last = "\n".join(word_text(document)).partition("Appendix D")
    assert "--pool" in last
    assert "--" not in before


def test_a_doubt_stays_beside_its_verdict_without_its_option(endpoints):
    content, doubt = endpoints["key_b"], tied_times()
    first, second = content.analysis.subgroups
    check = replace(first.checks[0], sign=doubt.sign, analysis=doubt.analysis, option=doubt.option, supports=False)
    doubted = replace(first, checks=[check], confirmed=False, holm_confirmed=False)
    (text,) = [
        each
        for each in answer.warning_texts(replace(content.analysis, subgroups=[doubted, second]))
        if "Not confirmed" in each
    ]
    assert text.startswith("Menopause: Not confirmed. Many events share a time.")
    assert doubt.option not in text


def test_missing_data_are_one_table(document):
    treated = int((load_example("gbsg2").horTh[:50] == "yes").sum())
    rows = word_tables(document)["Missing data"][1:]
    assert [row[:3] for row in rows] == [["Death", "Menopause", "50"], ["Relapse", "Menopause", "50"]]
    assert rows[0][3] == f"{treated}/246 ({100 * treated / 246:.1f})"
    assert "because they lack it" not in "\n".join(word_text(document))
    assert "Menopause (92.7%)" in word_body(document)


def test_the_overview_shows_where_endpoints_differ(document):
    header, death, relapse = word_tables(document)["Overview of the endpoints"]
    assert (header[:2], death[:2], relapse[:2]) == (
        ["Endpoint", "Model"],
        ["Death", "Unadjusted"],
        ["Relapse", "Adjusted for Size"],
    )


def test_endpoints_that_share_a_label_are_told_apart(endpoints):
    relapse = endpoints["key_b"].analysis
    older = replace(relapse, reading=replace(relapse.reading, filters=["PARAMCD=OS", "tsize>=20"]))
    assert analysis_set.population(older) == "patients with Size ≥ 20"
    names = shown_names({"a": relapse, "b": older})
    assert names == {"a": "Relapse (intention-to-treat set)", "b": "Relapse (patients with Size ≥ 20)"}
    assert shown_names({"a": relapse, "b": relapse}) == {"a": "Relapse (a)", "b": "Relapse (b)"}


def test_a_finding_is_worded_again_from_its_facts(endpoints):
    found = relabelled(incomplete_rows(3, {"tsize": 2, "other": 1}), endpoints["key_b"].analysis)
    assert found.kind == kind_of(incomplete_rows)
    assert "2 without Size, 1 without other" in found.meaning


def test_a_figure_that_runs_over_pages_keeps_its_number(endpoints, tmp_path, monkeypatch):
    monkeypatch.setitem(main_exhibits.ROWS_ON_AN_UPRIGHT_PAGE, 1, 5)
    section = build_section(replace(endpoints["key_a"], endpoint=None), only="word")
    write_word([section], tmp_path / "report.docx", title="A study")
    captions = styled(docx.Document(tmp_path / "report.docx"), "Caption")
    numbers = [text.partition(".")[0] for text in captions if text.startswith("Figure")]
    assert numbers[:3] == ["Figure 1", "Figure 1 (continued)", "Figure 2"]
