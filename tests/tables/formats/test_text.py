import csv as quoting
import unicodedata

import pytest

from data_files import adtte, assert_clean, changed, csv, levels, load, refusal, said, save

CLEAN = csv(adtte())
HEADER, *LINES = CLEAN.splitlines(keepends=True)
BODY = "".join(LINES)

AS_PEOPLE_SAVE = {
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "UTF-16 with tabs": csv(adtte(), sep="\t").encode("utf-16"),
    "UTF-16 without a mark": CLEAN.encode("utf-16-be"),
    "Windows code page": CLEAN.encode("cp1252"),
    "decomposed accents in some rows": CLEAN.replace("é", unicodedata.normalize("NFD", "é"), 3),
    "CRLF": CLEAN.replace("\n", "\r\n"),
    "CR": CLEAN.replace("\n", "\r"),
    "no last line end": CLEAN.rstrip(),
    "semicolons and decimal commas": csv(adtte(), sep=";", decimal=","),
    "quoted decimal commas": csv(adtte(), decimal=","),
    "thousands separators": csv(adtte(AVAL=[f"{time:,}" for time in adtte()["AVAL"]])),
    "spaces": csv(adtte(), sep=" "),
    "aligned with spaces": csv(adtte(), sep="|", quoting=quoting.QUOTE_NONNUMERIC).replace("|", "   "),
    "pipes": csv(adtte(), sep="|"),
    "Excel's separator line": "sep=;\n" + csv(adtte(), sep=";"),
    "everything quoted": csv(adtte(), quoting=quoting.QUOTE_ALL),
    "R's row names": adtte().set_axis(range(1, 41)).to_csv(sep="\t", index_label=False),
    "titles": "Study 12, final data\nExported: 2024\n\n" + CLEAN,
    "labels above the names": "Subject,Endpoint,Arm,Gender,Area,Years,Days,Censored\n" + CLEAN,
    "units below the names": HEADER + "-,-,-,-,-,years,days,-\n" + BODY,
    "pasted together": HEADER + "".join(LINES[:9]) + HEADER + "".join(LINES[9:]),
    "totals": CLEAN + "Total,,,,,2200,30000,24\n",
    "empty rows": HEADER + "\n  \n" + BODY + ",,,,,,,\n\n",
    "stray spaces": CLEAN.replace(",", " , ").replace("Drug A", "Drug\u00a0 A"),
    "trailing separators": HEADER + BODY.replace("\n", ",\n"),
    "names in lower case": HEADER.lower() + BODY,
    "values in other case": CLEAN.replace("Placebo", "PLACEBO", 3).replace(",F,", ",f,", 3),
    "1 and 1.0": CLEAN.replace(",0\n", ",0.0\n", 5).replace(",1\n", ",1.0\n", 2),
}


@pytest.mark.parametrize("way", AS_PEOPLE_SAVE)
def test_text_as_people_save_it_gives_the_clean_result(tmp_path, way):
    trial = load(save(tmp_path, AS_PEOPLE_SAVE[way]))
    assert_clean(trial)
    assert trial.reading.rows_read == 40


@pytest.mark.parametrize(
    ("way", "words"),
    [
        ("Windows code page", "read as cp1252"),
        ("semicolons and decimal commas", "decimal comma"),
        ("titles", "in row 4"),
        ("units below the names", "Row 2 of trial.csv holds units"),
        ("pasted together", "Row 11 of trial.csv repeats the column names"),
        ("totals", "Row 42 of trial.csv holds totals"),
        ("values in other case", "'F', 'f' were read as the one value 'F'"),
    ],
)
def test_what_was_decided_is_said(tmp_path, way, words):
    assert words in said(load(save(tmp_path, AS_PEOPLE_SAVE[way])))


@pytest.mark.parametrize(
    ("code_page", "words"),
    [("cp1251", ["Ж", "М"]), ("gbk", ["女", "男"]), ("cp932", ["あり", "なし"]), ("cp949", ["남성", "여성"])],
)
def test_other_scripts(tmp_path, code_page, words):
    path = save(tmp_path, csv(adtte(REGION=None, SEX=words)).encode(code_page))
    assert levels(load(path, subgroup="SEX"), "SEX") == words


