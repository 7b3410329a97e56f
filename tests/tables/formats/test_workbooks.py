import openpyxl
import pytest

from data_files import adtte, assert_clean, changed, load, refusal, said, save


def workbook(folder, **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save(folder / "trial.xlsx")
    return folder / "trial.xlsx"


def rows(frame):
    return [list(frame), *frame.to_numpy().tolist()]


def test_a_cover_sheet_is_passed_over(tmp_path):
    trial = load(workbook(tmp_path, Cover=[["Study 12"]], Empty=[], Data=rows(adtte())))
    assert_clean(trial)
    assert "'Data' was read" in said(trial)


def test_two_sheets_that_could_be_the_trial_need_a_choice(tmp_path):
    path = workbook(tmp_path, Interim=rows(adtte()[:20]), Final=rows(adtte()))
    assert "'Interim', 'Final'. Choose one with --sheet" in refusal(path)
    assert "Did you mean 'Final'?" in refusal(path, sheet="Finale")
    assert_clean(load(path, sheet="final"))


def test_the_joined_sheet_may_be_in_the_same_workbook(tmp_path):
    path = workbook(tmp_path, ADTTE=rows(adtte(SEX=None)), ADSL=rows(adtte()[["USUBJID", "SEX"]]))
    assert_clean(load(path, path, sheet="ADTTE", join_sheet="ADSL"))


def test_a_sheet_cannot_be_chosen_in_a_text_file(tmp_path):
    assert "--sheet does not apply" in refusal(save(tmp_path, adtte()), sheet="Data")


def test_a_table_away_from_the_corner_is_cited_by_its_row_in_the_sheet(tmp_path):
    def placed(frame):
        return workbook(tmp_path, Data=[[], [None, "Study 12"], [], *([None, None, *row] for row in rows(frame))])

    assert_clean(load(placed(adtte())))
    assert "AVAL is '-3' in row 7 of trial.xlsx" in refusal(placed(changed(adtte(), 2, AVAL=-3)))


@pytest.mark.parametrize("typed", ["147.25", " 147,25"])
def test_a_number_may_be_typed_as_text(tmp_path, typed):
    assert_clean(load(workbook(tmp_path, Data=rows(changed(adtte(), 1, AVAL=typed)))))


def test_typed_text_that_could_be_two_numbers_is_refused(tmp_path):
    path = workbook(tmp_path, Data=rows(changed(adtte(), 1, AVAL="1,125")))
    assert "--decimal" in refusal(path)
    assert load(path, decimal=",").time[:2].tolist() == [10.25, 1.125]


def test_a_merged_cell_holds_for_every_row_that_it_spans(tmp_path):
    path = workbook(tmp_path, Data=rows(adtte()))
    book = openpyxl.load_workbook(path)
    book["Data"].merge_cells("D2:D3")
    book.save(path)
    assert_clean(load(path))


def test_an_error_cell_is_missing(tmp_path):
    assert load(workbook(tmp_path, Data=rows(changed(adtte(), 1, AVAL="#DIV/0!")))).reading.missing == {"AVAL": 1}
