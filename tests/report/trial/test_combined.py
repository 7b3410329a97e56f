"""Reports of several trials, of imputed copies and of a model's estimates."""

import pandas as pd
from docx import Document

from analysis.combining.stacks import MEANS, TIMES, copies, patients, trials
from subequiv import analyze, analyze_published
from subequiv.report.trial.methods.text import methods_text


def test_the_page_and_the_terminal_show_each_trial_and_name_one_that_gives_nothing(tmp_path):
    frame = trials(**{"A<b>": patients(200, 1), "Small": patients(24, 2), "Women": patients(60, 3, share=0)})
    result = analyze(frame, **TIMES, by_trial="trial", margin=1, label="sex=Sex", report=tmp_path / "r.html")
    page, first = (tmp_path / "r.html").read_text("utf-8"), result["sex"].trials[0]
    assert "A<b>" not in page
    for text in (page, str(result)):
        assert f"{first.weight:.0%}" in text
        assert f"Q = {result['sex'].heterogeneity.q:.1f} on 1 df" in text.replace("\u00a0", " ").replace("\n  ", " ")
        assert "Trial Women gives nothing" in text
    assert len(pd.read_csv(tmp_path / "r_files" / "trials.csv")) == 2


def test_word_gives_the_missing_information_and_the_method(tmp_path):
    result = analyze(copies(patients(120)), **MEANS, imputation="_Imputation_", margin=1, report=tmp_path / "r.docx")
    cells = [cell.text for table in Document(tmp_path / "r.docx").tables for row in table.rows for cell in row.cells]
    fraction = f"{result['sex'].contrasts[0].missing_information:.0%}"
    assert fraction in cells
    assert f"missing information is {fraction}" in str(result)
    assert "Barnard and Rubin" in methods_text(result)


def test_the_methods_of_a_models_estimates_speak_of_no_interval():
    table = pd.DataFrame({"variable": "V", "level": ["a", "b"], "estimate": [1.01, 1.21], "se": 0.51, "df": 9})
    result = analyze_published(table=table, estimand="mean-difference", margin=2)
    assert "intervals’ widths" not in methods_text(result)
    assert "Student’s t" in methods_text(result)
    assert "1.01 (-0.14 to 2.16)" in str(result)