def test_the_encoding_can_be_named_and_a_wrong_one_is_refused(tmp_path):
    path = save(tmp_path, csv(adtte(REGION=["Plzeň", "Łódź"])).encode("cp1250"))
    assert set(levels(load(path, encoding="cp1250"), "REGION")) == {"Plzeň", "Łódź"}
    assert "not utf-8 text (see line 2)" in refusal(path, encoding="utf-8")
    assert "is not known" in refusal(path, encoding="klingon")


def test_a_word_processors_punctuation_makes_no_new_level(tmp_path):
    assert len(levels(load(save(tmp_path, adtte(SEX=["18-64", "18–64", "65+"]))), "SEX")) == 2


def test_look_alike_values_are_kept_apart_with_a_warning(tmp_path):
    trial = load(save(tmp_path, adtte(SEX=["non-smoker", "non smoker", "smoker"])))
    assert len(levels(trial, "SEX")) == 3
    assert "'non smoker', 'non-smoker'" in trial.reading.warnings[0]


def test_genotypes_differ_by_case(tmp_path):
    assert set(levels(load(save(tmp_path, adtte(SEX=["AA", "Aa", "aa"]))), "SEX")) == {"AA", "Aa", "aa"}


@pytest.mark.parametrize(("time", "other_mark"), [("1,234", "."), ("1.234", ",")])
def test_a_mark_that_could_be_decimal_or_thousands_is_refused_until_named(tmp_path, time, other_mark):
    path = save(tmp_path, csv(adtte(AVAL=[time, "403"], AGE=None), sep=";"))
    assert f"{time!r} in row 1 (line 2)" in refusal(path)
    assert load(path, decimal=other_mark).time[0] == 1234
    assert load(path, decimal=time[1]).time[0] == 1.234


def test_another_column_can_prove_the_decimal_mark(tmp_path):
    assert load(save(tmp_path, csv(adtte(AVAL=["1.234", "403"], AGE=["61,5"]), sep=";"))).time[0] == 1234


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (CLEAN.replace("S-004,OS,", "S-004,"), "Line 6 of trial.csv has 7 fields where the table has 8"),
        (CLEAN.replace("147.25", "147,25"), "Line 3 of trial.csv has 9 fields"),
        (CLEAN[:-12], "cut off"),
        (CLEAN.replace("S-004", '"S-004'), "quotation mark in the row that starts on line 6"),
        (CLEAN.replace("S-004", '"S-004').replace("S-009", 'S-009"'), "runs over whole rows"),
        (HEADER + BODY.replace(".25", ",25"), "8 names but its rows have 9 fields"),
        ("".join(LINES[:3]) + CLEAN, "data in row 1, above the column names"),
        (CLEAN.replace("AGE", "SEX"), "2 columns named 'SEX'"),
        (CLEAN + "\0" * 600, "ends in zero bytes"),
    ],
    ids=lambda value: value[:30] if len(value) < 70 else "",
)
def test_rows_are_never_shifted_padded_or_lost(tmp_path, text, cause):
    assert cause in refusal(save(tmp_path, text))


def test_a_last_value_that_looks_cut_is_warned_of(tmp_path):
    frame = adtte()[["TRTP", "SEX", "REGION", "CNSR", "AVAL"]]
    assert "cut off" in load(save(tmp_path, csv(frame)[:-5])).reading.warnings[0]


def test_a_quoted_value_may_hold_separators_and_line_breaks(tmp_path):
    assert_clean(load(save(tmp_path, changed(adtte(NOTE=[""]), 3, NOTE='moved, then "lost"\nto follow-up'))))


def test_an_unusual_separator_can_be_named(tmp_path):
    path = save(tmp_path, csv(adtte(), sep="~").replace(" ", "_"))
    assert "--delimiter" in refusal(path)
    assert load(path, delimiter="~").reading.rows_used == 40
